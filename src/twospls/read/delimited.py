"""Delimited text, whichever program saved it."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile

from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read import grid, text
from twospls.read.options import Hints, setting

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SAMPLED_CHARACTERS, _FEWEST_LINES = 50_000_000, 4
_BLANK = re.compile(r'[\s;,|"]*|"?sep=.*')
Lines = Iterator[tuple[int, str]]


def read_delimited(path: Location, hints: Hints, stop: int | None = None) -> grid.Table:
    """The separator is the one under which most lines are as wide as the table. The table ends before line `stop`."""

    def lines(after: int) -> Lines:
        inside = takewhile(lambda line: line[0] != stop, islice(text.lines(path), after, None))
        return (line for line in inside if not _BLANK.fullmatch(line[1]))

    def count_rows(most: int) -> int:
        count = 0
        with suppress(InputError):  # it is raised again when the table is read
            for _ in islice((line for _, line in lines(header.line) if not line.startswith("#")), most):
                count += 1
        return count

    sample, found = list(_first(lines(hints.skip_rows or 0))), dict[str, grid.Header]()
    if all(line.startswith("#") for _, line in sample):
        raise InputError(f"{path} has no rows.", "Check that it is the right file and was copied whole.")
    for mark in hints.separator or _SEPARATORS:
        has_mark = any(mark in line for _, line in sample)
        if has_mark and (each := grid.find_header(partial(_split, sample, mark), hints.skip_rows is not None)):
            found[mark] = each
            if mark == "\t" and each.fitting > sum(line[0] != "#" for _, line in sample) / 2:
                break  # spaces would split these lines too
    if not found:
        odd = next(iter(re.findall(r'[^\w\s."+-]', sample[-1][1])), ":")
        raise InputError(
            f"{path} is not a table: line {sample[-1][0]} reads {sample[-1][1][:60]!r}.",
            "Give it a header, and separate its columns by tabs, commas, semicolons or spaces."
            + f" For another separator, set {setting('separator', path, repr(odd))}." * bool(hints.key),
        )
    mark, header = max(found.items(), key=lambda each: each[1].fitting)
    format = f"text with {_SEPARATORS.get(mark, repr(mark))}"
    table = grid.table_below(header, path, format, lambda after: _split(lines(after), mark), count_rows, hints)
    return replace(table, decimal_commas=mark == ";")


def _first(lines: Lines) -> Lines:
    """Fewer of them if they are very long, as those of a million markers are."""
    characters, long = 0, 0
    for count, (number, line) in enumerate(islice(lines, grid.SAMPLED_LINES), 1):
        yield number, line
        characters, long = characters + len(line), long + (len(line) > _SAMPLED_CHARACTERS / grid.SAMPLED_LINES)
        if characters > _SAMPLED_CHARACTERS and long >= max(_FEWEST_LINES, count / 2):
            return


def _split(lines: Iterable[tuple[int, str]], mark: str) -> grid.Rows:
    for number, line in lines:
        if '"' not in line:
            yield number, line.split(None if mark == " " else mark)
        else:
            yield (
                number,
                next(csv.reader([line.strip() if mark == " " else line], delimiter=mark, skipinitialspace=True)),
            )
