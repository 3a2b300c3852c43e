"""What has changed since a folder's results, and where its previous answer and its shards go."""

import errno
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, write_dataset

from twospls import steps
from twospls.base.errors import InputError
from twospls.base.files import sha256, write_text
from twospls.bootstrap.shards import Shard
from twospls.config.schema import resolve
from twospls.plan import basis
from twospls.plan.snapshot import Snapshot
from twospls.running import changes, previous
from twospls.simulate.system import simulate
from twospls.storage import npz
from twospls.storage.headers import plain_fields
from twospls.storage.shard_files import draft_of, make_spares

FOLDER = Path("results", "a")
DATA = simulate(4, 70)


def snapshot(entry, **settings):
    return Snapshot(resolve({"datasets": {"a": entry}} | settings, ROOT))


def since(entry, **settings):
    return changes.since_results(FOLDER, snapshot(entry, **settings), "a")


@pytest.fixture
def entry(tmp_path, monkeypatch):
    """Of a data set that was read when it had 30 samples."""
    monkeypatch.chdir(tmp_path)
    entry = write_dataset(Path(), DATA, expression=DATA.tables()["expression"].iloc[:, :31])
    steps.read(entry, {}, {key: FOLDER / "work" / f"{key}.npz" for key in ("phenotypes", "genotypes", "gene_map")})
    snapshot(entry).basis("a").write(FOLDER)
    return entry


def test_a_new_date_or_a_default_spelled_out_is_no_change(entry):
    Path("expression.tsv").touch()
    assert since(entry, seed=1, simulation={"data_sets": 3}) == []


def test_settings_are_named_as_in_the_manual(entry):
    found = since(entry | {"missing_values": [-9]}, cis={"window": 500}, finemap={"enabled": False})
    assert changes.in_a_line(found) == (
        "`cis: window` changed from 1000 to 500; `finemap: enabled` changed from true to false; "
        "`missing_values` changed"
    )
    assert changes.in_a_line(list("abcdef")) == "a; b; c; d; and 2 more"


def test_new_samples_are_counted_in_one_file_or_in_a_batch_that_lies_the_other_way(entry):
    DATA.expression[30:].to_csv("more.csv", index_label="sample")
    assert since(entry | {"expression": ["expression.tsv", "more.csv"]}) == ["40 new samples", "more.csv is new"]
    DATA.expression[:29].to_csv("expression.tsv", sep="\t", index_label="sample")
    assert since(entry) == ["1 fewer sample", "expression.tsv changed"]
    Path("expression.tsv").write_text("broken")
    assert since(entry) == ["expression.tsv changed"]


def test_without_a_note_the_provenance_serves(entry):
    config, inputs = snapshot(entry).config, {key: {"path": at, "sha256": sha256(at)} for key, at in entry.items()}
    del config["report"]["show_individuals"], config["simulation"]
    write_text(FOLDER / "provenance.json", json.dumps({"config": config, "inputs": inputs}))
    shutil.rmtree(FOLDER / "work")
    Path("genotypes.tsv").write_text("other")
    assert since(entry, seed=2)[:2] == ["genotypes.tsv changed", "`seed` changed from 1 to 2"]


@pytest.mark.parametrize("hashed", [0, 10**9])
def test_a_job_refuses_a_file_that_has_changed_since_the_run_began(entry, monkeypatch, hashed):
    monkeypatch.setattr(basis, "_HASHED_BYTES", hashed)
    snapshot(entry).basis("a").write(FOLDER)
    Path("genotypes.tsv").write_text("other")
    basis.refuse_changed_inputs(["expression.tsv", "results/a/edges.tsv"], "results/a/work/finemap/1.npz")
    with pytest.raises(InputError, match=r"genotypes\.tsv has changed since the run began"):
        basis.refuse_changed_inputs(entry.values(), "results/a/work/finemap/1.npz")


@pytest.fixture
def folder(tmp_path):
    for name in ("qc/summary.tsv", "report_figures/genome.svg"):
        write_text(tmp_path / "a[1]" / name, name)
    write_text(tmp_path / "a[1]/provenance.json", json.dumps({"bootstrap": {"replicates": 2}}))
    return tmp_path / "a[1]"


def keep(folder):
    return previous.keep_answer(folder, [folder / "provenance.json", folder / "qc", folder / "report_figures"])


def shard(folder, number, fingerprint):
    none, path = np.zeros(0), folder / f"bootstrap/replicates-{number}-{number}.genes-1-of-1.npz"
    npz.save(path, Shard(fingerprint, number - 1, 0, np.zeros((1, 1), int), none, none))
    return path


def test_answers_of_one_date_get_a_folder_each_and_the_last_is_the_latest(folder):
    first, second = keep(folder), keep(folder)
    assert first != second == previous.latest(folder)
    assert (first / "report_figures/genome.svg").read_text() == "report_figures/genome.svg"


def test_a_full_disk_leaves_no_half_of_a_previous_answer(folder, monkeypatch):
    def copy(source, target):
        if source.suffix == ".svg":
            raise OSError(errno.ENOSPC, "full")
        shutil.copyfile(source, target)

    monkeypatch.setattr(shutil, "copy2", copy)
    with pytest.raises(OSError, match="full"):
        keep(folder)
    assert os.listdir(folder.parent) == [folder.name]


def test_a_shard_goes_with_its_answer_once_and_comes_back_when_it_is_valid_again(folder):
    old, valid, needed = shard(folder, 1, "old"), shard(folder, 2, "new"), shard(folder, 3, "old")
    make_spares([old])
    shutil.copy(old, draft_of(old))
    (mine := old.with_name("replicates-9-9.genes-1-of-1.npz")).write_text("mine")
    home, content = keep(folder), old.read_bytes()
    previous.set_shards_aside(folder, "new", {needed})
    assert sorted(folder.rglob("*.npz")) == [valid, needed, mine]
    assert [path.read_bytes() for path in home.rglob("*.npz")] == [content]
    previous.take_shards_back(folder, "new")
    assert list(home.rglob("*.npz"))
    previous.take_shards_back(folder, "old")
    assert (folder / "bootstrap/.spare" / old.name).read_bytes() == content
    assert sorted(os.listdir(home)) == ["provenance.json", "qc", "report_figures"]


def test_the_shards_of_an_unfinished_run_are_kept_apart_from_an_answer_that_has_its_own(folder):
    home = keep(folder)
    for analysis in ("first", "second"):
        shard(folder, 1, analysis)
        previous.set_shards_aside(folder, "third", ())
    found = {plain_fields(path)["fingerprint"]: path.parents[1] for path in folder.parent.rglob("*.npz")}
    assert found["first"] == home == previous.latest(folder) != found["second"]
