"""Shared by the tests: small studies, tables on disk, and a way to run the workflow."""

import inspect
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from filelock import FileLock

from benchmarks import common, data
from twospls.base.arrays import Matrix, names
from twospls.config.inputs import input_files
from twospls.read import ledger
from twospls.read.dataset import read_files as read_into
from twospls.read.options import Options
from twospls.storage import npz
from twospls.storage.tables import read_table

ROOT = Path(__file__).parents[1]
DATA = data.FOLDER
SNAKEMAKE = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile"]
TWOSPLS = [sys.executable, "-c", "from twospls.cli import main; main()"]
PLAIN = {"command": [*TWOSPLS, "run"], "cores": None, "named": False}  # for `Run`
FEW_JOBS = {"chunks": {"stage1": 1, "stage2": 1, "finemap": 1}, "negative_control": {"permutations": 1}}
FEW_JOBS |= {"report": {"genotype_plots": 1}}
needs_data = pytest.mark.needs_data  # takes paths under DATA; selection.py skips the test if one is absent
needs_paper_yeast = needs_data(data.PAPER_FILE, *data.PAPER_TABLES)
needs_full_yeast = needs_data(*data.FULL_TABLES)


def study_of(simulation, covariates=None, targets="instrumented"):
    return common.study_of(simulation, covariates, targets)


def matrix(values, rows="r", columns="s"):
    values = np.array(values, dtype=float)
    labels = (
        names(f"{prefix}{i:02d}" for i in range(size))
        for prefix, size in zip((rows, columns), values.shape, strict=True)
    )
    return Matrix(*labels, values)


def edge_set(table):
    return set(zip(table["regulator"], table["target"], strict=True))


def read_yeast(folder, name):
    return pd.read_csv(DATA / folder / name, sep="\t", index_col=0)


def write_dataset(folder, simulation, **more):
    """Write a simulation's tables, and return its entry for `datasets`."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = simulation.tables() | more
    for key, table in tables.items():
        table.to_csv(folder / f"{key}.tsv", sep="\t", index=False)
    return {key: str(folder / f"{key}.tsv") for key in tables}


def needs_tools(*tools):
    absent = [tool for tool in tools if not shutil.which(tool)]
    return pytest.mark.skipif(bool(absent), reason=f"not installed: {', '.join(absent)}")


def read_files(files, missing_values=(), genotype_field="auto"):
    """The data set, and its genotypes as one array."""
    config = {
        "datasets": {"a": {key: value if isinstance(value, list) else str(value) for key, value in files.items()}}
    }
    with tempfile.TemporaryDirectory() as folder:
        with npz.writing(f"{folder}/store") as writer, ledger.recording(ledger.Ledger()):
            paths = input_files(config | {"targets": "all"}, "a")
            dataset = read_into(paths, Options(missing_values, genotype_field=genotype_field), writer)
            writer.finish(dataset.panel)
        return dataset, np.concatenate(list(npz.blocks(f"{folder}/store")))


def shared(make):
    """A fixture that only one of pytest's workers makes, and that no test may change.

    Its function gets a new folder and then other fixtures, and returns something that can be pickled.
    """

    @pytest.fixture(scope="session", name=make.__name__)
    def fixture(tmp_path_factory, request):
        others = list(map(request.getfixturevalue, list(inspect.signature(make).parameters)[1:]))
        top = tmp_path_factory.getbasetemp()
        top = top.parent if "PYTEST_XDIST_WORKER" in os.environ else top
        folder = top / f"{make.__module__.rpartition('.')[2]}-{make.__name__}"
        with FileLock(folder.with_suffix(".lock")):
            if not (kept := folder.with_suffix(".pickle")).exists():
                folder.mkdir()  # this fails if another worker has failed to make it
                kept.write_bytes(pickle.dumps(make(folder, *others)))
        return pickle.loads(kept.read_bytes())

    return fixture


def twospls_says(folder, *arguments):
    """The exit code, and all that the command prints."""
    command = [*TWOSPLS, *arguments]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.returncode, done.stdout


class Run:
    """One call of Snakemake in `folder`."""

    def __init__(self, folder, config, *arguments, cores=1, check=True, meanwhile=None, command=SNAKEMAKE, named=True):
        """`meanwhile` is called with the process, again and again, until it returns True.

        `named` says whether the command line names the config.
        """
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        earlier = set(self.folder.glob(".snakemake/log/*"))
        command = [
            *command,
            *["--configfile", "config.yaml"] * named,
            *(["--cores", str(cores)] if cores else []),
            *arguments,
        ]
        with tempfile.TemporaryFile("w+") as output:
            process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, process_group=0)
            try:
                while meanwhile and process.poll() is None and not meanwhile(process):
                    time.sleep(0.02)
                self.failed = process.wait(timeout=900) != 0
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
            output.seek(0)
            self.output = output.read()
        logs = set(self.folder.glob(".snakemake/log/*")) - earlier
        self.details = self.output + "".join(path.read_text(errors="replace") for path in logs)  # Snakemake's own
        assert not (check and self.failed), self.output

    @property
    def logs(self):
        """The log of each job that was started, such as "a/stage2/1-of-1"."""
        return set(re.findall(r"^ +log: logs/(.+)\.log$", self.details, re.MULTILINE))

    def rules_of(self, dataset):
        """The same for one data set, by the names of the logs."""
        return {log.split("/")[1] for log in self.logs if log.startswith(f"{dataset}/")}

    def files(self, dataset, names=None):
        """The bytes of these results, or of all tables."""
        folder = self.path(dataset)
        names = names or [str(path.relative_to(folder)) for path in folder.rglob("*.tsv")]
        return {name: (folder / name).read_bytes() for name in names}

    @property
    def rules(self):
        """The rule of each job that ran, or that a dry run would run."""
        return sorted(set(re.findall(r"^(?:local)?rule (\w+):", self.details, re.MULTILINE)) - {"all"})

    def path(self, name):
        return self.folder / "results" / name

    def table(self, name):
        return read_table(self.path(name))
