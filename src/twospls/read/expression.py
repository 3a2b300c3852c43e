"""Expression from a table, a GCT file, GEO's series matrix, or the BED of tensorQTL and QTLtools."""

import re
from collections.abc import Mapping
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import geo, text
from twospls.read.delimited import read_delimited
from twospls.read.layout import lay_out
from twospls.read.long import widened
from twospls.read.matrices import MatrixReader
from twospls.read.options import NO_HINTS, Hints
from twospls.read.positions import Positions, parse_positions
from twospls.read.tables import is_text, open_table


class Expression(NamedTuple):
    format: str
    matrix: Matrix  # as the file has it, so perhaps with samples in rows
    positions: Positions  # of its rows, if it is a BED
    samples_in_rows: bool | None = False  # None, if only the names can show it
    corner: str = ""  # the header of the rows' names
    titles: Mapping[str, str] = MappingProxyType({})  # another name for each sample
    other_names: Mapping[str, str] = MappingProxyType({})  # for rows whose numbers may be R's, or else Entrez IDs


def read_expression(path: Location, hints: Hints = NO_HINTS) -> Expression:
    if is_text(path) and (top := [line for _, line in islice(text.lines(path), 2)]):
        first, *sizes = (re.findall(r'[^\s,;"]+', line) for line in top)
        if first in (["#1.2"], ["#1.3"]) and sizes:
            return _read_gct(path, sizes[0], hints)
        if top[0].startswith("##fileformat=VCF"):
            raise InputError(f"{path} is a VCF.", "Give it as `genotypes`, and the table of expression here.")
        if geo.is_series_matrix(top[0]):
            matrix, titles = geo.read_series_matrix(path, hints)
            return Expression("GEO series matrix", matrix, Positions.none(), titles=titles)
    reader = MatrixReader(table := widened(open_table(path, hints)))
    if not table.header[0] and 1 in reader.layout.left_out and not hints.name_column:
        reader.layout.described["other name"] = 1
    matrix = reader.read()
    if reader.layout.described.get("chrom") == 0 and reader.describes("start", "end"):
        columns = (reader.descriptions[key] for key in ("chrom", "start", "end"))
        rows = zip(reader.lines, matrix.rows, *columns, strict=True)
        return Expression("BED", matrix, parse_positions(path, "gene", rows, zero_based=True))
    corner, turned = table.header[reader.layout.name or 0], table.hints.samples_in_rows
    others = reader.descriptions["other name"]
    is_unsure = len(set(others)) == len(matrix.rows) and all(map(str.isdecimal, matrix.rows))
    other_names = dict(zip(matrix.rows, others, strict=True)) if is_unsure else {}
    return Expression(table.format, matrix, Positions.none(), turned, corner, other_names=other_names)


def _read_gct(path: Location, sizes: list[str], hints: Hints) -> Expression:
    if len(sizes) not in (2, 4) or not all(size.isdecimal() for size in sizes):
        raise InputError(
            f"{path}, line 2: {first_names(sizes)} are not the sizes of a GCT file.", "Write the file again."
        )
    genes, samples, described_by, metadata_rows = (*map(int, sizes), 1, 0)[:4]
    table = read_delimited(path, hints._replace(skip_rows=2))
    reader = MatrixReader(table, lay_out(table, skipped=(metadata_rows, described_by)))
    matrix = reader.read(metadata_rows)
    rows, columns = len(matrix.rows) + len(reader.summaries), len(reader.table.header) - 1 - described_by
    if rows != genes or samples not in (columns, len(matrix.columns)):
        raise InputError(
            f"{path}: line 2 promises {genes:,} x {samples:,} values, but there are {rows:,} x {columns:,}.",
            "If the file was cut off, copy it again. If you edited it, correct line 2.",
        )
    return Expression("GCT", matrix, Positions.none())
