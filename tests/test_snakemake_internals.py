"""The patches and plugins that no short run would show. Those in `workflow/` test the others."""

import logging
import tomllib
from importlib.metadata import version
from pathlib import Path
from unittest import mock

import pytest
import snakemake.api  # noqa: F401 - its modules import one another, and only this order works
import snakemake_executor_plugin_slurm as slurm
from packaging.requirements import Requirement
from snakemake.scheduling import job_scheduler
from snakemake_interface_common.exceptions import ApiError
from snakemake_interface_logger_plugins.common import LogEvent
from support import ROOT

from snakemake_scheduler_plugin_twospls import Scheduler
from twospls.base.errors import InputError
from twospls.running import snakemake_internals
from twospls.running.supervisor import Supervisor


@pytest.fixture(autouse=True)
def patched():
    snakemake_internals.apply_patches()


@pytest.mark.parametrize("target", ["snakemake.dag:DAG.gone", "snakemake.dag:Gone.init", "snakemake.gone:DAG.init"])
def test_a_patch_whose_target_has_moved_stops_the_run(target):
    with pytest.raises(InputError, match=rf"relies on {target.replace(':', '.')}, which .*\n  Fix: "):
        snakemake_internals._wrap(target, print)


def test_no_job_starts_unless_the_run_was_announced():
    supervisor = Supervisor(mock.Mock(is_up_to_date=lambda: False))
    with pytest.raises(ApiError, match="cannot be guarded"):
        supervisor.emit(logging.makeLogRecord({"event": LogEvent.JOB_STARTED}))


@pytest.mark.parametrize("name", ["snakemake", "snakemake-executor-plugin-slurm"])
def test_only_the_minor_version_that_is_tested_can_be_installed(name):
    needed = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    allowed = next(each.specifier for each in needed if each.name == name)
    major, minor = map(int, version(name).split(".")[:2])
    assert [f"{major}.{minor + step}.9" in allowed for step in (-1, 0, 1)] == [False, True, False]


def test_the_scheduler_keeps_one_timer_however_often_it_wakes():
    scheduler = object.__new__(job_scheduler.JobScheduler)
    with mock.patch("threading.Timer") as timer, mock.patch.object(snakemake_internals, "time") as clock:
        for now, timers in [(50.0, 1), (50.1, 1), (50.9, 1), (51.0, 2), (51.5, 2), (70.0, 3)]:
            clock.monotonic.return_value = now
            scheduler._schedule_reevalutation(1)
            assert timer.return_value.start.call_count == timers


@pytest.mark.parametrize(
    ("resources", "asked"),
    [
        ({"mem_mb_per_cpu": 500}, "--mem-per-cpu 3000"),
        ({"mem_mb_per_cpu": 500, "cpus_per_task": 2}, "--mem-per-cpu 1500"),
        ({"mem_mb_per_cpu": 4000}, "--mem-per-cpu 4000"),
        ({}, "--mem 3000"),
    ],
)
def test_sbatch_gets_all_the_memory_that_a_job_needs_and_a_log_with_one_placeholder(resources, asked):
    given = {"mem_mb": 3000} | resources
    job = mock.Mock(resources=mock.Mock(get=given.get, **given), threads=1)
    named = dict.fromkeys(["run_uuid", "comment_str", "account", "partition", "workdir"], "")
    command = slurm.get_submit_command(job, named | {"slurm_logfile": Path("5%glucose/%j.log")})
    assert asked in command
    assert "5%%glucose/%j.log" in command


@pytest.mark.parametrize("fails", [False, True])
def test_shards_wait_for_the_first_results_unless_a_failure_has_blocked_those(fails):
    fit, report, shard = jobs = [
        mock.Mock(priority=priority, scheduler_resources={"_cores": 1}, input=[]) for priority in (1, 1, 0)
    ]
    finished = set()
    scheduler = Scheduler(mock.Mock(needrun_jobs=lambda: jobs, finished=finished.__contains__), None, mock.Mock())

    def started(*ready, free):
        return set(scheduler.select_jobs(ready, jobs, {"_cores": free}, {}))

    assert started(fit, shard, free=3) == {fit}
    assert started(shard, free=2) == set()
    if not fails:
        finished.add(fit)
        assert started(report, shard, free=3) == {report}
        assert started(shard, free=2) == set()
        finished.add(report)
    assert started(shard, free=3 if fails else 2) == {shard}
    assert started(shard, free=2) == {shard}
