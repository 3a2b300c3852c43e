"""What surrounds a job: threads, progress and resources."""

import logging
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from twospls.base import progress
from twospls.plan import resources
from twospls.storage import notes
from twospls.storage.notes import Size

JOB = """
import sys, types, threadpoolctl
from twospls.bootstrap.replicates import run_shard
from twospls.job import job
{before}
with job(types.SimpleNamespace(log=[sys.argv[1]], threads=1)):
    {body}
"""


def run_job(tmp_path, body, before=""):
    return subprocess.run(
        [sys.executable, "-c", JOB.format(body=body, before=before), tmp_path / "job.log"],
        capture_output=True,
        text=True,
    )


def test_every_blas_keeps_to_the_rules_threads(tmp_path):
    threads = "{pool['num_threads'] for pool in threadpoolctl.threadpool_info()}"
    before = f"import scipy.linalg; threadpoolctl.threadpool_limits(2); print({threads})"
    assert run_job(tmp_path, f"print({threads})", before).stdout.split() == ["{2}", "{1}"]


def test_an_unexpected_error_keeps_its_traceback_in_the_log(tmp_path):
    assert run_job(tmp_path, "1 / 0").returncode == 1
    assert "ZeroDivisionError" in (tmp_path / "job.log").read_text()


def track_genes(monkeypatch, seconds_each, terminal):
    """Go through three genes on a clock that only they advance."""
    done = []

    def clock():
        return 1.0 + seconds_each * len(done)

    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=clock))
    monkeypatch.setattr("tqdm.std.time", clock)
    for gene in progress.track(range(3), "genes", terminal):
        done.append(gene)
    assert done == [0, 1, 2]


@pytest.mark.parametrize("terminal", [False, True])
def test_short_work_shows_nothing(monkeypatch, capsys, caplog, terminal):
    caplog.set_level(logging.INFO)
    track_genes(monkeypatch, 0.5, terminal)
    assert (*capsys.readouterr(), caplog.text) == ("", "", "")


def test_long_work_logs_plain_lines_with_the_time_left(monkeypatch, capsys, caplog):
    caplog.set_level(logging.INFO)
    track_genes(monkeypatch, 60, terminal=False)
    assert caplog.messages == ["1 of 3 genes, 2 min left", "2 of 3 genes, 60 s left"]
    assert capsys.readouterr() == ("", "")


def test_long_work_draws_one_line_that_a_notebook_can_show_too(monkeypatch, capsys, caplog):
    caplog.set_level(logging.INFO)
    track_genes(monkeypatch, 60, terminal=True)
    drawn = capsys.readouterr().err
    assert re.search(r"\r\|.+\| 1 of 3 genes, 2 min left\r", drawn)
    assert (drawn.count("\n"), drawn.count("\x1b"), caplog.text) == (0, 0, "")


def test_a_bar_leaves_the_caller_no_thread_and_the_choice_of_how_processes_start():
    code = """
import multiprocessing, threading
from twospls.base.progress import track
list(track(range(3), "genes", terminal=True))
print(threading.active_count(), multiprocessing.get_start_method(allow_none=True))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1", "None"]


def test_resources_follow_the_size_of_the_study_and_grow_on_retry(tmp_path):
    def asked(size, attempt=1, **wildcards):
        notes.write(tmp_path / "size.json", Size(*size))
        given = SimpleNamespace(size_file=tmp_path / "size.json")
        return resources.method_memory("2spls")(wildcards, given, attempt), resources.fit_minutes(
            wildcards, given, attempt
        )

    small, large = (112, 722, 732, 722), (500, 10_000, 10_000, 20_000)
    assert asked(small)[0] < asked(large)[0] < 4000
    assert asked(small)[1] < asked(large, chunk="1-of-4")[1] < asked(large)[1] < asked(large, replicates="1-5")[1]
    assert asked(large, attempt=2) == pytest.approx([2 * amount for amount in asked(large)], abs=1)
