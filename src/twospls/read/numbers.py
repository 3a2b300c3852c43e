"""Numbers and missing values, as people and programs spell them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from twospls.base.arrays import Floats
from twospls.base.errors import InputError
from twospls.read import ledger
from twospls.read.grid import Table
from twospls.read.headers import plain_key
from twospls.read.options import setting

MISSING = frozenset(["", ".", "-", "--", "?", "na", "n/a", "n.a.", "<na>", "#n/a", "nan", "-nan", "null", "none"])
PLINK_MISSING = -9
_NUMBER = re.compile(r"[-+]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_REMEMBERED = 10_000


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_tidy(cell)))


def as_number(cell: str) -> float:
    """NaN, if it is none."""
    return float(_tidy(cell).replace(",", ".")) if is_number(cell) else math.nan


class Numbers(dict[str, float]):
    """Reads one table's cells. It is a dict so that a repeated cell, such as a genotype, is one look-up."""

    def __init__(self, table: Table, also_missing: Iterable[object] = ()) -> None:
        self._table, self._line = table, 0
        is_plinks = "iid" in map(plain_key, table.header[:2])
        self.own = {str(code).strip().lower() for code in (*table.hints.missing, *also_missing)}
        self._codes = [*map(as_number, filter(is_number, self.own)), *[PLINK_MISSING] * is_plinks]
        self._missing = MISSING | {code for code in self.own if not is_number(code)}
        self._marks: dict[str, tuple[int, str]] = {}  # each decimal mark's first line and cell
        self._decimal = {","} if table.decimal_commas else set()  # those that cannot separate thousands
        self._is_grouped = False  # whether whole hundreds stand beside such numbers as 1.717
        self._erased, self._span = set[float](), (math.inf, -math.inf)

    def __missing__(self, cell: str) -> float:
        spelled = _tidy(cell)
        if spelled.lower() in self._missing:
            value = math.nan
        else:
            match = _NUMBER.fullmatch(spelled)
            if not match or math.isinf(value := float(spelled.replace(",", "."))):
                raise KeyError(cell)
            if mark := match[1] or match[2]:
                self._marks.setdefault(mark, (self._line, spelled))
                if mark not in self._decimal and not _COULD_BE_THOUSANDS.fullmatch(spelled):
                    self._decimal.add(mark)
        if len(self) < _REMEMBERED:
            self[cell] = value
        return value

    def is_missing(self, cell: str) -> bool:
        return _tidy(cell).lower() in self._missing or as_number(cell) in self._codes

    def value(self, line: int, cell: str) -> float:
        """The value of a cell, or infinity if it holds text."""
        self._line = line
        try:
            return self[cell]
        except KeyError:
            return math.inf

    def row(self, line: int, name: str, columns: list[str], cells: list[str]) -> Floats:
        self._line = line
        if len(self) == _REMEMBERED and "." in self._decimal:  # plain decimals, which NumPy reads far faster
            with suppress(ValueError):
                values, joined = np.array(cells, dtype=float), "".join(cells)
                if np.isfinite(values).all() and joined.isascii() and "_" not in joined:
                    return self.without_codes(values)
        try:
            return self.without_codes(np.fromiter(map(self.__getitem__, cells), float, len(cells)))
        except KeyError as error:
            (cell,) = error.args
            place = f"{self._table.path}, line {line} ({name}), column {columns[cells.index(cell)]!r}"
            cause, fix = self._complaint(cell)
            key, code = self._table.hints.key, [cell.strip()]
            missing = f"write NA or set {setting('missing_values', key, code)}" if key else "write NA"
            later = self._table.later_header() if line < self._table.header_line + 10 else ""
            fix = f"{fix} If it stands for a missing value, {missing}.{later}"
            raise InputError(f"{place}: {cell.strip()!r} {cause}.", fix) from None

    def _complaint(self, cell: str) -> tuple[str, str]:
        return "is not a number", "Correct the cell."

    def without_codes(self, values: Floats) -> Floats:
        """Of one gene, marker or covariate."""
        if "." in self._marks and "." not in self._decimal and np.any((values < 100) & (values != np.rint(values))):
            self._is_grouped |= len(set(values[(values >= 100) & (values < 1000) & (values == np.rint(values))])) > 1
        if self._codes:
            self._erased.update(values[is_code := np.isin(values, self._codes)].tolist())
            values[is_code] = math.nan
            low, high = self._span
            known = values[np.isfinite(values)]
            self._span = known.min(initial=low), known.max(initial=high)
        return values

    def check_codes(self) -> None:
        """Call after the values that share a scale. A code that is meant for one file must not erase another's data."""
        (low, high), hints = self._span, self._table.hints
        shared = {as_number(str(code)) for code in hints.missing if hints.for_all}
        for code in sorted(self._erased & shared):
            is_ordinary, files = (0 if 0 <= low <= 1 else low) <= code <= high, ledger.erased(code)
            files[hints.key] = max((is_ordinary, str(self._table.path)), files.get(hints.key, (False, "")))
            # Traits are read apart from the other files.
            if max(files.values())[0] and (len(files) > 1 or hints.key == "traits"):
                other = min(files, key=lambda key: files[key][0]) if len(files) > 1 else "genotypes"
                meant = setting("missing_values", other, f"[{code:g}]")
                raise InputError(
                    f"`missing_values` makes {code:g} missing in every file, but in {max(files.values())[1]} it is an "
                    "ordinary value.",
                    f"Give it only for the files that it is meant for, such as {meant}.",
                )
        self._erased, self._span = set(), (math.inf, -math.inf)

    def check_decimal_marks(self) -> None:
        """Call after the last row: a mark that may separate thousands must not be guessed at."""
        doubted = self._marks.keys() - self._decimal
        if len(self._marks) > 1 or "," in doubted or (doubted and self._is_grouped):
            seen = " and ".join(f"{cell!r} (line {line})" for line, cell in self._marks.values())
            raise InputError(
                f"{self._table.path}: in {seen}, the comma or point could mark either decimals or thousands.",
                "Save the numbers with decimal points and no thousands separator. If they have none, write one of "
                "them with a fourth decimal.",
            )


def _tidy(cell: str) -> str:
    return cell.strip().lstrip("'").replace("\u2212", "-")
