"""Open a table of any format. A file's first bytes decide, not its name."""

from twospls.base import memory
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.config.table_size import table_size
from twospls.read import sheets, text
from twospls.read.delimited import read_delimited
from twospls.read.grid import Table
from twospls.read.limits import LIMITS, VALUE_BYTES, VALUES, check_size
from twospls.read.options import NO_HINTS, Hints

ZIP, _PARQUET = b"PK\x03\x04", b"PAR1\x15"
_EXPORT, _GENOTYPES = "Write the table from it as tab-separated text.", "Give it as `genotypes`, and a table here."
_NO_TABLES: dict[bytes | tuple[bytes, ...], tuple[str, str]] = {
    b"\xd0\xcf\x11\xe0": ("in Excel's old xls format", "Save it as xlsx or as text."),
    b"\x89HDF": ("an HDF5 file, such as h5ad or loom", f"{_EXPORT} In Python, `twospls.fit` takes AnnData."),
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0"): ("a file of R's own", _EXPORT),
    b"\x28\xb5\x2f\xfd": ("compressed with zstd", "Unpack it with `zstd -d`."),
    (b"BAM\1", b"CRAM\3"): ("a file of aligned reads", "Count the reads by gene first."),
    b"BCF\2": ("a BCF", _GENOTYPES),
    b"\x6c\x1b": ("PLINK's binary file of genotypes", _GENOTYPES),
}


def is_text(path: Location) -> bool:
    """Whether to read the file by lines. A format that is known to hold no table is refused by name."""
    start = text.first_bytes(path, unpacked=True)
    for signature, (what, fix) in _NO_TABLES.items():
        if start.startswith(signature):
            raise InputError(f"{path} is {what}.", fix)
    return not start.startswith((ZIP, _PARQUET))


def open_table(path: Location, hints: Hints = NO_HINTS) -> Table:
    if is_text(path):
        return read_delimited(path, hints)
    return (sheets.read_xlsx if text.first_bytes(path).startswith(ZIP) else sheets.read_parquet)(path, hints)


def check_fits(table: Table, width: int, each: int = VALUE_BYTES) -> None:
    """Call before holding `width` values of every row, which take at least `each` bytes."""
    most = int(max(min(LIMITS[VALUES], memory.room().left / each), 0)) // width
    if (rows := table.count_rows(most + 1)) > most:
        check_size(table.path, VALUES, rows * width)
        # The count alone refuses. The estimate tells the user how much memory to look for.
        values = max(rows, table_size(table.path).rows) * width
        memory.check_room(table.path, values * each, may_get_more=values <= LIMITS[VALUES])
