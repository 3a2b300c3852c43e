"""Write a shard, and fit only the pairs of replicate and target that no stored shard holds."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.chunks import chunk_range
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.base.progress import track
from twospls.bootstrap.replicates import passes_spot_check, run_in_blocks
from twospls.bootstrap.shards import RoundShard, Shard, fingerprint, shard_matches
from twospls.storage import npz
from twospls.storage.job_logs import KEPT, RESUMED
from twospls.storage.shard_files import draft_of, drafts_in, spare_of, stored_in
from twospls.study import Study

log = logging.getLogger(__name__)
_OTHER_CODE = "This version of twospls gives other replicates than the stored ones, so it computes them anew."
_BLOCK = 500  # targets between two chances to save, as one replicate of a large study can take an hour


@dataclass(frozen=True)
class Draft(Shard):
    """A shard as far as its job has come. The next job goes on from there."""

    fitted: Booleans  # replicate x target
    share: float = 0.0  # of its work that is done

    @property
    def held(self) -> Booleans:
        """In the first replicate, which the spot check fits again."""
        return np.asarray(self.fitted[0])


def write_shard(
    path: Location,
    study: Study,
    seed: int,
    rule: str,
    replicates: range,
    part: range,
    method: str = "2spls",
    undecided: Integers | None = None,
    save_every: float = math.inf,
) -> None:
    """A whole shard, or a round's for the targets at the positions `undecided` and all that it held before.

    It saves a draft every so many seconds.
    """
    stamp, spare = fingerprint(study, seed, rule, method), spare_of(path)
    wanted = np.ones(len(part), dtype=bool) if undecided is None else np.isin(part, undecided)

    def is_sound(shard: Shard) -> bool:
        if not (sound := passes_spot_check(shard, study, seed, rule, method)):
            log.warning(_OTHER_CODE)
        return sound

    old = _load(spare, Shard if undecided is None else RoundShard)
    if old and not (shard_matches(old, stamp, replicates, part) and (not wanted.any() or is_sound(old))):
        old = None
    if old and old.held[wanted].all():
        log.info(KEPT)
        spare.replace(path)
        Path(path).touch()
        draft_of(path).unlink(missing_ok=True)
        return

    assembly = _Assembly(study, stamp, replicates, part, wanted | old.held if old else wanted)
    if old:
        assembly.take(old)
    for other, is_draft in _others(path, assembly):
        if assembly.gains_from(other) and is_sound(other):
            assembly.take(other)
            if is_draft:
                log.info(RESUMED)
    pairs, missing = len(replicates) * int(assembly.wanted.sum()), int(assembly.missing.sum())
    log.info("Pairs of replicate and target: %d stored, %d to fit", pairs - missing, missing)
    if pairs and not missing:
        log.info(KEPT)
    due = time.monotonic() + save_every
    for _ in assembly.fit_the_rest(seed, rule, method):
        if time.monotonic() >= due and assembly.missing.any():
            npz.save(draft_of(path), assembly.so_far(), compress=True)
            due = time.monotonic() + save_every
    shard = assembly.shard()
    npz.save(path, shard if undecided is None else RoundShard(**vars(shard), fitted=assembly.wanted), compress=True)
    draft_of(path).unlink(missing_ok=True)


class _Found(NamedTuple):
    """The edges of some targets in one replicate."""

    columns: Integers  # of those targets, ascending
    regulator: Integers
    effect: Floats


class _Assembly:
    """A shard in the making."""

    def __init__(self, study: Study, stamp: str, replicates: range, part: range, wanted: Booleans) -> None:
        self._study, self.stamp, self.replicates, self.part, self.wanted = study, stamp, replicates, part, wanted
        self.targets = len(study.system.targets)
        self.missing = np.tile(wanted, (len(replicates), 1))
        self._counts = np.zeros(self.missing.shape, dtype=np.min_scalar_type(study.system.regulators))
        self._found: list[list[_Found]] = [[] for _ in replicates]

    def gains_from(self, shard: Shard) -> bool:
        """Like `take`, it is for a shard that lies within this one."""
        return bool((self.missing[self._place(shard)] & _fitted(shard)).any())

    def take(self, shard: Shard) -> None:
        rows, columns = self._place(shard)
        for row, (counts, regulator, effect) in enumerate(shard.by_replicate(), rows.start):
            new = self.missing[row, columns] & _fitted(shard)[row - rows.start]
            edges = np.repeat(new, counts)
            self._add(row, columns.start + np.flatnonzero(new), counts[new], regulator[edges], effect[edges])

    def fit_the_rest(self, seed: int, rule: str, method: str) -> Iterator[None]:
        """It pauses after each block of targets."""
        system = self._study.system
        for row in track(np.flatnonzero(self.missing.any(axis=1)).tolist(), "replicates"):
            columns = np.flatnonzero(self.missing[row])
            blocks = np.split(columns, range(_BLOCK, len(columns), _BLOCK))
            targets = [system.targets[self.part.start + block] for block in blocks]
            fits = run_in_blocks(system, seed, rule, self.replicates[row], targets, method)
            for block, found in zip(blocks, fits, strict=True):
                self._add(row, block, *found)
                yield

    def so_far(self) -> Draft:
        fitted = self.wanted & ~self.missing
        return Draft(**vars(self.shard()), fitted=fitted, share=float(fitted[:, self.wanted].mean()))

    def shard(self) -> Shard:
        regulators: list[Integers] = [np.zeros_like(self._counts, shape=0)]
        effects: list[Floats] = [np.zeros(0, np.float32)]
        for counts, found in zip(self._counts, self._found, strict=True):
            if found:
                columns, regulator, effect = map(np.concatenate, zip(*found, strict=True))
                by_target = np.argsort(np.repeat(columns, counts[columns]), kind="stable")
                regulators.append(regulator[by_target])
                effects.append(effect[by_target])
                found[:] = [_Found(np.sort(columns), regulators[-1], effects[-1])]  # no second copy stays
        first = self.replicates.start, self.part.start
        return Shard(self.stamp, *first, self._counts, np.concatenate(regulators), np.concatenate(effects))

    def _add(self, row: int, columns: Integers, counts: Integers, regulator: Integers, effect: Floats) -> None:
        self.missing[row, columns], self._counts[row, columns] = False, counts
        self._found[row].append(_Found(columns, regulator, effect))

    def _place(self, shard: Shard) -> tuple[slice, slice]:
        row, column = shard.first_replicate - self.replicates.start, shard.first_target - self.part.start
        return slice(row, row + shard.counts.shape[0]), slice(column, column + shard.counts.shape[1])


def _others(path: Location, assembly: _Assembly) -> Iterator[tuple[Shard, bool]]:
    """What each other shard of the same data has in common with the assembly, and whether that shard is a draft.

    They come one at a time, while the assembly lacks anything.
    """
    folder = Path(path).parent
    stored = [(file, name, Shard if name.whole else RoundShard) for file, name in stored_in(folder)]
    for file, name, kind in [*stored, *((file, name, Draft) for file, name in drafts_in(folder))]:
        if not assembly.missing.any():
            return
        part = chunk_range(name.chunk, assembly.targets)
        near = _common(name.replicates, assembly.replicates) and _common(part, assembly.part)
        if near and file != spare_of(path) and (shard := _load(file, kind)) and shard.fingerprint == assembly.stamp:
            replicates, part = _common(shard.replicates, assembly.replicates), _common(shard.part, assembly.part)
            if replicates and part:
                yield _cut(shard, replicates, part), kind is Draft


def _cut(shard: Shard, replicates: range, part: range) -> Draft:
    rows, columns = np.isin(shard.replicates, replicates), np.isin(shard.part, part)
    edges = np.repeat(np.outer(rows, columns).ravel(), shard.counts.ravel())
    found = shard.counts[np.ix_(rows, columns)], shard.regulator[edges], shard.effect[edges]
    return Draft(shard.fingerprint, replicates.start, part.start, *found, _fitted(shard)[np.ix_(rows, columns)])


def _fitted(shard: Shard) -> Booleans:
    return shard.fitted if isinstance(shard, Draft) else np.broadcast_to(shard.held, shard.counts.shape)


def _common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _load(path: Path, kind: type[Shard]) -> Shard | None:
    with suppress(FileNotFoundError, InputError):
        return npz.load(path, kind)
    return None
