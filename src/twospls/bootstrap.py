"""Bootstrap replicates in shards, and their merge."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twospls.arrays import Floats, Integers
from twospls.errors import InputError
from twospls.estimator.sample import bootstrap_sample
from twospls.estimator.system import Edges
from twospls.methods import estimate
from twospls.progress import track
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


@dataclass(frozen=True)
class Support:
    """By edge of the full-data fit. A replicate that lacks the edge counts as an effect of 0."""

    replicates: int
    frequency: Floats
    mean: Floats
    sd: Floats

    @classmethod
    def none(cls, edges: Edges) -> "Support":
        unknown = np.full(len(edges.target), np.nan)
        return cls(0, unknown, unknown, unknown)


class Settling(NamedTuple):
    """The tally on the way, to show whether more replicates would change the consensus."""

    replicates: Integers  # ascending: all of them, half as many, and so on
    found: Integers  # for each of those numbers x edge: in how many of that many first replicates

    @classmethod
    def empty(cls, replicates: int, edges: int) -> "Settling":
        steps = np.unique(replicates >> np.arange(replicates.bit_length())).astype(np.int64)
        return cls(steps, np.zeros((len(steps), edges), dtype=np.min_scalar_type(replicates)))


def fingerprint(study: Study, seed: int, rule: str, method: str = "2spls") -> str:
    """All that a replicate depends on, besides its number."""
    settings = [study.checksum, seed, rule] + [method] * (method != "2spls")  # stored shards of 2SPLS name no method
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()


def run_shard(study: Study, seed: int, rule: str, replicates: range, part: range, method: str = "2spls") -> Shard:
    """Repeat both stages on each resample, for the targets at the positions `part`."""
    system = study.system
    targets, index = system.targets[part.start : part.stop], np.min_scalar_type(system.regulators)
    counts = np.zeros((len(replicates), len(targets)), dtype=index)
    regulators, effects = [], []
    for row, replicate in enumerate(track(replicates, "replicates")):
        edges = estimate(system, bootstrap_sample(system.covariates, seed, replicate), targets, rule, method)
        counts[row] = np.bincount(edges.target, minlength=len(system.expression))[targets]
        regulators.append(edges.regulator.astype(index))
        effects.append(edges.effect.astype(np.float32))
    stamp = fingerprint(study, seed, rule, method)
    return Shard(stamp, replicates.start, part.start, counts, np.concatenate(regulators), np.concatenate(effects))


def holds(shard: Shard, stamp: str, replicates: range, part: range) -> bool:
    """Whether `run_shard` would give this shard again."""
    found = shard.fingerprint, shard.first_replicate, shard.first_target, shard.counts.shape
    return found == (stamp, replicates.start, part.start, (len(replicates), len(part)))


def comes_out_again(shard: Shard, study: Study, seed: int, rule: str, method: str = "2spls") -> bool:
    """Fit some targets of the shard's first replicate again, since its fingerprint does not cover the code."""
    system, counts = study.system, shard.counts[0].astype(int)
    columns, ends = spread(len(counts), _SPOT_CHECKED), counts.cumsum()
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


def spread(size: int, most: int) -> Integers:
    """Up to `most` of the positions below `size`, evenly spaced."""
    count = min(size, most)
    return np.arange(count) * size // max(count, 1)


def merge(
    study: Study,
    edges: Edges,
    shards: Iterable[tuple[str, Shard]],
    stamp: str,
    replicates: int,
    settling: Settling | None = None,
) -> Support:
    """Tally named shards, given in the order of their replicates, holding one at a time. Fills `settling`.

    Every edge's sums run in the order of the replicates, so the shards' sizes cannot change a digit.
    """
    system = study.system
    keys = edges.target * system.regulators + edges.regulator
    found, mean, squares = np.zeros(len(keys)), np.zeros(len(keys)), np.zeros(len(keys))
    merged = np.zeros(len(system.targets), dtype=int)
    for name, shard in shards:
        part = slice(shard.first_target, shard.first_target + shard.counts.shape[1])
        _check(name, shard, stamp, merged[part])
        merged[part] += len(shard.counts)
        targets = system.targets[part]
        if not len(targets):
            continue
        own = slice(*np.searchsorted(edges.target, [targets[0], targets[-1] + 1]))
        start = 0
        for number, counts in enumerate(shard.counts, shard.first_replicate + 1):
            stop = start + int(counts.sum())
            their_keys = np.repeat(targets, counts) * system.regulators + shard.regulator[start:stop]
            _, ours, theirs = np.intersect1d(keys[own], their_keys, assume_unique=True, return_indices=True)
            effect = np.zeros(own.stop - own.start)
            effect[ours] = shard.effect[start:stop][theirs]
            found[own][ours] += 1
            if settling is not None and number in settling.replicates:
                settling.found[settling.replicates.searchsorted(number), own] = found[own]
            change = effect - mean[own]  # Welford's update
            mean[own] += change / number
            squares[own] += change * (effect - mean[own])
            start = stop
    if np.any(merged != replicates):
        raise InputError(
            f"The shards hold {merged.min():,} to {merged.max():,} replicates of a target, not {replicates:,}.",
            "Delete the folder of shards and run the workflow again.",
        )
    if replicates == 0:
        return Support.none(edges)
    sd = np.sqrt(squares / (replicates - 1)) if replicates > 1 else np.full(len(keys), np.nan)
    return Support(replicates, found / replicates, mean, sd)


def _check(name: str, shard: Shard, stamp: str, merged: Integers) -> None:
    if shard.fingerprint != stamp:
        raise InputError(f"{name} was computed from other data, or with another seed, rule or method.", _REBUILD)
    if np.any(merged != shard.first_replicate):
        raise InputError(
            f"{name} starts at replicate {shard.first_replicate + 1:,} where {merged.min() + 1:,} is due, "
            "so it repeats another shard or stands in its place.",
            _REBUILD,
        )
