"""The workflow as a module of another, under a prefix and beside that one's own `onstart`."""

import shutil
import sys

from finished import CONFIG, SHARDS
from support import Run

from twospls.storage.tables import read_table

IMPORTER = """
import twospls

module networks:
    snakefile: twospls.snakefile()
    config: config["twospls"]
    prefix: "inner"

use rule * from networks as twospls_*

onstart:
    pass

rule count:
    default_target: True
    input: edges="inner/results/a/edges.tsv", scores="inner/results/simulation/scores.tsv"
    output: "counts/{}.txt".format(config["ours"])
    shell: "wc -l < {input.edges} > {output}"

rule everything:
    input: rules.twospls_all.input
"""
STUDY = {"samples": [30], "data_sets": 2, "job_hours": 1, "methods": {"ours": {}}, "settings": {"a": {"genes": 5}}}


def test_it_gives_the_same_edges_and_keeps_shards_and_the_users_files(finished, tmp_path):
    (tmp_path / "Snakefile").write_text(IMPORTER)
    inner = tmp_path / "inner"
    shutil.copytree(finished.run.path("a/bootstrap"), inner / "results/a/bootstrap")
    files = {key: str(finished.folder / name) for key, name in CONFIG["datasets"]["a"].items()}
    config = {"ours": "edges", "twospls": CONFIG | {"datasets": {"a": files}, "simulation": STUDY}}
    options = {"command": [sys.executable, "-m", "snakemake"]}

    Run(tmp_path, config, **options)
    assert (inner / "results/a/edges.tsv").read_bytes() == finished.answer["edges.tsv"]
    assert int((tmp_path / "counts/edges.txt").read_text()) == finished.answer["edges.tsv"].count(b"\n")
    assert all("Kept the shard" in (inner / f"logs/{shard}.log").read_text() for shard in SHARDS)
    assert [path.name for path in (inner / "results/a/bootstrap/.spare").iterdir()] == ["mine.npz"]
    assert len(read_table(inner / "results/simulation/scores.tsv")) == 2

    (inner / "results/a/instruments.tsv").write_text("mine")
    refused = Run(tmp_path, config, "everything", "--forceall", check=False, **options)
    assert "inner/results/a/instruments.tsv, which was changed" in refused.output
    assert "twospls_report" in refused.output
