"""Count in the shards how often each edge of the full-data fit was found."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.errors import InputError
from twospls.bootstrap.shards import Shard
from twospls.bootstrap.stopping import Boundary
from twospls.estimator.system import Edges, System
from twospls.study import Study

_REBUILD = "Delete this shard and run the workflow again; the other shards are kept."


@dataclass(frozen=True)
class Support:
    """By edge of the full-data fit. A replicate that lacks the edge counts as an effect of 0."""

    replicates: int  # that were asked for
    frequency: Floats
    mean: Floats
    sd: Floats
    used: Integers | None = None  # the replicates behind each edge, if its target could stop early

    @classmethod
    def none(cls, edges: Edges) -> "Support":
        unknown = np.full(len(edges.target), np.nan)
        return cls(0, unknown, unknown, unknown)

    @property
    def behind(self) -> Integers:
        """The number of replicates that each frequency rests on."""
        return np.full(len(self.frequency), self.replicates) if self.used is None else self.used

    @property
    def standard_error(self) -> Floats:
        """Of the frequency, as an estimate of what infinitely many replicates would give."""
        return np.sqrt(self.frequency * (1 - self.frequency) / self.behind)


class Settling(NamedTuple):
    """The counts part of the way through the bootstrap, to show whether more replicates would change the consensus."""

    replicates: Integers  # ascending: all of them, half as many, and so on
    found: Integers  # those numbers x edges: how often the edge was found by then, or by the time its target stopped

    @classmethod
    def empty(cls, replicates: int, edges: int) -> "Settling":
        steps = np.unique(replicates >> np.arange(replicates.bit_length())).astype(np.int64)
        return cls(steps, np.zeros((len(steps), edges), dtype=np.min_scalar_type(replicates)))


def with_edges(system: System, edges: Edges) -> Booleans:
    """By target: whether the full-data fit leaves anything for the bootstrap to decide."""
    return np.isin(system.targets, edges.target)


def merge(
    study: Study,
    edges: Edges,
    shards: Iterable[tuple[str, Shard]],
    stamp: str,
    replicates: int,
    settling: Settling | None = None,
    looks: Sequence[Boundary] = (),
) -> Support:
    """Tally named shards, given in the order of their replicates, holding one at a time. Fills `settling`."""
    return Tally(study, edges, settling, looks).of(shards, stamp, replicates).support()


class Tally:
    """A target stops at the first of the `looks` that decides all its edges. Its later replicates are ignored.

    So neither what else the shards hold nor their sizes can change a digit: every edge's sums run over the same
    replicates, in their order.
    """

    def __init__(
        self, study: Study, edges: Edges, settling: Settling | None = None, looks: Sequence[Boundary] = ()
    ) -> None:
        self._system, self._edges, self._settling = study.system, edges, settling
        self._looks, self._replicates = {look.replicates: look for look in looks}, 0
        self._keys = edges.target * study.system.regulators + edges.regulator
        self._position = study.system.targets.searchsorted(edges.target)
        self._found, self._mean, self._squares = np.zeros((3, len(self._keys)))
        self._used = np.zeros(len(self._keys), dtype=np.int64)
        self.undecided = with_edges(study.system, edges)

    def of(self, shards: Iterable[tuple[str, Shard]], stamp: str, replicates: int) -> "Tally":
        merged = np.zeros(len(self._system.targets), dtype=int)
        for name, shard in shards:
            part = slice(shard.part.start, shard.part.stop)
            _check(name, shard, stamp, merged[part])
            if np.any(self.undecided[part] & ~shard.held):
                raise InputError(f"{name} lacks a target that is still undecided.", _REBUILD)
            merged[part] += len(shard.counts)
            self._add(shard, part)
        if np.any(merged != replicates):
            raise InputError(
                f"The shards hold {merged.min():,} to {merged.max():,} replicates of a target, not {replicates:,}.",
                "Delete the folder of shards and run the workflow again.",
            )
        self._replicates = replicates
        return self

    def support(self) -> Support:
        if self._replicates == 0:
            return Support.none(self._edges)
        sd = np.sqrt(self._squares / np.where(self._used > 1, self._used - 1, np.nan))
        return Support(self._replicates, self._found / self._used, self._mean, sd, self._used if self._looks else None)

    def _add(self, shard: Shard, part: slice) -> None:
        own = np.arange(*self._position.searchsorted([part.start, part.stop]))
        going = own[self.undecided[self._position[own]]]
        first_keys = self._system.targets[part] * self._system.regulators
        for number, (counts, regulator, effect) in enumerate(shard.by_replicate(), shard.first_replicate + 1):
            self._count(going, number, np.repeat(first_keys, counts) + regulator, effect)
            if self._settling is not None and number in self._settling.replicates:
                self._settling.found[self._settling.replicates.searchsorted(number), own] = self._found[own]
            if look := self._looks.get(number):
                self.undecided[part] = False
                self.undecided[self._position[going[~look.decides(self._found[going])]]] = True
                going = going[self.undecided[self._position[going]]]

    def _count(self, going: Integers, number: int, their_keys: Integers, their_effect: Floats) -> None:
        _, ours, theirs = np.intersect1d(self._keys[going], their_keys, assume_unique=True, return_indices=True)
        effect = np.zeros(len(going))
        effect[ours] = their_effect[theirs]
        self._found[going[ours]] += 1
        self._used[going] = number
        change = effect - self._mean[going]  # Welford's update
        self._mean[going] += change / number
        self._squares[going] += change * (effect - self._mean[going])


def _check(name: str, shard: Shard, stamp: str, merged: Integers) -> None:
    if shard.fingerprint != stamp:
        raise InputError(f"{name} was computed from other data, or with another seed, rule or method.", _REBUILD)
    if np.any(merged != shard.first_replicate):
        raise InputError(
            f"{name} starts at replicate {shard.first_replicate + 1:,} where {merged.min() + 1:,} is due, "
            "so it is a copy of another shard, or has the wrong name.",
            _REBUILD,
        )
