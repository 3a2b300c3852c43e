"""The workflow, `twospls check` and the Python interface say and find the same."""

import re

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support import FEW_JOBS, Run
from tidy import LEADS, Tidy

import twospls
from twospls.results import write_table

SETTINGS = FEW_JOBS | {"bootstrap": {"replicates": 12, "shard_size": 12}, "negative_control": {"permutations": 0}}


@pytest.mark.parametrize("scan", [False, True])
def test_a_messy_study_gives_the_same_warnings_losses_and_tables_on_every_way(tmp_path, scan):
    tidy = Tidy(tmp_path)
    tidy.expression.loc["Total"] = tidy.expression.sum()
    tidy.covariates.loc["S01", "sex"], tidy.covariates["site"] = "f", "York"
    calls = tidy.calls.map("BHD".__getitem__).drop(columns="S60")
    calls.iloc[13, :30] = "-"
    pairs = pd.DataFrame([*LEADS.items(), ("G2", "m01"), ("G0", "m02")], columns=["phe_id", "var_id"]).assign(
        nom_pval=1e-3
    )
    files = {
        "genotypes": calls,
        "gene_positions": tidy.genes.replace({"chrom": {"4": "LG4"}}),
        "instruments": pairs if scan else None,
    }
    settings = SETTINGS | {"targets": "all", "qc": {"genotype_pcs": 1}}
    run = Run(tmp_path / "run", settings | {"datasets": {"a": tidy.entry(**files)}})
    sound, printed = tidy.check(settings, **files)

    warned = set(re.findall(r"(?m)^WARNING: (.+)", run.output))
    assert len(warned) >= 4
    assert (sound, set(re.findall(r"(?m)^Warning: (.+)", printed))) == (True, warned)
    assert "No problems found" not in printed
    data = tidy.load(settings["qc"], **files)
    listed = {
        name for path in run.path("a/qc").glob("dropped_*") for name in twospls.read_table(path).to_numpy().ravel()
    }
    assert {"Total", "site", "S60", "m14"} <= listed & set(data.dropped["name"])
    assert len(run.table("a/qc/dropped_instruments.tsv")) == 2 * scan
    assert "are coded B/H/D" in run.path("a/report.html").read_text()

    network = twospls.run_bootstrap(twospls.fit(data, targets="all"), 12)
    for name in ("edges", "consensus", "subnetworks", "instruments", "cis_effects", "finemapped", "signals"):
        write_table(tmp_path / "ours.tsv", getattr(network, name))
        assert_frame_equal(twospls.read_table(tmp_path / "ours.tsv"), run.table(f"a/{name}.tsv"), rtol=1e-4)
    assert len(network.consensus) >= 3


def test_where_the_run_stops_check_fails_with_the_same_message(tmp_path):
    tidy = Tidy(tmp_path)
    faults = {
        "id": {"covariates": tidy.covariates.assign(library=tidy.covariates.index)},
        "rare": {"genotypes": tidy.calls * np.eye(16, 60, dtype=int)},
        "map": {"marker_positions": tidy.markers.assign(position=tidy.markers["position"] // 10**6)},
    }
    datasets, printed = {}, ""
    for name, files in faults.items():
        (tmp_path / name).mkdir()
        own = Tidy(tmp_path / name)
        sound, said = own.check(**files)
        datasets[name], printed = own.entry(**files), printed + said
        assert not sound
    run = Run(
        tmp_path / "run",
        {"datasets": datasets},
        "--keep-going",
        "--",
        *(f"results/{name}/instruments.tsv" for name in faults),
        check=False,
    )
    errors = set(re.findall(r"(?m)^Error: (.+\n  Fix: .+)", run.output))
    assert len(errors) == 3
    assert errors == set(re.findall(r"(?m)^Error: (.+\n  Fix: .+)", printed))
