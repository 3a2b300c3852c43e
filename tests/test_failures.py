"""The last words of a run whose jobs could not log a cause."""

import logging

import pytest

from twospls.running.failures import Failures
from twospls.running.tasks import BOOTSTRAP, Task


def event(text="", **fields):
    return logging.makeLogRecord({"msg": text} | fields)


def shard(number):
    return Task(BOOTSTRAP, "a", f"{number}.npz", f"{number}.log")


@pytest.mark.parametrize(
    ("snakemake_said", "printed", "cause"),
    [
        ("CalledProcessError: died with <Signals.SIGKILL: 9>.", "", "A job was killed, most often for want of memory."),
        (
            "CalledProcessError: status 1.",
            "Traceback\nImportError: no numba\n",
            "A job could not start: ImportError: no",
        ),
        ("CalledProcessError: status 1.", "ERROR: The disk is full.\n", "The disk is full.\n  Fix: Free"),
    ],
)
def test_each_cause_is_said_once_with_a_log(snakemake_said, printed, cause):
    failures = Failures()
    for number in (1, 2):
        failures.hear(event(snakemake_said))
        failures.of_job(shard(number), event())
    failures.hear(event("WorkflowError:\nAt least one job did not complete successfully."))
    text = failures.describe(printed, None)
    assert text.startswith(f"Error: {cause}")
    assert text.count("Error: A job") + text.count("Error: The") == 1
    assert text.endswith("Log: 1.log, and those of 1 more job (Bootstrap)")


def test_a_job_that_is_tried_again_leaves_no_error():
    failures = Failures()
    failures.of_job(shard(1), event(rule_msg="SLURM job 7 ended as TIMEOUT. For further error details see"))
    failures.hear(event("MissingOutputException: 2.npz"))
    assert "Error: SLURM job 7 ended as TIMEOUT.\n  Log: 1.log" in failures.describe("", None)
    failures.forget(shard(1))
    assert failures
    failures.forget(shard(2))
    assert not failures


def test_a_locked_directory_says_how_to_unlock_it():
    failures = Failures()
    failures.hear(event("LockException:\nError: Directory cannot be locked.", exception="LockException"))
    assert "once with --unlock" in failures.describe("", None)
