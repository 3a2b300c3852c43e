"""Places of genes and markers on the genome: 1-based, with both ends included."""

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Integers, Names, names
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read.chromosomes import Survey, main_copy, survey
from twospls.read.identifiers import respell
from twospls.read.layout import is_summary
from twospls.read.numbers import MISSING, as_number, is_number

_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '\u2019\u00a0\u202f]\d{3})+")
_WHOLE = re.compile(r"\+?\d+([.,]0{1,2}|[.,]0{4,}|([.,]\d+)?[eE]\+?\d{1,2})?", re.ASCII)
_BASE_PAIRS = {"kb": 1_000, "Mb": 1_000_000}
_LONGEST = 10**11  # beyond any chromosome
_Place = tuple[str, str, int, int]
_Row = tuple[int, _Place]


class Positions(NamedTuple):
    name: Names
    chrom: Names
    start: Integers  # at most `end`, on either strand
    end: Integers

    @classmethod
    def of(cls, rows: Sequence[Sequence[Any]]) -> "Positions":
        name, chrom, start, end = (list(map(itemgetter(field), rows)) for field in range(4))
        return cls(names(name), names(chrom), np.array(start, dtype=np.int64), np.array(end, dtype=np.int64))

    @classmethod
    def none(cls) -> "Positions":
        return cls.of([])

    def take(self, index: Any) -> "Positions":
        return Positions(self.name[index], self.chrom[index], self.start[index], self.end[index])

    def respelled(self, spell: Callable[[str], str]) -> "Positions":
        return self._replace(name=names(respell(self.name.tolist(), spell)))

    def of_names(self, wanted: Names, otherwise: tuple[Any, Any] = ("", 0)) -> tuple[Names, Integers]:
        """The chromosome and start of each, or `otherwise` where it is not listed."""
        row = pd.Index(self.name, dtype=object).get_indexer(pd.Index(wanted, dtype=object))
        chrom, start = np.append(self.chrom, "")[row], np.append(self.start, 0)[row]
        return np.where(row >= 0, chrom, otherwise[0]), np.where(row >= 0, start, otherwise[1])

    def survey(self) -> Survey:
        return survey(self.chrom, self.end)


def parse_positions(
    path: Location,
    kind: str,
    rows: Iterable[Sequence[Any]],
    zero_based: bool = False,
    unit: str = "bp",
    matters: Callable[[str], bool] | None = None,
) -> Positions:
    """`rows` hold a line number and the cells name, chrom, and one or two coordinates.

    If `matters` is given, a fault in the row of another name only leaves that name out.
    """
    places, copies, faults = dict[str, _Row](), dict[str, dict[_Place, int]](), list[InputError]()
    for line, name, chrom, *cells in rows:
        if not name or is_summary(name) or chrom.lower() in MISSING or any(map(is_unplaced, cells)):
            continue  # unplaced, like one that the file does not list
        try:
            ends = [base_pairs(path, line, cell, unit, kind) for cell in cells]
        except InputError as error:
            if matters is None or matters(name):
                raise
            faults = faults or [error]
            continue
        place = name, sys.intern(chrom), min(min(ends) + zero_based, max(ends)), max(ends)
        first, known = places.setdefault(name, (line, place))
        if known != place:
            copies.setdefault(name, {known: first}).setdefault(place, line)
    for name, lines in copies.items():
        if (main := main_copy([place[1] for place in lines])) is not None:
            places[name] = 0, list(lines)[main]
        elif matters is None or matters(name):
            first, second, *_ = lines.values()
            raise InputError(
                f"{path}: {kind} {name!r} has one position on line {first} and another on line {second}.",
                f"Keep one row per {kind}.",
            )
        else:
            del places[name]
    if faults and not places:
        raise faults[0]
    return Positions.of([place for _, place in places.values()])


def base_pairs(path: Location, line: int, cell: str, unit: str = "bp", kind: str = "") -> int:
    """`kind`, "gene" or "marker", is given where the config can say the unit."""
    if unit != "bp":
        if 0 <= (value := as_number(cell) * _BASE_PAIRS[unit]) < _LONGEST:
            return round(value)
        raise InputError(f"{path}, line {line}: {cell!r} is not a position in {unit}.", "Correct it, or the unit.")
    if len(cell) < 12 and cell.isascii() and cell.isdecimal():  # as nearly all are, and short of `_LONGEST`
        return int(cell)
    # "1.234" could be megabases or centimorgans; only "1.234.567" can be nothing but thousands.
    if _GROUPED.fullmatch(cell) and cell.count(".") != 1 and (whole := int(re.sub(r"\D", "", cell))) < _LONGEST:
        return whole
    if _WHOLE.fullmatch(cell) and (value := float(cell.replace(",", "."))) < _LONGEST:
        return round(value)
    if kind and is_number(cell) and not cell.startswith("-"):
        raise InputError(
            f"{path}, line {line}: {cell!r} is not a position in base pairs. It could be in megabases (Mbp) or "
            "in centimorgans (cM).",
            f"For megabases, set `{kind}_unit: Mb`. A map in centimorgans cannot be used: give physical positions.",
        )
    raise InputError(
        f"{path}, line {line}: {cell!r} is not a position.",
        "Give positions as whole numbers of base pairs, with no thousands separator.",
    )


def is_unplaced(cell: str) -> bool:
    return cell.lower() in MISSING or (cell.startswith("-") and is_number(cell))


def genetic_map(path: Location, kind: str) -> InputError:
    return InputError(
        f"{path} is a genetic map, in centimorgans (cM). Cis windows need physical positions.",
        f"Give a table with the columns {kind}, chrom, {'position' if kind == 'marker' else 'start, end'} "
        "in base pairs or megabases, or give gene-marker pairs as `instruments`.",
    )
