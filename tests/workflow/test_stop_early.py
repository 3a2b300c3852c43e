"""The rounds through Snakemake. `test_rounds.py` and `test_reuse.py` hold the cases."""

import json
import re

from pandas.testing import assert_frame_equal
from support import FEW_JOBS, Run, write_dataset

import twospls
from benchmarks import rounds
from twospls.bootstrap.stopping import LEVEL
from twospls.simulate.system import simulate

GENES, REPLICATES = 8, 230


def fits(run):
    logs = "".join((run.folder / "logs" / f"{log}.log").read_text() for log in run.logs)
    return sum(map(int, re.findall(r"(\d+) to fit", logs)))


def test_switching_off_and_on_again_fits_each_pair_once(tmp_path, capsys):
    entry = write_dataset(tmp_path, simulate(GENES, 50, noise=1.0))
    config = FEW_JOBS | {"datasets": {"a": entry}}
    config |= {"finemap": {"enabled": False}, "negative_control": {"permutations": 0}, "report": {"subnetworks": 0}}

    def run(*targets, **bootstrap):
        return Run(tmp_path, config | {"bootstrap": {"replicates": REPLICATES} | bootstrap}, *targets)

    early = run(stop_early=True)
    edges, table, spent = early.table("a/edges.tsv"), early.files("a", ["edges.tsv"]), fits(early)
    assert {100, REPLICATES} <= set(edges["boot_replicates"])
    assert spent == edges.groupby("target")["boot_replicates"].max().sum()
    assert "will take at most about" in early.output
    assert f"stable in up to {REPLICATES} replicates" in early.output
    assert "stopped after 100 or 200 resamples" in " ".join(early.path("a/report.html").read_text().split())
    assert json.loads(early.path("a/provenance.json").read_text())["bootstrap"]["wrong_side"]["against_limit"] > 0

    network = twospls.fit(twospls.map_cis(twospls.run_qc(twospls.read_dataset(**entry))), finemap=False)
    columns = ["regulator", "target", "frequency", "boot_mean", "boot_sd", "boot_replicates", "frequency_se"]
    in_python = twospls.run_bootstrap(network, REPLICATES, stop_early=True).edges
    assert_frame_equal(in_python[columns], edges[columns], rtol=1e-4)

    full = run("results/a/provenance.json", shard_size=REPLICATES)
    assert spent + fits(full) == GENES * REPLICATES
    to_the_end, whole = edges["boot_replicates"] == REPLICATES, full.table("a/edges.tsv")
    assert set(whole["boot_replicates"]) == {REPLICATES}
    assert_frame_equal(whole[to_the_end], edges[to_the_end], check_exact=True)
    rounds.main(full.path("a"), 1, LEVEL)
    assert f"Fits: {spent:,} of" in capsys.readouterr().out

    again = run("results/a/edges.tsv", stop_early=True, shard_size=60)
    assert "bootstrap_round" in again.rules
    assert (fits(again), again.files("a", ["edges.tsv"])) == (0, table)
