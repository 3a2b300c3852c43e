"""Old text formats that are not read, and the command that converts each."""

import os
import re
import shlex

from twospls.base.errors import InputError
from twospls.read import text
from twospls.read.numbers import is_number

_ALLELE = re.compile(r"[A-Za-z0-9*.+-]|[ACGT]+")
# What the format is, PLINK 2's flag for it, and the flag and suffix of the file that goes with it.
_FORMATS = {
    ".ped": ("PLINK's .ped", "--ped {}", "--map", ".map"),
    ".tped": ("PLINK's .tped", "--tped {}", "--tfam", ".tfam"),
    ".gen": ("Oxford's .gen", "--gen {} ref-last", "--sample", ".sample"),
}


def refuse_convertible(path: str) -> None:
    """None has a header, so the first line repeats itself, as a table's cannot."""
    cells = next((line.split() for _, line in text.lines(path) if line.strip() and not line.startswith("#")), [])
    stem, suffix = os.path.splitext(re.sub(r"\.b?gz$", "", path))
    if (
        len(cells) < 8
        or len(set(cells)) == len(cells)
        or (kind := suffix if suffix in _FORMATS else _kind(cells)) is None
    ):
        return
    what, given, flag, other = _FORMATS[kind]
    files = f"{given.format(shlex.quote(path))} {flag} {shlex.quote(stem + other)}"
    raise InputError(
        f"{path} is in {what} format, which is not read.",
        f"Run `plink2 {files} --allow-extra-chr --make-pgen --out {shlex.quote(stem + '_converted')}`, "
        f"and give {stem}_converted.pgen as `genotypes`.",
    )


def _kind(cells: list[str]) -> str | None:
    for start in (5, 6):  # after the names, the position and the two alleles come three probabilities a sample
        has_alleles = not any(map(is_number, cells[start - 2 : start])) and cells[start - 3].isdecimal()
        if has_alleles and len(cells[start:]) % 3 == 0 and all(map(is_number, cells[start:])):
            return ".gen"
    if len(cells) % 2 or not all(map(_ALLELE.fullmatch, cells[6:])):
        return None
    if is_number(cells[2]) and cells[3].isdecimal() and cells[3] != "0" and all(map(_ALLELE.fullmatch, cells[4:6])):
        return None if all(map(is_number, cells[4:])) and "0" in cells[4:] else ".tped"
    return (
        ".ped" if cells[4] in ("0", "1", "2") and is_number(cells[5]) and not all(map(is_number, cells[6:])) else None
    )
