"""Expression from a table, a GCT file, GEO's series matrix, or the BED of tensorQTL and QTLtools."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import geo, ledger, text
from twospls.read.delimited import DelimitedText, plain_key
from twospls.read.layout import lay_out
from twospls.read.matrices import MatrixReader
from twospls.read.numbers import Numbers
from twospls.read.positions import Positions, parse_positions
from twospls.read.tables import Table, is_text, open_table

_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE = re.compile(rf"\d\d?-{_MONTH}(-\d+)?|{_MONTH}-\d\d|\d\d?[/.]\d\d?[/.]\d{{4}}|\d{{4}}-\d\d-\d\d( 00:00:00)?")
_TRAITS = {"sex", "gender", "age", "batch", "weight", "bmi", "rin", "treatment", "group", "plate", "phenotype"}


class Expression(NamedTuple):
    format: str
    matrix: Matrix  # as the file has it, so perhaps with samples in rows
    positions: Positions  # of its rows, if it is a BED
    may_be_turned: bool = False
    corner: str = ""  # the header of the rows' names
    titles: Mapping[str, str] = MappingProxyType({})  # another name for each sample
    other_names: Mapping[str, str] = MappingProxyType({})  # for rows whose names may be mere row numbers


def read_expression(path: Location, also_missing: Iterable[object]) -> Expression:
    if is_text(path) and (top := [line for _, line in islice(text.lines(path), 2)]):
        first, *sizes = (re.findall(r'[^\s,;"]+', line) for line in top)
        if first in (["#1.2"], ["#1.3"]) and sizes:
            return _read_gct(path, sizes[0], also_missing)
        if top[0].startswith("##fileformat=VCF"):
            raise InputError(f"{path} is a VCF.", "Give it as `genotypes`, and the table of expression here.")
        if geo.is_series_matrix(top[0]):
            matrix, titles = geo.read_series_matrix(path, also_missing)
            return Expression("GEO series matrix", matrix, Positions.none(), titles=titles)
    table = open_table(path)
    reader = _reader(table, also_missing)
    matrix = reader.read()
    if plain_key(table.header[0]) in ("chr", "chrom", "chromosome") and reader.describes("start", "end"):
        columns = (reader.descriptions[key] for key in ("chrom", "start", "end"))
        rows = zip(reader.lines, matrix.rows, *columns, strict=True)
        return Expression("BED", matrix, parse_positions(path, "gene", rows, zero_based=True))
    corner = table.header[reader.layout.name]
    return Expression(table.format, matrix, Positions.none(), True, corner, other_names=_other_names(reader, matrix))


def check_gene_names(path: Location, genes: Iterable[str], refuse: bool = True) -> None:
    genes = list(genes)
    if dates := [gene for gene in genes if _DATE.fullmatch(gene)]:
        fault = InputError(
            f"{path}: a spreadsheet seems to have turned gene names into dates: {first_names(dates)}.",
            "Restore the names (such as MARCH1 or SEPT2) from the original file, and import that column as text.",
        )
        if refuse:
            raise fault
        ledger.warn(str(fault))
    if traits := [gene for gene in genes if gene.lower() in _TRAITS]:
        ledger.warn(
            f"{path} has {first_names(traits)} among its genes. If these are not genes, move them to `covariates`."
        )


def _reader(table: Table, also_missing: Iterable[object], skipped: tuple[int, int] = (0, 0)) -> MatrixReader:
    layout = lay_out(table, numbers := Numbers(table, also_missing), skipped=skipped)
    if layout.name == 0 and not table.header[0] and 1 in layout.left_out:
        layout.described["other name"] = 1
    return MatrixReader(table, layout=layout, numbers=numbers)


def _other_names(reader: MatrixReader, matrix: Matrix) -> dict[str, str]:
    others = reader.descriptions["other name"]
    if len(set(others)) < len(matrix.rows) or not all(map(str.isdecimal, matrix.rows)):
        return {}
    return dict(zip(matrix.rows, others, strict=True))


def _read_gct(path: Location, sizes: list[str], also_missing: Iterable[object]) -> Expression:
    if len(sizes) not in (2, 4) or not all(size.isdecimal() for size in sizes):
        raise InputError(
            f"{path}, line 2: {first_names(sizes)} are not the sizes of a GCT file.", "Write the file again."
        )
    genes, samples, described_by, metadata_rows = (*map(int, sizes), 1, 0)[:4]
    reader = _reader(DelimitedText(path, skip=2), also_missing, (metadata_rows, described_by))
    matrix = reader.read(metadata_rows)
    rows, columns = len(matrix.rows) + len(reader.summaries), len(reader.table.header) - 1 - described_by
    if rows != genes or samples not in (columns, len(matrix.columns)):
        raise InputError(
            f"{path}: line 2 promises {genes:,} x {samples:,} values, but there are {rows:,} x {columns:,}.",
            "If the file was cut off, copy it again. If you edited it, correct line 2.",
        )
    return Expression("GCT", matrix, Positions.none())
