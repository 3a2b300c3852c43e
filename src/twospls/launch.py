"""The Snakemake command that `twospls run` becomes."""

import argparse
import sys
from pathlib import Path

PROFILES = ("laptop", "slurm")


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or else the checkout."""
    package = Path(__file__).resolve().parent
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


def snakemake_command(arguments: list[str]) -> list[str]:
    """Every argument is Snakemake's, but for the names of our profiles, `--partition` and `--account`."""
    parser = argparse.ArgumentParser(prog="twospls run", add_help=False, allow_abbrev=False)
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--partition")
    parser.add_argument("--account")
    cut = arguments.index("--") if "--" in arguments else len(arguments)
    ours, rest = parser.parse_known_args(arguments[:cut])
    # Snakemake evaluates a resource as Python, so each name goes in as a literal.
    site = [f"slurm_{key}={name!r}" for key in ("partition", "account") if (name := getattr(ours, key))]
    profiles = [_profile(name) for name in ours.profile] or [_packaged("slurm")] * bool(site)
    if site and "--default-resources" in rest:
        after = rest.index("--default-resources") + 1
        rest[after:after], site = site, []
    return [
        *(sys.executable, "-m", "snakemake"),
        *(["--default-resources", *site] if site else []),
        *(word for profile in profiles for word in ("--profile", profile)),
        *("--snakefile", str(workflow_root() / "Snakefile")),
        *rest,
        *arguments[cut:],
    ]


def _profile(name: str) -> str:
    """A user's or a site's own profile of the same name comes first."""
    if name not in PROFILES:
        return name
    from snakemake.cli import get_profile_dir

    return name if get_profile_dir(name) else _packaged(name)


def _packaged(name: str) -> str:
    return str(workflow_root() / "workflow" / "profiles" / name)
