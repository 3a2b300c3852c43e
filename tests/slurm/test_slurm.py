"""The demo through sbatch, with one shard cancelled until its retries run out."""

import subprocess
import time
from collections import namedtuple

import pytest
from support import FEW_JOBS, TWOSPLS, Run

CONFIG = FEW_JOBS | {
    "datasets": {"demo": {"builtin": "demo"}},
    "chunks": {"stage1": 1, "stage2": 2, "finemap": 1},
    "bootstrap": {"replicates": 20, "shard_size": 10},
    "simulation": {"samples": [40], "data_sets": 1, "settings": {"tiny": {"genes": 5}}},
}
VICTIM = "replicates-11-20.genes-1-of-1"
Job = namedtuple("Job", "comment state account partition memory minutes cpus")


def jobs():
    columns = "Comment,State,Account,Partition,ReqMem,TimelimitRaw,ReqCPUS"
    table = subprocess.check_output(["sacct", "-nPX", "--units=M", "-S", "now-1hour", "-o", columns], text=True)
    return [Job(*line.split("|")) for line in table.splitlines()]


def cancel_the_victim(process):
    for line in subprocess.check_output(["squeue", "-h", "-t", "RUNNING", "-o", "%i %k"], text=True).splitlines():
        if "bootstrap" in line and "11-20" in line:
            subprocess.run(["scancel", line.split()[0]], check=True)
    time.sleep(0.5)


@pytest.fixture(scope="module")
def story(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster") / "my 5%glucose study"
    folder.mkdir()
    (folder / "snakemake.py").write_text("raise SystemExit('a job has imported this')")
    site = ["--partition", cluster["partition"], "--account", cluster["account"]]
    impatient = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
    options = {"command": [*TWOSPLS, "run", *site], "cores": None}
    broken = Run(folder, CONFIG, *impatient, check=False, meanwhile=cancel_the_victim, **options)
    finished = {path: path.stat().st_mtime_ns for path in broken.path("demo/bootstrap").glob("*.npz")}
    return broken, finished, Run(folder, CONFIG, *impatient, **options)


def test_a_cancelled_job_is_tried_again_with_more_memory_and_time(story):
    broken, _, _ = story
    assert broken.failed
    assert f"ended as CANCELLED.\n  Log: logs/demo/bootstrap/{VICTIM}.log" in broken.output
    cancelled = [job for job in jobs() if job.state.startswith("CANCELLED")]
    assert len(cancelled) == 3, broken.output
    for amounts in ([float(job.memory.rstrip("M")) for job in cancelled], [int(job.minutes) for job in cancelled]):
        assert amounts[0] < amounts[1] < amounts[2]


def test_the_rerun_keeps_the_finished_shards(story):
    _, finished, rerun = story
    assert len(finished) == 1
    assert all(path.stat().st_mtime_ns == written for path, written in finished.items())
    assert {log for log in rerun.logs if "/bootstrap/" in log} == {f"demo/bootstrap/{VICTIM}"}


def test_the_result_equals_the_local_one(story, tmp_path):
    cluster, local = story[2], Run(tmp_path, CONFIG, "--profile", "laptop", command=[*TWOSPLS, "run"])
    assert len(local.table("demo/consensus.tsv")) > 20
    assert cluster.files("demo") == local.files("demo")
    assert cluster.files("demo", ["network.graphml", "report.html"]) == local.files(
        "demo", ["network.graphml", "report.html"]
    )
    assert cluster.table("simulation/scores.tsv")["power"].equals(local.table("simulation/scores.tsv")["power"])


def test_jobs_go_to_the_users_partition_and_small_rules_stay_out_of_the_queue(story, cluster):
    assert {(job.partition, job.account, job.cpus) for job in jobs()} == {
        (cluster["partition"], cluster["account"], "1")
    }
    comments = [job.comment for job in jobs()]
    assert sum("rule_stage2" in comment for comment in comments) == 2
    assert sum("simulation" in comment for comment in comments) == 1  # both fits, as a group
    assert not any(rule in comment for rule in ("simulate_demo", "simulation_tables") for comment in comments)


def test_no_shard_is_submitted_before_the_first_report_has_ended(story):
    table = subprocess.check_output(["sacct", "-nPX", "-S", "now-1hour", "-o", "Comment,Submit,End"], text=True)
    rows = [line.split("|") for line in table.splitlines()]
    (first_report_ended,) = (end for comment, _, end in rows if "rule_first_report" in comment)
    assert first_report_ended <= min(submitted for comment, submitted, _ in rows if "rule_bootstrap" in comment)
    assert "jobs at a time, plus the wait in the queue" in story[0].output
