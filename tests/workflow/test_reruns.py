"""What runs again after each kind of change, and that it ends as a fresh analysis does."""

import shutil
import sys

import pandas as pd
import pytest
from finished import CONFIG, FILES, SHARDS
from support import ROOT, Run

import twospls
from twospls.storage.tables import write_table

EDGES = "results/a/edges.tsv"
LAST = {"consensus", "report"}
TABLES = {"edges", "first_report", *LAST}
FITS = {"stage2", "confirm", "permuted_fit", "cis_kept_fit", "moved_fit", "pace", "bootstrap", *TABLES}


def shards(run):
    """By the replicates of each job's shard: whether it fitted any."""
    logs = (log for log in run.logs if "/bootstrap/" in log)
    texts = {log.split("replicates-")[1]: (run.folder / f"logs/{log}.log").read_text() for log in logs}
    return {name.replace(".genes", ""): "Kept the shard" not in text for name, text in texts.items()}


def assert_as_in_python(run, replicates, cis=None, **options):
    with pytest.warns(UserWarning, match="Left out 'stray'"):
        data = twospls.run_qc(twospls.read_dataset(**{key: run.folder / name for key, name in FILES.items()}))
    edges = twospls.run_bootstrap(twospls.fit(twospls.map_cis(data, **cis or {}), **options), replicates).edges
    write_table(fresh := run.folder / "fresh.tsv", edges)
    assert run.path("a/edges.tsv").read_text() == fresh.read_text()


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ({"consensus": {"min_frequency": 1}}, {"moved_fit", *LAST}),
        ({"report": {"genotype_plots": 2}}, {"first_report", *LAST}),
        ({"finemap": {"fdr": 0.1}}, {"finemap", "moved_fit", *TABLES}),
        ({"rule": "1se"}, FITS),
        ({"seed": 2}, {"finemap", "finemap_control", *FITS}),
        ({"cis": {"window": 500}}, {"choose_instruments", "decorrelate", "decompose", "stage1", "diagnostics", *FITS}),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_setting_runs_only_what_depends_on_it(copy, change, rules):
    assert set(Run(copy, CONFIG | change, "--dry-run").rules) == rules


def test_a_new_data_set_and_gene_sets_run_only_their_own_jobs(finished, copy):
    dry = Run(copy, CONFIG | {"datasets": {"a": FILES | {"gene_sets": "sets.gmt"}, "b": FILES}}, "--dry-run")
    assert (dry.rules_of("a"), dry.rules_of("b")) == (LAST, set(finished.run.rules))


def test_a_touched_script_runs_its_jobs_but_fits_no_replicate_and_touched_rules_run_nothing(finished, copy, tmp_path):
    for name in ("Snakefile", "environment.yml", "config", "workflow"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(ROOT / name, tmp_path / name)
    for path in (
        *tmp_path.glob("workflow/rules/*"),
        tmp_path / "Snakefile",
        tmp_path / "workflow/scripts/bootstrap.py",
    ):
        path.touch()
    run = Run(copy, CONFIG, EDGES, command=[sys.executable, "-m", "snakemake", "-s", tmp_path / "Snakefile"])
    assert (run.rules, list(shards(run).values())) == (["bootstrap", "edges"], [False, False])
    assert run.path("a/edges.tsv").read_bytes() == finished.answer["edges.tsv"]
    assert [path.name for path in run.path("a/bootstrap/.spare").iterdir()] == ["mine.npz"]


def test_more_replicates_add_shards_and_fewer_ignore_and_keep_them(finished, copy):
    more = Run(copy, CONFIG | {"bootstrap": {"replicates": 310, "shard_size": 150}}, EDGES)
    assert (more.rules, shards(more)) == (["bootstrap", "edges"], {"301-310-1-of-1": True})
    assert_as_in_python(more, 310)
    fewer = Run(copy, CONFIG | {"bootstrap": {"replicates": 160, "shard_size": 150}}, EDGES)
    assert (fewer.rules, shards(fewer)) == (["bootstrap", "edges"], {"151-160-1-of-1": False})
    assert_as_in_python(fewer, 160)
    assert len(list(fewer.path("a/bootstrap").glob("*.npz"))) == 4


def test_a_new_batch_and_other_settings_give_what_a_fresh_analysis_does_in_any_chunks(finished, copy):
    """With one replicate a shard, one gene in most chunks of stage 2, and none in the first."""
    batches = {key: [f"{key}.tsv", f"{key}2.csv"] for key in ("expression", "genotypes")}
    config = CONFIG | {"datasets": {"a": FILES | batches}, "cis": {"window": 500}, "seed": 2, "rule": "1se"}
    config |= {"chunks": {"stage1": 2, "stage2": 9, "finemap": 2}}
    run = Run(copy, config | {"bootstrap": {"replicates": 2, "shard_size": 1, "gene_chunks": 2}}, EDGES)
    assert (run.rules_of("a") >= {"read_inputs", "finemap_search"}, list(shards(run).values())) == (True, [True] * 4)
    for key, (first, second) in batches.items():  # the same samples in one file
        tables = pd.read_csv(copy / first, sep="\t", index_col=0), pd.read_csv(copy / second, index_col=0).T
        pd.concat(tables, axis=1).to_csv(copy / f"{key}.tsv", sep="\t", index_label="id")
    assert_as_in_python(run, 2, {"window": 500}, seed=2, rule="1se")


def test_the_config_reaches_another_method(copy):
    run = Run(copy, CONFIG | {"method": "sml", "bootstrap": {"replicates": 3}}, EDGES)
    assert "baseline_fit" in run.rules
    assert_as_in_python(run, 3, method="sml")


def test_the_merge_names_a_bad_shard(copy):
    """`test_bootstrap.py` and `test_npz.py` have the other faults, and `test_faults.py` a shard that is missing."""
    first, second = (copy / f"results/{shard}.npz" for shard in SHARDS)
    second.write_bytes(first.read_bytes())
    refused = Run(copy, CONFIG, EDGES, check=False)
    assert refused.failed
    assert f"Error: results/{SHARDS[1]}.npz starts at replicate 1" in refused.output
    assert "Fix: Delete" in refused.output
