"""Write a shard, and fit only the pairs of replicate and target that no stored shard holds."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from twospls import store
from twospls.arrays import Booleans, Floats, Integers
from twospls.bootstrap import RoundShard, Shard, fingerprint, passes_spot_check, run_replicate, shard_matches
from twospls.errors import InputError
from twospls.files import Location
from twospls.plan.chunks import chunk_range
from twospls.plan.messages import KEPT
from twospls.plan.shards import spare_of, stored_beside
from twospls.progress import track
from twospls.study import Study

log = logging.getLogger(__name__)
_OTHER_CODE = "This version of twospls gives other replicates than the stored ones, so it computes them anew."


def write_shard(
    path: Location,
    study: Study,
    seed: int,
    rule: str,
    replicates: range,
    part: range,
    method: str = "2spls",
    undecided: Integers | None = None,
) -> None:
    """A whole shard, or a round's for the targets at the positions `undecided` and all that it held before."""
    stamp, spare = fingerprint(study, seed, rule, method), spare_of(path)
    wanted = np.ones(len(part), dtype=bool) if undecided is None else np.isin(part, undecided)

    def is_sound(shard: Shard) -> bool:
        if not (sound := passes_spot_check(shard, study, seed, rule, method)):
            log.warning(_OTHER_CODE)
        return sound

    old = _load(spare, whole=undecided is None)
    if old and not (shard_matches(old, stamp, replicates, part) and (not wanted.any() or is_sound(old))):
        old = None
    if old and old.held[wanted].all():
        log.info(KEPT)
        spare.replace(path)
        Path(path).touch()
        return

    draft = _Draft(study, stamp, replicates, part, wanted | old.held if old else wanted)
    if old:
        draft.take(old)
    for other in _others(path, draft):
        if draft.gains_from(other) and is_sound(other):
            draft.take(other)
    pairs, missing = len(replicates) * int(draft.wanted.sum()), int(draft.missing.sum())
    log.info("Pairs of replicate and target: %d stored, %d to fit", pairs - missing, missing)
    if pairs and not missing:
        log.info(KEPT)
    draft.fit_the_rest(seed, rule, method)
    shard = draft.shard()
    store.save(path, shard if undecided is None else RoundShard(**vars(shard), fitted=draft.wanted), compress=True)


class _Found(NamedTuple):
    """The edges of some targets in one replicate."""

    columns: Integers  # of those targets, ascending
    regulator: Integers
    effect: Floats


class _Draft:
    """A shard in the making."""

    def __init__(self, study: Study, stamp: str, replicates: range, part: range, wanted: Booleans) -> None:
        self._study, self.stamp, self.replicates, self.part, self.wanted = study, stamp, replicates, part, wanted
        self.targets = len(study.system.targets)
        self.missing = np.tile(wanted, (len(replicates), 1))
        self._counts = np.zeros(self.missing.shape, dtype=np.min_scalar_type(study.system.regulators))
        self._found: list[list[_Found]] = [[] for _ in replicates]

    def gains_from(self, shard: Shard) -> bool:
        """Like `take`, it is for a shard that lies within this one."""
        return bool((self.missing[self._place(shard)] & shard.held).any())

    def take(self, shard: Shard) -> None:
        rows, columns = self._place(shard)
        for row, (counts, regulator, effect) in enumerate(shard.by_replicate(), rows.start):
            new = self.missing[row, columns] & shard.held
            edges = np.repeat(new, counts)
            self._add(row, columns.start + np.flatnonzero(new), counts[new], regulator[edges], effect[edges])

    def fit_the_rest(self, seed: int, rule: str, method: str) -> None:
        system = self._study.system
        for row in track(np.flatnonzero(self.missing.any(axis=1)).tolist(), "replicates"):
            columns = np.flatnonzero(self.missing[row])
            targets = system.targets[self.part.start + columns]
            self._add(row, columns, *run_replicate(system, seed, rule, self.replicates[row], targets, method))

    def shard(self) -> Shard:
        regulators, effects = [np.zeros(0, self._counts.dtype)], [np.zeros(0, np.float32)]
        for counts, found in zip(self._counts, self._found, strict=True):
            if found:
                columns, regulator, effect = map(np.concatenate, zip(*found, strict=True))
                by_target = np.argsort(np.repeat(columns, counts[columns]), kind="stable")
                regulators.append(regulator[by_target])
                effects.append(effect[by_target])
                found.clear()
        first = self.replicates.start, self.part.start
        return Shard(self.stamp, *first, self._counts, np.concatenate(regulators), np.concatenate(effects))

    def _add(self, row: int, columns: Integers, counts: Integers, regulator: Integers, effect: Floats) -> None:
        self.missing[row, columns], self._counts[row, columns] = False, counts
        self._found[row].append(_Found(columns, regulator, effect))

    def _place(self, shard: Shard) -> tuple[slice, slice]:
        row, column = shard.first_replicate - self.replicates.start, shard.first_target - self.part.start
        return slice(row, row + shard.counts.shape[0]), slice(column, column + shard.counts.shape[1])


def _others(path: Location, draft: _Draft) -> Iterator[Shard]:
    """What each other shard of the same data has in common with the draft, one at a time while it lacks anything."""
    for file, name in stored_beside(path):
        if not draft.missing.any():
            return
        near = _common(name.replicates, draft.replicates) and _common(
            chunk_range(name.chunk, draft.targets), draft.part
        )
        if near and file != spare_of(path) and (shard := _load(file, name.whole)) and shard.fingerprint == draft.stamp:
            replicates, part = _common(shard.replicates, draft.replicates), _common(shard.part, draft.part)
            if replicates and part:
                yield _cut(shard, replicates, part)


def _cut(shard: Shard, replicates: range, part: range) -> RoundShard:
    rows, columns = np.isin(shard.replicates, replicates), np.isin(shard.part, part)
    edges = np.repeat(np.outer(rows, columns).ravel(), shard.counts.ravel())
    found = shard.counts[np.ix_(rows, columns)], shard.regulator[edges], shard.effect[edges]
    return RoundShard(shard.fingerprint, replicates.start, part.start, *found, shard.held[columns])


def _common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _load(path: Path, whole: bool) -> Shard | None:
    with suppress(FileNotFoundError, InputError):
        return store.load(path, Shard if whole else RoundShard)
    return None
