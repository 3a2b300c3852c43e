"""What runs again after each kind of change, and that it ends as a fresh run does."""

import os
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from support import FEW_JOBS, ROOT, Run

from twospls.simulate.system import simulate

FILES = {key: f"{key}.tsv" for key in ("expression", "genotypes", "gene_positions", "marker_positions")}
CONFIG = FEW_JOBS | {
    "datasets": {"a": FILES},
    "bootstrap": {"replicates": 5, "shard_size": 3},
    "report": {"subnetworks": 1},
}
TABLES = ["instruments.tsv", "edges.tsv", "consensus.tsv", "subnetworks.tsv", "finemapped.tsv"]
PAGES = ["first_report.html", "report.html", "provenance.json"]
TARGET = "results/a/consensus.tsv"
MERGE = {"merge_bootstrap", "edges", "consensus"}
ESTIMATES = {"stage2", "confirm", "bootstrap", *MERGE}
FINEMAP = {"finemap_prepare", "finemap_search", "finemap"}
INSTRUMENTS = {"choose_instruments", "decompose", "stage1", *ESTIMATES}
EVERYTHING = {"read_inputs", "sample_qc", "genotype_qc", "expression_qc", *INSTRUMENTS, *FINEMAP}


def write_inputs(folder):
    """Sixty samples, and a second batch of twenty."""
    folder.mkdir(exist_ok=True)
    data, places = simulate(8, 80, markers=2, noise=0.5), 10_000 * np.arange(1, 9)
    for key, table in {"expression": data.expression.round(3), "genotypes": data.genotypes}.items():
        table[:60].T.to_csv(folder / f"{key}.tsv", sep="\t", index_label="id")
        table[60:].to_csv(folder / f"{key}2.csv", index_label="sample")
    genes = {"gene": data.expression.columns, "chrom": 1, "start": places, "end": places + 100}
    markers = {"marker": data.genotypes.columns, "chrom": 1, "position": (places[:, None] + [0, 900]).ravel()}
    for key, table in {"gene_positions": genes, "marker_positions": markers}.items():
        pd.DataFrame(table).to_csv(folder / f"{key}.tsv", sep="\t", index=False)
    (folder / "sets.gmt").write_text("first\t\tg1\tg2\tg3\nsecond\t\tg4\tg5\tg6\tg7\tg8\n")
    return data


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A copy of the workflow, whose files a test may touch."""
    folder = tmp_path_factory.mktemp("workflow")
    for name in ("Snakefile", "environment.yml", "config", "workflow"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(ROOT / name, folder / name)
    return folder


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("base"))
    return Run(folder, CONFIG)


@pytest.fixture
def folder(base, tmp_path):
    return shutil.copytree(base.folder, tmp_path / "copy")


def fresh(folder, config, *targets):
    """A run from nothing on the inputs in `folder`."""
    ignored = shutil.ignore_patterns("results", "logs", ".snakemake")
    return Run(shutil.copytree(folder, folder.with_name("fresh"), ignore=ignored), config, *targets)


def shards(run):
    return {log.split("replicates-")[1].split(".")[0] for log in run.logs if "/bootstrap/" in log}


def computed(run):
    logs = (run.folder / "logs" / f"{log}.log" for log in run.logs if "/bootstrap/" in log)
    return sum("Kept the shard" not in log.read_text() for log in logs)


def with_replicates(replicates):
    return CONFIG | {"bootstrap": {"replicates": replicates, "shard_size": 3}}


def test_nothing_runs_if_nothing_changed_or_the_snakefile_was_touched(folder, installed):
    assert Run(folder, CONFIG).rules == []
    for path in (installed / "Snakefile", *installed.glob("workflow/rules/*.smk")):
        path.touch()
    assert Run(folder, CONFIG, command=[sys.executable, "-m", "snakemake", "-s", installed / "Snakefile"]).rules == []


def test_an_upgrade_that_touches_the_scripts_computes_no_replicate_again(base, folder, installed):
    (installed / "workflow/scripts/bootstrap.py").touch()
    run = Run(folder, CONFIG, TARGET, command=[sys.executable, "-m", "snakemake", "-s", installed / "Snakefile"])
    assert (shards(run), computed(run)) == ({"1-3", "4-5"}, 0)
    assert run.files("a", TABLES) == base.files("a", TABLES)
    assert not run.path("a/bootstrap/.spare").exists()


def test_more_replicates_add_shards_and_fewer_ignore_and_keep_them(base, folder):
    more = Run(folder, with_replicates(8), TARGET)
    assert (shards(more), set(more.rules)) == ({"4-6", "7-8"}, {"bootstrap", *MERGE})
    assert (
        more.files("a", TABLES)
        == fresh(folder, with_replicates(8), TARGET).files("a", TABLES)
        != base.files("a", TABLES)
    )
    fewer = Run(folder, with_replicates(4), TARGET)
    assert (shards(fewer), set(fewer.rules)) == ({"4-4"}, {"bootstrap", *MERGE})
    as_before = Run(folder, CONFIG, TARGET)
    assert set(as_before.rules) == MERGE
    assert as_before.files("a", TABLES) == base.files("a", TABLES)
    assert len(list(as_before.path("a/bootstrap").glob("*.npz"))) == 5


def test_the_threshold_gene_sets_and_report_options_run_only_what_follows_them(folder):
    config = CONFIG | {"consensus": {"min_frequency": 1}}
    assert Run(folder, config).rules == ["consensus", "enrichment", "provenance", "report"]
    config |= {"datasets": {"a": FILES | {"gene_sets": "sets.gmt"}}}
    assert Run(folder, config).rules == ["enrichment", "provenance", "report"]
    config |= {"report": {"subnetworks": 1, "top_edges": 2}}
    run, other = Run(folder, config), fresh(folder, config)
    assert run.rules == ["first_report", "provenance", "report"]
    assert len(run.table("a/enrichment.tsv")) >= 2
    assert run.files("a") == other.files("a")
    assert run.files("a", PAGES) == other.files("a", PAGES)


def test_a_new_data_set_runs_alone(base, folder):
    run = Run(folder, CONFIG | {"datasets": {"a": FILES, "b": FILES}})
    assert {log.split("/")[0] for log in run.logs} == {"b"}
    assert run.files("b") == base.files("a")


def test_a_corrected_value_and_a_new_batch_run_everything_again(base, folder):
    path = folder / "expression.tsv"
    table, written = pd.read_csv(path, sep="\t", index_col=0), path.stat()
    table.iloc[0, 0] += 1
    table.to_csv(path, sep="\t")
    os.utime(path, ns=(written.st_atime_ns, written.st_mtime_ns))  # as after `cp -p` from a colleague
    corrected = Run(folder, CONFIG, TARGET)
    assert (set(corrected.rules), computed(corrected)) == (EVERYTHING, 2)
    assert corrected.files("a", TABLES) != base.files("a", TABLES)

    batches = {key: [f"{key}.tsv", f"{key}2.csv"] for key in ("expression", "genotypes")}
    grown = Run(folder, CONFIG | {"datasets": {"a": FILES | batches}}, TARGET)
    assert (set(grown.rules), computed(grown)) == (EVERYTHING, 2)
    for key, (first, second) in batches.items():  # the same samples in one file
        tables = pd.read_csv(folder / first, sep="\t", index_col=0), pd.read_csv(folder / second, index_col=0).T
        pd.concat(tables, axis=1).to_csv(folder / f"{key}.tsv", sep="\t", index_label="id")
    assert grown.files("a", TABLES) == fresh(folder, CONFIG, TARGET).files("a", TABLES)


def test_cis_options_the_seed_and_the_rule_run_what_depends_on_them(base, folder):
    config, results = CONFIG, [base.files("a", TABLES)]
    for change, rules in [
        ({"cis": {"window": 500}}, INSTRUMENTS),
        ({"seed": 2}, {"finemap", *ESTIMATES}),
        ({"rule": "1se"}, ESTIMATES),
    ]:
        run = Run(folder, config := config | change, TARGET)
        assert (set(run.rules), computed(run)) == (rules, 2)
        assert run.files("a", TABLES) not in results
        results.append(run.files("a", TABLES))
    assert results[-1] == fresh(folder, config, TARGET).files("a", TABLES)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("truncated", "is truncated or damaged"),
        ("repeated", "starts at replicate 1"),
        ("foreign", "was computed from other data"),
    ],
)
def test_the_merge_names_a_bad_shard_and_its_advice_works(base, folder, fault, cause):
    first, second = sorted((folder / "results/a/bootstrap").glob("*.npz"))
    content = {
        "truncated": second.read_bytes()[:-40],
        "repeated": first.read_bytes(),
        "foreign": (ROOT / "tests/stored/format-1/shard.npz").read_bytes(),
    }
    second.write_bytes(content[fault])
    refused = Run(folder, CONFIG, "results/a/work/support.npz", check=False)
    assert refused.failed
    assert f"Error: results/a/bootstrap/{second.name} {cause}" in refused.output
    assert "Fix: Delete" in refused.output
    second.unlink()
    mended = Run(folder, CONFIG, "results/a/work/support.npz", "results/a/edges.tsv")
    assert shards(mended) == {"4-5"}
    assert mended.files("a", ["edges.tsv"]) == base.files("a", ["edges.tsv"])
