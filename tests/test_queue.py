"""Following SLURM jobs, with scripts in place of squeue and sacct. tests/slurm does it on a real cluster."""

import asyncio
import os
import shutil
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import snakemake_executor_plugin_slurm as plugin

from twospls.running.slurm.executor import Executor
from twospls.running.slurm.queue import Queue, Submission, written_anew
from twospls.storage.shard_files import draft_of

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
    (tmp_path / "scancel").write_text('#!/bin/sh\necho "$@" >> "$0.asked"\n')
    (tmp_path / "scancel").chmod(0o755)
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


def pending(reason, partition="cpu"):
    return (f"PENDING|||{reason}|{partition}",)


@pytest.mark.parametrize(
    ("reason", "said"),
    [
        *((reason, "asks for 240 minutes") for reason in ("PartitionTimeLimit", "QOSMaxWallDurationPerJobLimit")),
        ("AssocMaxCpuMinutesPerJobLimit", "bootstrap:runtime=MINUTES"),
        *((reason, "asks for 3000 MB") for reason in ("QOSMaxMemoryPerJob", "AssocMaxMemPerNode", "MaxMemPerLimit")),
        *((reason, "holds it") for reason in ("JobHeldUser", "JobHeldAdmin", "launch failed requeued held")),
        ("AssocGrpCPUMinutesLimit", "used up its hours"),
        ("AccountNotAllowed", "another --account"),
        *((reason, "does not offer") for reason in ("PartitionConfig", "BadConstraints", "QOSMinGRES")),
        ("PartitionDown", "is closed"),
    ],
)
def test_a_job_that_can_never_start_is_cancelled_and_fails_with_its_fix_and_no_retry(answer, executor, reason, said):
    info = submitted(executor)
    answer(*pending(reason))
    assert [still_active(executor, info) for _ in range(2)] == [[info], []]
    (message,) = executor.errors
    assert said in message
    assert f"({reason}).\n  Fix: " in message
    assert info.job.attempt > info.job.restart_times
    assert Path(shutil.which("scancel") + ".asked").read_text() == "7\n"


def test_a_hold_after_a_requeue_counts_too_but_not_one_that_is_lifted_at_once(answer):
    assert follow(answer, [("SPECIAL_EXIT",)] * 2)[0] == [None, "STUCK"]
    assert follow(answer, [pending("JobHeldAdmin"), pending("Priority")] * 3) == ([None] * 6, [])


def test_a_partition_that_closes_in_the_middle_of_a_run_is_waited_for(answer):
    ends, warnings = follow(answer, [("RUNNING",), *[pending("PartitionDown")] * 5])
    assert (ends, ["PartitionDown" in text for text in warnings]) == ([None] * 6, [True])


@pytest.mark.parametrize(
    ("log", "steps", "end"),
    [
        ("slurmstepd: error: Detected 1 oom_kill event in StepId=7.0.", DOWN, "OUT_OF_MEMORY"),
        ("srun: error: n1: task 0: Out Of Memory", DOWN, "OUT_OF_MEMORY"),
        ("", "FAILED\nOUT_OF_MEMORY", "OUT_OF_MEMORY"),
        ("srun: error: n1: task 0: Exited with exit code 1", "FAILED\nFAILED", "FAILED"),
    ],
)
def test_a_failed_job_whose_step_was_killed_for_memory_gets_the_advice(answer, executor, write, log, steps, end):
    info = submitted(executor, attempt=3)
    info.aux = {"slurm_logfile": write(log)}
    answer("FAILED", steps)
    assert still_active(executor, info) == []
    assert f"ended as {end}" in executor.errors[0]
    assert ("bootstrap:mem_mb=MEGABYTES, with more than 3000" in executor.errors[0]) == (end != "FAILED")


@pytest.mark.parametrize("saved", [True, False])
def test_a_shard_that_is_cut_off_goes_on_without_a_retry_only_if_it_saved_some_work(answer, executor, tmp_path, saved):
    (draft := draft_of(shard := tmp_path / "replicates-1-9.genes-1-of-1.npz")).parent.mkdir()
    draft.touch()
    os.utime(draft, (1, 1))
    info = submitted(executor, output=[shard])
    if saved:
        draft.touch()
    answer("TIMEOUT")
    assert still_active(executor, info) == []
    assert (executor.run_job.call_count, len(executor.errors)) == (saved, not saved)


def test_a_full_queue_costs_no_retry_and_is_given_up_only_if_it_holds_no_job_of_ours(answer, executor):
    running, job = submitted(executor), new_job()

    def refuse(job):
        message = "SLURM sbatch failed. The error message was 'sbatch: error: QOSMaxSubmitJobPerUserLimit\n"
        executor.report_job_error(SimpleNamespace(job=job, external_jobid=None), message)

    executor.run_job.side_effect = refuse
    refuse(job)
    answer("RUNNING")
    for _ in range(20):
        still_active(executor, running)
    assert (executor.run_job.call_count, executor.errors, executor.logger.warning.call_count) == (20, [], 1)
    for _ in range(20):
        still_active(executor)
    (message,) = executor.errors
    assert "(QOSMaxSubmitJobPerUserLimit).\n  Fix: " in message


@pytest.mark.parametrize(
    ("look", "warning"),
    [
        ((DOWN,), "squeue does not answer"),
        ((DOWN, "PREEMPTED"), "squeue does"),
        *((pending(reason), reason) for reason in ("QOSMaxJobsPerUserLimit", "AssocGrpCPURunMinutesLimit")),
        (pending("ReqNodeNotAvail, Reserved for maintenance"), "ReqNodeNotAvail"),
        (pending("PartitionTimeLimit", "short,long"), "PartitionTimeLimit"),
    ],
)
def test_an_outage_or_a_limit_that_may_pass_fails_no_job_and_is_told_once(answer, look, warning):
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
    """Ours, on a stand-in for the plugin's."""

    def start(self, workflow, logger):
        self.run_uuid, self.next_seconds_between_status_checks, self.status_rate_limiter = "run", 40, nullcontext()
        self.logger, self.wait, self.errors, self._failed_nodes = logger, True, [], set()
        self.run_job, self.report_job_success = Mock(), Mock()

    monkeypatch.setattr(plugin.Executor, "__init__", start)
    monkeypatch.setattr(plugin.Executor, "format_job_exec", lambda self, job: "python -m snakemake")
    monkeypatch.setattr(plugin.Executor, "report_job_error", lambda self, info, msg, **_: self.errors.append(msg))
    workflow = Mock()
    workflow.executor_settings.init_seconds_before_status_checks = 40
    return Executor(workflow, Mock())


def new_job(**fields):
    job = Mock(output=[], resources={"runtime": 240, "mem_mb": 3000}, threads=1, attempt=1, restart_times=2)
    job.configure_mock(name="bootstrap", is_group=lambda: False, **fields)
    return job


def submitted(executor, **fields):
    job = new_job(**fields)
    assert executor.format_job_exec(job) == "python -m snakemake"
    return SimpleNamespace(job=job, external_jobid="7", aux=None)


def still_active(executor, *infos):
    async def collect():
        return [each async for each in executor.check_active_jobs(list(infos))]

    return asyncio.run(collect())


@pytest.mark.parametrize(("attempt", "sequel"), [(2, " It is submitted again."), (3, "\n  Fix: Give the same")])
def test_the_executor_keeps_its_jobs_through_an_outage_and_fails_a_lost_one(answer, executor, attempt, sequel):
    info = submitted(executor, attempt=attempt, restart_times=2)
    answer(DOWN)
    assert still_active(executor, info) == [info]
    assert executor.next_seconds_between_status_checks == 50
    answer("NODE_FAIL|node3")
    assert [still_active(executor, info) for _ in range(2)] == [[info], []]
    assert len(executor.errors) == 1
    assert f"was on a node that failed.{sequel}" in executor.logger.warning.call_args.args[0]
    assert (executor._failed_nodes, executor.next_seconds_between_status_checks) == ({"node3"}, 40)
