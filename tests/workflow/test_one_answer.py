"""A study is run, corrected, stopped and run again. Its folder holds one answer."""

import json
import os
import re
import shutil
import subprocess

import networkx as nx
import pytest
import yaml
from finished import CONFIG, SHARDS, answer, use_expression
from pages import drawn, saved
from support import PLAIN, TWOSPLS, Run, edge_set, needs_tools, shared, twospls_says

from twospls.base.files import sha256
from twospls.storage.tables import read_table


def test_an_input_that_is_replaced_during_the_run_is_recorded_as_read_and_the_run_says_so(finished):
    record = json.loads(finished.answer["provenance.json"])
    assert record["inputs"]["expression"]["sha256"] == sha256(finished.folder / "as-read.tsv")
    assert record["counts"]["samples"] == 60
    assert "Warning: expression.tsv has changed during the run" in finished.run.output
    assert "again:" not in finished.run.output


def test_status_and_a_dry_run_give_the_cause_and_touch_nothing(finished, copy):
    use_expression(copy, "fewer.tsv")
    cause = "20 fewer samples; expression.tsv changed; `cis: p_value` changed from 0.05 to 0.01"
    dry = Run(copy, CONFIG | {"cis": {"p_value": 0.01}}, "--dry-run", **PLAIN)
    assert f"a would run again: {cause}.\n  Its present answer would move to results/a.previous-" in dry.output
    assert f"{len(finished.run.logs)} jobs would run" in dry.output
    assert len(dry.output.splitlines()) < 17
    assert twospls_says(copy, "status")[1].startswith(f"Out of date.\nSince the last run:\n  a: {cause}\n")
    assert (os.listdir(copy / "results"), answer(dry.path("a"))) == (["a"], finished.answer)
    use_expression(copy, "as-read.tsv")
    (copy / "config.yaml").write_text(yaml.safe_dump(CONFIG))
    assert twospls_says(copy, "status")[1].startswith("Finished.")


def test_a_run_that_stops_early_leaves_nothing_old_and_going_back_fits_no_replicate(finished, copy):
    use_expression(copy, "fewer.tsv")
    stopped = Run(copy, CONFIG, "results/a/instruments.tsv", **PLAIN)
    (previous,) = copy.glob("results/a.*")
    assert f"expression.tsv changed.\n  Its previous answer is in results/{previous.name}\n" in stopped.output
    assert answer(previous) | {"notes.txt": b"results/a/notes.txt"} == finished.answer
    assert {name for name in answer(stopped.path("a")) if not name.startswith("qc/")} == {
        "instruments.tsv",
        "notes.txt",
    }
    assert not stopped.path("a/qc/summary.tsv").exists()
    assert [path.parents[1] for path in copy.rglob("replicates-*.npz")] == [previous] * 2

    use_expression(copy, "as-read.tsv")
    again = Run(copy, CONFIG, **PLAIN)
    assert "a runs again: 20 new samples" in again.output
    assert all("Kept the shard" in (copy / f"logs/{shard}.log").read_text() for shard in SHARDS)
    assert sorted(copy.rglob("replicates-*.npz")) == [again.path(f"{shard}.npz") for shard in SHARDS]
    assert (answer(again.path("a")), list(copy.glob("results/a.*"))) == (finished.answer, [previous])


BARE = CONFIG | {"bootstrap": {"replicates": 0}, "negative_control": {"permutations": 0}, "decorrelate": False}
BARE |= {"confirm": {"enabled": False}, "finemap": {"enabled": False}, "report": {"genotype_plots": 0}}


def test_an_edited_file_that_no_step_writes_any_more_stops_the_run(copy):
    (copy / "results/a/first_edges.tsv").write_text("mine")
    assert "first_edges.tsv, which was changed" in Run(copy, BARE, check=False, **PLAIN).output
    assert os.listdir(copy / "results") == ["a"]


@shared
def bare(folder, finished):
    """The study again, with all that can be turned off."""
    shutil.copytree(finished.folder, folder, dirs_exist_ok=True)
    (folder / "results/a/work/mine.json").write_text("mine")
    return Run(folder, BARE, **PLAIN)


def test_files_that_no_step_writes_any_more_go(finished, bare):
    gone = ["first_report.html", "work/pace.npz", "work/negative_control/1.npz", "work/confirmation.npz"]
    gone += ["work/finemap/prepared.npz", "report_figures/edge-1.svg"]
    assert all(finished.run.path(f"a/{name}").exists() for name in gone)
    assert [name for name in gone if bare.path(f"a/{name}").exists()] == []
    assert all(bare.path(name).exists() for name in (f"{SHARDS[0]}.npz", "a/work/mine.json"))
    assert next(bare.folder.glob("results/a.*/first_report.html")).read_bytes() == finished.answer["first_report.html"]


def test_without_bootstrap_confirmation_or_finemapping_the_outputs_say_so_and_invent_nothing(bare):
    edges, report = bare.table("a/edges.tsv"), bare.path("a/report.html").read_text()
    assert not {"bootstrap", "confirm", "finemap_prepare", "finemap_control"} & set(bare.rules)
    assert len(edges) >= 8
    assert edges[["frequency", "boot_mean", "boot_sd", "p_value", "confirmed", "probability"]].isna().all(axis=None)
    assert all(bare.table(f"a/{name}.tsv").empty for name in ("consensus", "subnetworks", "finemapped", "enrichment"))
    assert json.loads(bare.path("a/provenance.json").read_text())["bootstrap"] == {"replicates": 0, "skipped": True}
    assert not nx.get_edge_attributes(nx.read_graphml(bare.path("a/network.graphml")), "frequency")
    for said in ("The bootstrap was skipped", "Confirmation is turned off", "Fine-mapping is turned off"):
        assert said in report
    assert bare.table("a/negative_control.tsv")[["confirmed", "finemapped"]].isna().all(axis=None)


@needs_tools("chromium")
def test_the_explorer_works_without_them(bare, show):
    page = show(bare.path("a/report.html").read_text(encoding="utf-8"))
    assert page.is_disabled("#frequency")
    assert drawn(page) == edge_set(bare.table("a/edges.tsv"))
    page.click("#rows tbody tr")
    assert read_table(saved(page, "#export-rows"))["frequency"].isna().all()
    assert not {"nan", "NaN", "None", "undefined"} & set(page.inner_text("body").split())


@pytest.mark.parametrize("name", ["results", "."])
def test_a_read_only_folder_gets_its_cause_and_its_fix(copy, mount, name):
    use_expression(copy, "fewer.tsv")
    mount("--bind", "-o", "ro", copy / name, copy / name)
    done = subprocess.run([*TWOSPLS, "run"], cwd=copy, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch(
        r"Using config.yaml.\nError: Cannot write to .*ead-only.*\n  Fix: Make it writable.*\n", done.stderr
    )


def test_a_full_disk_costs_no_old_result(finished, copy, mount):
    use_expression(copy, "fewer.tsv")
    mount("-t", "tmpfs", "-o", "size=12m", "tmpfs", copy / "results")
    shutil.copytree(finished.run.path("a"), copy / "results/a")
    (copy / "results/filler").write_bytes(bytes(shutil.disk_usage(copy / "results").free - 50_000))
    assert "Error: The disk is full." in Run(copy, CONFIG, check=False, **PLAIN).output
    assert answer(copy / "results/a") == finished.answer


@pytest.mark.parametrize("arguments", [["status"], ["run", "--dry-run"]])
def test_a_pipe_that_closes_early_gets_no_traceback(copy, arguments):
    closed, pipe = os.pipe()
    os.close(closed)
    said = subprocess.run([*TWOSPLS, *arguments], cwd=copy, stdout=pipe, stderr=subprocess.PIPE, text=True).stderr
    os.close(pipe)
    assert said.removeprefix("Using config.yaml.\n") == ""
