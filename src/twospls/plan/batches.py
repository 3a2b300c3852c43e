"""How the simulation's fits are shared out among jobs. Snakemake takes about 10 ms to plan a job, however small."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from twospls.config.simulation import Section, cases, numbers, score_files
from twospls.plan.resources import simulated_fit_seconds

FOLDER = "results/simulation/batches"
_START_MINUTES = 2


def job_files(study: Section) -> Iterator[str]:
    """The output of each job. A batch is named for its data sets, so asking for more leaves the full ones alone."""
    if not study["job_hours"]:
        yield from score_files(study)
        return
    for case, count in cases(study):
        size = max(1, int((study["job_hours"] * 60 - _START_MINUTES) * 60 / simulated_fit_seconds(study, case)))
        for first in range(1, count + 1, size):
            yield f"{FOLDER}/{case.setting}/n-{case.samples}/{case.method}.{first}-{min(first + size - 1, count)}.npz"


def job_minutes(study: Section) -> Callable[..., int]:
    def minutes(wildcards: Any, attempt: int) -> int:
        seconds = len(numbers(wildcards)) * simulated_fit_seconds(study, wildcards)
        return math.ceil(attempt * (_START_MINUTES + seconds / 60))

    return minutes
