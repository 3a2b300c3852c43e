"""Time the fit of a few resamples, to know what the bootstrap will cost."""

import time
import zlib
from typing import NamedTuple

import numpy as np

from twospls.bootstrap.replicates import evenly_spaced
from twospls.bootstrap.shards import fingerprint
from twospls.estimator.sample import bootstrap_sample
from twospls.methods import prepare
from twospls.running.time_left import Pace
from twospls.study import Study

_TIMED_TARGETS = 200
_ENOUGH_SECONDS, _MOST_ROUNDS = 1.0, 50


class _Round(NamedTuple):
    shared_seconds: float
    target_seconds: float
    stored: bytes


def measure(study: Study, seed: int, rule: str, method: str = "2spls") -> Pace:
    system, imports = study.system, time.process_time()
    targets = system.targets[evenly_spaced(len(system.targets), _TIMED_TARGETS)]
    scale, index = len(system.targets) / len(targets), np.min_scalar_type(system.regulators)

    def timed(replicate: int) -> _Round:
        started, sample = time.process_time(), bootstrap_sample(system.covariates, seed, replicate)
        fitter = prepare(system, sample, rule, method)
        fitter.select(targets[:0])  # a baseline fits the whole system at the first call
        prepared = time.process_time()
        edges = fitter.select(targets)
        seconds = time.process_time() - prepared
        arrays = np.bincount(edges.target, minlength=targets.max() + 1)[targets], edges.regulator
        stored = b"".join(array.astype(index).tobytes() for array in arrays) + edges.effect.astype(np.float32).tobytes()
        return _Round(prepared - started, seconds, stored)

    first, rounds, cpu, clock = timed(0), list[_Round](), time.process_time(), time.monotonic()
    while not rounds or (time.process_time() - cpu < _ENOUGH_SECONDS and len(rounds) < _MOST_ROUNDS):
        rounds.append(timed(len(rounds) + 1))
    slowness = max((time.monotonic() - clock) / max(time.process_time() - cpu, _ENOUGH_SECONDS), 1)
    shared, own = np.mean([each[:2] for each in rounds], axis=0).tolist()
    # The first round also loaded the solver, as every shard will, or else compiled it, as none will.
    loading = min(max(first.shared_seconds + first.target_seconds - shared - own, 0), imports)
    size = len(zlib.compress(b"".join(each.stored for each in rounds), 1)) / len(rounds)
    return Pace(fingerprint(study, seed, rule, method), imports + loading, shared, scale * own, scale * size, slowness)
