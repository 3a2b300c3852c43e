"""The wheel in a clean environment, on the folder that a user of release 0.2.0 has."""

import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml
from pandas.testing import assert_frame_equal
from support import ROOT, Run, edge_set, shared

from twospls.compare import Result, compare
from twospls.storage.tables import read_table

STORED = ROOT / "tests" / "stored" / "format-1" / "run"
OLD = STORED / "results" / "old"
# Release 0.2.0 could confirm an edge on the markers of its regulator's parent alone, as it did g4 -> g2.
CONFIRMATION = ("p_value", "confirmed", "iv_effect", "iv_se")


@shared
def wheel(folder):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


def test_git_has_every_file_of_the_wheel_so_that_an_install_from_git_is_the_same(wheel):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    listed = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True).splitlines()
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    sources = {f"src/{name}".removeprefix("src/twospls/_workflow/") for name in packed}
    assert sources == {
        name for name in listed if name.startswith(("src/", "workflow/", "config/", "Snakefile", "environ"))
    }


def test_a_clean_install_keeps_the_shards_of_an_old_run_and_gives_its_tables_again(wheel, tmp_path, monkeypatch):
    for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV"):
        monkeypatch.delenv(name, raising=False)
    environment, uv = tmp_path / "environment", [sys.executable, "-m", "uv", "--quiet"]
    subprocess.run([*uv, "venv", "--python", sys.executable, environment], check=True)
    install = ["pip", "install", "--python", environment, "--constraint", ROOT / "constraints.txt", wheel]
    subprocess.run([*uv, *install], cwd=tmp_path, check=True)

    folder, config = shutil.copytree(STORED, tmp_path / "run"), yaml.safe_load((STORED / "config.yaml").read_text())
    run = Run(folder, config, "--profile", "laptop", command=[environment / "bin/twospls", "run"])
    assert "_workflow/workflow/profiles/laptop" in run.output
    assert (f"{environment}/lib" in run.details, str(ROOT) in run.details) == (True, False)
    assert "The Cytoscape Consortium" in run.path("old/report.html").read_text()
    for shard in OLD.glob("bootstrap/*.npz"):
        assert "Kept the shard" in (folder / "logs/old/bootstrap" / f"{shard.stem}.log").read_text()
    for path in OLD.rglob("*.tsv"):
        old, new = read_table(path), run.table(f"old/{path.relative_to(OLD)}")
        if path.name == "confirmed.tsv":
            assert edge_set(new) == edge_set(old) - {("g4", "g2")}
        else:
            same = [column for column in old.columns if "confirmed" not in old or column not in CONFIRMATION]
            rows = new
            if path.name == "negative_control.tsv":  # the rows of moved genes leave 2SPLS's counts empty
                rows = new.query("genotypes in ['given', 'permuted']").astype({"edges": int})
            assert_frame_equal(rows[same], old[same], rtol=1e-4)
            assert list(new.columns[: old.shape[1]]) == list(old.columns)
    assert set(compare(Result.read(OLD), Result.read(run.path("old")))["change"]) == {"kept"}
