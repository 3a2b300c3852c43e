"""The Snakemake command that `twospls run` becomes."""

import sys

from twospls.defaults import workflow_root as workflow_root
from twospls.errors import InputError

PROFILES = ("laptop", "slurm")


def snakemake_command(arguments: list[str]) -> list[str]:
    """Every argument is Snakemake's, but for the names of our profiles, `--partition` and `--account`."""
    snakefile, words = ["--snakefile", str(workflow_root() / "Snakefile")], iter(arguments)
    passed, site = list[str](), list[str]()
    for word in words:
        option, has_value, value = word.partition("=")
        if option not in ("--profile", "--partition", "--account"):
            passed += [word, *words] if word == "--" else [word]
            continue
        if not (value := value if has_value else next(words, "")) or value.startswith("--"):
            raise InputError(f"{option} has no value.", f"Write {option} NAME.")
        if option == "--profile":
            passed += [option, _profile(value)]
        else:
            site.append(f"slurm_{option[2:]}={value!r}")  # Snakemake evaluates a resource as Python
            passed += snakefile  # an option must stay here, or a target after it would join a list before it
    if site and "--profile" not in passed:
        passed[:0] = ["--profile", _packaged("slurm")]
    if site and "--default-resources" not in passed:
        passed[:0] = ["--default-resources", *snakefile]
    if site:
        after = passed.index("--default-resources") + 1
        passed[after:after] = site
    return [sys.executable, "-m", "snakemake", *snakefile, *passed]


def _profile(name: str) -> str:
    """A user's or a site's own profile of the same name comes first."""
    if name not in PROFILES:
        return name
    from snakemake.cli import get_profile_dir

    return name if get_profile_dir(name) else _packaged(name)


def _packaged(name: str) -> str:
    return str(workflow_root() / "workflow" / "profiles" / name)
