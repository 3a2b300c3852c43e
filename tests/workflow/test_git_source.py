"""The workflow as a module from a git source, as snakedeploy writes it, and as the workflow catalog sees it."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml
from support import FEW_JOBS, ROOT, Run, needs_tools, write_dataset

import twospls
from twospls.simulate.system import simulate

pytestmark = needs_tools("git")
SNAKEMAKE = [sys.executable, "-m", "snakemake"]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """Today's files under the tag `same`, and under `other` with another version in the Snakefile."""
    folder = tmp_path_factory.mktemp("host") / "lab" / "networks"
    for name in ("workflow", "config", "src"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    git = ["git", "-C", folder, "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    subprocess.run([*git, "init", "--quiet"], check=True)
    for tag, version in (("other", "0.0.1"), ("same", twospls.__version__)):
        (folder / "Snakefile").write_text((ROOT / "Snakefile").read_text().replace(twospls.__version__, version))
        for command in (["add", "."], ["commit", "--quiet", "--allow-empty", "--message", tag], ["tag", tag]):
            subprocess.run([*git, *command], check=True)
    return folder


@pytest.fixture
def deploy(repository, tmp_path, monkeypatch):
    """Git takes the host's address for our folder, and may use no network."""
    monkeypatch.delenv("GITHUB_TOKEN", raising=False)
    for name, value in {
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{repository.parents[1].as_uri()}/.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://localhost/",
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }.items():
        monkeypatch.setenv(name, value)

    def run(kind, path, tag, *arguments, **options):
        source = {"github": "github('lab/networks', host='localhost'", "gitfile": f"gitfile({str(repository)!r}"}[kind]
        module = f"module networks:\n    snakefile: {source}, path={path!r}, tag={tag!r})\n    config: config\n"
        (tmp_path / "Snakefile").write_text(f"{module}\nuse rule * from networks\n")
        config = FEW_JOBS | {"datasets": {"a": write_dataset(tmp_path / "data", simulate(5, 40))}}
        return Run(tmp_path, config, *arguments, command=SNAKEMAKE, cores=1, **options)

    return run


@pytest.mark.parametrize(("kind", "path"), [("github", "workflow/Snakefile"), ("gitfile", "Snakefile")])
def test_a_module_from_git_runs_its_scripts_towards_the_default_target(deploy, kind, path):
    """`--until` cuts off the way to that target."""
    run = deploy(kind, path, "same", "--until", "quality_control")
    assert (run.rules, run.path("a/qc/dropped_genes.tsv").exists()) == (["quality_control", "read_inputs"], True)


def test_a_snakefile_of_another_version_is_refused(deploy):
    run = deploy("github", "workflow/Snakefile", "other", "--dry-run", check=False)
    assert run.failed
    assert re.search(f"is of twospls 0.0.1, but the library .* is twospls {twospls.__version__}", run.output)


@pytest.mark.parametrize("option", ["--dry-run", "--lint"])
def test_without_the_library_a_run_says_how_to_get_it_and_the_catalogs_lint_passes(repository, tmp_path, option):
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if "twospls" not in package.name:
            (tmp_path / package.name).symlink_to(package)
    command = [sys.executable, "-S", "-m", "snakemake", option]
    bare = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        command, cwd=repository, env=bare, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == (option != "--lint"), done.stdout
    assert (f"needs the library twospls {twospls.__version__}" in done.stdout) == (option != "--lint")
    assert "Traceback" not in done.stdout


def test_the_catalog_finds_what_it_asks_for():
    assert {"snakemake", "workflow"} <= set(re.findall(r"\w+", (ROOT / "README.md").read_text().lower()))
    assert all((ROOT / name).is_file() for name in ("workflow/Snakefile", "config/README.md", "config/config.yaml"))
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert any(usage["software-stack-deployment"].values())
