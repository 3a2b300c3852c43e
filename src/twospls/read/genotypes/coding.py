"""What the cells of a table of genotypes stand for. Unless `genotype_codes` says, only one reading may be possible."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read.genotypes import nucleotides
from twospls.read.grid import Table
from twospls.read.numbers import Numbers, as_number, is_number
from twospls.read.options import setting

ROUNDING = 0.01  # of a dosage
_UNKNOWN = ("U", "N", "NN", "N/N", "./.", ".|.", "-/-", "..")
_HETEROZYGOUS = ("H", "HET")
_USUAL = {"A": 0, "AA": 0, "H": 1, "AB": 1, "BA": 1, "B": 2, "BB": 2}
_COPIES = re.compile(r"[\w.]([/|:]?[\w.])+")  # a letter for each copy of the chromosome
_KEY = "`genotype_codes`, such as [B, H, D]: one homozygote, the heterozygote if there is one, and the other"


class Coding(NamedTuple):
    name: str = ""  # empty for plain numbers
    decode: Callable[[str], float | None] | None = None  # None if cells are numbers, to be shifted and scaled to 0 to 2
    shift: float = 0
    scale: float = 1
    unknown: Collection[str] = ()  # the format's own codes for a missing call

    @property
    def is_alleles(self) -> bool:
        return self.decode in (nucleotides.code_of, nucleotides.code_of_bases)

    def numbers(self, table: Table) -> Numbers:
        return Numbers(table, self.unknown) if self.decode is None else _Calls(table, self)

    def apply(self, values: Floats) -> Floats:
        return (values + self.shift) * self.scale if self.shift or self.scale != 1 else values

    def undo(self, values: Floats) -> Floats:
        return values / self.scale - self.shift


NUCLEOTIDES = Coding("nucleotides", nucleotides.code_of_bases)


class _Calls(Numbers):
    def __init__(self, table: Table, coding: Coding) -> None:
        super().__init__(table, coding.unknown)
        self._coding = coding

    def __missing__(self, cell: str) -> float:
        assert self._coding.decode
        readings = map(self._coding.decode, (cell.strip(), cell.strip().upper(), _code(cell)))
        value = next((each for each in readings if each is not None), None)
        if (number := as_number(cell)) in self._codes:
            self._erased.add(number)
            self._span = self._span if value is None else (number, number)
        elif value is None and not self.is_missing(cell):
            raise KeyError(cell)
        self[cell] = math.nan if value is None or number in self._codes or cell.strip().lower() in self.own else value
        return self[cell]

    def without_codes(self, values: Floats) -> Floats:
        return values

    def _complaint(self, cell: str) -> tuple[str, str]:
        mixed = ": it mixes numbers with letters" * (is_number(cell) and not is_number(self._coding.name[:1]))
        return f"is not a genotype in a table coded {self._coding.name}{mixed}", f"Correct it, or set {_KEY}."


def coding_from_codes(codes: Sequence[object]) -> Coding:
    """From the codes in the order of their dosages."""
    listed = [_code(str(code)) for code in codes]
    name, dosages = "/".join(listed), np.linspace(0, 2, len(listed)).tolist()
    if all(map(is_number, listed)) and np.ptp(np.diff(numbers := list(map(float, listed)))) < ROUNDING:
        return Coding(name, None, -numbers[0], 2 / (numbers[-1] - numbers[0]))
    known = dict(zip(listed, dosages, strict=True))
    if len(listed) == 3 and len(listed[1]) == 2:
        known.setdefault(listed[1][::-1], 1)
    return Coding(name, ({code.upper(): known[code] for code in known} | known).get)


def infer(path: Location, cells: Counter[str], numbers: Numbers) -> Coding:
    """`cells` are a sample of the table's."""
    present = Counter({cell: count for cell, count in cells.items() if not numbers.is_missing(cell)})
    numeric = list(filter(is_number, present))
    if 2 * sum(present[cell] for cell in numeric) < present.total():  # the rest will be named as faults
        return _of_letters(path, {cell.strip() for cell in present if not is_number(cell)})
    shift, doubt = shift_of(np.array(list(map(as_number, numeric))))
    if doubt:
        odd, third = 1 - 2 * shift, ", or [1, 3, 2] if 3 is the heterozygote" * (shift < 0)
        raise InputError(
            f"{path}: {doubt}",
            f"If {odd} is a genotype, set `genotype_codes: {[-shift, 1 - shift, 2 - shift]}`{third}. "
            f"If it is a missing call, set {setting('missing_values', 'genotypes', [odd])}.",
        )
    return Coding({0: "", 1: "-1/0/1", -1: "1/2/3"}[shift], None, shift)


def shift_of(values: Floats) -> tuple[int, str]:
    """What to add to numbers that run from -1 to 1 or from 1 to 3, and how else they could be read, if they could."""
    known = values[~np.isnan(values)]
    is_outside = np.abs(known - 1) > 1 + ROUNDING
    for shift, odd, coding, other in ((1, -1, "-1/0/1", "0/1"), (-1, 3, "1/2/3", "1/2")):
        # A dosage that is nearer to a genotype of 0/1/2 is a stray, and shows no other coding.
        if np.any(np.abs(known - odd) < 0.5) and np.all(np.abs(known + shift - 1) <= 1 + ROUNDING):
            could_be_missing = np.all(known[is_outside] == odd) and len(np.unique(known[~is_outside])) > 1
            doubt = f"the calls could be coded {coding}, or {other} with {odd} for missing."
            return shift, doubt if could_be_missing else ""
    return 0, ""


def _of_letters(path: Location, found: set[str]) -> Coding:
    codes = {cell.upper() for cell in found}
    if codes <= _USUAL.keys():
        # AA, Aa and aa have one letter.
        return _of_copies(found) if codes == {"AA"} and len(found) > 1 else Coding("A/H/B", _USUAL.get)
    for coding, letters in ((NUCLEOTIDES, "ACGT"), (Coding("as in a VCF", nucleotides.code_of), "0123456")):
        if coding.decode and len(_letters(codes) & set(letters)) > 2 and None not in map(coding.decode, codes):
            return coding
    calls = codes.difference(unknown := _unknown(path, codes))
    if calls and all(map(_COPIES.fullmatch, calls)) and len(_letters(calls)) <= 2:
        own = calls if len(_letters(calls)) == 2 else {code for code in found if code.upper() in calls}
        return _of_copies(own)._replace(unknown=unknown)
    if len(founders := sorted(calls.difference(_HETEROZYGOUS))) in (1, 2):
        values = {founders[0]: 0.0} | dict.fromkeys(_HETEROZYGOUS, 1.0) | dict.fromkeys(founders[1:], 2.0)
        return Coding("/".join(code for code in values if code in calls), values.get, unknown=unknown)
    raise InputError(
        f"{path} has the codes {first_names(sorted(codes), 10)}, which do not show a cross of two founders.",
        f"List codes for a missing or partial call under `missing_values`, and set {_KEY}. "
        "A cross of more than two founders needs its SNP calls instead, coded 0/1/2.",
    )


def _unknown(path: Location, codes: set[str]) -> set[str]:
    """The codes for a missing call. N and NN can be founders too, and U if there would be no other genotype."""
    others, named = codes.difference(_UNKNOWN), {code for code in codes.intersection(_UNKNOWN) if code[0].isalpha()}
    letters = _letters(founders := others.difference(_HETEROZYGOUS))
    is_paired = len(letters) == 2 and any(_letters([code]) == letters for code in founders)  # as in NN, NC and CC
    if len(founders) > 1 or is_paired:
        named = {code for code in named if is_paired and _letters([code]) <= letters}
    elif len(others) > 1 and (named := named - {"U"}):
        raise InputError(
            f"{path}: among the codes {first_names(sorted(codes))}, {min(named)} could be a founder or a missing call.",
            f"If it is a founder, set `genotype_codes: {[*founders, *others - founders, min(named)]}`. "
            f"If it is a missing call, set {setting('missing_values', 'genotypes', [min(named)])}.",
        )
    return set(_UNKNOWN) - named


def _of_copies(calls: set[str]) -> Coding:
    """Two founders' letters, as in SS, SB and BB, in AAAB, or in 0/1."""
    first, second, *_ = sorted(_letters(calls) or "0") * 2

    def decode(call: str) -> float | None:
        copies = re.sub("[/|:]", "", call)
        known = {first, second} if copies == call else {first, second, "."}  # as in ./1
        if not set(copies) <= known or len(copies) < 2 - call.isdecimal():  # 0 and 1 are haploid calls
            return None
        return math.nan if "." in copies else 2 - 2 * copies.count(first) / len(copies)

    return Coding(f"{first * 2}/{first}{second}/{second * 2}", decode)


def _letters(calls: Collection[str]) -> set[str]:
    return set("".join(calls)) - set("/|:.")


def _code(cell: str) -> str:
    return f"{as_number(cell):g}" if is_number(cell) else cell.strip()
