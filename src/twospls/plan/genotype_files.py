"""The files that an entry of the config stands for. Only names are looked at."""

import glob
import os
import re

_COMPANIONS = {".bed": (".bim", ".fam"), ".pgen": (".pvar", ".psam")}
_INDEXES = (".tbi", ".csi")


def expand(entry: str | list[str]) -> list[str]:
    """From paths and patterns with `*`. What matches nothing stays as it is."""
    found: list[str] = []
    for given in map(os.path.expanduser, [entry] if isinstance(entry, str) else entry):
        pattern = "*".join(map(glob.escape, given.split("*")))
        is_pattern = "*" in given and not os.path.exists(given)
        matches = [path for path in glob.glob(pattern) if not path.endswith(_INDEXES)] if is_pattern else []
        found += sorted(matches, key=_natural) or [given]
    return list(dict.fromkeys(found))


def main_files(entry: str | list[str]) -> list[str]:
    """The same for genotypes, which may also be given by PLINK's prefixes."""
    return list(dict.fromkeys(map(_main_file, expand(entry))))


def companions(path: str, kind: str | None = None) -> list[str]:
    """The files of variants and of samples that go with a PLINK file."""
    stem, suffix = os.path.splitext(path)
    paths = [stem + other for other in _COMPANIONS.get(kind or suffix, ())]
    return [f"{path}.zst" if os.path.exists(f"{path}.zst") and not os.path.exists(path) else path for path in paths]


def _main_file(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    for main, others in _COMPANIONS.items():
        if suffix in others:
            return stem + main
        if not os.path.exists(path) and os.path.exists(path + main):
            return path + main
    return path


def _natural(path: str) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path)]
