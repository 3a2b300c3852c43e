"""`twospls run` as a new user meets it: in a folder with files of their own, and with no options."""

import os
import pty
import re
import select
import shutil
import signal
import subprocess
from types import SimpleNamespace

import pytest
from support import FEW_JOBS, TWOSPLS, Run, write_dataset

from twospls.simulate.system import simulate

PLAIN = {"command": [*TWOSPLS, "run"], "cores": None, "named": False}
STRANGERS = ["logs/slurm-7.error", "logs/a/read_inputs.error", "results/a/notes.txt", "resources/demo/expression.tsv"]
STRANGERS += ["results/a/bootstrap/.spare/mine.npz", "results/a/.edges.tsv.mine.partial"]


def twospls(folder, *arguments):
    done = subprocess.run(
        [*TWOSPLS, *arguments], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    return done.returncode, done.stdout


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("first"), simulate(8, 70, noise=0.5)
    data.expression.loc["stray"] = 1.0
    files = write_dataset(tmp_path_factory.mktemp("data"), data)
    config = FEW_JOBS | {"datasets": {"a": files}, "bootstrap": {"replicates": 300, "shard_size": 150}}
    for name in STRANGERS:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    seen = SimpleNamespace(folder=folder, config=config)

    def at_the_first_shard(_):
        if started := any(folder.glob("logs/a/bootstrap/*.log")):
            seen.files = {path.name for path in folder.glob("results/a/*")}
            seen.status = " ".join(twospls(folder, "status")[1].split())
        return started

    seen.run = Run(folder, config, meanwhile=at_the_first_shard, **PLAIN)
    return seen


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first.folder, tmp_path / "copy")


def test_the_users_files_are_left_alone(first):
    assert [(first.folder / name).read_text() for name in STRANGERS] == STRANGERS


def test_first_results_come_before_any_shard(first):
    assert {"first_report.html", "first_edges.tsv", "finemapped.tsv"} <= first.files
    assert "report.html" not in first.files
    before = first.run.details.rindex("(Rule: first_report)")
    assert before < first.run.details.index("rule bootstrap:")
    early, final = first.run.table("a/first_edges.tsv"), first.run.table("a/edges.tsv")
    later = ["frequency", "boot_mean", "boot_sd", "boot_replicates", "frequency_se"]
    assert early.drop(columns=later).equals(final.drop(columns=later))
    assert early["confirmed"].any()
    assert early[later].isna().all(axis=None)
    assert "bootstrap is still to come" in first.run.path("a/first_report.html").read_text()
    assert "still to come" not in first.run.path("a/report.html").read_text()


def test_without_a_terminal_it_prints_a_few_plain_lines(first):
    output, edges = first.run.output, first.run.table("a/edges.tsv")
    assert len(output.splitlines()) < 80
    assert not re.search(r"\x1b|\r|jobid", output)
    in_order = [
        "Using config.yaml",
        "Warning: Using 70 of 71 samples",
        "Reading and quality control: done",
        "Network fit: done",
        f"First results: {first.run.path('a/first_report.html')}",
        "core-hours and ",
        "Bootstrap: started",
        f"{len(edges)} edges, {edges['confirmed'].sum()} confirmed, {len(first.run.table('a/consensus.tsv'))} stable",
        f"Report: {first.run.path('a/report.html')}",
    ]
    assert sorted(in_order, key=output.index) == in_order
    assert "jobid" in first.run.details


def test_status_follows_the_run_from_another_process(first):
    assert first.status.startswith("Running. a Reading and quality control done")
    assert "First report done" in first.status
    assert "Time to go: about" in first.status
    code, finished = twospls(first.folder.parent, "status", "--directory", first.folder)
    assert (code, finished.split()[0]) == (0, "Finished.")
    assert "done, 300 of 300 replicates" in finished


def test_a_second_run_says_where_the_results_are_and_ignores_the_users_modules(first, folder):
    for module in ("snakemake", "rich"):
        (folder / f"{module}.py").write_text("raise SystemExit('mine')")
    again = Run(folder, first.config, **PLAIN)
    assert "Everything is up to date." in again.output
    assert f"Report: {again.path('a/report.html')}" in again.output
    assert "Building DAG" not in again.output
    assert "Building DAG" in Run(folder, first.config, "--snakemake-output", **PLAIN).output


def test_a_run_that_would_overwrite_the_users_work_does_not_start(first, folder):
    theirs = ["results/a/edges.tsv", "results/a/report_figures/mine.svg", "logs/a/confirm.log", "logs/demo/report.log"]
    theirs += ["results/demo/report.html"]
    for name in theirs:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("mine")
    before = {path: path.read_bytes() for path in folder.glob("[rl]*/**/*") if path.is_file()}
    config = first.config | {"seed": 2, "datasets": first.config["datasets"] | {"demo": {"builtin": "demo"}}}
    for refused in (Run(folder, config, check=False, **PLAIN), Run(folder, config, "--forceall", check=False)):
        assert refused.failed
        assert refused.output.splitlines()[-1].startswith("  Fix: Move")
        assert set(re.findall(r"(?m)^  (\S+), which", refused.output)) == {*theirs, "resources/demo/expression.tsv"}
        assert {path: path.read_bytes() for path in folder.glob("[rl]*/**/*") if path.is_file()} == before


def test_results_without_snakemakes_records_are_not_taken_on_trust(first, folder):
    shutil.rmtree(folder / ".snakemake")
    assert {"read_inputs", "stage2", "report"} <= set(Run(folder, first.config | {"seed": 2}, "-n").rules)
    assert "done, 300 of 300 replicates" in twospls(folder, "status")[1]


def test_a_terminal_gets_one_bar_and_ctrl_c_one_line(first, folder):
    (folder / "more.yaml").write_text("bootstrap: {replicates: 300000, shard_size: 100000}")
    ours, theirs = pty.openpty()
    command = [*TWOSPLS, "run", "--configfile", "config.yaml", "more.yaml"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen(command, cwd=folder, stdout=theirs, stderr=theirs, env=environment, process_group=0)
    shown, stopped = "", False
    try:
        while select.select([ours], [], [], 0.2)[0] or process.poll() is None:
            shown += os.read(ours, 65536).decode(errors="replace") if select.select([ours], [], [], 0)[0] else ""
            if not stopped and " left" in shown and any(folder.glob("logs/a/bootstrap/replicates-*00000.*")):
                stopped = process.send_signal(signal.SIGINT) is None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        os.close(ours)
        os.close(theirs)
    text = re.sub(r"\x1b\[[\d;?]*\w", "", shown)
    assert process.returncode == 130
    assert re.search(r"Bootstrap .* 0 of \d+ jobs, about .* left", text)
    assert text.splitlines()[-1] == "Stopped. Finished work is kept: give the same command to resume."
    assert text.count("\n") < 10
    assert twospls(folder, "status")[1].startswith("Not running.")
    back = Run(folder, first.config, **PLAIN)
    assert "a runs again: `bootstrap: replicates` changed from 300000 to 300" in back.output
    assert "merge_bootstrap" not in back.rules
    (previous,) = folder.glob("results/a.previous-*")
    assert back.path("a/edges.tsv").read_bytes() == (previous / "edges.tsv").read_bytes()


def test_a_failure_ends_with_its_cause_and_its_log(first, tmp_path):
    (tmp_path / "broken.tsv").write_text("gene\ts1\ts2\ng1\t1\t2\ng2\toops\t3\n")
    config = first.config | {"datasets": {"a": first.config["datasets"]["a"] | {"expression": "broken.tsv"}}}
    failed = Run(tmp_path, config, check=False, **PLAIN)
    assert failed.failed
    assert re.search(
        r"Error: broken.tsv.*\n  Fix: .*\n  Log: logs/a/read_inputs.log.*\nSnakemake's log: .*\n$", failed.output
    )
    assert len(failed.output.splitlines()) < 10


def test_help_fits_a_screen_and_a_missing_config_gets_one_line(tmp_path):
    code, text = twospls(tmp_path, "run", "--help")
    assert (code, len(text.splitlines()) < 24, max(map(len, text.splitlines())) <= 80) == (0, True, True)
    assert all(option in text for option in ("--partition", "--account", "--snakemake-help"))
    assert "--forceall" in twospls(tmp_path, "run", "--snakemake-help")[1]
    for arguments in (["run", "--configfile", "typo.yaml"], ["check"]):
        code, text = twospls(tmp_path, *arguments)
        assert (code, len(text.splitlines())) == (1, 1)


@pytest.mark.parametrize(("arguments", "cause"), [(["--corse"], "--corse"), (["--config", "seed=x"], "`seed` is 'x'")])
def test_a_mistyped_option_or_setting_gets_its_cause_and_its_fix(tmp_path, arguments, cause):
    code, text = twospls(tmp_path, "run", *arguments)
    assert code == 1
    assert re.fullmatch(rf"Error: .*{cause}.*\n  Fix: .*\n", text)
