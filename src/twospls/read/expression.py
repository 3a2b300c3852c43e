"""Expression from a table, a GCT file, GEO's series matrix, or the BED of tensorQTL and QTLtools."""

import re
from collections.abc import Container, Iterable, Mapping
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import geo, ledger, text
from twospls.read.delimited import read_delimited
from twospls.read.layout import lay_out
from twospls.read.long import widened
from twospls.read.matrices import MatrixReader
from twospls.read.options import NO_HINTS, Hints
from twospls.read.positions import Positions, parse_positions
from twospls.read.tables import is_text, open_table

_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE = re.compile(rf"\d\d?-{_MONTH}(-\d+)?|{_MONTH}-\d\d|\d\d?[/.]\d\d?[/.]\d{{4}}|\d{{4}}-\d\d-\d\d( 00:00:00)?")
# Other languages' dates, those that a later program has changed again, and 2310009E13 as a number.
_LIKE_A_DATE = re.compile(
    rf"(?i)X?\d\d?\W*({_MONTH}|M[äa]rz?|Mrz|Okt|Dez|Dic|Set|Ott)[a-z]*\W*(\d\d)*|{_MONTH}[./ -]\d\d"
    r"|\d+/\d\d?/\d+( 0+:[0:]+)?|\d[.,]\d+E\+\d\d"
)
_DAY_NUMBER = re.compile(r"(3[6-9]|4[0-9])\d{3}")  # Excel's, from 1998 on
_TRAITS = {"sex", "gender", "age", "batch", "weight", "bmi", "rin", "treatment", "group", "plate", "phenotype"}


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


def check_dates(path: Location, genes: Iterable[str], named: Container[str] = (), refuse: bool = False) -> None:
    """`refuse` the spellings that can be nothing else, since two genes may have become the same date.

    Those that are `named` have been pointed out in another file.
    """
    genes = list(genes)
    days = list(filter(_DAY_NUMBER.fullmatch, genes))
    days *= len(days) == sum(map(str.isdecimal, genes)) < len(genes) / 2  # else they are IDs
    dates = [gene for gene in genes if _DATE.fullmatch(gene) or _LIKE_A_DATE.fullmatch(gene)] + days
    if dates := [date for date in dates if date not in named]:
        fault = InputError(
            f"{path}: a spreadsheet seems to have turned gene names into dates: {first_names(dates)}.",
            "Restore the names (such as MARCH1, OCT1 or SEPT2) from the original file, and import that column as text.",
        )
        if refuse and any(map(_DATE.fullmatch, dates)):
            raise fault
        ledger.warn(str(fault))


def check_gene_names(path: Location, genes: Iterable[str], refuse: bool = True) -> None:
    check_dates(path, genes := list(genes), (), refuse)
    if traits := [gene for gene in genes if gene.lower() in _TRAITS]:
        ledger.warn(
            f"{path} has {first_names(traits)} among its genes. If these are not genes, move them to `covariates`."
        )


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
