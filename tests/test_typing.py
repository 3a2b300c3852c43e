"""What a user's type checker sees of the installed package."""

import os
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

import twospls


@pytest.mark.slow
def test_a_users_mypy_knows_every_public_name_and_no_other(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert "twospls/py.typed" in wheel.namelist()
        wheel.extractall(tmp_path / "site-packages")
    lines = [f"reveal_type(twospls.{name})" for name in twospls.__all__]
    (tmp_path / "user.py").write_text("\n".join(["import twospls", *lines, "twospls.fitt", "twospls.read_table(1)"]))
    said = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "user.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site-packages")},
        capture_output=True,
        text=True,
    ).stdout
    assert said.count("Revealed type is") == len(lines), said
    assert 'Revealed type is "Any"' not in said
    assert [line.split()[-1] for line in said.splitlines() if ": error:" in line] == ["[attr-defined]", "[arg-type]"]
