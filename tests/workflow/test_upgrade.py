"""A new version runs again what it has changed, and keeps the shards that are still valid."""

import shutil
import subprocess
import sys

import pytest
from support import FEW_JOBS, ROOT, Run, write_dataset

from twospls.simulate.system import simulate

RELEASE = "cd29f5b"  # 0.2.0
CONFIG = {"chunks": {"stage1": 1, "stage2": 1}, "negative_control": {"permutations": 0}}
CONFIG |= {"bootstrap": {"replicates": 4, "shard_size": 2}, "report": {"subnetworks": 1}}
SHARD = "results/a/bootstrap/replicates-1-2.genes-1-of-1.npz"
IMPORTER = """
import twospls

module networks:
    snakefile: twospls.snakefile()
    config: config
    prefix: "inner"

use rule * from networks as twospls_*

onstart:
    pass
"""


def from_checkout(folder):
    return ["env", f"PYTHONPATH={folder / 'src'}", sys.executable, "-m", "snakemake", "-s", folder / "Snakefile"]


def copy_of_today(folder):
    for name in ("Snakefile", "environment.yml", "config", "workflow", "src"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(ROOT / name, folder / name)
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def shards(folder):
    return {path.name: path.read_bytes() for path in folder.glob("results/a/bootstrap/*.npz")}


def kept(folder):
    return ["Kept the shard" in path.read_text() for path in sorted(folder.glob("logs/a/bootstrap/*.log"))]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return CONFIG | {"datasets": {"a": write_dataset(tmp_path_factory.mktemp("data"), simulate(8, 70, noise=0.5))}}


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory, config):
    """Release 0.2.0 and then today's code, in one folder. Gives the release's shards and the second run."""
    release, folder = tmp_path_factory.mktemp("release"), tmp_path_factory.mktemp("study")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("the checkout lacks the history of release 0.2.0")
    subprocess.run(["tar", "-x", "-C", release], input=archive.stdout, check=True)
    assert Run(folder, config, command=from_checkout(release)).path("a/report.html").exists()
    return shards(folder), Run(folder, config)


@pytest.fixture
def folder(upgraded, tmp_path):
    return shutil.copytree(upgraded[1].folder, tmp_path / "study")


def test_todays_code_redoes_the_releases_results_and_keeps_its_shards(upgraded, config):
    old_shards, run = upgraded
    assert set(run.rules) == set(Run(run.folder, config, "-n", "--forceall").rules) > {"read_inputs", "confirm"}
    assert (shards(run.folder), kept(run.folder)) == (old_shards, [True, True])
    assert run.table("a/edges.tsv")["probability"].notna().all()
    assert Run(run.folder, config, "-n").rules == []


def test_a_change_to_the_library_alone_runs_what_it_reaches(folder, config, tmp_path):
    package = copy_of_today(tmp_path) / "src/twospls"

    def planned():
        return set(Run(folder, config, "-n", command=from_checkout(tmp_path)).rules)

    edit(package / "report/templates/qc.html.j2", "Quality control", "Checks")
    assert planned() == {"first_report", "report"}
    edit(package / "confirm/refit.py", "import numpy as np", "import numpy as np  # mended")
    assert {"confirm", "edges"} <= (rules := planned())
    assert not {"read_inputs", "stage2", "bootstrap"} & rules
    edit(package / "__init__.py", '__version__ = "', '__version__ = "1')
    assert planned() == {path.name.removesuffix(".log") for path in folder.glob("logs/a/*")} > {"bootstrap"}


def test_a_shard_is_computed_anew_if_the_new_code_gives_other_replicates(folder, config, tmp_path):
    edit(copy_of_today(tmp_path) / "src/twospls/estimator/sample.py", "BOOTSTRAP = 1", "BOOTSTRAP = 99")
    before = (folder / SHARD).read_bytes()
    run = Run(folder, config, SHARD, command=from_checkout(tmp_path))
    assert "gives other replicates than the stored ones" in run.output
    assert (folder / SHARD).read_bytes() != before


def test_shards_and_the_users_files_survive_under_a_module_import(config, tmp_path):
    (tmp_path / "Snakefile").write_text(IMPORTER)
    inner, options = tmp_path / "inner", {"command": [sys.executable, "-m", "snakemake"]}
    Run(tmp_path, config | FEW_JOBS, f"inner/{SHARD}", **options)
    before = shards(inner)
    Run(tmp_path, config | FEW_JOBS, "--force", f"inner/{SHARD}", **options)
    assert (shards(inner), kept(inner)) == (before, [True])
    assert not (inner / "results/a/bootstrap/.spare").exists()
    (inner / "results/a/instruments.tsv").write_text("mine")
    refused = Run(tmp_path, config | FEW_JOBS, "--forceall", f"inner/{SHARD}", check=False, **options)
    assert "inner/results/a/instruments.tsv, which was changed" in refused.output
