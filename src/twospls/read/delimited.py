"""The header and rows of a delimited text file, whichever program saved it."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from twospls.errors import InputError
from twospls.files import Location
from twospls.read import text
from twospls.results import unguard

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SAMPLED_LINES = 200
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
        sample = list(islice(self._lines(), _SAMPLED_LINES))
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
        rows = [self._split(line) for line in body]
        self._margin = min(next((i for i, cell in enumerate(row) if cell.strip()), 0) for row in rows)
        usual = Counter(filled_width(row) for row in rows).most_common(1)[0][0] - self._margin
        if usual < 2:
            return False
        wide = []
        for number, line in sample:
            cells = self._split(line)[self._margin :]
            if filled_width(cells) >= max(usual - 1, 2):
                wide.append((number, cells[: filled_width(cells)]))
        # A header may start with "#", but then it comes last of the comments, with data below it.
        while len(wide) > 1 and wide[0][1][0].startswith("#") and _follows_comment(wide[0][1], wide[1][1], usual):
            wide.pop(0)
        # A header one cell short is R's, unless the next line is a header too.
        while len(wide) > 1 and len(wide[0][1]) != usual and _is_header(wide[1][1]) and _has_numbers(wide[-1][1]):
            wide.pop(0)
        self.header_line, cells = wide[0]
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
