"""What `make` says on a Python or a platform that lacks wheels."""

import platform

import pytest
import yaml
from support import ROOT

from tools import check_wheels


@pytest.fixture
def say(monkeypatch, capsys):
    def on(python, system, machine, base, version):
        answers = {"python_version_tuple": (*python.split("."), "0"), "system": system, "machine": machine}
        for name, answer in (answers | {"libc_ver": (base, version), "mac_ver": (version,)}).items():
            monkeypatch.setattr(platform, name, lambda answer=answer: answer)
        check_wheels.main()
        return capsys.readouterr().err

    return on


@pytest.mark.parametrize(
    ("computer", "lacking"),
    [
        (("3.11", "Linux", "x86_64", "glibc", "2.28"), None),
        (("3.13", "Darwin", "arm64", "", "12.0"), None),
        (("3.14", "Linux", "aarch64", "glibc", "2.36"), "CPython 3.14"),
        (("3.12", "Linux", "x86_64", "glibc", "2.5"), "Linux x86_64 glibc 2.5"),
        (("3.12", "Linux", "x86_64", "", ""), "Linux x86_64"),
        (("3.12", "Darwin", "x86_64", "", "14.1"), "Darwin x86_64 macOS 14.1"),
        (("3.12", "Windows", "AMD64", "", ""), "Windows AMD64"),
    ],
)
def test_make_names_what_lacks_wheels(say, computer, lacking):
    said = say(*computer)
    assert f"wheel for {lacking}," in said if lacking else not said


def test_an_old_python_stops_make(say):
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 or later.* is 3\.9"):
        say("3.9", "Linux", "x86_64", "glibc", "2.36")


@pytest.mark.parametrize("page", ["README.md", "docs/installing.md"])
def test_the_manual_names_the_same_pythons_and_platforms(page):
    claims = [f"Python {check_wheels.PYTHONS[0]} to {check_wheels.PYTHONS[-1]}"]
    claims += [f"{base} {lowest} or later" for base, lowest in check_wheels.PLATFORMS.values()]
    assert all(claim in text for claim in claims for text in ((ROOT / page).read_text(), check_wheels.COVERED))


def test_github_tests_every_python_that_we_claim():
    jobs = yaml.safe_load((ROOT / ".github" / "workflows" / "ci.yml").read_text())["jobs"]
    assert tuple(jobs["test"]["strategy"]["matrix"]["python"]) == check_wheels.PYTHONS
