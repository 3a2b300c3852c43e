"""One small study, run to its end by a plain `twospls run`. Most tests of the workflow start from a copy of it."""

import os
import shutil
import signal
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from support import FEW_JOBS, PLAIN, Run, shared, twospls_says

from twospls.simulate.system import simulate

FILES = {key: f"{key}.tsv" for key in ("expression", "genotypes", "gene_positions", "marker_positions")}
CONFIG = FEW_JOBS | {"datasets": {"a": FILES}, "bootstrap": {"replicates": 300, "shard_size": 150}}
SHARDS = [f"a/bootstrap/replicates-{run}.genes-1-of-1" for run in ("1-150", "151-300")]
STRANGERS = ["logs/slurm-7.error", "logs/a/read_inputs.error", "results/a/notes.txt", "resources/demo/expression.tsv"]
STRANGERS += ["results/a/bootstrap/.spare/mine.npz", "results/a/.edges.tsv.mine.partial"]


def write_inputs(folder):
    """Sixty samples and one without genotypes, a second batch of twenty, and some files of the user's own."""
    data, places = simulate(8, 80, markers=2, noise=0.5), 10_000 * np.arange(1, 9)
    tables = {"expression": data.expression.round(3), "genotypes": data.genotypes}
    for key, table in tables.items():
        table[60:].to_csv(folder / f"{key}2.csv", index_label="sample")
    tables["genotypes"][:60].T.to_csv(folder / "genotypes.tsv", sep="\t", index_label="id")
    tables["expression"][:60].T.assign(stray=1.0).to_csv(folder / "as-read.tsv", sep="\t", index_label="id")
    tables["expression"][:41].T.to_csv(folder / "fewer.tsv", sep="\t", index_label="id")
    genes = {"gene": data.expression.columns, "chrom": 1, "start": places, "end": places + 100}
    markers = {"marker": data.genotypes.columns, "chrom": 1, "position": (places[:, None] + [0, 900]).ravel()}
    for key, table in {"gene_positions": genes, "marker_positions": markers}.items():
        pd.DataFrame(table).to_csv(folder / f"{key}.tsv", sep="\t", index=False)
    (folder / "sets.gmt").write_text("first\t\tg1\tg2\tg3\nsecond\t\tg4\tg5\tg6\tg7\tg8\n")
    for name in STRANGERS:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)


def use_expression(folder, name):
    """With an old date, as after `cp -p` from a colleague."""
    shutil.copy(folder / name, folder / "expression.tsv")
    os.utime(folder / "expression.tsv", (1, 1))


def answer(folder):
    """All but the stores and the hidden files."""
    files = {str(path.relative_to(folder)): path for path in folder.rglob("[!.]*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(("work/", "bootstrap/"))}


@shared
def finished(folder):
    """At its first shard, it is looked at and its expression is replaced. That is put back afterwards."""
    write_inputs(folder)
    use_expression(folder, "as-read.tsv")
    seen = SimpleNamespace(folder=folder)

    def at_the_first_shard(process):
        if started := any(folder.glob("logs/a/bootstrap/*.log")):
            os.killpg(process.pid, signal.SIGSTOP)
            seen.files = {path.name for path in folder.glob("results/a/*")}
            seen.status = " ".join(twospls_says(folder, "status")[1].split())
            use_expression(folder, "fewer.tsv")
            os.killpg(process.pid, signal.SIGCONT)
        return started

    seen.run = Run(folder, CONFIG, meanwhile=at_the_first_shard, **PLAIN)
    use_expression(folder, "as-read.tsv")
    seen.answer = answer(seen.run.path("a"))
    return seen


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished.folder, tmp_path / "copy")
