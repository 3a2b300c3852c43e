"""The memory that reading one of the user's files takes, with some to spare. benchmarks/memory.py measures it."""

from twospls.base.files import Location
from twospls.config.table_size import TableSize, table_size

# Bytes for each...
_VALUE = 24  # of a matrix, which is there twice while its blocks are joined
_CALL = 56  # of genotypes that are held whole, and then checked and stored as one block
_TEXT_CELL = 100  # that is held as text: in a workbook, or in R/qtl's csv
_COVARIATE_CELL = 400
_NAME = 600  # of a gene, marker or sample, with its position
_PARQUET_COLUMN = 12_000
_ZIPPED_BYTE = _CALL // 2  # of R/qtl2's tables, in which a call may take two
_PARQUET_COPIES = 3
_MOST_GENES = 500_000  # in an annotation, most of whose lines are exons
_MOST_VALUES = 2_000_000_000  # a file with more is refused


def reading_bytes(key: str, path: Location) -> int:
    """`key` is the file's in `inputs.input_files`."""
    file = table_size(path)
    cells = min(file.cells, _MOST_VALUES)
    if key in ("gene_positions", "plotted_positions"):
        return _opened(file) + _NAME * min(file.rows, _MOST_GENES)
    if key.startswith(("covariates", "traits")) or key == "gene_sets":
        return _opened(file) + _COVARIATE_CELL * cells
    if file.kind == "zip":
        return _ZIPPED_BYTE * file.bytes
    names = _NAME * (file.rows + file.columns)
    if key.startswith("genotypes") and file.is_cross:
        return _opened(file) + names + (_CALL + _TEXT_CELL) * cells
    if key.startswith("genotypes") and _is_held(key, file):
        return _opened(file) + names + _CALL * cells
    return _opened(file) + names + _VALUE * cells * key.startswith("expression")


def _opened(file: TableSize) -> int:
    """What a table takes that cannot be read line by line."""
    if file.kind == "parquet":
        return _PARQUET_COPIES * file.bytes + _PARQUET_COLUMN * file.columns
    return _TEXT_CELL * file.cells if file.kind == "xlsx" else 0


def _is_held(key: str, file: TableSize) -> bool:
    """R/qtl2's tables are, and those with samples in rows. A table that is not very tall may be one."""
    return "_part" in key or (file.kind != "variants" and not file.lists_markers and file.rows < 10 * file.columns)
