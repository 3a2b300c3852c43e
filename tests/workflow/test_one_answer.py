"""A study is run, corrected, stopped and run again. Its folder holds one answer, and its reports hold no individual."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from support import FEW_JOBS, TWOSPLS, Run, write_dataset

from twospls.files import sha256
from twospls.simulate.system import Simulation, simulate

PLAIN = {"command": [*TWOSPLS, "run"], "cores": None, "named": False}
SHARD = "bootstrap/replicates-1-4.genes-1-of-1.npz"


def answer(folder):
    """All but the stores and the hidden files."""
    files = {str(path.relative_to(folder)): path for path in folder.rglob("[!.]*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(("work/", "bootstrap/"))}


def status(folder):
    return subprocess.check_output([*TWOSPLS, "status"], cwd=folder, text=True)


def messy_study(folder):
    """Every warning that could name a sample or give its values. What is private is spelled PRIVATE or 77.77."""
    data = simulate(60, 90, noise=0.1)
    people = [f"PRIVATE-{number}" for number in range(90)]
    expression, genotypes = data.expression.set_axis(people), data.genotypes.set_axis(people).iloc[1:]
    expression.iloc[[2, 3]] = expression.iloc[[3, 2]].to_numpy()
    expression.iloc[4] += np.random.default_rng(1).normal(0, 30, 60)
    expression.iloc[5, 0] = 77.77e3
    columns = {
        "sample": people,
        "age": [77.77, -9, *range(20, 60), *range(20, 68)],
        "family": ["PRIVATE", "PRIVATE.", "private", "PRIVATE", *["x", "y"] * 43],
        "site": ["PRIVATE", *["u"] * 44, *["v"] * 45],
    }
    study = Simulation(expression.rename(lambda name: name.replace("-", ".")), genotypes, data.instruments, None)
    files = write_dataset(folder, study, covariates=pd.DataFrame(columns))
    (folder / "targets.txt").write_text("\n".join([*expression.columns[:8], "absent"]))
    return {"datasets": {"a": files}, "targets": str(folder / "targets.txt")}


def test_no_report_figure_or_record_has_a_samples_name_or_value_or_a_folder(tmp_path):
    config = FEW_JOBS | messy_study(tmp_path / "SECRET") | {"bootstrap": {"replicates": 1}}
    run = Run(tmp_path, config | {"negative_control": {"permutations": 0}})
    logged = "".join(path.read_text() for path in tmp_path.glob("logs/a/*.log"))
    for hint in (
        "spelling",
        "Left out",
        "were kept",
        "'family' is",
        "in case",
        "nothing to the others",
        "levels",
        "Used",
    ):
        assert re.search(f"{hint}.*PRIVATE", logged), hint
    assert all(hint in logged for hint in ("to 77.77", "such as 77770", "SECRET/targets.txt"))
    files = answer(run.path("a"))
    assert b"PRIVATE" in files["qc/dropped_samples.tsv"]
    assert b"targets.txt lists targets" in files["report.html"]
    for name, content in files.items():
        text = re.sub(rb'(?s)<script.*?</script>| (d|x|y|transform)="[^"]*"', b"", content)
        if not name.startswith("qc/"):
            assert not re.search(rb"PRIVATE|SECRET|'private'", content), name
        if name.endswith(".html"):
            assert not re.search(rb"77\.77|77770", text), name
    for plot in ("sample-pca", "missingness", "edge-1"):  # each point is a `use`, as is each tick
        assert files[f"report_figures/{plot}.svg"].count(b"<use") < 45


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The expression is replaced once it has been read."""
    folder, data = tmp_path_factory.mktemp("first"), simulate(8, 70, noise=0.5)
    files = {key: Path(path).name for key, path in write_dataset(folder, data).items()}
    config = FEW_JOBS | {"datasets": {"a": files}, "bootstrap": {"replicates": 4}, "report": {"genotype_plots": 1}}
    shutil.copy(folder / "expression.tsv", folder / "as-read.tsv")

    def replace(_):
        if has_read := (folder / "results/a/instruments.tsv").exists():
            data.tables()["expression"].iloc[:, :-20].to_csv(folder / "expression.tsv", sep="\t", index=False)
            os.utime(folder / "expression.tsv", (1, 1))
        return has_read

    run = Run(folder, config, meanwhile=replace, **PLAIN)
    (folder / "results/a/notes.txt").write_text("mine")
    return SimpleNamespace(run=run, config=config, answer=answer(run.path("a")))


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first.run.folder, tmp_path / "copy")


def restore(folder):
    shutil.copy(folder / "as-read.tsv", folder / "expression.tsv")
    os.utime(folder / "expression.tsv", (1, 1))


def test_an_input_that_is_replaced_during_the_run_is_recorded_as_read_and_the_run_says_so(first):
    record = json.loads(first.answer["provenance.json"])
    assert record["inputs"]["expression"]["sha256"] == sha256(first.run.folder / "as-read.tsv")
    assert record["counts"]["samples"] == 70
    assert "Warning: expression.tsv has changed during the run" in first.run.output
    assert "again:" not in first.run.output


def test_status_and_a_dry_run_give_the_cause_and_touch_nothing(first, folder):
    cause = "20 fewer samples; expression.tsv changed; `cis: p_value` changed from 0.05 to 0.01"
    dry = Run(folder, first.config | {"cis": {"p_value": 0.01}}, "--dry-run", **PLAIN)
    assert f"a would run again: {cause}.\n  Its present answer would move to results/a.previous-" in dry.output
    assert len(dry.output.splitlines()) < 15
    assert status(folder).startswith(f"Out of date.\nSince the last run:\n  a: {cause}\n")
    assert (os.listdir(folder / "results"), answer(dry.path("a"))) == (["a"], first.answer)
    restore(folder)
    (folder / "config.yaml").write_text(yaml.safe_dump(first.config))
    assert status(folder).startswith("Finished.")


def test_a_run_that_stops_early_leaves_nothing_old_and_going_back_fits_no_replicate(first, folder):
    stopped = Run(folder, first.config, "results/a/regulators.tsv", **PLAIN)
    (previous,) = folder.glob("results/a.*")
    assert f"expression.tsv changed.\n  Its previous answer is in results/{previous.name}\n" in stopped.output
    assert answer(previous) | {"notes.txt": b"mine"} == first.answer
    fresh = {"finemapped.tsv", "hotspots.tsv", "instruments.tsv", "regulators.tsv", "signals.tsv", "notes.txt"}
    assert {name for name in answer(stopped.path("a")) if not name.startswith("qc/")} == fresh
    assert not stopped.path("a/qc/summary.tsv").exists()
    assert list(folder.rglob("replicates-*.npz")) == [previous / SHARD]

    restore(folder)
    again = Run(folder, first.config, **PLAIN)
    assert "a runs again: 20 new samples" in again.output
    assert "Kept the shard" in (folder / "logs/a" / SHARD).with_suffix(".log").read_text()
    assert list(folder.rglob("replicates-*.npz")) == [again.path("a") / SHARD]
    assert (answer(again.path("a")), list(folder.glob("results/a.*"))) == (first.answer, [previous])


def test_files_that_no_step_writes_any_more_go_unless_they_were_edited(first, folder):
    restore(folder)
    config = first.config | {"bootstrap": {"replicates": 0}, "negative_control": {"permutations": 0}}
    for name in ("first_edges.tsv", "work/mine.json"):
        (folder / "results/a" / name).write_text("mine")
    assert "first_edges.tsv, which was changed" in Run(folder, config, check=False, **PLAIN).output
    assert os.listdir(folder / "results") == ["a"]
    (folder / "results/a/first_edges.tsv").unlink()
    run = Run(folder, config, **PLAIN)
    gone = ["first_report.html", "work/pace.npz", "work/negative_control/1.npz"]
    assert [name for name in [*gone, SHARD, "work/mine.json"] if not run.path(f"a/{name}").exists()] == gone
    assert next(folder.glob("results/a.*/first_report.html")).read_bytes() == first.answer["first_report.html"]


@pytest.fixture
def mount():
    mounted = []

    def mount(*arguments):
        if subprocess.run(["mount", *arguments], capture_output=True).returncode:
            pytest.skip("only root can mount a folder read-only, or a small disk")
        mounted.append(arguments[-1])

    yield mount
    for path in mounted:
        subprocess.run(["umount", "--lazy", path], check=True)


@pytest.mark.parametrize("name", ["results", "."])
def test_a_read_only_folder_gets_its_cause_and_its_fix(folder, mount, name):
    mount("--bind", "-o", "ro", folder / name, folder / name)
    done = subprocess.run([*TWOSPLS, "run"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch(
        r"Using config.yaml.\nError: Cannot write to .*ead-only.*\n  Fix: Make it writable.*\n", done.stderr
    )


def test_a_full_disk_costs_no_old_result(first, folder, mount):
    mount("-t", "tmpfs", "-o", "size=12m", "tmpfs", folder / "results")
    shutil.copytree(first.run.path("a"), folder / "results/a")
    (folder / "results/filler").write_bytes(bytes(shutil.disk_usage(folder / "results").free - 50_000))
    assert "Error: The disk is full." in Run(folder, first.config, check=False, **PLAIN).output
    assert answer(folder / "results/a") == first.answer


@pytest.mark.parametrize("arguments", [["status"], ["run", "--dry-run"]])
def test_a_pipe_that_closes_early_gets_no_traceback(folder, arguments):
    closed, pipe = os.pipe()
    os.close(closed)
    said = subprocess.run([*TWOSPLS, *arguments], cwd=folder, stdout=pipe, stderr=subprocess.PIPE, text=True).stderr
    os.close(pipe)
    assert said.removeprefix("Using config.yaml.\n") == ""
