"""A killed job, a killed Snakemake and a full disk, one after another, and the documented way to recover."""

import errno
import os
import shutil
import signal

import psutil
import pytest
from finished import CONFIG, SHARDS
from support import PLAIN, Run

EDGES, (FIRST, SECOND) = "results/a/edges.tsv", SHARDS


def test_no_fault_costs_a_finished_shard_or_changes_the_result(finished, tmp_path, mount):
    mount("-t", "tmpfs", "-o", "size=16m", "tmpfs", tmp_path)
    folder = shutil.copytree(finished.folder, tmp_path / "run")
    (missing := folder / f"results/{SECOND}.npz").unlink()
    (folder / EDGES).unlink()

    def broken(fault, shard, *arguments):
        (log := folder / f"logs/{shard}.log").unlink(missing_ok=True)

        def mid_shard(process):
            if started := log.exists():
                fault(process)
            return started

        run = Run(folder, CONFIG, *arguments, "--rerun-incomplete", check=False, meanwhile=mid_shard)
        assert (run.failed, run.path(f"{shard}.npz").exists()) == (True, False)
        return run.output

    def kill_the_job(process):
        children = psutil.Process(process.pid).children(True)
        (job,) = (
            each for each in children if each.name().startswith("python") and "bootstrap.py" in each.cmdline()[-1]
        )
        job.kill()
        missing.with_name(f".{missing.name}.{job.pid}.partial").write_bytes(b"PK")  # as if it had begun to write

    def fill_the_disk(_):
        with pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):
            (tmp_path / "filler").write_bytes(bytes(17_000_000))

    assert "SIGKILL" in broken(kill_the_job, SECOND, EDGES)
    assert "The disk is full" in broken(fill_the_disk, SECOND, EDGES)
    (tmp_path / "filler").unlink()
    Run(folder, CONFIG, "--unlock", **PLAIN)
    # Snakemake has just deleted this shard, to have it written again.
    broken(lambda process: os.killpg(process.pid, signal.SIGKILL), FIRST, "--force", f"results/{FIRST}.npz")
    assert list((folder / ".snakemake/locks").iterdir())
    Run(folder, CONFIG, "--unlock", **PLAIN)

    rerun = Run(folder, CONFIG, "--profile", "laptop", EDGES, **PLAIN)
    assert ["Kept the shard" in (folder / f"logs/{shard}.log").read_text() for shard in SHARDS] == [True, False]
    assert rerun.path("a/edges.tsv").read_bytes() == finished.answer["edges.tsv"]
    assert [path.name for path in folder.rglob("*.partial")] == [".edges.tsv.mine.partial"]
