"""The workflow away from the checkout: installed into a clean environment, or imported as a module."""

import json
import subprocess
import sys

import pytest
from support import FEW_JOBS, ROOT, Run, write_dataset

from twospls.simulate.system import simulate

DATA = simulate(6, 80)
CONFIG = FEW_JOBS | {"bootstrap": {"replicates": 3}}
IMPORTER = """
import twospls

module networks:
    snakefile: twospls.snakefile()
    config: config["twospls"]

use rule * from networks as twospls_*

rule count:
    default_target: True
    input: edges="results/a/consensus.tsv", rest=rules.twospls_all.input
    output: "counts/{}.txt".format(config["ours"])
    shell: "wc -l < {input.edges} > {output}"
"""


def wheel(folder):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return f"twospls @ git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_a_clean_install_runs_the_whole_workflow(tmp_path, monkeypatch, source):
    for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV"):
        monkeypatch.delenv(name, raising=False)
    environment, uv = tmp_path / "environment", [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, environment], check=True)
    install = ["pip", "install", "--python", environment, "--constraint", ROOT / "constraints.txt", source(tmp_path)]
    subprocess.run([*uv, *install], cwd=tmp_path, check=True)

    config, command = (
        CONFIG | {"datasets": {"a": write_dataset(tmp_path / "data", DATA)}},
        [environment / "bin/twospls", "run"],
    )
    run = Run(tmp_path / "work", config, command=command)
    assert f"{environment}/lib" in run.details
    assert str(ROOT) not in run.details
    assert DATA.score(run.table("a/consensus.tsv"))[0] == 1
    assert "The Cytoscape Consortium" in run.path("a/report.html").read_text()
    assert (
        "_workflow/workflow/profiles/laptop" in Run(run.folder, config, "--profile", "laptop", command=command).output
    )


def test_another_workflow_imports_ours_as_a_module(tmp_path):
    (tmp_path / "Snakefile").write_text(IMPORTER)
    ours = CONFIG | {"datasets": {"a": write_dataset(tmp_path / "data", DATA)}, "seed": 7}
    run = Run(tmp_path, {"ours": "stable", "twospls": ours}, command=[sys.executable, "-m", "snakemake"])
    assert int((tmp_path / "counts/stable.txt").read_text()) == len(run.table("a/consensus.tsv")) + 1 > len(DATA.edges)
    assert json.loads(run.path("a/provenance.json").read_text())["seed"] == 7
    assert run.path("a/report.html").exists()
