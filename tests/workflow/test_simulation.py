"""The simulation study as a target, and a rival method on a user's data."""

import re
import shutil
import sys

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from support import FEW_JOBS, Run, write_dataset

import twospls
from twospls.results import read_table
from twospls.simulate.counts import count_tables
from twospls.simulate.setting import Setting
from twospls.simulate.system import simulate


def test_a_study_on_simulated_and_on_own_genotypes(tmp_path):
    own = write_dataset(tmp_path / "data", simulate(30, 70))["genotypes"]
    study = {
        "samples": [20],
        "data_sets": 2,
        "methods": {"ours": {"rule": "1se"}, "2sls": {"method": "2sls", "data_sets": 1}},
        "settings": {"wide": {"genes": 20}, "mine": {"genes": 8, "genotypes": own}},
    }
    run = Run(tmp_path, {"simulation": study})
    assert sum("/scores/" in log for log in run.logs) == 6
    assert not run.path("demo").exists()
    scores = run.table("simulation/scores.tsv").set_index(["setting", "method", "data_set"])
    data = Setting(genes=20).draw(20, 1, 2)
    edges = twospls.fit(data.expression, data.genotypes, data.instruments, rule="1se").edges
    assert scores.loc[("wide", "ours", 2), ["power", "fdr"]].tolist() == pytest.approx(data.score(edges), abs=1e-6)
    assert "more samples than instruments" in scores.loc[("wide", "2sls", 1), "refusal"]
    assert scores.loc["mine", ["samples", "power"]].to_numpy().tolist() == [[70, 1]] * 3

    summary = run.table("simulation/summary.tsv")
    power = scores.loc["wide"].loc["ours", "power"]
    assert summary["data_sets"].tolist() == [2, 0, 2, 1]
    assert summary.loc[0, ["power", "power_se"]].tolist() == pytest.approx([power.mean(), np.ptp(power) / 2], abs=1e-3)
    assert list(run.table("simulation/running_times.tsv")) == ["setting", "samples", "ours", "2sls"]
    assert "d. FDR, mine" in run.path("simulation/figures/power.svg").read_text()

    more = Run(tmp_path, {"simulation": study | {"samples": [20, 25]}}, "--dry-run")
    assert {log.split("/")[3] for log in more.logs if "/scores/" in log} == {"n-25"}


def fitted(run):
    """The data sets that each job of this run fitted, and did not find kept."""
    logs = {log: (run.folder / "logs" / f"{log}.log").read_text() for log in run.logs if "/n-" in log}
    return {log.split("/", 2)[2]: re.findall(r"Fitting data set (\d+)", text) for log, text in logs.items()}


def test_batches_give_the_same_scores_and_fit_nothing_twice(tmp_path):
    own = write_dataset(tmp_path / "data", simulate(10, 40))["genotypes"]
    setting = {"genes": 6, "noise": 1, "genotypes": own}
    study = {"data_sets": 2, "methods": {"ours": {}}, "settings": {"a": setting}}

    def run(*targets, **changes):
        return Run(tmp_path, {"simulation": study | changes}, "--", *(targets or ["results/simulation/scores.tsv"]))

    def scores(run):
        return run.table("simulation/scores.tsv")

    singles = scores(run())
    batched = run(job_hours=1, data_sets=3)
    assert fitted(batched) == {"a/n-all/ours.1-3": ["3"]}
    assert_frame_equal(scores(batched)[:2], singles)
    assert fitted(run(job_hours=1, data_sets=4)) == {"a/n-all/ours.1-4": ["4"]}
    assert fitted(run("results/simulation/scores/a/n-all/ours.4.npz", job_hours=1)) == {"a/n-all/ours.4": []}

    changed = run(job_hours=1, settings={"a": setting | {"noise": 2}})
    assert fitted(changed) == {"a/n-all/ours.1-2": ["1", "2"]}
    assert not scores(changed)["effect_error"].equals(singles["effect_error"])

    shutil.rmtree(tmp_path / "results/simulation")
    anew = run(job_hours=1)
    assert fitted(anew) == {"a/n-all/ours.1-2": ["1", "2"]}
    assert_frame_equal(scores(anew).drop(columns="cpu_seconds"), singles.drop(columns="cpu_seconds"))


def test_the_human_recipe_finds_the_cis_eqtl_of_a_cohort_in_counts(tmp_path):
    setting = Setting(
        genes=60,
        markers=4,
        population="outbred",
        chromosome_length=0.1,
        degree=0,
        cis_share=0.5,
        noise=1,
        fst=0.1,
        ancestry_effect=0.5,
    )
    data = setting.plant(300, 1, 1)
    config = {
        "datasets": {"a": write_dataset(tmp_path, data, **count_tables(data))},
        "qc": {
            "min_expression": 6,
            "normalisation": "tmm",
            "inverse_normal": True,
            "min_hwe_p_value": 1e-6,
            "genotype_pcs": 3,
        },
        "cis": {"window": 1_000_000, "test": "permutation"},
    }
    run = Run(tmp_path, config, "--", "results/a/instruments.tsv", cores=1)
    found = set(run.table("a/instruments.tsv")["gene"])
    assert len(found & data.instruments.keys()) >= 24
    assert len(found - data.instruments.keys()) <= 4


@pytest.mark.parametrize(
    ("method", "words"), [("sml", "sparsity-aware maximum likelihood"), ("bigsem", "counted as separate samples")]
)
def test_the_config_reaches_a_rival(tmp_path, method, words):
    data = simulate(8, 80, noise=0.3)
    config = {"datasets": {"a": write_dataset(tmp_path, data)}, "method": method, "bootstrap": {"replicates": 3}}
    run = Run(tmp_path, config | FEW_JOBS)
    expected = twospls.fit(data.expression, data.genotypes, data.instruments, method=method).edges
    assert_frame_equal(run.table("a/edges.tsv")[expected.columns], expected, rtol=1e-5)
    assert data.score(run.table("a/consensus.tsv"))[0] >= 0.8
    assert words in run.path("a/report.html").read_text()


def test_batches_are_gathered_under_a_module_with_a_prefix(tmp_path):
    module = 'import twospls\nmodule m:\n    snakefile: twospls.snakefile()\n    config: config\n    prefix: "in"\n'
    (tmp_path / "Snakefile").write_text(f"{module}use rule * from m\n")
    study = {"samples": [30], "data_sets": 2, "job_hours": 1, "methods": {"ours": {}}, "settings": {"a": {"genes": 5}}}
    Run(
        tmp_path, {"simulation": study}, "in/results/simulation/scores.tsv", command=[sys.executable, "-m", "snakemake"]
    )
    assert len(read_table(tmp_path / "in/results/simulation/scores.tsv")) == 2
