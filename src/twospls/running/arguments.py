"""The Snakemake command that `twospls run` becomes."""

import io
import os
import sys
from contextlib import redirect_stderr, suppress
from typing import Any

from twospls.base.errors import InputError
from twospls.config.defaults import workflow_root

PROFILES = ("laptop", "slurm")
_RESOURCES = "--default-resources"


def snakemake_command(arguments: list[str]) -> list[str]:
    """Every argument is Snakemake's, but for the names of our profiles, `--partition` and `--account`."""
    snakefile = ["--snakefile", str(workflow_root() / "Snakefile")]
    end = arguments.index("--") if "--" in arguments else len(arguments)
    words, passed, site = iter(arguments[:end]), list[str](), list[str]()
    for word in words:
        option, has_value, value = word.partition("=")
        if option.startswith("--default-res") and _RESOURCES.startswith(option):
            passed += [_RESOURCES, value, *snakefile] if has_value else [_RESOURCES]
        elif option not in ("--profile", "--partition", "--account"):
            passed.append(word)
        elif not (value := value if has_value else next(words, "")) or value.startswith("--"):
            raise InputError(f"{option} has no value.", f"Write {option} NAME.")
        elif option == "--profile":
            passed += [option, _profile(value)]
        else:
            site.append(f"slurm_{option[2:]}={value!r}")  # Snakemake evaluates a resource as Python
            passed += snakefile  # an option must stay here, or a target after it would join a list before it
    if site:
        if "--profile" not in passed:
            passed[:0] = _cluster_profiles()
        # These replace a profile's whole list, so that is repeated. Of two values for a resource, the later holds.
        site[:0] = _profile_resources([*snakefile, *passed])
        if _RESOURCES not in passed:
            passed[:0] = [_RESOURCES, *snakefile]
        after = len(passed) - passed[::-1].index(_RESOURCES)
        passed[after:after] = site
    return [sys.executable, "-m", "snakemake", *snakefile, *passed, *arguments[end:]]


def _cluster_profiles() -> list[str]:
    """Ours, and over it the one that the environment names, unless that is for another executor."""
    ours, named = ["--profile", _packaged("slurm")], os.environ.get("SNAKEMAKE_PROFILE") or "none"
    if named == "none":
        return ours
    both = [*ours, "--profile", _profile(named)]
    return both if _profile_settings(both).get("executor") == "slurm" else ours


def _profile_resources(arguments: list[str]) -> list[str]:
    """The default resources that the profiles would give, if the command line gave none."""
    choices = [
        part
        for word, following in zip(arguments, [*arguments[1:], ""], strict=True)
        if word.partition("=")[0] in ("--snakefile", "--profile", "--workflow-profile")
        for part in ([word] if "=" in word else [word, following])
    ]
    resources = _profile_settings(choices).get("default_resources", [])
    return [resources] if isinstance(resources, str) else list(map(str, resources))


def _profile_settings(arguments: list[str]) -> dict[str, Any]:
    """What Snakemake takes from the profiles, as they spell it. It reports a broken profile itself, when it starts."""
    from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()), suppress(SystemExit, Exception):
        sources = parse_args(arguments)[0].get_source_to_settings_dict()
        profiles = (settings for source, settings in sources.items() if source.startswith("config_file"))
        return {action.dest: value for settings in profiles for action, value in settings.values()}
    return {}


def _profile(name: str) -> str:
    """A user's or a site's own profile of the same name comes first."""
    if name not in PROFILES:
        return name
    from snakemake.cli import get_profile_dir

    return name if get_profile_dir(name) else _packaged(name)


def _packaged(name: str) -> str:
    return str(workflow_root() / "workflow" / "profiles" / name)
