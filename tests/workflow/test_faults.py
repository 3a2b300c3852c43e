"""A killed job, a killed Snakemake and a full disk, each followed by the documented way to recover."""

import errno
import os
import shutil
import signal
import subprocess

import psutil
import pytest
from support import FEW_JOBS, TWOSPLS, Run, write_dataset

from twospls.simulate.system import simulate

TARGET, TABLES = "results/a/consensus.tsv", ["edges.tsv", "consensus.tsv", "subnetworks.tsv"]
FIRST, SECOND = (f"a/bootstrap/replicates-{run}.genes-1-of-1" for run in ("1-400", "401-800"))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    files = write_dataset(tmp_path_factory.mktemp("data"), simulate(10, 60, noise=0.5))
    return FEW_JOBS | {"datasets": {"a": files}, "bootstrap": {"replicates": 800, "shard_size": 400}}


@pytest.fixture(scope="module")
def halfway(tmp_path_factory, config):
    """The fit and the first of two shards."""
    return Run(tmp_path_factory.mktemp("halfway"), config, "results/a/work/confirmation.npz", f"results/{FIRST}.npz")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, config, halfway):
    return Run(shutil.copytree(halfway.folder, tmp_path_factory.mktemp("whole") / "run"), config, TARGET).files(
        "a", TABLES
    )


@pytest.fixture
def survives(config, halfway, undisturbed):
    def check(folder, fault, repair=lambda: None):
        shutil.copytree(halfway.folder, folder)

        def mid_shard(process):
            if started := (folder / f"logs/{SECOND}.log").exists():
                fault(process)
            return started

        broken = Run(folder, config, TARGET, check=False, meanwhile=mid_shard)
        assert broken.failed
        assert not broken.path(f"{SECOND}.npz").exists()
        repair()
        options = {"command": [*TWOSPLS, "run"], "cores": None}
        Run(folder, config, "--unlock", **options)
        rerun = Run(folder, config, "--profile", "laptop", TARGET, **options)
        assert {log for log in rerun.logs if "/bootstrap/" in log} == {SECOND}
        assert rerun.files("a", TABLES) == undisturbed
        assert not list(folder.rglob("*.partial"))
        return broken

    return check


def test_a_job_killed_mid_shard(tmp_path, survives):
    def kill_the_job(process):
        (job,) = (
            child
            for child in psutil.Process(process.pid).children(True)
            if child.name().startswith("python") and child.cmdline()[-1].endswith("bootstrap.py")
        )
        job.kill()
        abandoned = tmp_path / f"run/results/{SECOND}.npz"
        abandoned.with_name(f".{abandoned.name}.{job.pid}.partial").write_bytes(b"PK")  # as if it had begun to write

    assert "SIGKILL" in survives(tmp_path / "run", kill_the_job).output


def test_snakemake_killed_with_its_jobs(tmp_path, survives):
    def is_locked():
        assert list((tmp_path / "run/.snakemake/locks").iterdir())

    survives(tmp_path / "run", lambda process: os.killpg(process.pid, signal.SIGKILL), is_locked)


@pytest.fixture
def small_disk(tmp_path):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", tmp_path], capture_output=True).returncode:
        pytest.skip("a small disk to fill can be mounted only by root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk(small_disk, survives):
    def fill(_):
        with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
            (small_disk / "filler").write_bytes(bytes(9_000_000))

    assert "The disk is full" in survives(small_disk / "run", fill, (small_disk / "filler").unlink).output


def test_one_gene_a_job_and_one_replicate_a_shard_give_the_same_result(tmp_path):
    config = FEW_JOBS | {"datasets": {"a": write_dataset(tmp_path, simulate(3, 40))}, "bootstrap": {"replicates": 2}}
    coarse = Run(tmp_path, config, TARGET).files("a", TABLES)
    config |= {"chunks": {"stage1": 3, "stage2": 3}, "bootstrap": {"replicates": 2, "shard_size": 1, "gene_chunks": 3}}
    fine = Run(tmp_path, config, TARGET)
    assert [sum(f"/{step}/" in log for log in fine.logs) for step in ("stage1", "stage2", "bootstrap")] == [3, 3, 6]
    assert fine.files("a", TABLES) == coarse
    assert len(fine.table("a/edges.tsv")) >= 3
