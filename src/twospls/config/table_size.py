"""Roughly how much a file holds, from its first megabytes or its footer. Its size on disk says little of that.

Nothing here judges a file. One that is damaged counts by its size, and its reader says what is wrong.
"""

import bz2
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import IO, Any, Literal, NamedTuple

from twospls.base.files import Location

_SAMPLED_BYTES, _MOST_SAMPLED_BYTES, _SAMPLED_LINES = 4_000_000, 64_000_000, 8
_PIECE = 1024  # of a compressed file, which may unpack to a megabyte
_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(31),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ": lzma.LZMADecompressor,
}
_ZSTD_RATIO, _BYTES_IN_A_SITE = 6, 30
_MARKER_COLUMN = re.compile(rb'(?i)[#"]?(marker|snp|variant|rs|chr|chrom|locus)[_.]?(id|#)?"?[\t,; ]')
_EMPTY_FIRST, _EMPTY_SECOND = re.compile(rb'("")?[,;\t]'), re.compile(rb'[^,;\t]+([,;\t])("")?\1')
_DAMAGED = OSError, ValueError, KeyError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile

Kind = Literal["text", "parquet", "xlsx", "zip", "variants", "other"]  # "variants" are VCF, BCF and BGEN


class TableSize(NamedTuple):
    kind: Kind
    bytes: int  # unpacked
    rows: int = 0
    columns: int = 0
    is_cross: bool = False  # R/qtl's csv or its rotation
    lists_markers: bool = False  # whether the header says that the rows are markers

    @property
    def cells(self) -> int:
        return self.rows * self.columns


def table_size(path: Location) -> TableSize:
    state = os.stat(path)
    return _measure(os.path.abspath(path), state.st_size, state.st_mtime_ns)


@lru_cache(1024)  # Snakemake asks several times for each job
def _measure(path: str, size: int, changed: int) -> TableSize:
    try:
        with open(path, "rb") as file:
            start = file.read(20)
            if start.startswith(b"PAR1"):
                return _parquet(path)
            if start.startswith(b"PK\x03\x04"):
                return _archive(path)
            if start.startswith(b"\x28\xb5\x2f\xfd"):  # only PLINK's list of variants is read in zstd
                return TableSize("text", _ZSTD_RATIO * size, _ZSTD_RATIO * size // _BYTES_IN_A_SITE, 1)
            if start[16:] == b"bgen" or (start[16:] == bytes(4) and path.endswith(".bgen")):
                variants, samples = (int.from_bytes(start[at : at + 4], "little") for at in (8, 12))
                return TableSize("variants", size, min(variants, size // _BYTES_IN_A_SITE), samples)
            if start.startswith(b"\x6c\x1b"):  # PLINK's, whose variants are listed beside it
                return TableSize("other", size)
            file.seek(0)
            return _lines(*_sample(_pieces(file, start), size))
    except _DAMAGED:
        return TableSize("other", size)


def _parquet(path: str) -> TableSize:
    from pyarrow.parquet import read_metadata  # slow to import, and few runs need it

    footer = read_metadata(path)
    widths = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 24}
    row = sum(widths.get(column.physical_type, 8) for column in footer.schema)
    return TableSize("parquet", footer.num_rows * row, footer.num_rows, footer.num_columns)


def _archive(path: str) -> TableSize:
    """A workbook counts by its largest sheet."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        whole = sum(member.file_size for member in members)
        if not (sheets := [member for member in members if member.filename.startswith("xl/worksheets/")]):
            return TableSize("zip", whole)
        sheet = max(sheets, key=lambda member: member.file_size)
        with archive.open(sheet) as stream:
            start = stream.read(_SAMPLED_BYTES)
    rows, cells = (sum(map(start.count, (b"</%s>" % tag, b":%s>" % tag))) for tag in (b"row", b"c"))
    return TableSize("xlsx", whole, max(rows, 1) * sheet.file_size // max(len(start), 1), cells // max(rows, 1))


def _pieces(file: IO[bytes], start: bytes) -> Iterator[tuple[int, bytes]]:
    """The content, and with each piece the bytes of the file that it has taken so far."""
    new = next((unpacker for magic, unpacker in _UNPACKERS.items() if start.startswith(magic)), None)
    unpacker = new() if new else None
    while packed := file.read(_PIECE if new else 64 * _PIECE):
        while new and unpacker and packed:
            unpacker = new() if unpacker.eof else unpacker  # bgzip and its like write many streams
            if piece := unpacker.decompress(packed):
                yield file.tell() - len(unpacker.unused_data), piece
            packed = unpacker.unused_data
        if not new:
            yield file.tell(), packed


def _sample(pieces: Iterator[tuple[int, bytes]], size: int) -> tuple[bytes, int]:
    """The start of the content, and the length of it all. A header packs unlike the rest, so the later half decides."""
    content, marks, lines = bytearray(), [(0, 0)], 0
    for taken, piece in pieces:
        content += piece
        marks.append((taken, len(content)))
        lines += piece.count(b"\n") - piece.count(b"\n#")
        if len(content) > (_SAMPLED_BYTES if lines > _SAMPLED_LINES else _MOST_SAMPLED_BYTES):
            before, half = max(mark for mark in marks if mark[1] <= len(content) / 2)
            return bytes(content), len(content) + (size - taken) * (len(content) - half) // max(taken - before, 1)
    return bytes(content), len(content)


def _lines(start: bytes, length: int) -> TableSize:
    if start.startswith(b"BCF\2"):  # a call takes two bytes or more
        samples = start[start.find(b"#CHROM") :].partition(b"\n")[0].count(b"\t") - 8
        return TableSize("variants", length, length // (_BYTES_IN_A_SITE + 2 * max(samples, 0)), samples)
    lines = start.splitlines(keepends=True)
    whole = lines[:-1] if length > len(start) and len(lines) > 1 else lines
    if not (body := [line for line in whole if len(line) > 2 and not line.startswith((b"#", b"!"))]):
        return TableSize("text", length)
    later = body[len(body) // 2 :]
    rows = len(body) + (length - len(start)) * len(later) // sum(map(len, later))
    columns = max(len(later[-1].split()), *(later[-1].count(mark) + 1 for mark in (b"\t", b",", b";", b"|")))
    if b"##fileformat=VCF" in start[:64]:
        return TableSize("variants", length, rows, later[-1].count(b"\t") - 8)
    # The first phenotype has no chromosome: the second cell is empty, or the first of the second line.
    is_cross = bool(_EMPTY_SECOND.match(body[0]) or _EMPTY_FIRST.match(b"".join(body[1:2])))
    return TableSize("text", length, rows, columns, is_cross, bool(_MARKER_COLUMN.match(start)))
