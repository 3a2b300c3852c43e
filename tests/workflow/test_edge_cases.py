"""Bad input, and positions beside instruments, through the real workflow."""

import re

import numpy as np
from crosses import Cross
from support import FEW_JOBS, Run, write_dataset
from tidy import Tidy

from twospls.simulate.system import Simulation


def test_beside_instruments_positions_let_any_gene_be_a_cause(tmp_path):
    cross = Cross()
    cross.drive(range(61, 200, 7), cross.y[:, 10] + 1.5 * cross.x[:, 10])
    data = Simulation(*cross.frames()[:2], {"g030": ["m030"]}, None)
    files = write_dataset(tmp_path, data, gene_positions=cross.genes[:-1], marker_positions=cross.markers)
    run = Run(tmp_path, FEW_JOBS | {"datasets": {"a": files}}, "results/a/hotspots.tsv")
    assert run.table("a/hotspots.tsv")["candidates"][0].startswith("g010")
    assert run.table("a/qc/genes_not_candidates.tsv")["gene"].tolist() == ["g199"]


def faulty(tidy):
    """By a part of the message that each must get: the tables that differ from a tidy study's."""
    texts = tidy.expression.astype(object)
    texts.loc["G3", "S07"], texts.loc["G4", "S08"] = "oops", "again"
    return {
        "expression.tsv, line 4 (G3), column 'S07': 'oops' is not a number": {
            "expression": texts,
            "genotypes": tidy.calls.replace(2, 7),
            "gene_positions": tidy.genes.rename(columns={"start": "begin"}),
        },
        "share no sample": {"genotypes": tidy.calls.add_prefix("dna_")},
        "No gene has an instrument (no marker within 1,000 bp: 8)": {
            "marker_positions": tidy.markers.assign(position=tidy.markers["position"] + 10**6)
        },
        "'library'": {"covariates": tidy.covariates.assign(library=tidy.covariates.index)},
        "No marker": {"genotypes": tidy.calls * np.eye(16, 60, dtype=int)},
        "marker_positions.tsv": {"marker_positions": tidy.markers.assign(position=tidy.markers["position"] // 10**6)},
    }


def test_bad_input_ends_in_a_short_message_which_is_that_of_check(tmp_path):
    datasets, printed = {}, ""
    for number, (cause, tables) in enumerate(faulty(Tidy(tmp_path)).items()):
        (folder := tmp_path / f"study{number}").mkdir()
        sound, said = Tidy(folder).check(**tables)
        assert (sound, cause in said) == (False, True), said
        datasets[folder.name], printed = Tidy(folder).entry(**tables), printed + said
    targets = (f"results/{name}/instruments.tsv" for name in datasets)
    run = Run(tmp_path / "run", {"datasets": datasets}, "--keep-going", "--", *targets, check=False)
    last_lines = run.output.rpartition("Exiting because")[2]
    errors = set(re.findall(r"(?m)^Error: (.+\n  Fix: .+)", last_lines))
    assert (run.failed, "Traceback" in run.output, len(errors) >= len(datasets) + 3) == (True, False, True)
    assert errors == set(re.findall(r"(?m)^Error: (.+\n  Fix: .+)", printed))
