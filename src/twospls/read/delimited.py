"""The header and rows of a delimited text file, whichever program saved it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read import text
from twospls.read.limits import check_size
from twospls.storage.tables import unguard

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SAMPLED_LINES, _SAMPLED_CHARACTERS, _FEWEST_LINES = 200, 50_000_000, 4
_WIDER_THAN_RECORDS = 10
_BLANK = re.compile(r'[\s;,|"]*')
_SPACED_DECIMALS = re.compile(r'\s"?-?\d+,\d+"?\s+"?-?\d')  # as in "YAL009W 0,23 1,4"
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))


def clean_name(cell: str) -> str:
    cell = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return unguard(cell.strip())


def plain_key(header: str) -> str:
    """A column's name in lower case and without punctuation."""
    return re.sub(r"[\W_]", "", header.lower())


class DelimitedText:
    """Finds the delimiter and the header. Titles, comments, empty rows and empty margins are skipped."""

    def __init__(self, path: Location, skip: int = 0, stop: int | None = None) -> None:
        """The table lies between the lines `skip` and `stop`."""
        self.path, self._skip, self._stop = path, skip, stop
        sample = list(self._first_lines())
        # The body of the table is what most lines look like; a title or a comment is not.
        body = [line for _, line in sample if not line.startswith("#")]
        if not body:
            raise InputError(f"{path} has no rows.", "Check that it is the right file and was copied whole.")
        layouts = (self._lay_out(delimiter, sample, body[len(body) // 2 :]) for delimiter in _DELIMITERS)
        if not any(layouts):
            raise InputError(
                f"{path} is not a table: line {sample[-1][0]} reads {sample[-1][1][:60]!r}.",
                "Give it a header, and separate its columns by tabs, commas, semicolons or spaces.",
            )
        check_size(path, "columns", len(self.header))
        self.format, self.decimal_commas = f"text with {_DELIMITERS[self.delimiter]}", self.delimiter == ";"

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and its cells, one for each name in the header."""
        width = len(self.header)
        for number, line in self._lines():
            if number <= self.header_line:
                continue
            cells = self._split(line)[self._margin :]
            if line.startswith("#") and filled_width(cells) < width:
                continue
            if len(cells) < width or filled_width(cells) > width:
                raise InputError(
                    f"{self.path}, line {number}: {len(cells)} cells, but the header has {width}.",
                    "Give every row one cell per column, with NA for a missing value. "
                    "A short last line means that the file was cut off.",
                )
            yield number, cells[:width]

    def count_rows(self, most: int) -> int:
        count, rows = 0, (line for number, line in self._lines() if number > self.header_line)
        with suppress(InputError):  # it is raised again when the table is read
            for _ in islice((line for line in rows if not line.startswith("#")), most):
                count += 1
        return count

    def _first_lines(self) -> Iterator[tuple[int, str]]:
        """Fewer of them if they are very long, as those of a million markers are."""
        characters, long = 0, 0
        for count, (number, line) in enumerate(islice(self._lines(), _SAMPLED_LINES), 1):
            yield number, line
            characters, long = characters + len(line), long + (len(line) > _SAMPLED_CHARACTERS / _SAMPLED_LINES)
            if characters > _SAMPLED_CHARACTERS and long >= max(_FEWEST_LINES, count / 2):
                return

    def _lines(self) -> Iterator[tuple[int, str]]:
        for number, line in text.lines(self.path):
            if number == self._stop:
                return
            if number > self._skip and not _BLANK.fullmatch(line) and not line.startswith(("sep=", '"sep=')):
                yield number, line

    def _split(self, line: str) -> list[str]:
        if '"' not in line:
            return line.split(None if self.delimiter == " " else self.delimiter)
        line = line.strip() if self.delimiter == " " else line
        return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))

    def _lay_out(self, delimiter: str, sample: list[tuple[int, str]], body: list[str]) -> bool:
        """Look for a header under this delimiter, and say whether there is one."""
        self.delimiter = delimiter
        margins, widths = zip(*((margin_of(row), filled_width(row)) for row in map(self._split, body)), strict=True)
        self._margin: int = min(margins)
        usual = Counter(widths).most_common(1)[0][0] - self._margin
        if usual < 2:
            return False

        def filled(line: str) -> list[str]:
            cells = self._split(line)[self._margin :]
            return cells[: filled_width(cells)]

        # Lines are split when needed, as their cells take many times the memory.
        wide = [(number, line) for number, line in sample if len(filled(line)) >= max(usual - 1, 2)]
        cells, last = filled(wide[0][1]), filled(wide[-1][1])
        # A header may start with "#", but then it comes last of the comments, with data below it.
        while (
            len(wide) > 1 and cells[0].startswith("#") and _follows_comment(cells, below := filled(wide[1][1]), usual)
        ):
            wide, cells = wide[1:], below
        # A header one cell short is R's, unless the next line is a header too.
        while len(wide) > 1 and len(cells) != usual and _is_header(below := filled(wide[1][1])) and _has_numbers(last):
            wide, cells = wide[1:], below
        self.header_line = wide[0][0]
        if delimiter == "," and _SPACED_DECIMALS.search(body[-1]):
            return False
        self._refuse_short_header([line for line in sample if line[0] < self.header_line][-1:], cells)
        self.header = [""] * (len(cells) == usual - 1) + [clean_name(cell) for cell in cells]
        return True

    def _refuse_short_header(self, above: list[tuple[int, str]], cells: list[str]) -> None:
        """A header that lacks cells would pass for a title, and the first row for the header."""
        is_row = len(set(cells)) < len(cells) or any(re.fullmatch(r"-?\d+\.\d+", cell.strip()) for cell in cells)
        for number, line in above if is_row and len(cells) >= _WIDER_THAN_RECORDS else ():
            if len(cells) > (width := filled_width(self._split(line)[self._margin :])) > 0.7 * len(cells):
                raise InputError(
                    f"{self.path}, line {number}: the header has {width} cells, {len(cells) - width} fewer than the "
                    f"rows, which have {len(cells)}.",
                    "Give every column a name, those that describe the rows too.",
                )


def margin_of(cells: list[str]) -> int:
    return next((index for index, cell in enumerate(cells) if cell.strip()), 0)


def filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _has_numbers(cells: list[str]) -> bool:
    return any(re.fullmatch(r"[-+]?[\d.,]+([eE][-+]?\d+)?", cell.strip()) for cell in cells[1:])


def _is_header(cells: list[str]) -> bool:
    return not _has_numbers(cells) and len(set(cells)) == len(cells)


def _follows_comment(comment: list[str], below: list[str], usual: int) -> bool:
    """Whether the header is below this line that starts with "#"."""
    return below[0].startswith("#") or len(comment) != usual or (usual > 2 and _is_header(below)) or " " in comment[0]
