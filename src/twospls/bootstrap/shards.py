"""A shard: what a run of bootstrap replicates found for a run of targets."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.storage import shard_files
from twospls.study import Study


@dataclass(frozen=True)
class Shard:
    """Every edge that a run of replicates found for a run of targets."""

    fingerprint: str
    first_replicate: int
    first_target: int  # a position in `System.targets`
    counts: Integers  # replicate x target: the number of regulators
    regulator: Integers  # in the order of `counts`
    effect: Floats

    @property
    def replicates(self) -> range:
        return range(self.first_replicate, self.first_replicate + self.counts.shape[0])

    @property
    def part(self) -> range:
        return range(self.first_target, self.first_target + self.counts.shape[1])

    @property
    def held(self) -> Booleans:
        """By target of `part`: whether it was fitted."""
        return np.ones(len(self.part), dtype=bool)

    def by_replicate(self) -> Iterator[tuple[Integers, Integers, Floats]]:
        """Each one's counts, regulators and effects."""
        stop = 0
        for counts in self.counts:
            start, stop = stop, stop + int(counts.sum())
            yield counts, self.regulator[start:stop], self.effect[start:stop]


@dataclass(frozen=True)
class RoundShard(Shard):
    """A shard of `stop_early`, without the decided targets. Its own class keeps it from loading as a whole shard."""

    fitted: Booleans

    @property
    def held(self) -> Booleans:
        return self.fitted


def fingerprint(study: Study, seed: int, rule: str, method: str = "2spls") -> str:
    return shard_files.fingerprint(study.checksum, seed, rule, method)


def shard_matches(shard: Shard, stamp: str, replicates: range, part: range) -> bool:
    """Whether `run_shard` would give this shard again."""
    found = shard.fingerprint, shard.first_replicate, shard.first_target, shard.counts.shape
    return found == (stamp, replicates.start, part.start, (len(replicates), len(part)))
