"""The simulation study as a target."""

import re
import shutil

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from support import Run, shared, write_dataset

import twospls
from twospls.simulate.setting import Setting
from twospls.simulate.system import simulate


def study_in(folder):
    own = str(folder / "data" / "genotypes.tsv")
    return {
        "samples": [20],
        "data_sets": 2,
        "methods": {"ours": {"rule": "1se"}, "2sls": {"method": "2sls", "data_sets": 1}},
        "settings": {"wide": {"genes": 20}, "mine": {"genes": 8, "genotypes": own}},
    }


@shared
def singles(folder):
    write_dataset(folder / "data", simulate(30, 70))
    return Run(folder, {"simulation": study_in(folder)})


def test_a_study_on_simulated_and_on_own_genotypes(singles):
    run = singles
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


def fitted(run):
    """The data sets that each job of this run fitted, and did not find kept."""
    logs = {log: (run.folder / "logs" / f"{log}.log").read_text() for log in run.logs if "/n-" in log}
    return {log.split("/", 2)[2]: re.findall(r"Fitting data set (\d+)", text) for log, text in logs.items()}


def test_batches_give_the_same_scores_and_fit_nothing_twice(singles, tmp_path):
    folder, study = shutil.copytree(singles.folder, tmp_path / "copy"), study_in(singles.folder)
    study |= {"methods": {"ours": study["methods"]["ours"]}, "job_hours": 1}

    def run(**changes):
        done = Run(folder, {"simulation": study | changes}, "results/simulation/scores.tsv")
        return fitted(done), done.table("simulation/scores.tsv").drop(columns="cpu_seconds")

    fits, scores = run(data_sets=3, samples=[20, 25])
    assert fits == {"mine/n-all/ours.1-3": ["3"], "wide/n-20/ours.1-3": ["3"], "wide/n-25/ours.1-3": ["1", "2", "3"]}
    old = singles.table("simulation/scores.tsv").query("method == 'ours'")[scores.columns].reset_index(drop=True)
    assert_frame_equal(scores.query("data_set < 3 and samples != 25").reset_index(drop=True), old, check_dtype=False)
    data = Setting(genes=20).draw(20, 1, 3)
    edges = twospls.fit(data.expression, data.genotypes, data.instruments, rule="1se").edges
    assert scores.loc[2, ["power", "fdr"]].tolist() == pytest.approx(data.score(edges), abs=1e-6)

    fits, _ = run(data_sets=4, settings=study["settings"] | {"wide": {"genes": 20, "noise": 2}})
    assert fits == {"mine/n-all/ours.1-4": ["4"], "wide/n-20/ours.1-4": ["1", "2", "3", "4"]}
