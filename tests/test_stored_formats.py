"""Files of every released format version must keep opening. Add to tests/stored; never regenerate it."""

from pathlib import Path

import numpy as np
import pytest

from twospls import FORMAT_VERSION
from twospls.bootstrap.replicates import run_shard
from twospls.bootstrap.shards import Shard, fingerprint
from twospls.bootstrap.tally import merge
from twospls.estimator.system import Edges
from twospls.storage import npz
from twospls.storage.tables import read_table
from twospls.study import Study


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def folder(request):
    return Path(__file__).parent / "stored" / f"format-{request.param}"


def test_a_stored_shard_merges_into_the_stored_table(folder):
    study, shard = npz.load(folder / "study.npz", Study), npz.load(folder / "shard.npz", Shard)
    support = merge(study, npz.load(folder / "fit.npz", Edges), [("shard", shard)], fingerprint(study, 1, "min"), 5)
    stored = read_table(folder / "edges.tsv")[["frequency", "boot_mean", "boot_sd"]]
    np.testing.assert_allclose(np.column_stack([support.frequency, support.mean, support.sd]), stored, rtol=1e-5)


def test_new_replicates_can_join_stored_ones(folder):
    """If the estimator changes, so must the fingerprint."""
    stored = npz.load(folder / "shard.npz", Shard)
    fresh = run_shard(npz.load(folder / "study.npz", Study), 1, "min", range(5), range(6))
    assert fresh.fingerprint == stored.fingerprint
    assert np.array_equal(fresh.regulator, stored.regulator)
    np.testing.assert_allclose(fresh.effect, stored.effect, rtol=1e-5)
