"""The plan of the rounds, and their tally on made-up replicates of known frequencies."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import study_of

from twospls.base.chunks import chunk_range
from twospls.base.errors import InputError
from twospls.bootstrap.shards import RoundShard, Shard
from twospls.bootstrap.stopping import boundaries
from twospls.bootstrap.tally import Settling, Tally, merge
from twospls.estimator.system import Edges
from twospls.network.provenance import describe_rounds
from twospls.network.tables import edge_table
from twospls.plan import resources, rounds
from twospls.simulate.system import simulate
from twospls.storage import notes
from twospls.storage.notes import Size, Undecided
from twospls.storage.shard_files import ShardName, shard_names

GENES = 8
# By regulator and target. Targets 0 and 7 have no edge.
TRUTH = {(0, 1): 1, (0, 2): 0.1, (1, 2): 0.97, (0, 3): 0.8, (1, 3): 0.2, (2, 4): 0.73, (3, 5): 0.86, (4, 6): 0}
EDGES = Edges(*np.array(list(TRUTH)).T, np.ones(len(TRUTH)), np.ones(len(TRUTH)))


@pytest.fixture(scope="module")
def study():
    return study_of(simulate(GENES, 30))


def draw(replicates, seed=1):
    """Effects by replicate, target and regulator, with edges that the fit lacks among them."""
    random, chance = np.random.default_rng(seed), np.full((GENES, GENES), 0.1)
    chance[EDGES.target, EDGES.regulator] = list(TRUTH.values())
    shape = replicates, GENES, GENES
    return (random.random(shape) < chance) * random.uniform(1, 2, shape).astype(np.float32)


def shards_of(effects, names):
    for name in names:
        replicates, chunk, _ = ShardName.parse(f"{name}.npz")
        own = effects[replicates][:, part := chunk_range(chunk, GENES)]
        yield name, Shard("", replicates.start, part.start, (own > 0).sum(axis=2), own.nonzero()[2], own[own > 0])


def test_the_looks_double_from_100_and_stay_short_of_the_end():
    assert rounds.looks(10_000) == [100, 200, 400, 800, 1600, 3200, 6400]
    assert [rounds.looks(most) for most in (0, 1, 99, 100, 101, 200, 201)] == [[]] * 4 + [[100], [100], [100, 200]]
    assert len(list(rounds.round_shards({"shard_size": 100, "gene_chunks": 1}, 10_000))) == 25


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 7000), st.integers(1, 1000))
def test_shards_cover_each_replicate_once_and_none_reaches_across_a_look(replicates, size):
    layout = {"shard_size": size, "gene_chunks": 1}
    names = list(rounds.round_shards(layout, replicates))
    runs = [ShardName.parse(f"{name}.npz").replicates for name in names]
    assert [number for run in runs for number in run] == list(range(replicates))
    assert all(rounds.look_before(run) == rounds.look_before(run[-1:]) for run in runs)
    assert set(names[:-1]) <= set(rounds.round_shards(layout, replicates + 500))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.sampled_from([1, 37, 100, 101, 450, 850]),
    st.sampled_from([0, 0.5, 0.8, 1]),
    st.integers(20, 300),
    st.sampled_from([1, 3, 11]),
    st.integers(0, 99),
)
def test_any_shards_give_the_bits_of_a_plain_sequential_test(study, replicates, threshold, size, chunks, seed):
    effects, stops = draw(replicates, seed), boundaries(rounds.looks(replicates), threshold)
    layout = {"replicates": replicates, "shard_size": size, "gene_chunks": chunks}
    support, other = (
        merge(study, EDGES, shards_of(effects, names), "", replicates, looks=stops)
        for names in (rounds.round_shards(layout, replicates), shard_names(layout | {"gene_chunks": 1}))
    )
    for field in ("frequency", "mean", "sd", "behind"):
        assert np.array_equal(getattr(support, field), getattr(other, field), equal_nan=True)
    dense = effects[:, EDGES.target, EDGES.regulator].astype(float)
    for edge, target in enumerate(EDGES.target):
        found = (dense[:, EDGES.target == target] > 0).cumsum(axis=0)
        used = next((look.replicates for look in stops if look.decides(found[look.replicates - 1]).all()), replicates)
        own = dense[:used, edge]
        assert (support.behind[edge], support.frequency[edge]) == (used, (own > 0).mean())
        assert support.mean[edge] == pytest.approx(own.mean())
        assert support.standard_error[edge] == pytest.approx((own > 0).std() / np.sqrt(used))
        assert used == 1 or support.sd[edge] == pytest.approx(own.std(ddof=1))


def test_the_table_the_settling_and_the_provenance_show_where_each_target_stopped(study):
    config = {"bootstrap": {"replicates": 450, "shard_size": 100, "gene_chunks": 1, "stop_early": True}}
    effects, stops, settling = draw(450), boundaries(rounds.looks(450), 0.8), Settling.empty(450, len(TRUTH))
    support = merge(study, EDGES, shards_of(effects, shard_names(config["bootstrap"])), "", 450, settling, stops)
    assert set(support.used) > {100, 450}
    found = (effects[:, EDGES.target, EDGES.regulator] > 0).cumsum(axis=0)
    for count, counted in zip(*settling, strict=True):
        assert np.array_equal(counted, found[np.minimum(count, support.used) - 1, np.arange(len(TRUTH))])
    table = edge_table(study, EDGES, None, 1, support)
    assert list(table.columns[-3:]) == ["probability", "boot_replicates", "frequency_se"]
    about = describe_rounds(config | {"consensus": {"min_frequency": 0.8}}, table, GENES)
    by_target = np.array(list(dict(zip(EDGES.target, support.used, strict=True)).values()))
    assert about["rounds"] == [{"replicates": end, "targets": (by_target >= end).sum()} for end in (100, 200, 400, 450)]
    assert about["share_of_fits"] == pytest.approx(by_target.sum() / (450 * GENES), abs=1e-6)
    assert describe_rounds(config | {"consensus": {"min_frequency": 0.8}}, table[:0], GENES)["share_of_fits"] == 0


def test_a_fit_without_edges_leaves_nothing_undecided_and_a_shard_may_not_lack_what_is(study):
    ((name, whole),) = shards_of(draw(100), ["replicates-1-100.genes-1-of-1"])
    lacking = RoundShard(*dataclasses.astuple(whole), fitted=np.arange(GENES) != 3)
    tally = Tally(study, Edges.join([]), looks=boundaries([100], 0.8)).of([(name, lacking)], "", 100)
    assert (tally.undecided.any(), len(tally.support().frequency)) == (False, 0)
    with pytest.raises(InputError, match="lacks a target that is still undecided"):
        merge(study, EDGES, [(name, lacking)], "", 100)


def test_a_job_asks_for_the_time_and_memory_of_its_undecided_targets(tmp_path):
    notes.write(tmp_path / "size.json", Size(100, 200, 300, 2000))  # so that all is done within one job's time
    files = SimpleNamespace(size_file=tmp_path / "size.json", undecided=tmp_path / "look.json")
    job = SimpleNamespace(replicates="3201-3600", chunk="1-of-1")
    for ask, whole in (rounds.minutes, resources.fit_minutes), (rounds.memory, resources.method_memory("2spls")):
        asked = []
        for count in (0, 500, 2000):
            notes.write(files.undecided, Undecided(list(range(count)), 2000))
            asked.append(ask("2spls")(job, files, 1))
        assert asked[0] < asked[1] < (asked[0] + asked[2]) / 2
        assert asked[2] == whole(vars(job), files, 1)
