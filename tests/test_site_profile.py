"""`--partition` and `--account` change one resource each, and leave the rest of a site's profile alone."""

import pytest
import yaml
from snakemake.cli import parse_args

from twospls.running.arguments import snakemake_command

SITE = {"slurm_account": "007", "slurm_partition": "cpu", "qos": "long", "disk_mb": "max(3, 4)"}
KEPT = SITE | {"disk_mb": 4}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    profiles = {
        "site": {"executor": "slurm", "jobs": 10, "default-resources": SITE},
        "listed": {"default-resources": ["slurm_account='007'", "slurm_partition=cpu", "qos=long", "disk_mb=4"]},
        "single": {"default-resources": "qos=long"},
        "patient": {"retries": 5},
        "desktop": {"executor": "local", "default-resources": {"qos": "none"}},
    }
    for name, settings in profiles.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "config.yaml").write_text(yaml.safe_dump(settings))


def parsed(line):
    return parse_args(snakemake_command(line.split())[3:])[1]


def resources(line, names=SITE):
    given = parsed(line).default_resources
    context = {"input": None, "attempt": 1, "threads": 1, "rulename": "a", "async_run": None}
    return {name: given[name].evaluate(None, **context).value for name in names if name in given}


@pytest.mark.parametrize(
    "profiles",
    [
        "--profile site",
        "--profile=site/config.yaml",
        "--profile listed",
        "--profile site --profile patient",
        "--profile desktop --profile site",
        "--profile desktop --workflow-profile site",
    ],
)
def test_a_partition_or_an_account_keeps_the_profiles_other_resources(profiles):
    assert resources(f"{profiles} --partition big") == KEPT | {"slurm_partition": "big"}
    assert resources(f"--account 1e3 {profiles}") == KEPT | {"slurm_account": "1e3"}


def test_a_profile_may_give_one_resource_as_text():
    assert resources("--profile single --account a", ["qos", "slurm_account"]) == {"qos": "long", "slurm_account": "a"}


@pytest.mark.parametrize(
    "own",
    [
        "--default-resources qos=short",
        "--default-res qos=short",
        "--default-resources=qos=short",
        "--default-resources qos=x --default-resources qos=short",
    ],
)
def test_the_users_own_resources_come_before_the_profiles(own):
    line = f"--profile site {own} --partition big report -- all"
    assert resources(line) == KEPT | {"slurm_partition": "big", "qos": "short"}
    assert list(parsed(line).targets) == ["report", "all"]


def test_the_profile_of_the_environment_is_kept_unless_it_is_for_another_executor(monkeypatch):
    for name in ("site", "listed"):
        monkeypatch.setenv("SNAKEMAKE_PROFILE", name)
        assert resources("--partition big") == KEPT | {"slurm_partition": "big"}
        assert parsed("--partition big").executor == "slurm"
    assert resources("--profile patient --partition big", ["qos"]) == {}
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "desktop")
    assert (parsed("--partition big").executor, resources("--partition big", ["qos"])) == ("slurm", {})


def test_a_missing_profile_is_reported_once(capsys):
    with pytest.raises(SystemExit):
        parsed("--profile nowhere --partition big")
    assert capsys.readouterr().err.count("no profile.yaml") == 1
