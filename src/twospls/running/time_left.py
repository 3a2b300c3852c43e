"""What the rest of a run will take, from the files alone."""

import math
import statistics
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from twospls.base.errors import InputError
from twospls.base.files import modified
from twospls.bootstrap.looks import FIRST, looks
from twospls.plan.rounds import look_file
from twospls.running.tasks import Task
from twospls.storage import notes
from twospls.storage.headers import fingerprint_of, plain_fields
from twospls.storage.notes import Undecided
from twospls.storage.shard_files import draft_of, spare_of, stored_in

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

    def seconds(self, replicates: float, gene_chunks: int) -> float:
        """Of one shard."""
        return self.start_seconds + replicates * (self.shared_seconds + self.target_seconds / gene_chunks)

    def for_share(self, share: float) -> "Pace":
        """With only this share of the targets."""
        return self._replace(
            shared_seconds=self.shared_seconds * (share > 0),
            target_seconds=self.target_seconds * share,
            stored_bytes=self.stored_bytes * share,
        )


class Cost(NamedTuple):
    """Of the shards that are still to come."""

    cpu_seconds: float
    seconds: list[float]  # of each, on the clock
    stored_bytes: float
    kept: int  # those of them that an earlier run has computed
    rounds: Sequence[int | None] = ()  # of each, as `Task.look`
    could_stop_early: bool = False

    @classmethod
    def of(cls, shards: Iterable[tuple[Task, Pace]]) -> "Cost":
        cpu_seconds, seconds, size, kept, rounds = 0.0, [], 0.0, 0, []
        whole, could_stop = dict[str, set[int]](), False
        for shard, pace in shards:
            if shard.dataset not in whole:
                whole[shard.dataset] = _whole_replicates(shard, pace)
            in_place = shard.look is None and is_stored(shard, pace)
            missing = 0 if in_place else len(set(shard.numbers) - whole[shard.dataset])
            cpu_seconds += (own := pace.seconds(max(min(missing, _undrafted(shard)), 1), shard.gene_chunks))
            seconds.append(own * pace.slowness)
            size += 0 if in_place else _SHARD_BYTES + pace.stored_bytes * shard.replicates / shard.gene_chunks
            kept += not missing
            rounds.append(shard.look)
            could_stop |= shard.look is None and shard.numbers.stop > FIRST
        return cls(cpu_seconds, seconds, size, kept, rounds, could_stop)

    def on(self, workers: int) -> float:
        """Seconds on the clock. A round waits for the one before."""
        by_round = defaultdict(list)
        for look, seconds in zip_longest(self.rounds, self.seconds):
            by_round[look].append(seconds)
        return sum(_in_waves(seconds, workers) for seconds in by_round.values())


def _in_waves(seconds: list[float], workers: int) -> float:
    """Shards run in waves, and the last wave takes as long however few are in it."""
    longest = max(seconds)
    full = [each for each in seconds if each > longest / 2]
    return max(sum(seconds) / workers, math.ceil(len(full) / workers) * statistics.fmean(full or [0]))


def paced_shards(tasks: Sequence[Task]) -> list[tuple[Task, Pace]] | None:
    """Each shard with its data set's pace, or None if one that is not done has none yet."""
    shards = [task for task in tasks if task.is_shard]
    stale = {Path(task.output) for task in tasks if task.output.endswith("/pace.npz") and not task.done}
    folders = {shard.dataset: Path(shard.output).parents[1] for shard in shards}
    paces = {dataset: _pace(folder / "work", stale) for dataset, folder in folders.items()}
    if any(paces[shard.dataset] is None and not shard.done for shard in shards):
        return None
    taken = looks_taken(tasks)
    return [
        (shard, pace.for_share(_share(shard.look, taken[shard.dataset])))
        for shard in shards
        if (pace := paces[shard.dataset])
    ]


def looks_taken(tasks: Sequence[Task]) -> dict[str, dict[int, Undecided]]:
    """By data set: what each look has left undecided, up to the first look that is still to come."""
    to_come = {Path(task.output) for task in tasks if not task.is_shard and not task.done}
    shards = [task for task in tasks if task.is_shard]
    last = {task.dataset: task for task in sorted(shards, key=lambda shard: shard.look or 0)}
    taken: dict[str, dict[int, Undecided]] = {dataset: {} for dataset in last}
    for dataset, shard in last.items():
        with suppress(OSError, ValueError, LookupError, InputError):
            for look in looks((shard.look or 0) + 1):
                if (path := Path(shard.output).parents[1] / look_file(look)) in to_come:
                    break
                taken[dataset][look] = notes.read(path, Undecided)
    return taken


def is_upper_bound(tasks: Sequence[Task]) -> bool:
    """Whether the estimate assumes that no target stops early, because the first round has not been tallied yet."""
    waiting = {task.dataset for task in tasks if task.is_shard and task.look and not task.done}
    return bool(waiting) and not all(map(looks_taken(tasks).get, waiting))


def _share(look: int | None, taken: dict[int, Undecided]) -> float:
    """Of the targets, in the round after this look. It is taken to fall with the root of the replicates."""
    if not look or not taken:
        return 1.0
    known = min(look, max(taken))
    return len(taken[known].positions) / taken[known].targets * math.sqrt(known / look)


def is_stored(shard: Task, pace: Pace) -> bool:
    """Whether its replicates are on disk, so that its job need only check them."""
    return (fingerprint_of(shard.output) or fingerprint_of(spare_of(shard.output))) == pace.fingerprint


def drafted(shard: Task) -> float:
    """The share of it that its job has saved so far."""
    with suppress(OSError, InputError):
        return float(plain_fields(draft_of(shard.output))["share"])
    return 0.0


def _undrafted(shard: Task) -> float:
    return shard.replicates * (1 - drafted(shard))


def _whole_replicates(shard: Task, pace: Pace) -> set[int]:
    """Those that are stored beside it for every target, in shards of any size."""
    chunks: dict[tuple[range, int], set[str]] = defaultdict(set)
    for path, name in stored_in(Path(shard.output).parent):
        if name.whole and fingerprint_of(path) == pace.fingerprint:
            chunks[name.replicates, int(name.chunk.rpartition("-")[2])].add(name.chunk)
    return {number for (numbers, count), found in chunks.items() if len(found) == count for number in numbers}


def seconds_left(tasks: Sequence[Task], workers: int, cluster: bool, running: bool = True) -> float | None:
    """None while nothing is known to go by."""
    if (shards := paced_shards(tasks)) is None:
        return None
    others = [task for task in tasks if not task.is_shard]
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
            since = max(log.started, (modified(draft_of(shard.output)) or 0) / 1e9)
            spent.append(min(time.time() - since, 0.95 * seconds))
    workers = len(spent) if cluster and spent else workers  # the queue decides
    return max(cost.on(workers) - statistics.fmean(spent or [0]), 0)


def _slowness(finished: Iterable[tuple[Task, Pace]]) -> float | None:
    """The time that this run's finished shards took, over the time that their pace predicted."""
    took = expected = 0.0
    for shard, pace in finished:
        if (log := shard.said()).seconds is not None and not log.kept:
            took += pace.start_seconds + log.seconds
            expected += pace.seconds(shard.replicates, shard.gene_chunks)
    return took / expected if expected else None


def _pace(work: Path, stale: set[Path]) -> Pace | None:
    path = work / "pace.npz"
    with suppress(OSError, InputError):
        if path not in stale and path.stat().st_mtime >= (work / "study.npz").stat().st_mtime:
            return Pace(**plain_fields(path))
    return None
