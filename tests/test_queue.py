"""Following SLURM jobs, with scripts in place of squeue and sacct. tests/slurm does it on a real cluster."""

import asyncio
import os
import sys
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from twospls.plan.queue import Queue, Submission, written_anew
from twospls.plan.slurm import watch_jobs

DOWN = None
# It prints the file of its name, and fails without one. A filter in the environment hides everything.
SCRIPT = """#!/bin/sh
case "$*" in *--clusters=far*) suffix=-far;; esac
[ -n "$SQUEUE_PARTITION" ] || cat "$0$suffix.answer"
"""


@pytest.fixture
def answer(tmp_path, monkeypatch):
    for name in ("squeue", "sacct"):
        (tmp_path / name).write_text(SCRIPT)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("SQUEUE_PARTITION", "other")

    def answer(squeue, sacct=DOWN, far=DOWN):
        for name, state in (("squeue", squeue), ("sacct", sacct), ("squeue-far", far)):
            (tmp_path / f"{name}.answer").unlink(missing_ok=True)
            if state is not DOWN:
                (tmp_path / f"{name}.answer").write_text(f"7|{state}\n" if state else "")

    return answer


def follow(answer, looks, finished=False, latency=0):
    """The end of job 7 at each look, and the warnings."""
    warnings, ends, job = [], [], Submission("7", lambda: finished)
    queue = Queue("run", latency, warnings.append)
    for look in looks:
        answer(*look)
        ends.append(getattr(queue.ended([job]).get("7"), "state", None))
    return ends, warnings


@pytest.mark.parametrize(
    ("looks", "end"),
    [
        *(([(state,)], state) for state in ("COMPLETED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE")),
        ([("RUNNING",), ("", "CANCELLED by 1234")], "CANCELLED"),
        ([("", "COMPLETED")], "COMPLETED"),
        ([(DOWN, "FAILED")], "FAILED"),
        ([("PREEMPTED",), ("", "PREEMPTED")], "PREEMPTED"),
        ([("NODE_FAIL",)] * 2, "NODE_FAIL"),
        ([("PREEMPTED",), *[("PENDING", "PREEMPTED")] * 4, ("PREEMPTED",), ("REQUEUED",), ("COMPLETED",)], "COMPLETED"),
        ([("SUSPENDED",), ("COMPLETING",), *[("A_NEW_STATE",)] * 4, ("COMPLETED",)], "COMPLETED"),
        ([("",)] * 3, "FORGOTTEN"),
        ([("",), ("",), ("RUNNING",), ("",), ("",), ("", "")], "FORGOTTEN"),
        ([("", "RUNNING")] * 10, "FORGOTTEN"),
        ([("REVOKED", "RUNNING|n1|far"), *[("", DOWN, "RUNNING")] * 11, ("", DOWN, "COMPLETED")], "COMPLETED"),
    ],
)
def test_a_job_ends_at_the_last_look_and_no_sooner(answer, looks, end):
    assert follow(answer, looks) == ([None] * (len(looks) - 1) + [end], [])


def test_a_forgotten_job_is_judged_by_its_files_which_may_be_slow_to_appear(answer):
    assert follow(answer, [("",)] * 3, finished=True)[0][-1] == "COMPLETED"
    assert follow(answer, [("",)] * 5, latency=3600)[0] == [None] * 5
    assert follow(answer, [("", "FAILED")], finished=True)[0] == ["FAILED"]


@pytest.mark.parametrize(
    ("look", "warning"),
    [((DOWN,), "squeue does not answer"), ((DOWN, "PREEMPTED"), "squeue does"), (("SPECIAL_EXIT",), "release 7")],
)
def test_an_outage_or_a_hold_fails_no_job_and_is_told_once(answer, look, warning):
    ends, warnings = follow(answer, [look] * 12 + [("COMPLETED",)])
    assert ends == [None] * 12 + ["COMPLETED"]
    assert [warning in text for text in warnings] == [True]


def test_an_old_file_or_an_unfinished_folder_is_no_result(tmp_path):
    table, folder = tmp_path / "table", tmp_path / "figures"
    table.touch()
    os.utime(table, (1, 1))
    both, table_alone = written_anew([str(table), str(folder)]), written_anew([str(table)])
    assert not table_alone()
    table.touch()
    folder.mkdir()
    assert table_alone()
    assert not both()
    (folder / ".snakemake_timestamp").touch()
    assert both()


@pytest.fixture
def executor(monkeypatch):
    class Executor:
        run_uuid, next_seconds_between_status_checks, status_rate_limiter = "run", 40, nullcontext()
        workflow, logger, report_job_error, report_job_success, submit = Mock(), Mock(), Mock(), Mock(), Mock()
        workflow.executor_settings.init_seconds_before_status_checks = 40

        def run_jobs(self, jobs):
            self.submit(jobs)

        async def check_active_jobs(self, active):
            yield "its own check"

    monkeypatch.setitem(sys.modules, "snakemake_executor_plugin_slurm", SimpleNamespace(Executor=Executor))
    watch_jobs()
    return Executor()


def submitted(executor, **fields):
    job = Mock(output=[], resources={}, **fields)
    executor.run_jobs([job])
    executor.submit.assert_called_once_with([job])
    return SimpleNamespace(job=job, external_jobid="7", aux=None)


def still_active(executor, info):
    async def collect():
        return [each async for each in executor.check_active_jobs([info])]

    return asyncio.run(collect())


@pytest.mark.parametrize(("attempt", "sequel"), [(2, " It is submitted again."), (3, "\n  Fix: Give the same")])
def test_the_executor_keeps_its_jobs_through_an_outage_and_fails_a_lost_one(answer, executor, attempt, sequel):
    executor._failed_nodes = set()
    info = submitted(executor, attempt=attempt, restart_times=2)
    answer(DOWN)
    assert still_active(executor, info) == [info]
    assert executor.next_seconds_between_status_checks == 50
    answer("NODE_FAIL|node3")
    assert [still_active(executor, info) for _ in range(2)] == [[info], []]
    assert executor.report_job_error.call_count == 1
    assert f"was on a node that failed.{sequel}" in executor.logger.warning.call_args.args[0]
    assert (executor._failed_nodes, executor.next_seconds_between_status_checks) == ({"node3"}, 40)


def test_an_executor_of_another_make_keeps_its_own_check(executor):
    del type(executor).run_uuid
    assert still_active(executor, submitted(executor)) == ["its own check"]
