"""Excel and Parquet files, as rows of text like those of any other table."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from twospls.errors import InputError
from twospls.files import Location
from twospls.read import headers, ledger
from twospls.read.delimited import clean_name, filled_width, plain_key


class Sheet:
    decimal_commas = False

    def __init__(self, path: Location, format: str, rows: Iterable[Iterable[Any]]) -> None:
        self.path, self.format = path, format
        numbered = [
            (number, cells) for number, row in enumerate(rows, 1) if filled_width(cells := list(map(_text, row)))
        ]
        if not numbered:
            raise InputError(f"{path} has no rows.", "Check that it is the right file.")
        body = [cells for _, cells in numbered[len(numbered) // 2 :]]
        margin, width = (
            min(next(i for i, cell in enumerate(row) if cell.strip()) for row in body),
            max(map(filled_width, body)),
        )
        first = next(index for index, (_, cells) in enumerate(numbered) if filled_width(cells) >= width)
        self.header_line, header = numbered[first]
        self.header = [clean_name(cell) for cell in header[margin : filled_width(header)]]
        self._rows = [(number, cells[margin:]) for number, cells in numbered[first + 1 :]]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        for number, cells in self._rows:
            if filled_width(cells) > len(self.header):
                raise InputError(
                    f"{self.path}, row {number}: a cell has no header above it.", "Name or clear its column."
                )
            yield number, (cells + [""] * len(self.header))[: len(self.header)]


def read_xlsx(path: Location) -> Sheet:
    import openpyxl  # slow to import, and few runs need it

    try:
        with open(path, "rb") as file, warnings.catch_warnings(action="ignore"):  # of styles and extensions
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            if not book.worksheets:
                raise InputError(
                    f"{path} has no sheet that can be read. It may have been saved as Strict Open XML.",
                    "Save it as an ordinary xlsx (Excel Workbook), or as text.",
                )
            sheet = book.worksheets[0]
            if len(book.worksheets) > 1:
                ledger.warn(f"{path} has {len(book.worksheets)} sheets. Reading the first, {sheet.title!r}.")
            sheet.reset_dimensions()  # some programs store wrong ones
            return Sheet(path, "Excel workbook", sheet.iter_rows(values_only=True))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever the archive or its XML raises
        raise InputError(f"{path} is not a complete xlsx file ({error}).", "Save it again, or unpack it.") from None


def read_parquet(path: Location) -> Sheet:
    import pandas as pd

    try:
        frame = pd.read_parquet(path)
    except (ValueError, OSError, KeyError, TypeError, NotImplementedError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}).", "Copy or write it again.") from None
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index) or not _has_names(frame):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    return Sheet(path, "Parquet", [frame.columns, *frame.itertuples(index=False)])


def _has_names(frame: Any) -> bool:
    """Whether the first column names the rows, so that an index of numbers does not."""
    if frame.empty or frame.dtypes.iloc[0].kind not in "iuf":
        return True
    is_default = frame.index.tolist() == list(range(len(frame))) and frame.dtypes.iloc[0].kind != "f"
    return is_default or plain_key(str(frame.columns[0])) in (
        *headers.GENE,
        *headers.MARKER,
        *headers.INDIVIDUAL,
        *headers.CHROM,
    )


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell)
