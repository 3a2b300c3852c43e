"""Excel and Parquet files, as rows of text like those of any other table."""

import warnings
from collections.abc import Iterable
from itertools import islice
from typing import IO, Any

import numpy as np

from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read import grid, headers, ledger
from twospls.read.grid import Rows, Table
from twospls.read.limits import check_size, check_values
from twospls.read.options import Hints

_SPELLED_CELLS, _FEWEST_ROWS = 100_000, 4  # of a Parquet file, at a time
_XML_BYTES = 4_000_000
_LEAST_BYTES = {"DOUBLE": 8, "INT64": 8, "FLOAT": 4}  # by Parquet's type


def read_xlsx(path: Location, hints: Hints) -> Table:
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
            with sheet._get_source() as xml:
                _check_cells(path, xml)
            held = list(_spelled(sheet.iter_rows(values_only=True), 1))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever the archive or its XML raises
        raise InputError(f"{path} is not a complete xlsx file ({error}).", "Save it again, or unpack it.") from None
    widest = max((len(cells) for _, cells in held), default=0)

    def rows(after: int) -> Rows:
        return ((number, cells + [""] * (widest - len(cells))) for number, cells in held if number > after)

    skipped = hints.skip_rows
    if not (header := grid.find_header(lambda: islice(rows(skipped or 0), grid.SAMPLED_LINES), skipped is not None)):
        raise InputError(f"{path} has no rows of two cells or more.", "Check that it is the right file.")
    return grid.table_below(header, path, "Excel workbook", rows, lambda _: len(held) - 1, hints)


def _check_cells(path: Location, xml: IO[bytes]) -> None:
    """Counting a sheet's values is a hundred times as fast as parsing them."""
    cells = 0
    while piece := xml.read(_XML_BYTES):
        cells += piece.count(b"</v>") + piece.count(b"</is>")
        check_values(path, cells)


def read_parquet(path: Location, hints: Hints) -> Table:
    """The columns stay as they are stored. Only the rows that are being read become text."""
    import pandas as pd
    import pyarrow
    import pyarrow.parquet

    try:
        _check_footer(path, pyarrow.parquet.read_metadata(path))
        frame = pd.read_parquet(path, use_threads=False, pre_buffer=False)
    except (InputError, MemoryError):
        raise
    except (ValueError, OSError, KeyError, TypeError, NotImplementedError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}).", "Copy or write it again.") from None
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index) or not _has_names(frame):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    pyarrow.default_memory_pool().release_unused()
    header, height = [headers.clean_name(str(name)) for name in frame.columns], len(frame)
    columns = [
        column.to_numpy() if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufO" else column.array
        for _, column in frame.items()
    ]
    step = max(_SPELLED_CELLS // max(len(header), 1), _FEWEST_ROWS)

    def rows() -> Rows:
        for first in range(0, height, step):
            parts = (column[first : first + step] for column in columns)
            cells = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
            yield from _spelled(zip(*cells, strict=True), first + 2)

    return Table(path, "Parquet", header, 1, rows, lambda _: height, hints)


def _check_footer(path: Location, footer: Any) -> None:
    check_size(path, "columns", footer.num_columns)
    # A 32-bit integer may stand for a single byte.
    row = sum(_LEAST_BYTES.get(column.physical_type, 1) for column in footer.schema)
    check_values(path, footer.num_rows * footer.num_columns, row / max(footer.num_columns, 1))


def _has_names(frame: Any) -> bool:
    """Whether the first column names the rows, so that an index of numbers does not."""
    if frame.empty or frame.dtypes.iloc[0].kind not in "iuf":
        return True
    is_default = frame.index.tolist() == list(range(len(frame))) and frame.dtypes.iloc[0].kind != "f"
    return is_default or headers.plain_key(str(frame.columns[0])) in (*headers.NAMING, *headers.CHROM)


def _spelled(rows: Iterable[Iterable[Any]], first: int) -> Rows:
    """Those that are not empty, as text, numbered from `first`."""
    for number, row in enumerate(rows, first):
        if grid.filled(cells := ["" if cell is None else str(cell) for cell in row]):
            yield number, cells
