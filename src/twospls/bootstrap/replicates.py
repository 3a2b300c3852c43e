"""Fit a run of bootstrap replicates for a run of targets."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.progress import track
from twospls.bootstrap.shards import RoundShard, Shard, fingerprint
from twospls.bootstrap.stopping import Boundary
from twospls.bootstrap.tally import Support, Tally
from twospls.estimator.sample import bootstrap_sample
from twospls.estimator.system import Edges, System
from twospls.methods import estimate, prepare
from twospls.study import Study

_SPOT_CHECKED = 200  # targets
_TIES = 0.02  # the share of targets for which another CPU may break a tie the other way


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


def resample(
    study: Study, edges: Edges, replicates: int, runs: Iterable[range], looks: Sequence[Boundary], **estimator: Any
) -> Support:
    """The bootstrap in memory. Each run of replicates is fitted for the targets that are undecided by then."""
    tally, every = Tally(study, edges, looks=looks), range(len(study.system.targets))
    shards = (
        ("A shard", run_shard(study, replicates=run, part=every, undecided=tally.undecided, **estimator))
        for run in runs
    )
    return tally.of(shards, fingerprint(study, **estimator), replicates).support()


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
