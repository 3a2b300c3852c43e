"""The limits that a site sets: on a job's time, on the jobs in the queue, and on how memory is asked for."""

import re
import subprocess
from contextlib import contextmanager

import psutil
import pytest
from support import FEW_JOBS, TWOSPLS, Run, write_dataset

from twospls.simulate.system import simulate
from twospls.storage.shard_files import draft_of

IMPATIENT = ["--slurm-init-seconds-before-status-checks", "1", "--latency-wait", "2"]
READ = ["--until", "read_inputs"]


@pytest.fixture
def config(tmp_path):
    return FEW_JOBS | {"datasets": {"a": write_dataset(tmp_path / "data", simulate(10, 60, noise=0.5))}}


@pytest.fixture
def submit(cluster, tmp_path):
    """Gives the run, and the state and memory of each of its jobs."""

    def jobs():
        table = subprocess.check_output(
            ["sacct", "-nPX", "--units=M", "-S", "now-1hour", "-o", "State,ReqMem,WorkDir"], text=True
        )
        rows = (line.split("|") for line in table.splitlines())  # another test's job may be recorded late
        return [(state.split()[0], memory) for state, memory, folder in rows if folder == str(tmp_path)]

    def submit(config, *arguments, **options):
        before, site = len(jobs()), ["--partition", cluster["partition"], "--account", cluster["account"]]
        run = Run(tmp_path, config, *IMPATIENT, *arguments, command=[*TWOSPLS, "run", *site], cores=None, **options)
        assert subprocess.check_output(["squeue", "-h", "-t", "PENDING,RUNNING"]) == b""
        return run, jobs()[before:]

    return submit


@contextmanager
def limit(name, value):
    subprocess.run(["sacctmgr", "-i", "modify", "user", "root", "set", f"{name}={value}"], check=True)
    yield
    subprocess.run(["sacctmgr", "-i", "modify", "user", "root", "set", f"{name}=-1"], check=True)


@pytest.mark.parametrize(
    ("resource", "cause"),
    [
        ("runtime=121", "it asks for 121 minutes, more than is allowed (PartitionTimeLimit).\n  Fix: "),
        ("slurm_extra='--hold'", "SLURM holds it (JobHeld"),
        ("mem_mb=99000", "it asks for 99000 MB of memory, more than is allowed"),
    ],
)
def test_a_job_that_can_never_start_stops_the_run_with_the_fix_and_is_not_tried_again(submit, config, resource, cause):
    run, jobs = submit(config, "--set-resources", f"read_inputs:{resource}", *READ, check=False)
    assert run.failed
    assert f"Error: A job of read_inputs can never start: {cause}" in run.output
    assert len(jobs) <= 1  # sbatch itself refuses the memory
    assert "Trying to restart" not in run.details


def test_jobs_wait_for_room_in_the_queue_and_get_their_memory_under_a_sites_default(submit, config):
    config["datasets"] = dict.fromkeys("abc", config["datasets"]["a"])
    with limit("MaxSubmitJobs", 0):
        refused, jobs = submit(config, *READ, check=False)
    assert (refused.failed, jobs) == (True, [])
    assert "Error: SLURM accepts no job of this run" in refused.output
    with limit("MaxSubmitJobs", 1):
        run, jobs = submit(config, "--retries", "0", "--default-resources", "mem_mb_per_cpu=100", *READ)
    assert run.output.count("the rest wait their turn") == 1
    assert all(run.path(f"{name}/work/genotypes.npz").exists() for name in "abc")
    assert len(jobs) == 3
    assert all(float(memory.rstrip("Mc")) >= 1000 for _, memory in jobs)


def test_a_local_run_inside_salloc_keeps_to_what_it_was_given(cluster, config, tmp_path):
    given = ["salloc", "--partition", cluster["partition"], "--account", cluster["account"], "--mem=2000", "-c1"]
    run = Run(tmp_path, config, *READ, command=[*given, *TWOSPLS, "run"], cores=None)
    assert "Provided cores: 1" in run.details
    assert re.search(r"Provided resources: mem_mb=\D*2097\b", run.details)


def test_a_shard_outlasts_its_time_limit_and_equals_one_that_was_not_cut_off(submit, config, tmp_path):
    shard = "results/a/bootstrap/replicates-1-3000.genes-1-of-1.npz"
    config |= {"bootstrap": {"replicates": 3000, "shard_size": 3000}}
    Run(tmp_path, config, shard)
    whole = (tmp_path / shard).read_bytes()
    (tmp_path / shard).unlink()

    def stall(_):
        """So that the time runs out, however fast the machine is."""
        if has_saved := draft_of(tmp_path / shard).exists():
            for process in psutil.process_iter(["name", "cmdline"], ad_value=""):
                if process.info["name"].startswith("python") and " ".join(process.info["cmdline"]).endswith(
                    "bootstrap.py"
                ):
                    process.suspend()
        return has_saved

    run, jobs = submit(config, "--retries", "0", "--set-resources", "bootstrap:runtime=1", "--", shard, meanwhile=stall)
    assert (jobs[0][0], len(jobs) > 1) == ("TIMEOUT", True)
    assert "Warning" not in run.output
    assert "Going on from" in (tmp_path / "logs/a/bootstrap/replicates-1-3000.genes-1-of-1.log").read_text()
    assert (tmp_path / shard).read_bytes() == whole
