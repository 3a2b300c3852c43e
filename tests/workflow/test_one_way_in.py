"""The workflow, `twospls check` and the Python interface say and find the same."""

import re

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support import FEW_JOBS, Run, shared
from tidy import LEADS, Tidy

import twospls
from twospls.qc.audit import Audit
from twospls.storage import npz
from twospls.storage.job_logs import Log
from twospls.storage.tables import write_table

SETTINGS = FEW_JOBS | {"bootstrap": {"replicates": 12, "shard_size": 12}, "negative_control": {"permutations": 0}}
SETTINGS |= {"targets": "all", "qc": {"genotype_pcs": 1}}


def messy(folder, scan):
    folder.mkdir(exist_ok=True)
    tidy = Tidy(folder)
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
    return tidy, files


@shared
def run(folder):
    datasets = {}
    for name in ("mapped", "scanned"):
        tidy, files = messy(folder / name, name == "scanned")
        datasets[name] = tidy.entry(**files)
    targets = (f"results/{name}/{file}" for name in datasets for file in ("consensus.tsv", "qc/summary.tsv"))
    return Run(folder, SETTINGS | {"datasets": datasets}, *targets)


@pytest.mark.parametrize(("dataset", "scan"), [("mapped", False), ("scanned", True)])
def test_a_messy_study_gives_the_same_warnings_losses_and_tables_on_every_way(run, dataset, scan, tmp_path):
    tidy, files = messy(run.folder / dataset, scan)
    sound, printed = tidy.check(SETTINGS, **files)

    logs = [Log.read(path) for path in run.folder.glob(f"logs/{dataset}/*.log")]
    warned = {text.splitlines()[0] for log in logs for text in log.warnings}
    assert warned <= set(re.findall(r"(?m)^WARNING: (.+)", run.output))
    assert len(warned) >= 4
    assert (sound, set(re.findall(r"(?m)^Warning: (.+)", printed))) == (True, warned)
    assert "No problems found" not in printed
    data = tidy.load(SETTINGS["qc"], **files)
    listed = {
        name
        for path in run.path(f"{dataset}/qc").glob("dropped_*")
        for name in twospls.read_table(path).to_numpy().ravel()
    }
    assert {"Total", "site", "S60", "m14"} <= listed & set(data.dropped["name"])
    assert len(run.table(f"{dataset}/qc/dropped_instruments.tsv")) == 2 * scan
    assert "are coded B/H/D" in " ".join(npz.load(run.path(f"{dataset}/work/audit/files.npz"), Audit).notes)

    network = twospls.run_bootstrap(twospls.fit(data, targets="all", permutations=0), 12)
    for name in ("edges", "consensus", "subnetworks", "instruments", "cis_effects", "finemapped", "signals"):
        write_table(tmp_path / "ours.tsv", getattr(network, name))
        assert_frame_equal(twospls.read_table(tmp_path / "ours.tsv"), run.table(f"{dataset}/{name}.tsv"), rtol=1e-4)
    assert len(network.consensus) >= 3
