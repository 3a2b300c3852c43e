"""Bootstrap replicates in shards, and their merge."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twospls.arrays import Booleans, Floats, Integers
from twospls.errors import InputError, keep_old_names
from twospls.estimator.sample import bootstrap_sample
from twospls.estimator.system import Edges, System
from twospls.methods import estimate, prepare
from twospls.plan import shards as shard_files
from twospls.progress import track
from twospls.stopping import Boundary
from twospls.study import Study

_REBUILD = "Delete this shard and run the workflow again; the other shards are kept."
_SPOT_CHECKED = 200  # targets
_TIES = 0.02  # the share of targets for which another CPU may break a tie the other way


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


def fingerprint(study: Study, seed: int, rule: str, method: str = "2spls") -> str:
    return shard_files.fingerprint(study.checksum, seed, rule, method)


def run_shard(
    study: Study,
    seed: int,
    rule: str,
    replicates: range,
    part: range,
    method: str = "2spls",
    undecided: Booleans | None = None,
) -> Shard:
    """Repeat both stages on each resample, for the targets at the positions `part`, or the `undecided` of them."""
    system, stamp = study.system, fingerprint(study, seed, rule, method)
    fitted = np.ones(len(part), dtype=bool) if undecided is None else undecided.copy()
    targets = system.targets[part.start : part.stop][fitted]
    found = [run_replicate(system, seed, rule, number, targets, method) for number in track(replicates, "replicates")]
    own, regulators, effects = zip(*found, strict=True)
    counts = np.zeros((len(replicates), len(part)), dtype=own[0].dtype)
    counts[:, fitted] = own
    shard = Shard(stamp, replicates.start, part.start, counts, np.concatenate(regulators), np.concatenate(effects))
    return shard if undecided is None else RoundShard(**vars(shard), fitted=fitted)


def run_replicate(
    system: System, seed: int, rule: str, replicate: int, targets: Integers, method: str = "2spls"
) -> tuple[Integers, Integers, Floats]:
    """The counts, regulators and effects of these targets, as a shard stores them."""
    return next(run_in_blocks(system, seed, rule, replicate, [targets], method))


def run_in_blocks(
    system: System, seed: int, rule: str, replicate: int, blocks: Sequence[Integers], method: str = "2spls"
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """The same for one block of targets after another, which share stage 1."""
    index, fitter = np.min_scalar_type(system.regulators), None
    if any(map(len, blocks)):
        fitter = prepare(system, bootstrap_sample(system.covariates, seed, replicate), rule, method)
    for targets in blocks:
        edges = fitter.select(targets) if fitter else Edges.join([])
        counts = np.bincount(edges.target, minlength=len(system.expression))[targets]
        yield counts.astype(index), edges.regulator.astype(index), edges.effect.astype(np.float32)


def shard_matches(shard: Shard, stamp: str, replicates: range, part: range) -> bool:
    """Whether `run_shard` would give this shard again."""
    found = shard.fingerprint, shard.first_replicate, shard.first_target, shard.counts.shape
    return found == (stamp, replicates.start, part.start, (len(replicates), len(part)))


def passes_spot_check(shard: Shard, study: Study, seed: int, rule: str, method: str = "2spls") -> bool:
    """Fit some targets of the shard's first replicate again, since its fingerprint does not cover the code."""
    system, counts = study.system, shard.counts[0].astype(int)
    held = np.flatnonzero(shard.held)
    if not len(held):
        return True
    columns, ends = held[evenly_spaced(len(held), _SPOT_CHECKED)], counts.cumsum()
    targets = system.targets[shard.first_target + columns]
    edges = estimate(system, bootstrap_sample(system.covariates, seed, shard.first_replicate), targets, rule, method)
    differing = 0
    for column, target in zip(columns, targets, strict=True):
        old, new = slice(ends[column] - counts[column], ends[column]), edges.into(target)
        scale = np.abs(edges.effect[new]).max(initial=0)
        differing += not (
            np.array_equal(shard.regulator[old], edges.regulator[new])
            and np.allclose(shard.effect[old], edges.effect[new], rtol=0, atol=1e-4 * scale)
        )
    return differing <= _TIES * len(targets)


def evenly_spaced(size: int, most: int) -> Integers:
    """Up to `most` of the positions below `size`, evenly spaced."""
    count = min(size, most)
    return np.arange(count) * size // max(count, 1)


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
        sd = np.sqrt(self._squares / (self._used - 1)) if self._replicates > 1 else np.full(len(self._keys), np.nan)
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


keep_old_names(__name__)
