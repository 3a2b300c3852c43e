"""How the simulation's fits are shared out among jobs, and which finished ones are kept."""

import re

from snakemake.iocontainers import Wildcards
from support import ROOT

from twospls.config import simulation
from twospls.config.loading import read_config_files
from twospls.config.schema import resolve
from twospls.plan import batches, kept_scores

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


def test_a_kept_score_is_found_only_with_the_same_parameters_and_genotypes(write):
    ours, others = (str(write(text, f"{text}.npz")) for text in ("genotypes", "other genotypes"))
    kept = kept_scores.kept_score(CASE, 7, [1, {"genes": 5}], [ours])
    assert kept == kept_scores.kept_score(CASE, 7, [{"genes": 5}, 1], [str(write("genotypes", "copy.npz"))])
    for changed in ([2, {"genes": 5}], [ours]), ([1, {"genes": 5}, "code"], [ours]), ([1, {"genes": 5}], [others]):
        assert kept != kept_scores.kept_score(CASE, 7, *changed)
