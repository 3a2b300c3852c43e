"""Tables of numbers with named rows and columns, perhaps with columns that describe the rows."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from operator import itemgetter

import numpy as np

from twospls.base.arrays import Floats, Matrix, names
from twospls.base.errors import InputError, Problems, first_names
from twospls.base.files import Location
from twospls.read import ledger
from twospls.read.grid import Table
from twospls.read.headers import clean_name
from twospls.read.layout import Layout, is_summary, lay_out
from twospls.read.limits import BLOCK_CELLS, VALUES, check_size
from twospls.read.numbers import Numbers
from twospls.read.options import setting
from twospls.read.tables import check_fits

_IF_LONG = " If it is a long table, name its columns `sample`, `gene` or `marker`, and `value`."


class MatrixReader:
    """The reader of a format gives the `layout`, and the `numbers` if cells are codes. Else the table shows them."""

    def __init__(self, table: Table, layout: Layout | None = None, numbers: Numbers | None = None) -> None:
        self.table, self.layout = table, layout or lay_out(table)
        self._numbers = Numbers(table) if numbers is None else numbers
        self.descriptions: dict[str, list[str]] = defaultdict(list)  # by header, filled as rows are read
        self.lines: list[int] = []
        self.summaries: list[str] = []  # the rows that were left out
        self.columns = [table.header[index] for index in self.layout.values]
        if not self.columns:
            raise InputError(
                f"{table.path} has no columns of values: {first_names(table.header)}.",
                "Check that it is the right file.",
            )
        check_names(table.path, self.columns, f"the header (line {table.header_line})", table.later_header)

    def describes(self, *keys: str) -> bool:
        return set(keys) <= set(self.layout.described)

    def read(self, skipped_rows: int = 0, unique: bool = True) -> Matrix:
        check_fits(self.table, len(self.columns))
        blocks, cells = [], 0
        for block in self.blocks(unique, skipped_rows):
            check_size(self.table.path, VALUES, cells := cells + block.values.size)
            blocks.append(block)
        return Matrix.stack(blocks)

    def blocks(self, unique: bool = True, skipped_rows: int = 0) -> Iterator[Matrix]:
        """The rows, a few million cells at a time. Bad rows are reported together, at the end."""
        self.descriptions.clear()
        self.lines, self.summaries = [], []
        rows, columns = self._rows(unique, skipped_rows), names(self.columns)
        while block := list(islice(rows, max(BLOCK_CELLS // len(columns), 1))):
            yield Matrix(names(name for name, _ in block), columns, np.array([values for _, values in block]))
        self._report_left_out()

    def _rows(self, unique: bool, skipped_rows: int) -> Iterator[tuple[str, Floats]]:
        path, first_line, problems, pick = self.table.path, dict[str, int](), Problems(most=10), self._picker()
        with problems.noting():
            for line, cells in islice(self.table.rows(), skipped_rows, None):
                if is_summary(name := self.layout.name_of(cells)) or is_summary(cells[0].strip()):
                    self.summaries.append(name or cells[0].strip())
                    continue
                with problems.noting():
                    if unique and not name:
                        raise InputError(f"{path}, line {line}: the row has no name.", "Name it or remove it.")
                    if unique and first_line.setdefault(name, line) != line:
                        raise InputError(
                            f"{path}: {name!r} names both line {first_line[name]} and line {line}.",
                            "Remove, merge or rename one of them." + self._other_column(),
                        )
                    values = self._numbers.row(line, name, self.columns, pick(cells))
                    self.lines.append(line)
                    for key, index in self.layout.described.items():
                        self.descriptions[key].append(clean_name(cells[index]))
                    yield name, values
                if problems.full:
                    break
        problems.raise_any()
        if not self.lines:
            raise InputError(f"{path} has a header but no rows.", "Check that it was copied whole.")
        self._numbers.check_decimal_marks()
        self._numbers.check_codes()

    def _other_column(self) -> str:
        others = (setting("name_column", self.table.path, index + 1) for index in sorted(self.layout.left_out))
        return (
            next((f" If another column has the names, give its number, as in {each}." for each in others), "")
            + _IF_LONG
        )

    def _picker(self) -> Callable[[list[str]], list[str]]:
        values = self.layout.values
        if values[-1] - values[0] == len(values) - 1:
            return itemgetter(slice(values[0], values[-1] + 1))
        return lambda cells: [cells[index] for index in values]

    def _report_left_out(self) -> None:
        path, columns = self.table.path, []
        for index, reason in sorted(self.layout.left_out.items()):
            columns.append(self.table.header[index] or f"column {index + 1}")
            ledger.leave_out("column", columns[-1:], path, reason)
        ledger.leave_out("row", self.summaries, path, "a total or summary")
        for kind, found in {"columns": columns, "rows": self.summaries}.items():
            if found:
                lead = f"Left out {kind} of {path} that are not data"
                ledger.note(f"{lead}: {first_names(found, 10)}", shareable=f"{lead}: {len(found):,}")


def check_names(path: Location, found: list[str], place: str, advice: Callable[[], str] = str) -> None:
    if "" in found:
        raise InputError(f"{path}: name {found.index('') + 1} of {place} is empty.", f"Name it or remove it.{advice()}")
    if repeated := [name for name, count in Counter(found).items() if count > 1]:
        fix = f"Remove, merge or rename the repeats.{advice()}"
        raise InputError(f"{path}: {place} repeats {first_names(repeated)}.", fix)
