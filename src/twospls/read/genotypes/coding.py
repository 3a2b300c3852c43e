"""What the cells of a table of genotypes stand for. It is inferred from them, unless `genotype_codes` is set."""

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read.genotypes import nucleotides
from twospls.read.numbers import Numbers, is_number
from twospls.read.tables import Table

ROUNDING = 0.01  # of a dosage
# A code with this share of the calls is a genotype: a homozygote is 25% of an F2's calls, and missing calls are rarer.
_MORE_THAN_MISSING = 0.15
_UNKNOWN = ("U", "N", "NN", "N/N", "./.", ".|.", "-/-", "..")
_HETEROZYGOUS = ("H", "HET")
_USUAL = {"A": 0, "AA": 0, "H": 1, "AB": 1, "BA": 1, "B": 2, "BB": 2}
_PAIR = re.compile(r"(\w)[/|:]?(\w)")
_KEY = "`genotype_codes`, such as [B, H, D]: one homozygote, the heterozygote if there is one, and the other"


class Coding(NamedTuple):
    name: str = ""  # empty for plain numbers
    codes: Mapping[str, float] | None = None  # None if cells are numbers, to be shifted and scaled to 0 to 2
    shift: float = 0
    scale: float = 1

    @property
    def is_nucleotides(self) -> bool:
        return self.codes is nucleotides.CODES

    def numbers(self, table: Table, also_missing: Sequence[object]) -> Numbers:
        return Numbers(table, also_missing) if self.codes is None else _Calls(table, also_missing, self)

    def apply(self, values: Floats) -> Floats:
        return (values + self.shift) * self.scale if self.shift or self.scale != 1 else values

    def undo(self, value: float) -> float:
        return value / self.scale - self.shift


NUCLEOTIDES = Coding("nucleotides", nucleotides.CODES)


class _Calls(Numbers):
    def __init__(self, table: Table, also_missing: Sequence[object], coding: Coding) -> None:
        super().__init__(table, also_missing)
        self._coding, self._own = coding, {str(code).strip().lower() for code in also_missing}

    def __missing__(self, cell: str) -> float:
        code, codes = _code(cell), self._coding.codes or {}
        value = None if code.lower() in self._own else codes.get(code, codes.get(code.upper()))
        if value is None and not self.is_missing(cell):
            raise KeyError(cell)
        self[cell] = math.nan if value is None else value
        return self[cell]

    def _complaint(self, cell: str) -> tuple[str, str]:
        mixed = ": it mixes numbers with letters" * (is_number(cell) and not is_number(self._coding.name[:1]))
        return (
            f"is not a genotype in a table coded {self._coding.name}{mixed}",
            f"If it stands for a missing call, list it under `missing_values`. Otherwise correct it, or set {_KEY}.",
        )


def coding_from_codes(codes: Sequence[object]) -> Coding:
    """From the codes of the two homozygotes, and between them perhaps the heterozygote's."""
    listed = [_code(str(code)) for code in codes]
    name, dosages = "/".join(listed), np.linspace(0, 2, len(listed)).tolist()
    if all(map(is_number, listed)) and len(set(np.diff(numbers := list(map(float, listed))))) == 1:
        return Coding(name, None, -numbers[0], 2 / (numbers[-1] - numbers[0]))
    known = dict(zip(listed, dosages, strict=True))
    if len(listed) == 3 and len(listed[1]) == 2:
        known.setdefault(listed[1][::-1], 1)
    return Coding(name, {code.upper(): known[code] for code in known} | known)


def infer(path: Location, cells: Counter[str], numbers: Numbers) -> Coding:
    """`cells` are a sample of the table's."""
    present = {cell: count for cell, count in cells.items() if not numbers.is_missing(cell)}
    numeric = {cell: count for cell, count in present.items() if is_number(cell)}
    if 2 * sum(numeric.values()) < sum(present.values()):
        return _of_letters(path, {cell: count for cell, count in present.items() if cell not in numeric})
    values = np.repeat([numbers.value(0, cell) for cell in numeric], np.array(list(numeric.values()), dtype=int))
    shift, doubt = shift_of(values)
    if doubt:
        raise InputError(f"{path}: {doubt}", _FIX_BY_SHIFT[shift])
    return Coding({0: "", 1: "-1/0/1", -1: "1/2/3"}[shift], None, shift)


_FIX_BY_SHIFT = {
    1: "If -1 is a genotype, set `genotype_codes: [-1, 0, 1]`. If it is a missing call, set `missing_values: [-1]`.",
    -1: "Set `genotype_codes: [1, 2, 3]`, or [1, 3, 2] if 3 is the heterozygote, or else `missing_values: [3]`.",
}


def shift_of(values: Floats) -> tuple[int, str]:
    """What to add to numbers coded -1/0/1 or 1/2/3, and why they might be coded otherwise, if they might."""
    known = values[~np.isnan(values)]
    outside = known[np.abs(known - 1) > 1 + ROUNDING]
    for shift, odd, coding, other in ((1, -1, "-1/0/1", "0/1"), (-1, 3, "1/2/3", "1/2")):
        if outside.size and np.all(np.abs(known + shift - 1) <= 1 + ROUNDING):
            if (share := outside.size / known.size) >= _MORE_THAN_MISSING:
                return shift, ""
            if np.all(outside == odd):
                readings = f"They could be coded {coding}, or {other} with {odd} for missing."
                return shift, f"{share:.1%} of the calls are {odd}. {readings}"
    return 0, ""


def _of_letters(path: Location, cells: Mapping[str, int]) -> Coding:
    found, codes = {cell.strip() for cell in cells}, Counter[str]()
    for cell, count in cells.items():
        codes[cell.strip().upper()] += count
    if codes.keys() <= _USUAL.keys():
        # AA, Aa and aa have one letter.
        return _of_pairs(found) if codes.keys() == {"AA"} and len(found) > 1 else Coding("A/H/B", _USUAL)
    if len(_letters(codes) & set("ACGT")) > 2 and codes.keys() <= nucleotides.CODES.keys():
        return NUCLEOTIDES
    # U, N and NN can be founders too, if they are common and there would otherwise be fewer than two.
    has_two = len({code for code in codes.keys() - {*_UNKNOWN, *_HETEROZYGOUS} if not _is_mixed(code)}) > 1
    unknown = {
        code for code in _UNKNOWN if has_two or not code.isalpha() or codes[code] < _MORE_THAN_MISSING * codes.total()
    }
    calls = codes.keys() - unknown
    if calls and all(map(_PAIR.fullmatch, calls)) and len(_letters(calls)) <= 2:
        return _of_pairs(
            calls if len(_letters(calls)) == 2 else {code for code in found if code.upper() in calls}, unknown
        )
    founders = sorted(calls.difference(_HETEROZYGOUS))
    if len(founders) in (1, 2):
        values = {founders[0]: 0.0} | dict.fromkeys(_HETEROZYGOUS, 1.0) | dict.fromkeys(founders[1:], 2.0)
        return Coding("/".join(code for code in values if code in calls), dict.fromkeys(unknown, math.nan) | values)
    raise InputError(
        f"{path} has the codes {first_names(sorted(codes), 10)}, which do not show a cross of two founders.",
        f"List codes for a missing or partial call under `missing_values`, and set {_KEY}. "
        "A cross of more than two founders needs its SNP calls instead, coded 0/1/2.",
    )


def _of_pairs(calls: set[str], unknown: Collection[str] = ()) -> Coding:
    """Two founders' letters, as in SS, SB and BB."""
    first, *others = sorted(_letters(calls))
    second = others[0] if others else first
    pairs = product((first, second), ("", "/", "|", ":"), (first, second))
    codes = {a + mark + b: float((a != first) + (b != first)) for a, mark, b in pairs}
    return Coding(f"{first * 2}/{first}{second}/{second * 2}", dict.fromkeys(unknown, math.nan) | codes)


def _letters(calls: Collection[str]) -> set[str]:
    return set("".join(calls)) - set("/|:")


def _is_mixed(call: str) -> bool:
    """Whether this is a pair of two letters, as a heterozygote's."""
    return bool((pair := _PAIR.fullmatch(call)) and pair[1] != pair[2] and call.isalpha())


def _code(cell: str) -> str:
    return f"{float(cell.replace(',', '.')):g}" if is_number(cell) and cell.isascii() else cell.strip()
