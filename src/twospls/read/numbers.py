"""Numbers and missing values, as people and programs spell them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from twospls.base.arrays import Floats
from twospls.base.errors import InputError
from twospls.read.tables import Table

MISSING = frozenset(["", ".", "-", "--", "?", "na", "n/a", "n.a.", "<na>", "#n/a", "nan", "-nan", "null", "none"])
_NUMBER = re.compile(r"[-+]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_REMEMBERED = 10_000


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_tidy(cell)))


class Numbers(dict[str, float]):
    """Reads one table's cells. It is a dict so that a repeated cell, such as a genotype, is one look-up."""

    def __init__(self, table: Table, also_missing: Iterable[object]) -> None:
        self._table, self._line = table, 0
        self._missing = MISSING | {str(code).strip().lower() for code in also_missing}
        self._missing_numbers = {_value(code) for code in self._missing if _NUMBER.fullmatch(code)}
        self._marks: dict[str, tuple[int, str]] = {}  # each decimal mark's first line and cell
        self._comma_is_decimal = table.decimal_commas

    def __missing__(self, cell: str) -> float:
        spelled = _tidy(cell)
        if spelled.lower() in self._missing:
            value = math.nan
        else:
            match = _NUMBER.fullmatch(spelled)
            if not match or math.isinf(value := _value(spelled)):
                raise KeyError(cell)
            mark = match[1] or match[2]
            if mark and mark not in self._marks:
                self._marks[mark] = self._line, spelled
            if mark == "," and not self._comma_is_decimal:
                self._comma_is_decimal = not _COULD_BE_THOUSANDS.fullmatch(spelled)
            if value in self._missing_numbers:
                value = math.nan
        if len(self) < _REMEMBERED:
            self[cell] = value
        return value

    def is_missing(self, cell: str) -> bool:
        spelled = _tidy(cell)
        return spelled.lower() in self._missing or (is_number(spelled) and _value(spelled) in self._missing_numbers)

    def value(self, line: int, cell: str) -> float:
        """The value of a cell, or infinity if it holds text."""
        self._line = line
        try:
            return self[cell]
        except KeyError:
            return math.inf

    def row(self, line: int, name: str, columns: list[str], cells: list[str]) -> Floats:
        self._line = line
        try:
            return np.fromiter(map(self.__getitem__, cells), float, len(cells))
        except KeyError as error:
            (cell,) = error.args
            column = columns[cells.index(cell)]
            cause, fix = self._complaint(cell)
            place = f"{self._table.path}, line {line} ({name}), column {column!r}"
            raise InputError(f"{place}: {cell.strip()!r} {cause}.", fix) from None

    def _complaint(self, cell: str) -> tuple[str, str]:
        fix = "Correct the cell. If it stands for a missing value, write NA or list it under `missing_values`."
        return "is not a number", fix

    def check_decimal_marks(self) -> None:
        """Call after the last row: a comma that may separate thousands must not be guessed at."""
        if "," in self._marks and ("." in self._marks or not self._comma_is_decimal):
            seen = " and ".join(f"{cell!r} (line {line})" for line, cell in self._marks.values())
            raise InputError(
                f"{self._table.path}: in {seen}, the comma or point could mark either decimals or thousands.",
                "Save the numbers with decimal points and no thousands separator.",
            )


def _tidy(cell: str) -> str:
    return cell.strip().lstrip("'").replace("\u2212", "-")


def _value(spelled: str) -> float:
    return float(spelled.replace(",", "."))
