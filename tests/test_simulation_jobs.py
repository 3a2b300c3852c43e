"""How the simulation's fits are shared out among jobs, and which finished ones are kept."""

import os
import re
from pathlib import Path

import pytest
from snakemake.iocontainers import Wildcards
from support import ROOT

from twospls.plan import batches, kept_scores, simulation
from twospls.plan.config import read_config_files, resolve

CASE = simulation.Case("a", "50", "m.1")


def wildcards_of(path):
    named = re.fullmatch(r".*/(?P<setting>.+)/n-(?P<samples>.+)/(?P<method>.+)\.(?P<numbers>.+)\.npz", path)
    return Wildcards(fromdict=named.groupdict())


def test_the_full_grid_is_few_jobs_within_their_time_and_has_every_fit_once():
    study = resolve(read_config_files([ROOT / "config" / "simulation.yaml"]), ROOT)["simulation"]
    jobs = [wildcards_of(path) for path in batches.job_files(study)]
    fits = [
        f"results/simulation/scores/{job.setting}/n-{job.samples}/{job.method}.{number}.npz"
        for job in jobs
        for number in simulation.numbers(job)
    ]
    assert fits == list(simulation.score_files(study))
    assert len(fits) > 100_000
    assert len(jobs) < 2500
    assert 420 < max(batches.job_minutes(study)(job, attempt=1) for job in jobs) <= 480
    assert len(list(batches.job_files(study | {"job_hours": 0.001, "data_sets": 2}))) == len(fits) / 50


@pytest.fixture
def score(tmp_path, monkeypatch):
    """A finished score, and Snakemake's record of its job."""
    monkeypatch.chdir(tmp_path)
    design, path = tmp_path / "design.npz", Path("results/simulation/scores/a/n-50/m.1.7.npz")
    path.parent.mkdir(parents=True)
    for file, written in ((design, 100), (path, 200)):
        file.write_text(file.name)
        os.utime(file, (written, written))
    return {"params": ["1", "{'genes': 5}"], "input": [str(design)], "endtime": 200}


def test_a_kept_score_is_found_only_with_the_same_parameters_and_genotypes(score):
    kept_scores.keep_single_scores(lambda path: score)
    parameters, designs = score["params"], score["input"]
    assert kept_scores.kept_score(CASE, 7, parameters[::-1], designs).read_text() == "m.1.7.npz"
    Path("other.npz").write_text("other genotypes")
    for others in ((["2", parameters[1]], designs), ([*parameters, "'code'"], designs), (parameters, ["other.npz"])):
        assert not kept_scores.kept_score(CASE, 7, *others).exists()


def test_a_score_of_unknown_origin_is_not_kept(score):
    for record in (None, score | {"endtime": 150}, score | {"input": ["deleted.npz"]}):
        kept_scores.keep_single_scores(lambda path, record=record: record)
    os.utime(score["input"][0], (300, 300))
    kept_scores.keep_single_scores(lambda path: score)
    assert not list(Path("results/simulation").glob("kept/**/*.npz"))
