"""Check the config's `comparisons`."""

import re
from collections.abc import Iterator

from twospls.base.errors import InputError, first_names
from twospls.config.loading import Config


def can_name_a_folder(name: str) -> bool:
    """Snakemake reads {x} in a path as a wildcard."""
    return not (re.search(r"[{}\\\x00-\x1f]", name) or {"", ".", ".."} & set(name.split("/")))


def problems(config: Config) -> list[str]:
    return list(map(str, _problems(config)))


def _problems(config: Config) -> Iterator[InputError]:
    taken = {
        name.casefold() for name in [*config["datasets"], *["simulation"] * bool(config["simulation"]["settings"])]
    }
    for name, pair in config["comparisons"].items():
        if not can_name_a_folder(name):
            yield InputError(f"Config: the comparison {name!r} cannot name a folder under results/.", "Rename it.")
        if name.casefold() in taken:
            yield InputError(
                f"Config: the comparison {name!r} would go to results/{name}/, which is taken.", "Rename it."
            )
        taken.add(name.casefold())
        if unknown := [each for each in pair if each not in config["datasets"]]:
            yield InputError(
                f"Config: the comparison {name!r} names {first_names(unknown)}, which `datasets` lacks.",
                f"Name two of {first_names(config['datasets'], 10)}.",
            )
    if config["comparisons"] and not config["finemap"]["enabled"]:
        yield InputError(
            "Config: `comparisons` rest on fine-mapping, which is off.", "Remove `finemap: {enabled: false}`, or them."
        )
