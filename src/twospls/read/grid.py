"""A table of text cells, and where its header lies among the lines of a file or the rows of a sheet."""

import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import Any, NamedTuple

from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read import headers, ledger
from twospls.read.limits import check_size
from twospls.read.options import NO_HINTS, Hints, setting

Rows = Iterator[tuple[int, list[str]]]  # each row's line number, and its cells
SAMPLED_LINES, TELLING_ROWS = 200, 3
_SAMPLED_CELLS, _WIDER_THAN_RECORDS = 200_000, 10
CATEGORY = re.compile(r"(?i)<?(d|factor|fct|categor(y|ical)|discrete|nominal|character|chr|string|text)>?")
_NUMERIC = re.compile(r"(?i)<?(numeric|number|num|continuous|quantitative|double|dbl|float|integer|int)>?")


@dataclass(frozen=True)
class Table:
    path: Location
    format: str
    header: list[str]
    header_line: int
    rows: Callable[[], Rows]  # with a cell for each name in the header
    count_rows: Callable[[int], int]  # far faster than reading them. The count may stop at the number given
    hints: Hints = NO_HINTS
    decimal_commas: bool = False  # whether the format makes a comma in a number a decimal mark
    types: Sequence[str] = ()  # by column, if a row under the header gives them

    @classmethod
    def of_frame(cls, argument: str, frame: Any) -> "Table":
        def rows() -> Rows:
            return enumerate((list(map(str, row)) for row in frame.itertuples(index=False)), 1)

        return cls(f"`{argument}`", "table", list(map(str, frame.columns)), 0, rows, lambda _: len(frame))

    def holding(self, header: list[str], rows: Sequence[tuple[int, list[str]]]) -> "Table":
        return replace(self, header=header, rows=lambda: iter(rows), count_rows=lambda _: len(rows), types=())

    def sampled_rows(self, skipped: int = 0) -> Rows:
        """The first rows, as far as they can be read. A fault is reported when the whole table is."""
        with suppress(InputError):
            yield from islice(self.rows(), skipped, skipped + max(_SAMPLED_CELLS // len(self.header), TELLING_ROWS))

    def later_header(self) -> str:
        """For a message: how to name the header, if a line below the one that was taken for it could be it."""
        lines = [line for line, cells in islice(self.sampled_rows(), _WIDER_THAN_RECORDS) if is_header(cells)]
        advice = (f" If the header is line {line}, set {setting('skip_rows', self.path, line - 1)}." for line in lines)
        return next(advice, "") if self.hints.key else ""


class Header(NamedTuple):
    line: int
    cells: list[str]
    margin: int  # empty columns on the left
    fitting: int  # sampled lines that are as wide as the table
    above: tuple[int, int]  # the line above it, and how many cells that fills


def find_header(sample: Callable[[], Rows], is_first: bool) -> Header | None:
    """The first line that is as wide as most rows. Titles are narrower. `sample` splits lines anew, to spare memory."""
    shapes = {line: (_margin(cells), filled(cells), len(cells)) for line, cells in sample() if not _is_comment(cells)}
    rows = [shape for shape in shapes.values() if shape[1] - shape[0] > 1]  # a row may have only its name
    if not (body := rows[len(rows) // 2 :]):
        return None
    margin = min(shape[0] for shape in body)
    width = statistics.mode(shape[1] for shape in body) - margin
    least = margin + max(width - 1, 2)  # R's header is one cell short, as its row names have none
    wide = ((line, cells[margin : filled(cells)]) for line, cells in sample() if is_first or filled(cells) >= least)

    def is_title() -> bool:
        if _is_comment(cells):  # a header may start with "#", but then it is the last such line, and data follow
            fits = width <= len(cells) <= body[-1][2] - margin and " " not in cells[0]
            return _is_comment(below[1]) or not fits or (width > 2 and is_header(below[1]))
        later = (row for number, row in sample() if number > line)
        return len(cells) < width and is_header(below[1]) and any(map(_has_numbers, later))

    (line, cells), below = next(wide), next(wide, (0, ["", ""]))
    while below[0] and not is_first and is_title():
        (line, cells), below = below, next(wide, (0, ["", ""]))
    if len(cells) == width - 1 and all(cells):
        # But a header that starts with `gene` above a name and a value lacks its last cell, not its first.
        second, is_open = "".join(below[1][1:2]).strip(), shapes.get(line, (0, 0, 0))[2] > least
        is_value = _is_fraction(second) or (is_open and second.isdecimal())
        cells = cells if headers.plain_key(cells[0]) in headers.NAMING and is_value else ["", *cells]
    above = [(0, 0), *((at, filled(row) - margin) for at, row in takewhile(lambda row: row[0] < line, sample()))][-1]
    fitting = sum(shape[2] >= least for shape in shapes.values()) + (line not in shapes)
    return Header(line, list(map(headers.clean_name, cells + [""] * (width - len(cells)))), margin, fitting, above)


def table_below(
    header: Header, path: Location, format: str, lines: Callable[[int], Rows], count: Callable[[int], int], hints: Hints
) -> Table:
    """`lines` gives those after any one."""
    check_size(path, "columns", width := len(header.cells))
    _check_above(path, header)

    def rows(after: int) -> Rows:
        for line, whole in lines(after):
            cells = whole[header.margin :] if header.margin else whole
            if _is_comment(whole) and filled(cells) < width:
                continue
            if len(cells) < width or filled(cells) > width:
                raise InputError(
                    f"{path}, line {line}: {len(cells)} cells, but the header has {width}.",
                    "Give every row one cell per column, with NA for a missing value. "
                    "A short last line means that the file was cut off.",
                )
            yield line, cells[:width]

    table = Table(path, format, header.cells, header.line, lambda: rows(header.line), count, hints)
    line, first = next(table.sampled_rows(), (0, ["", ""]))
    if _are_types(table.header, types := [cell.strip() for cell in first]):
        ledger.note(f"Line {line} of {path} gives the types of its columns")
        return replace(table, rows=lambda: rows(line), types=types)
    return table


def _are_types(header: list[str], cells: list[str]) -> bool:
    """In words, or in the letters of Oxford's .sample."""
    if cells[0] == "0" and set(cells) <= set("0DCPB"):
        return (key := headers.plain_key(header[0])) == "id1" or (key == "id" and len(set(cells)) > 1)
    return all(len(cell) > 1 and (CATEGORY.fullmatch(cell) or _NUMERIC.fullmatch(cell)) for cell in cells[1:])


def filled(cells: list[str]) -> int:
    """The number of cells up to the last that is not empty."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def is_header(cells: list[str]) -> bool:
    return not _has_numbers(cells) and len(set(cells)) == len(cells)


def _check_above(path: Location, header: Header) -> None:
    """A header that lacks cells would pass for a title, and the first row for the header."""
    (line, width), cells = header.above, header.cells
    is_nearly = len(cells) >= _WIDER_THAN_RECORDS and len(cells) > width > 0.7 * len(cells)
    if is_nearly and "" not in cells[1:] and (len(set(cells)) < len(cells) or any(map(_is_fraction, cells))):
        raise InputError(
            f"{path}, line {line}: the header has {width} cells, {len(cells) - width} fewer than the "
            f"rows, which have {len(cells)}.",
            "Give every column a name, those that describe the rows too.",
        )


def _margin(cells: list[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell.strip()), 0)


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#")


def _is_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d+\.\d+", cell.strip()))


def _has_numbers(cells: list[str]) -> bool:
    return any(re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell.strip()) for cell in cells[1:])
