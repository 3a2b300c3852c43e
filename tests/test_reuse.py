"""A job fits only what no stored shard holds, and writes what a fresh one would."""

import dataclasses
from contextlib import nullcontext

import numpy as np
import pytest
from support import study_of

from twospls.base.chunks import chunk_range
from twospls.bootstrap import reuse
from twospls.bootstrap.replicates import run_in_blocks, run_shard
from twospls.bootstrap.shards import RoundShard, Shard
from twospls.simulate.system import simulate
from twospls.storage import npz
from twospls.storage.headers import plain_fields
from twospls.storage.shard_files import ShardName, draft_of, drop_spares, make_spares

GENES = 6
ALL = list(range(GENES))


@pytest.fixture(scope="module")
def study():
    return study_of(simulate(GENES, 60, noise=0.7))


@pytest.fixture
def job(study, tmp_path, monkeypatch):
    """Runs one as a run would. It returns the pairs that were fitted, but for the spot checks."""
    fitted = []

    def run(name, undecided=None, seed=1, method="2spls", killed_after=None):
        def watched(system, seed, rule, replicate, blocks, method):
            for targets, found in zip(
                blocks, run_in_blocks(system, seed, rule, replicate, blocks, method), strict=True
            ):
                if len(fitted) == killed_after:
                    raise KeyboardInterrupt
                fitted.extend((replicate, target) for target in targets.tolist())
                yield found

        monkeypatch.setattr(reuse, "run_in_blocks", watched)
        path = tmp_path / f"replicates-{name}.npz"
        replicates, chunk, _ = ShardName.parse(path.name)
        fitted.clear()
        make_spares([path])
        path.unlink(missing_ok=True)
        with pytest.raises(KeyboardInterrupt) if killed_after else nullcontext():
            reuse.write_shard(path, study, seed, "min", replicates, chunk_range(chunk, GENES), method, undecided, 0)
        drop_spares([path])
        return sorted(fitted)

    monkeypatch.setattr(reuse, "_BLOCK", 2)
    return run


def pairs(replicates, targets):
    return [(replicate, target) for replicate in replicates for target in targets]


@pytest.mark.parametrize("method", ["2spls", "2sal", "2sls", "al", "sml"])
@pytest.mark.slow
def test_a_whole_shard_from_rounds_has_the_bytes_of_a_fresh_one(job, study, tmp_path, method):
    assert job("1-2.undecided-1-of-1", [0, 2, 5], method=method) == pairs([0, 1], [0, 2, 5])
    assert job("3-5.undecided-2-of-2", [2, 5], method=method) == pairs([2, 3, 4], [5])
    assert job("2-4.genes-1-of-1", method=method) == pairs([1], [1, 3, 4]) + pairs([2, 3], range(5))
    npz.save(tmp_path / "fresh", run_shard(study, 1, "min", range(1, 4), range(GENES), method), compress=True)
    assert (tmp_path / "replicates-2-4.genes-1-of-1.npz").read_bytes() == (tmp_path / "fresh").read_bytes()


def test_a_round_fits_only_what_an_interrupted_full_run_has_not(job, tmp_path):
    job("1-3.genes-1-of-1")
    job("4-6.genes-1-of-2")
    make_spares([started := tmp_path / "replicates-4-6.genes-1-of-2.npz"])
    started.unlink()
    assert job("1-2.undecided-1-of-1", ALL) == []
    assert job("3-7.undecided-1-of-1", [1, 4]) == [*pairs([3, 4, 5], [4]), (6, 1), (6, 4)]


def test_a_shard_that_is_cut_off_again_and_again_fits_each_pair_once_and_ends_as_a_fresh_one(job, study, tmp_path):
    name, shard = "1-3.genes-1-of-1", tmp_path / "replicates-1-3.genes-1-of-1.npz"
    stretches = [job(name, killed_after=4), job(name, killed_after=6)]
    assert plain_fields(draft_of(shard))["share"] == pytest.approx(10 / 18)
    assert [pair for stretch in [*stretches, job(name)] for pair in stretch] == pairs(range(3), ALL)
    npz.save(tmp_path / "fresh", run_shard(study, 1, "min", range(3), range(GENES)), compress=True)
    assert shard.read_bytes() == (tmp_path / "fresh").read_bytes()
    assert not draft_of(shard).exists()


def test_a_draft_serves_a_shard_of_another_shape_and_none_of_another_seed(job):
    job("1-3.genes-1-of-1", killed_after=8)
    assert job("1-2.undecided-1-of-1", [1, 4]) == [(1, 4)]
    assert job("1-3.genes-1-of-1", seed=2) == pairs(range(3), ALL)


def test_a_round_that_runs_again_loses_no_target(job, tmp_path):
    job("1-3.undecided-1-of-1", [1, 4])
    assert job("1-3.undecided-1-of-1", []) == job("1-3.undecided-1-of-1", [4]) == []
    assert job("1-3.undecided-1-of-1", [0, 4]) == pairs(range(3), [0])
    shard = npz.load(tmp_path / "replicates-1-3.undecided-1-of-1.npz", RoundShard)
    assert np.flatnonzero(shard.fitted).tolist() == [0, 1, 4]
    assert job("1-4.undecided-1-of-1", [1]) == [(3, 1)]


def test_a_job_without_undecided_targets_does_not_even_check(job, monkeypatch):
    job("1-3.genes-1-of-1")
    job("1-3.undecided-1-of-1", [1])
    monkeypatch.setattr("twospls.bootstrap.replicates.estimate", lambda *_: pytest.fail("fitted"))
    assert job("1-3.undecided-1-of-1", []) == job("2-5.undecided-1-of-2", [4]) == []


@pytest.mark.parametrize(("name", "kind"), [("1-2.genes-1-of-1", Shard), ("1-2.undecided-1-of-1", RoundShard)])
def test_replicates_of_other_code_or_settings_and_damaged_ones_are_not_used(job, tmp_path, caplog, name, kind):
    path, undecided = tmp_path / f"replicates-{name}.npz", None if kind is Shard else ALL
    job(name, undecided)
    sound = npz.load(path, kind)
    for spoil in (
        lambda: job(name, undecided, seed=2),
        lambda: path.write_bytes(path.read_bytes()[:200]),
        lambda: npz.save(path, dataclasses.replace(sound, effect=sound.effect * 1.01)),
    ):
        assert "other replicates" not in caplog.text
        spoil()
        assert job("2-3.genes-1-of-1") == pairs([1, 2], ALL)
        (tmp_path / "replicates-2-3.genes-1-of-1.npz").unlink()
        assert job(name, undecided) == pairs([0, 1], ALL)
    assert "other replicates" in caplog.text
