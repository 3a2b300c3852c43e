"""`twospls run` as a new user meets it: in a folder with files of their own, and with no options."""

import os
import pty
import re
import select
import shutil
import signal
import subprocess
import time

import pytest
from finished import CONFIG, FILES, STRANGERS
from support import PLAIN, TWOSPLS, Run, twospls_says


def test_the_users_files_are_left_alone(finished):
    assert [(finished.folder / name).read_text() for name in STRANGERS] == STRANGERS


def test_first_results_come_before_any_shard(finished):
    assert {"first_report.html", "first_edges.tsv", "finemapped.tsv"} <= finished.files
    assert "report.html" not in finished.files
    before = finished.run.details.rindex("(Rule: first_report)")
    assert before < finished.run.details.index("rule bootstrap:")
    early, final = finished.run.table("a/first_edges.tsv"), finished.run.table("a/edges.tsv")
    later = ["frequency", "boot_mean", "boot_sd", "boot_replicates", "frequency_se"]
    assert early.drop(columns=later).equals(final.drop(columns=later))
    assert early["confirmed"].any()
    assert early[later].isna().all(axis=None)
    assert "bootstrap is still to come" in finished.run.path("a/first_report.html").read_text()
    assert "still to come" not in finished.run.path("a/report.html").read_text()


def test_without_a_terminal_it_prints_a_few_plain_lines(finished):
    output, edges = finished.run.output, finished.run.table("a/edges.tsv")
    assert len(output.splitlines()) < 80
    assert not re.search(r"\x1b|\r|jobid", output)
    stable = len(finished.run.table("a/consensus.tsv"))
    in_order = [
        "Using config.yaml",
        "Warning: Using 60 of 61 samples",
        "Reading and quality control: done",
        "Network fit: done",
        f"First results: {finished.run.path('a/first_report.html')}",
        "core-hours and ",
        "Bootstrap: started",
        f"{len(edges)} edges, {edges['confirmed'].sum()} confirmed, {stable} stable",
        f"Report: {finished.run.path('a/report.html')}",
    ]
    assert sorted(in_order, key=output.index) == in_order
    assert "jobid" in finished.run.details


def test_status_follows_the_run_from_another_process(finished):
    assert finished.status.startswith("Running. a Reading and quality control done")
    assert "First report done" in finished.status
    assert "Time to go: about" in finished.status
    code, ended = twospls_says(finished.folder.parent, "status", "--directory", finished.folder)
    assert (code, ended.split()[0]) == (0, "Finished.")
    assert "done, 300 of 300 replicates" in ended


def test_a_second_run_says_where_the_results_are_and_ignores_the_users_modules(copy):
    for module in ("snakemake", "tqdm"):
        (copy / f"{module}.py").write_text("raise SystemExit('mine')")
    again = Run(copy, CONFIG, **PLAIN)
    assert "Everything is up to date." in again.output
    assert f"Report: {again.path('a/report.html')}" in again.output
    assert "Building DAG" not in again.output


def test_a_run_that_would_overwrite_the_users_work_does_not_start(copy):
    theirs = ["results/a/edges.tsv", "results/a/report_figures/mine.svg", "logs/a/confirm.log", "logs/demo/report.log"]
    theirs += ["results/demo/report.html"]
    for name in theirs:
        (copy / name).parent.mkdir(exist_ok=True)
        (copy / name).write_text("mine")
    before = {path: path.read_bytes() for path in copy.glob("[rl]*/**/*") if path.is_file()}
    config = CONFIG | {"seed": 2, "datasets": CONFIG["datasets"] | {"demo": {"builtin": "demo"}}}
    for refused in (Run(copy, config, check=False, **PLAIN), Run(copy, config, "--forceall", check=False)):
        assert refused.failed
        assert refused.output.splitlines()[-1].startswith("  Fix: Move")
        assert set(re.findall(r"(?m)^  (\S+), which", refused.output)) == {*theirs, "resources/demo/expression.tsv"}
        assert {path: path.read_bytes() for path in copy.glob("[rl]*/**/*") if path.is_file()} == before


def test_results_without_snakemakes_records_are_not_taken_on_trust(finished, copy):
    shutil.rmtree(copy / ".snakemake")
    dry = Run(copy, CONFIG | {"seed": 2}, "-n", "--snakemake-output", **PLAIN)
    assert set(dry.rules) == set(finished.run.rules)
    assert "Building DAG" in dry.output
    assert "done, 300 of 300 replicates" in twospls_says(copy, "status")[1]


def test_a_terminal_gets_one_bar_and_ctrl_c_one_line(copy):
    (copy / "more.yaml").write_text("bootstrap: {replicates: 300000, shard_size: 100000}")
    ours, theirs = pty.openpty()
    command = [*TWOSPLS, "run", "--configfile", "config.yaml", "more.yaml"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen(command, cwd=copy, stdout=theirs, stderr=theirs, env=environment, process_group=0)
    shown, stopped, deadline = "", False, time.monotonic() + 120
    try:
        while select.select([ours], [], [], 0.2)[0] or process.poll() is None:
            assert time.monotonic() < deadline, shown
            shown += os.read(ours, 65536).decode(errors="replace") if select.select([ours], [], [], 0)[0] else ""
            if not stopped and " left" in shown and any(copy.glob("logs/a/bootstrap/replicates-*00000.*")):
                stopped = process.send_signal(signal.SIGINT) is None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        os.close(ours)
        os.close(theirs)
    text = re.sub(r"\x1b\[[\d;?]*\w", "", shown)
    assert process.returncode == 130
    assert re.search(r"\|.+\| Bootstrap: 0 of \d+ jobs, about .* left", text)
    assert text.splitlines()[-1].strip() == "Stopped. Finished work is kept: give the same command to resume."
    assert text.count("\n") < 10
    assert twospls_says(copy, "status")[1].startswith("Not running.")
    back = Run(copy, CONFIG, **PLAIN)
    assert "a runs again: `bootstrap: replicates` changed from 300000 to 300" in back.output
    assert back.rules == ["consensus", "edges", "report"]
    (previous,) = copy.glob("results/a.previous-*")
    assert back.path("a/edges.tsv").read_bytes() == (previous / "edges.tsv").read_bytes()


def test_a_failure_ends_with_its_cause_and_its_log(finished, tmp_path):
    files = {key: str(finished.folder / name) for key, name in FILES.items()}
    (tmp_path / "broken.tsv").write_text("gene\ts1\ts2\ng1\t1\t2\ng2\toops\t3\n")
    config = CONFIG | {"datasets": {"a": files | {"expression": "broken.tsv"}}}
    failed = Run(tmp_path, config, check=False, **PLAIN)
    assert failed.failed
    assert re.search(
        r"Error: broken.tsv.*\n  Fix: .*\n  Log: logs/a/read_inputs.log.*\nSnakemake's log: .*\n$", failed.output
    )
    assert len(failed.output.splitlines()) < 10


def test_help_fits_a_screen_and_a_missing_config_gets_one_line(tmp_path):
    code, text = twospls_says(tmp_path, "run", "--help")
    assert (code, len(text.splitlines()) < 24, max(map(len, text.splitlines())) <= 80) == (0, True, True)
    assert all(option in text for option in ("--partition", "--account", "--snakemake-help"))
    assert "--forceall" in twospls_says(tmp_path, "run", "--snakemake-help")[1]
    for arguments in (["run", "--configfile", "typo.yaml"], ["check"]):
        code, text = twospls_says(tmp_path, *arguments)
        assert (code, len(text.splitlines())) == (1, 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--corse"], "--corse"),
        (["--config", "seed=x"], "`seed` is 'x'"),
        (["--config", "targets=typo.txt"], r"typo.txt \(`targets`\) does not exist"),
    ],
)
def test_a_mistyped_option_or_setting_gets_its_cause_and_its_fix(tmp_path, arguments, cause):
    code, text = twospls_says(tmp_path, "run", *arguments)
    assert code == 1
    assert re.fullmatch(rf"Error: .*{cause}.*\n  Fix: .*\n", text)
