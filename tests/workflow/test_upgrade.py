"""A new version runs again what it has changed. `test_install.py` and `test_reuse.py` show which shards it keeps."""

import shutil
import subprocess
import sys

import pytest
from finished import CONFIG, use_expression, write_inputs
from support import ROOT, Run

RELEASE = "cd29f5b"  # 0.2.0


def from_checkout(folder):
    return ["env", f"PYTHONPATH={folder / 'src'}", sys.executable, "-m", "snakemake", "-s", folder / "Snakefile"]


def test_todays_code_redoes_what_the_release_wrote_though_its_jobs_had_other_outputs(tmp_path):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("the checkout lacks the history of release 0.2.0")
    subprocess.run(["tar", "-x", "-C", tmp_path], input=archive.stdout, check=True)
    (folder := tmp_path / "study").mkdir()
    write_inputs(folder)
    use_expression(folder, "as-read.tsv")
    config, targets = {"datasets": CONFIG["datasets"]}, ["results/a/instruments.tsv", "results/a/qc/summary.tsv"]
    old = Run(folder, config, *targets, command=from_checkout(tmp_path)).table("a/instruments.tsv")
    run = Run(folder, config, targets[0])
    assert run.rules == ["choose_instruments", "quality_control", "read_inputs"]
    assert run.table("a/instruments.tsv")[old.columns].equals(old)


@pytest.mark.parametrize(
    ("file", "rules"),
    [
        ("report/templates/qc.html.j2", {"first_report", "report"}),
        (
            "confirm/refit.py",
            {"confirm", "permuted_fit", "cis_kept_fit", "moved_fit", "edges", "consensus", "first_report", "report"},
        ),
    ],
)
def test_a_change_to_the_library_alone_runs_what_it_reaches(copy, tmp_path, file, rules):
    """`test_code_stamps.py` shows that every rule's stamp covers the version."""
    for name in ("Snakefile", "environment.yml", "config", "workflow", "src"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(ROOT / name, tmp_path / name)
    with open(tmp_path / "src/twospls" / file, "a") as source:
        source.write("\n")
    assert set(Run(copy, CONFIG, "-n", command=from_checkout(tmp_path)).rules) == rules
