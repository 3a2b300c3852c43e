"""The cost of the bootstrap and the time to go, from files laid out here. `benchmarks.forecast` uses the clock."""

import dataclasses
import os
import time
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, study_of

from twospls.bootstrap.replicates import passes_spot_check, run_shard
from twospls.bootstrap.shards import Shard
from twospls.config.schema import resolve
from twospls.plan.rounds import look_file
from twospls.running import command, time_left, wording
from twospls.running.command import sensible_cores
from twospls.running.pace import measure
from twospls.running.record import Plan, alive
from twospls.running.status import describe
from twospls.running.tasks import BOOTSTRAP, Task, whole_analysis
from twospls.running.time_left import Cost, Pace
from twospls.simulate.system import simulate
from twospls.storage import job_logs, notes, npz, shard_files
from twospls.storage.notes import Undecided

PACE = Pace("now", start_seconds=10, shared_seconds=1, target_seconds=4.9, stored_bytes=20_000)  # 600 s a shard
CONFIG = {"datasets": {"a": {"builtin": "demo"}}, "bootstrap": {"replicates": 1000}}


def write_shard(path, fingerprint="now"):
    npz.save(path, Shard(fingerprint, 0, 0, np.zeros((1, 1), int), np.zeros(0, int), np.zeros(0)))


def write_log(task, *lines):
    Path(task.log).write_text("".join(f"2026-01-01 00:00:00 {line}\n" for line in lines))


@pytest.fixture
def due(tmp_path, monkeypatch):
    """Ten shards to do, after all that comes before them."""
    monkeypatch.chdir(tmp_path)
    return plan_of(CONFIG)


def plan_of(config):
    whole = list(whole_analysis(resolve(config, ROOT)))
    for task in whole[: [task.step for task in whole].index(BOOTSTRAP)]:
        Path(task.output).parent.mkdir(parents=True, exist_ok=True)
        Path(task.output).touch()
    Path("results/a/work/study.npz").touch()
    npz.save("results/a/work/pace.npz", PACE)
    outputs = [task.output for task in whole if task.step == BOOTSTRAP]
    tasks = [Task.due("bootstrap", "a", output, f"{number}.log") for number, output in enumerate(outputs)]
    Plan(tasks, whole, workers=4, cluster=False).write()
    return tasks


def test_the_forecast_counts_waves_and_leaves_out_shards_that_are_still_valid(due):
    assert list(wording.forecast(Cost.of(time_left.paced_shards(due)), 4, False)) == [
        "The bootstrap will take about 1.7 core-hours and 20 MB of disk: 30 min on 4 cores."
    ]
    for number, task in enumerate(due[:8]):
        write_shard(shard_files.spare_of(task.output), "now" if number else "of other data")
    cost = Cost.of(time_left.paced_shards(due))
    assert (cost.kept, cost.on(4)) == (7, pytest.approx(600))
    assert cost.cpu_seconds == pytest.approx(3 * 600 + 7 * 15.9)


def test_every_chunk_of_genes_repeats_stage_1():
    assert 2 * PACE.seconds(100, gene_chunks=2) == pytest.approx(600 + 10 + 100)


def test_the_time_left_follows_the_shards_that_ended_and_those_under_way(due):
    assert time_left.seconds_left(due, 2, False) == pytest.approx(5 * 600)
    for task in due[:2]:
        write_shard(task.output)
        write_log(task, "INFO Done in 1190.0 s")
    assert time_left.seconds_left(due, 2, False) == pytest.approx(4 * 1200)
    for task in due[2:4]:
        write_log(task, "DEBUG " + job_logs.STARTED % (time.time() - 500))
    assert time_left.seconds_left(due, 2, False) == pytest.approx(4 * 1200 - 500, abs=60)
    assert time_left.seconds_left(due, 100, True) == pytest.approx(4 * 1200 - 500, abs=60)  # the queue gives two


def test_a_pace_of_other_data_is_not_used(due):
    os.utime("results/a/work/pace.npz", (0, 0))
    assert time_left.seconds_left(due, 2, False) is None


def status(given=None):
    return " ".join("\n".join(describe(given)).split())


def test_status_tells_a_live_run_from_one_that_stopped_or_failed(due):
    write_shard(due[0].output)
    write_log(due[1], "INFO 3 of 100 replicates")
    with alive():
        assert status().startswith("Running.")
        assert "consensus done Bootstrap running, 100 of 1,000 replicates Consensus and report to do" in status()
        os.utime(".snakemake/twospls/alive.json", (0, 0))
        assert status().startswith("Not running.")
    assert "1.5 core-hours and 18 MB of disk. Time to go: about 30 min on 4 cores." in status()
    assert "100 of 200 replicates" in status(CONFIG | {"bootstrap": {"replicates": 200}})
    write_log(due[1], "ERROR Unexpected error\nTraceback\nKeyError: 'x'")
    assert status().startswith("Not running: the last run failed.")
    assert "Error: Unexpected error: KeyError: 'x' Log: 1.log" in status()


def test_status_does_not_count_a_file_that_the_run_has_yet_to_replace(due):
    write_shard(due[0].output, "of other data")
    Plan.read()._replace(due=[Task.due("bootstrap", "a", due[0].output, due[0].log)]).write()
    assert " 0 of 1,000 replicates" in status()


EARLY = CONFIG | {"bootstrap": {"replicates": 800, "stop_early": True}}


def test_a_long_run_is_pointed_to_stopping_early_unless_it_does(due):
    def advice(tasks):
        slow = [(shard, pace._replace(slowness=100)) for shard, pace in time_left.paced_shards(tasks)]
        return " ".join(wording.forecast(Cost.of(slow), 1, False))

    assert "stop_early: true" in advice(due)
    for useless in (due[:1], plan_of(EARLY)):
        assert "lower `bootstrap: replicates`" in advice(useless)
        assert "stop_early" not in advice(useless)


@pytest.mark.parametrize(
    ("minutes", "workers", "goal"), [(6, 2, "To finish sooner"), (90, 100, "To save core-hours"), (6, 16, None)]
)
def test_the_advice_comes_from_an_hour_on_and_promises_no_time_if_all_shards_run_at_once(minutes, workers, goal):
    cost = Cost(100 * 60 * minutes, [60 * minutes] * 100, 1e6, 0, could_stop_early=True)
    advice = [line.split(",")[0] for line in wording.forecast(cost, workers, False) if "stop_early" in line]
    assert advice == ([goal] if goal else [])


def test_the_time_of_rounds_is_a_ceiling_until_the_first_look_and_then_follows_the_targets_left(due):
    notes.write(look := f"results/a/{look_file(100)}", Undecided([], 100))  # of an earlier run
    os.utime(look, (0, 0))
    tasks = plan_of(EARLY)
    assert Cost.of(time_left.paced_shards(tasks)).on(100) == pytest.approx(4 * 600)  # four rounds, one after another
    assert "0 of up to 800 replicates Consensus" in status()
    assert "takes at most about 1.3 core-hours" in status()
    write_shard(tasks[0].output)
    notes.write(look, Undecided(list(range(20)), 100))
    assert "100 of up to 800 replicates, 20 of 100 targets undecided" in status()
    assert "at most" not in status()
    seconds = Cost.of(time_left.paced_shards(tasks)).seconds
    assert seconds[1:] == pytest.approx([110 + 490 * share for share in [0.2, *[0.2 / 2**0.5] * 2, *[0.1] * 4]])
    notes.write(f"results/a/{look_file(200)}", Undecided([], 100))
    assert Cost.of(time_left.paced_shards(tasks)).seconds[2:] == [10] * 6


def test_the_forecast_of_rounds_leaves_out_what_a_full_run_has_stored(due):
    for task in due[:3]:
        write_shard(task.output)
    write_shard("results/a/bootstrap/replicates-301-400.genes-1-of-2.npz")
    cost = Cost.of(time_left.paced_shards(plan_of(EARLY)))
    assert (cost.kept, cost.cpu_seconds) == (3, pytest.approx(5 * 600 + 3 * 15.9))


@pytest.fixture(scope="module")
def study():
    return study_of(simulate(30, 80, noise=0.5))


def test_the_pace_gives_the_size_of_a_shard(study, tmp_path):
    shard = run_shard(study, 1, "min", range(100, 130), range(30))
    npz.save(tmp_path / "shard.npz", shard, compress=True)
    pace, task = measure(study, 1, "min"), Task(BOOTSTRAP, "a", "replicates-101-130.genes-1-of-1.npz")
    assert pace.fingerprint == shard.fingerprint
    assert Cost.of([(task, pace)]).stored_bytes == pytest.approx((tmp_path / "shard.npz").stat().st_size, rel=0.3)


def test_a_shard_that_other_code_computed_does_not_come_out_again(study):
    shard = run_shard(study, 1, "min", range(7, 9), range(10, 30))
    assert passes_spot_check(shard, study, 1, "min")
    assert not passes_spot_check(dataclasses.replace(shard, effect=shard.effect * 1.001), study, 1, "min")
    assert not passes_spot_check(shard, study, 1, "1se")
    assert passes_spot_check(run_shard(study, 1, "min", range(2), range(0)), study, 1, "min")


def test_a_spare_needs_no_hard_link_and_takes_no_other_file_with_it(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    write_shard(shard := tmp_path / "replicates-1-2.npz")
    shard_files.make_spares([shard])
    assert shard_files.spare_of(shard).read_bytes() == shard.read_bytes()
    (tmp_path / ".spare/mine").touch()
    shard_files.drop_spares([shard])
    assert [path.name for path in (tmp_path / ".spare").iterdir()] == ["mine"]
    (tmp_path / ".spare/mine").unlink()
    shard_files.drop_spares([shard])
    assert not (tmp_path / ".spare").exists()


@pytest.mark.parametrize(
    ("cores", "gigabytes", "chosen"), [(1, 1, 1), (2, 16, 2), (8, 16, 7), (8, 4, 2), (128, 999, 8)]
)
def test_a_local_run_picks_its_cores(cores, gigabytes, chosen):
    assert sensible_cores(cores, gigabytes * 1e9) == chosen


@pytest.mark.parametrize(
    ("words", "megabytes"),
    [([], 3000), (["--resources", "mem=9GB"], 9000), (["--resources", "gpu=1"], 3000), (["--cores", "4"], 3000)],
)
def test_a_local_run_keeps_within_the_machines_memory(monkeypatch, words, megabytes):
    monkeypatch.setattr(command, "memory_limit", lambda: 3e9)
    _, options = command._parse(words)
    command._choose_cores(options)
    assert options.resources.get("mem_mb").value == megabytes
