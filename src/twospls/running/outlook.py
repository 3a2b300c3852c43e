"""What the rest of a run will take, from the files alone."""

import math
import os
import statistics
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from twospls.errors import InputError
from twospls.plan.shards import spare_of
from twospls.running.tasks import BOOTSTRAP, Task

_SHARD_BYTES = 1000  # of an empty one
_START_SECONDS = 2.0  # of a job, until that is measured
_RECENT = 20  # logs that are read for the time of a job


class Pace(NamedTuple):
    """What one replicate takes, in CPU seconds and bytes."""

    fingerprint: str  # that its shards will have
    start_seconds: float  # once for each job
    shared_seconds: float  # stage 1, which every chunk of targets repeats
    target_seconds: float  # stage 2, for all targets
    stored_bytes: float
    slowness: float = 1.0  # seconds on the clock for each of the CPU: more than one on a busy machine

    def seconds(self, replicates: int, gene_chunks: int) -> float:
        """Of one shard."""
        return self.start_seconds + replicates * (self.shared_seconds + self.target_seconds / gene_chunks)


class Cost(NamedTuple):
    """Of the shards that are still to come."""

    cpu_seconds: float
    seconds: list[float]  # of each, on the clock
    stored_bytes: float
    kept: int  # those of them that an earlier run has computed

    @classmethod
    def of(cls, shards: Iterable[tuple[Task, Pace]]) -> "Cost":
        cpu_seconds, seconds, size, kept = 0.0, [], 0.0, 0
        for shard, pace in shards:
            valid = is_stored(shard, pace)
            cpu_seconds += (own := pace.seconds(1 if valid else shard.replicates, shard.gene_chunks))
            seconds.append(own * pace.slowness)
            size += 0 if valid else _SHARD_BYTES + pace.stored_bytes * shard.replicates / shard.gene_chunks
            kept += valid
        return cls(cpu_seconds, seconds, size, kept)

    def on(self, workers: int) -> float:
        """Seconds on the clock. Shards run in waves, and the last wave takes as long however few are in it."""
        longest = max(self.seconds, default=0)
        full = [each for each in self.seconds if each > longest / 2]
        waves = math.ceil(len(full) / workers) * statistics.fmean(full or [0])
        return max(sum(self.seconds) / workers, waves)


def paced_shards(tasks: Sequence[Task]) -> list[tuple[Task, Pace]] | None:
    """Each shard with its data set's pace, or None if one that is not done has none yet."""
    shards = [task for task in tasks if task.step == BOOTSTRAP]
    stale = {Path(task.output) for task in tasks if task.output.endswith("/pace.npz") and not task.done}
    folders = {shard.dataset: Path(shard.output).parents[1] for shard in shards}
    paces = {dataset: _pace(folder / "work", stale) for dataset, folder in folders.items()}
    if any(paces[shard.dataset] is None and not shard.done for shard in shards):
        return None
    return [(shard, pace) for shard in shards if (pace := paces[shard.dataset])]


def is_stored(shard: Task, pace: Pace) -> bool:
    """Whether its replicates are on disk, so that its job need only check them."""
    for path in (shard.output, spare_of(shard.output)):
        with suppress(OSError, InputError):
            return _fingerprint(str(path), os.stat(path).st_mtime_ns) == pace.fingerprint
    return False


def seconds_left(tasks: Sequence[Task], workers: int, cluster: bool, running: bool = True) -> float | None:
    """None while nothing is known to go by."""
    if (shards := paced_shards(tasks)) is None:
        return None
    others = [task for task in tasks if task.step != BOOTSTRAP]
    waiting = sum(not task.done for task in others)
    times = [seconds for task in [task for task in others if task.done][-_RECENT:] if (seconds := task.said().seconds)]
    start = shards[0][1].start_seconds if shards else _START_SECONDS
    if waiting and not times and not shards:
        return None
    # The last jobs of a data set wait for one another, however many cores there are.
    rounds = max(waiting / workers, min(waiting, 6))
    return rounds * (start + statistics.fmean(times or [0])) + _bootstrap_left(shards, workers, cluster, running)


def _bootstrap_left(shards: list[tuple[Task, Pace]], workers: int, cluster: bool, running: bool) -> float:
    slowness = _slowness([(shard, pace) for shard, pace in shards if shard.begun and shard.done][-_RECENT:])
    left = [(shard, pace._replace(slowness=slowness or pace.slowness)) for shard, pace in shards if not shard.done]
    cost, spent = Cost.of(left), []
    for (shard, _), seconds in zip(left, cost.seconds, strict=True):
        if running and shard.begun and not (log := shard.said()).error:
            spent.append(min(time.time() - log.started, 0.95 * seconds))
    workers = len(spent) if cluster and spent else workers  # the queue decides
    return max(cost.on(workers) - statistics.fmean(spent or [0]), 0)


def _slowness(finished: Iterable[tuple[Task, Pace]]) -> float | None:
    """By the shards of this run, which know better than the pace does."""
    took = expected = 0.0
    for shard, pace in finished:
        if (log := shard.said()).seconds is not None and not log.kept:
            took += pace.start_seconds + log.seconds
            expected += pace.seconds(shard.replicates, shard.gene_chunks)
    return took / expected if expected else None


def _pace(work: Path, stale: set[Path]) -> Pace | None:
    from twospls import store

    path = work / "pace.npz"
    with suppress(OSError, InputError):
        if path not in stale and path.stat().st_mtime >= (work / "study.npz").stat().st_mtime:
            return store.load(path, Pace)
    return None


@lru_cache(maxsize=100_000)
def _fingerprint(path: str, _date: int) -> str:
    from twospls import store

    return str(store.plain_fields(path).get("fingerprint"))
