"""One small job is preempted, cancelled and forgotten, on a cluster whose MinJobAge is two seconds."""

import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest
import yaml
from support import ROOT, SNAKEMAKE, TWOSPLS, Run, write_dataset

from twospls.simulate.system import simulate

RESULT = "results/a/work/genotypes.npz"
IMPATIENT = ["--slurm-init-seconds-before-status-checks", "1", "--latency-wait", "2", "--until", "read_inputs"]


def slurm(*command):
    return subprocess.check_output(command, text=True).split()


def until(condition):
    deadline = time.monotonic() + 300
    while not (result := condition()):
        assert time.monotonic() < deadline, slurm("sacct", "-nPXD", "-o", "JobID,State")
        time.sleep(0.2)
    return result


def queued(states="all"):
    return slurm("squeue", "-h", "-p", "short-1", "-t", states, "-o", "%i")


def recorded(number):
    return slurm("sacct", "-nPXD", "-j", number, "-o", "State")


def running():
    return until(lambda: queued("RUNNING"))[0]


def preempt():
    slurm("sbatch", "-p", "urgent", "-A", "007", "--exclusive", "-o", "/dev/null", "--wrap", "true")


class Commands:
    """The workflow's squeue and sacct: the real ones, but they can be made to fail."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name in ("squeue", "sacct"):
            script = f'#!/bin/sh\necho >> "$0.calls"\n[ ! -e "$0.down" ] && exec {shutil.which(name)} "$@"\n'
            (folder / name).write_text(script)
            (folder / name).chmod(0o755)
        self.prefix = ["env", f"PATH={folder}:{os.environ['PATH']}"]

    @contextmanager
    def failing(self, name):
        (self.folder / f"{name}.down").touch()
        yield
        (self.folder / f"{name}.down").unlink()

    def await_looks(self, looks):
        calls = self.folder / "squeue.calls"
        calls.write_text("")
        until(lambda: len(calls.read_text()) > looks)


@pytest.fixture
def commands(cluster, tmp_path):
    return Commands(tmp_path / "bin")


@pytest.fixture
def config(tmp_path):
    return {"datasets": {"a": write_dataset(tmp_path / "data", simulate(4, 30))}}


def test_a_run_with_a_sites_profile_outlasts_preemption_outages_and_a_forgetful_queue(commands, config, tmp_path):
    resources = {"slurm_account": "007", "slurm_partition": "other"}
    profile = {"executor": "slurm", "jobs": 1, "retries": 2, "scheduler": "greedy", "default-resources": resources}
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(profile))
    numbers = []

    def mishaps(_):
        numbers.append(first := running())
        preempt()
        until(lambda: queued("PENDING"))
        commands.await_looks(3)
        assert queued() == [first]
        slurm("scontrol", "update", f"JobId={first}", "StartTime=now", "Requeue=0")
        assert running() == first
        preempt()

        numbers.append(second := until(lambda: set(queued("RUNNING")) - {first}).pop())
        with commands.failing("squeue"), commands.failing("sacct"):
            slurm("scancel", second)
            until(lambda: second not in queued())
            commands.await_looks(3)

        numbers.append(third := running())
        (commands.folder / "sacct.down").touch()  # from here on, the cluster has no accounting
        with commands.failing("squeue"):
            until(lambda: third not in queued())
        return True

    command = [*commands.prefix, *TWOSPLS, "run", "--profile", "site.yaml", "--partition", "short-1"]
    run = Run(tmp_path, config, *IMPATIENT, command=command, cores=None, meanwhile=mishaps)
    first, second, third = numbers
    assert (tmp_path / RESULT).exists()
    assert slurm("sacct", "-nPX", "-S", "now-1hour", "-r", "short-1", "-o", "JobID,Account")[-3:] == [
        f"{number}|007" for number in numbers
    ]
    assert (recorded(first)[-1], recorded(second)[:2], recorded(third)) == (
        "PREEMPTED",
        ["CANCELLED", "by"],
        ["COMPLETED"],
    )
    assert run.output.count(f"SLURM job {first} (read_inputs) was preempted. It is submitted again.") == 1
    assert f"SLURM job {second} (read_inputs) was cancelled. It is submitted again." in run.output
    assert "squeue does not answer" in run.output


def test_plain_snakemake_stops_at_a_forgotten_job_and_takes_no_old_file_for_its_result(commands, config, tmp_path):
    Run(tmp_path, config, "--until", "read_inputs", cores=1)

    def lose_it(_):
        with commands.failing("squeue"):
            slurm("scancel", number := until(lambda: queued("PENDING"))[0])
            until(lambda: number not in queued())
        return True

    site = ["--default-resources", "slurm_partition=short-1", "slurm_account='007'", "slurm_extra='--hold'"]
    command = [*commands.prefix, *SNAKEMAKE, "--profile", ROOT / "workflow/profiles/slurm", *site, "--retries", "0"]
    with commands.failing("sacct"):
        run = Run(tmp_path, config, "--forceall", *IMPATIENT, command=command, check=False, meanwhile=lose_it)
    assert run.failed
    assert "(read_inputs) is no longer known to SLURM, and left no results.\n  Fix: " in run.output
