"""The user's instruments: a plain list of gene-marker pairs, or the results of an eQTL scan."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import chromosomes, headers, ledger, records
from twospls.read.delimited import plain_key
from twospls.read.genotypes.panel import Panel
from twospls.read.identifiers import gene_speller
from twospls.read.layout import is_summary
from twospls.read.numbers import MISSING, is_number
from twospls.read.tables import Table, open_table

# As in GTEx and the eQTL Catalogue: chr1_13550_G_A, perhaps with _b38.
_BY_PLACE = re.compile(r"([^_:]+)[_:](\d+)[_:]([ACGT]+)[_:/]([ACGT]+)(_b\d+)?")
_OUR_OWN_COLUMN = "varianceexplained"  # a column of instruments.tsv, whose pairs are pruned already


class Listing(NamedTuple):
    p_values: dict[tuple[str, str], float]  # by gene and marker: as the scan states it, or NaN
    is_scan: bool

    @classmethod
    def of(cls, rows: Iterable[Sequence[Any]], is_scan: bool) -> "Listing":
        """`rows` end in a gene, a marker and a p-value. A repeated pair keeps its lowest."""
        p_values: dict[tuple[str, str], float] = {}
        for *_, gene, marker, p_value in rows:
            p_values[gene, marker] = min(p_value, p_values.get((gene, marker), math.inf))
        return cls(p_values, is_scan)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return list(self.p_values)


def p_value_column(keys: list[str]) -> list[int]:
    """Its index among these plain headers, if they are a scan's."""
    return [keys.index(key) for key in headers.P_VALUE if key in keys and _OUR_OWN_COLUMN not in keys][:1]


def read_listing(path: Location, genes: Collection[str], panel: Panel | None, may_share: bool = True) -> Listing:
    """Names are spelled as the data spell them."""
    table, markers, genes = open_table(path), set(panel.markers.tolist() if panel else ()), set(genes)
    spell_gene, spell_marker = gene_speller(genes), _marker_speller(markers, panel)
    known: dict[str, records.Known] = {
        "gene": lambda name: spell_gene(name) in genes,
        "marker": lambda name: spell_marker(name) in markers,
    }
    columns = records.by_header(table, ["gene", "marker"], known)
    if columns is None and not (genes and markers):
        return Listing({}, False)  # without the data's names, nothing shows what is wrong with it
    columns = columns or _without_header(table, known)
    stated = p_value_column(list(map(plain_key, columns.header)))
    rows, lacking = [], []
    for line, gene, marker, *cell in columns._replace(indices=[*columns.indices, *stated]).rows():
        if is_summary(gene) or is_summary(marker):
            continue
        if not gene:
            raise InputError(f"{path}, line {line}: the gene is empty.", "Fill in or remove the row.")
        if marker.lower() in MISSING and marker not in markers:
            lacking.append(gene)
        else:
            p_value = float(cell[0].replace(",", ".")) if cell and is_number(cell[0]) else math.nan
            rows.append((line, spell_gene(gene), spell_marker(marker), p_value))
    if lacking:
        ledger.leave_out("instrument", lacking, path, "the row names no marker")
        ledger.note(f"Skipped rows of {path} that name no marker: {first_names(lacking)}")
    if not may_share:
        records.refuse_shared(path, rows)
    return Listing.of(rows, bool(stated) or (not columns.header and len(table.header) > 2))


def _without_header(table: Table, known: dict[str, records.Known]) -> records.Columns:
    """As QTLtools and FastQTL write by default. The names show the columns."""
    among = [index for index, cell in enumerate(table.header[:12]) if index < 2 or not is_number(cell)]
    gene = records.by_content(table, known["gene"], among)
    marker = records.by_content(table, known["marker"], [index for index in among if index != gene])
    if gene is None or marker is None:
        raise records.no_header(table, ["gene", "marker"])
    is_row = known["gene"](table.header[gene]) or any(map(is_number, table.header))
    return records.Columns(table, [], [gene, marker], -1 if is_row else 0)


def _marker_speller(markers: set[str], panel: Panel | None) -> Callable[[str], str]:
    """Also finds a variant by the place and alleles that its name gives."""
    spell = gene_speller(markers)

    @cache
    def rows_by_position() -> dict[int, list[int]]:
        rows = defaultdict(list)
        for row, position in enumerate(panel.position.tolist() if panel else ()):
            rows[position].append(row)
        return rows

    def by_place(name: str) -> str:
        if (spelled := spell(name)) in markers or not panel or not (match := _BY_PLACE.fullmatch(name)):
            return spelled
        rows = rows_by_position().get(int(match[2]), [])
        common = chromosomes.common_names([match[1], *panel.chrom[rows]])
        rows = [row for row in rows if common[panel.chrom[row]] == common[match[1]]]
        # The reference allele is the counted one only where PLINK chose it, and then the site has one row.
        found = [
            row for row in rows if panel.allele[row] == match[4] or (len(rows), panel.allele[row]) == (1, match[3])
        ]
        return str(panel.markers[found[0]]) if len(found) == 1 else name

    return by_place
