"""`twospls compare`, and the command that `twospls run` builds."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from snakemake.cli import parse_args
from support import ROOT, TWOSPLS

from twospls.base.errors import InputError
from twospls.compare import Result, compare, describe
from twospls.running.arguments import snakemake_command
from twospls.storage.tables import read_table, write_table

COLUMNS = ["regulator", "target", "effect", "frequency", "confirmed"]
OLD = [("a", "b", 1, 0.9, True), ("a", "c", 1, 0.85, False), ("NA", "b", -1, 0.95, True), ("b", "c", 1, 0.2, False)]
NEW = [("a", "b", 2, 0.6, True), ("a", "c", -1, 0.95, False), ("=d", "a", 1, 1.0, True), ("b", "c", 1, 0.25, False)]


@pytest.fixture
def results(tmp_path):
    for name, rows, genes in (("old", OLD, ["a", "b", "NA"]), ("new", NEW, ["a", "b", "NA", "=d"])):
        write_table(tmp_path / name / "edges.tsv", pd.DataFrame(rows, columns=COLUMNS))
        write_table(tmp_path / name / "instruments.tsv", pd.DataFrame({"gene": genes, "marker": "m"}))
    return tmp_path


def test_compare_shows_gains_losses_reversals_and_shifts(results):
    command = [*TWOSPLS, "compare", "old", "new/edges.tsv", "--output", "changes.tsv"]
    printed = " ".join(subprocess.check_output(command, cwd=results, text=True).split())
    assert "All edges 4 4 1 1 1 Stable 3 2 1 2 1 Confirmed 2 2 1 1 0" in printed
    assert "For 1 of the gained and lost edges, the regulator has instruments in one result only" in printed
    assert "3 shared edges moved by 0.150 on average" in printed
    table = read_table(results / "changes.tsv")
    assert table[["regulator", "change"]].to_numpy().tolist() == [
        ["a", "reversed"],
        ["=d", "gained"],
        ["NA", "lost"],
        ["a", "kept"],
        ["b", "kept"],
    ]
    np.testing.assert_allclose(table["frequency_shift"], [0.1, np.nan, np.nan, -0.3, 0.05])
    assert "\n=d" not in (results / "changes.tsv").read_text()


def test_compare_reads_a_table_that_a_spreadsheet_saved(results):
    table = read_table(results / "old/edges.tsv").rename(columns=str.title)
    table.to_csv(results / "saved.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    assert Result.read(results / "saved.csv").edges.equals(Result.read(results / "old").edges)


def test_compare_does_not_overwrite_what_it_compares(results):
    before = (results / "new/edges.tsv").read_bytes()
    done = subprocess.run(
        [*TWOSPLS, "compare", "old", "new", "--output", "new/edges.tsv"], cwd=results, capture_output=True
    )
    assert (done.returncode, (results / "new/edges.tsv").read_bytes()) == (1, before)


def test_compare_uses_each_runs_threshold_and_takes_runs_without_edges_or_bootstrap(results):
    (results / "old/provenance.json").write_text(json.dumps({"config": {"consensus": {"min_frequency": 0.1}}}))
    write_table(results / "bare.tsv", pd.DataFrame(NEW, columns=COLUMNS).assign(frequency=np.nan, confirmed=np.nan))
    write_table(results / "empty.tsv", pd.DataFrame(columns=COLUMNS))
    old, bare, empty = (Result.read(results / name) for name in ("old", "bare.tsv", "empty.tsv"))
    assert "Stable 4 0 0 4 0" in " ".join(describe(compare(old, bare), 5).split())
    assert set(compare(empty, old)["change"]) == {"gained"}
    assert "All edges 0 0 0 0 0" in " ".join(describe(compare(empty, empty), 5).split())


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("edges.tsv", "gene\tmarker\na\tm\n", "line 1: there is no column 'regulator'"),
        ("edges.tsv", "regulator\ttarget\teffect\na\tb\t1\na\tc\tbig\n", "line 3 .*'big' is not a number"),
        ("edges.tsv", "regulator\ttarget\teffect\na\tb\t1\na\tb\t1\n", "line 3: this edge is listed twice"),
        ("edges.tsv", "", "edges.tsv has no rows"),
        ("provenance.json", '{"format_version": 99}', "format version 99"),
    ],
)
def test_compare_says_what_is_wrong(results, name, content, message):
    (results / "old" / name).write_text(content)
    with pytest.raises(InputError, match=message):
        Result.read(results / "old")


def parsed(*arguments):
    return parse_args(snakemake_command(list(arguments))[3:])[1]


def test_a_partition_and_an_account_are_all_that_slurm_needs():
    options = parsed("--configfile", "my.yaml", "--partition", "cpu-1", "--account=007", "all")
    assert (options.executor, int(options.jobs), options.retries, list(options.targets)) == ("slurm", 100, 2, ["all"])
    assert "slurm_account='007'" in snakemake_command(["--account", "007"])
    both = snakemake_command(["--default-resources", "qos=x", "--account", "a"])
    assert both[-5:-2] == ["--default-resources", "slurm_account='a'", "qos=x"]
    with pytest.raises(InputError, match="--partition has no value"):
        snakemake_command(["--partition", "--account", "a"])


def test_the_users_own_profile_comes_before_ours(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert str(ROOT / "workflow/profiles/laptop") in snakemake_command(["--profile", "laptop"])
    (tmp_path / "laptop").mkdir()
    (tmp_path / "laptop/config.yaml").write_text("retries: 7\n")
    assert parsed("--profile", "laptop").retries == 7
