"""The files that an entry of the config stands for. No data are read: only names, and R/qtl2's control file."""

import glob
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from twospls.base.errors import InputError

_COMPANIONS = {".bed": (".bim", ".fam"), ".pgen": (".pvar", ".psam")}
_INDEXES = (".tbi", ".csi", ".bgi")
CONTROL_SUFFIXES = (".yaml", ".yml", ".json")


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
    """The files of variants and of samples that go with a PLINK file, or of samples with a BGEN file."""
    stem, suffix = os.path.splitext(path)
    if (kind or suffix) == ".bgen":
        return [f"{stem}.sample"] * os.path.isfile(f"{stem}.sample")
    paths = [stem + other for other in _COMPANIONS.get(kind or suffix, ())]
    return [f"{path}.zst" if os.path.exists(f"{path}.zst") and not os.path.exists(path) else path for path in paths]


def parts(path: str) -> list[str]:
    """The tables of genotypes and positions that a control file of R/qtl2 names."""
    try:
        control = read_control(path) if path.lower().endswith(CONTROL_SUFFIXES) else {}
    except InputError:  # its reader says so
        return []
    return [str(Path(path).parent / name) for name in tables_of(control)]


def read_control(path: str) -> Mapping[str, Any]:
    """All values are text, as a genotype coded `on` or 01 must stay."""
    try:
        content = Path(path).read_bytes()
        control = json.loads(content) if path.lower().endswith(".json") else yaml.load(content, yaml.BaseLoader)
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"Cannot read the control file {path}: {error}", "Correct its path or its syntax.") from None
    return control if isinstance(control, dict) else {}


def control_files(control: Mapping[str, Any], key: str) -> list[str]:
    """An entry may be one name or a list."""
    entry = control.get(key) or []
    return list(map(str, entry if isinstance(entry, list) else [entry]))


def tables_of(control: Mapping[str, Any]) -> list[str]:
    """Those that are read, relative to the control file."""
    return control_files(control, "geno") + control_files(control, "pmap")


def _main_file(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    if suffix == ".sample" and os.path.exists(f"{stem}.bgen"):
        return f"{stem}.bgen"
    for main, others in _COMPANIONS.items():
        if suffix in others:
            return stem + main
        if not os.path.exists(path) and os.path.exists(path + main):
            return path + main
    return path


def _natural(path: str) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path)]
