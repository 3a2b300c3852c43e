import dataclasses
import weakref

import numpy as np
import pytest
from support import study_of

from twospls.base.chunks import chunk_names, chunk_range
from twospls.base.errors import InputError
from twospls.bootstrap.replicates import run_shard
from twospls.bootstrap.shards import Shard, fingerprint
from twospls.bootstrap.tally import merge
from twospls.estimator.both_stages import estimate
from twospls.estimator.sample import bootstrap_sample, full_sample
from twospls.methods import prepare
from twospls.simulate.system import simulate
from twospls.storage import npz

REPLICATES = 7


@pytest.fixture(scope="module")
def study():
    return study_of(simulate(12, 60, noise=0.7))


@pytest.fixture(scope="module")
def edges(study):
    return estimate(study.system, full_sample(study.system.covariates, 1), study.system.targets, "min")


def shards(study, size, chunks, seed=1):
    for first in range(0, REPLICATES, size):
        for chunk in chunk_names(chunks):
            replicates = range(first, min(first + size, REPLICATES))
            yield f"shard {first} {chunk}", run_shard(study, seed, "min", replicates, chunk_range(chunk, 12))


def merged(study, edges, named, replicates=REPLICATES):
    return merge(study, edges, named, fingerprint(study, 1, "min"), replicates)


def test_support_equals_the_statistics_of_dense_replicates(study, edges):
    system, gammas = study.system, np.zeros((REPLICATES, 12, 12))
    for replicate, gamma in enumerate(gammas):
        found = estimate(system, bootstrap_sample(system.covariates, 1, replicate), system.targets, "min")
        gamma[found.regulator, found.target] = found.effect
    effects, support = gammas[:, edges.regulator, edges.target], merged(study, edges, shards(study, 3, 2))
    assert support.frequency.min() < support.frequency.max() == 1
    assert np.array_equal(support.frequency, (effects != 0).mean(axis=0))
    np.testing.assert_allclose(support.mean, effects.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(support.sd, effects.std(axis=0, ddof=1), atol=1e-6)


@pytest.mark.parametrize(("size", "chunks"), [(1, 12), (2, 5), (4, 15)])
def test_any_sharding_gives_the_same_bits(study, edges, size, chunks):
    whole, cut = (merged(study, edges, shards(study, *layout)) for layout in ((REPLICATES, 1), (size, chunks)))
    for field in ("frequency", "mean", "sd"):
        assert np.array_equal(getattr(whole, field), getattr(cut, field))


def test_the_merge_lets_go_of_each_shard(study, edges):
    seen = []

    def watched():
        for name, shard in shards(study, 1, 1):
            assert sum(reference() is not None for reference in seen) <= 1
            seen.append(weakref.ref(shard))
            yield name, shard

    assert merged(study, edges, watched()).replicates == len(seen)


def test_no_replicates_invent_no_frequency(study, edges):
    support = merged(study, edges, [], replicates=0)
    assert np.isnan([support.frequency, support.mean, support.sd]).all()


def test_a_stored_shard_takes_a_few_bytes_an_edge(tmp_path, study):
    shard = run_shard(study, 1, "min", range(40), range(12))
    npz.save(tmp_path / "shard.npz", shard, compress=True)
    assert (tmp_path / "shard.npz").stat().st_size < 1500 + 6 * shard.counts.sum()
    for ours, theirs in zip(*map(dataclasses.astuple, (shard, npz.load(tmp_path / "shard.npz", Shard))), strict=True):
        assert np.array_equal(ours, theirs)


def test_the_merge_refuses_shards_of_another_seed_or_other_data(study, edges):
    for foreign in (shards(study, 4, 1, seed=2), shards(study_of(simulate(12, 60, noise=0.71)), 4, 1)):
        with pytest.raises(InputError, match=r"(?s)shard 0 1-of-1 was computed from other data.*Delete this shard"):
            merged(study, edges, foreign)


def test_the_merge_refuses_repeated_and_missing_shards(study, edges):
    first, second = shards(study, 4, 1)
    with pytest.raises(InputError, match="copy starts at replicate 1 where 5 is due"):
        merged(study, edges, [first, ("copy", first[1]), second])
    with pytest.raises(InputError, match="4 replicates of a target, not 7"):
        merged(study, edges, [first])


@pytest.mark.filterwarnings("error")
def test_a_resample_that_leaves_nothing_to_fit_has_no_edges(study):
    system = study.system
    covariates = np.random.default_rng(1).normal(size=(system.expression.shape[1],) * 2)
    sample = bootstrap_sample(covariates, 1, 0)
    assert sample.freedom < 2
    assert len(prepare(system, sample, "min").select(system.targets).target) == 0
