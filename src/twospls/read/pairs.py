"""The user's instruments: a plain list of gene-marker pairs, or the results of an eQTL scan."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from twospls.base.errors import InputError, first_names
from twospls.read import chromosomes, ledger, records
from twospls.read.gene_names import check_dates
from twospls.read.genotypes.panel import Panel
from twospls.read.grid import Table
from twospls.read.headers import plain_key
from twospls.read.identifiers import gene_speller
from twospls.read.layout import is_summary
from twospls.read.numbers import MISSING, as_number, is_number
from twospls.read.significance import OUR_OWN_COLUMN, find_significance

# As in GTEx and the eQTL Catalogue: chr1_13550_G_A, perhaps with _b38.
_BY_PLACE = re.compile(r"([^_:]+)[_:](\d+)[_:]([ACGT]+)[_:/]([ACGT]+)(_b\d+)?")
_SMALL_P = 1e-4


class Listing(NamedTuple):
    p_values: dict[tuple[str, str], float]  # by gene and marker: as the scan states it, or NaN
    is_scan: bool

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]], p_values: Iterable[float], is_scan: bool) -> "Listing":
        """A repeated pair keeps its lowest."""
        lowest: dict[tuple[str, str], float] = {}
        for pair, p_value in zip(pairs, p_values, strict=True):
            lowest[pair] = min(p_value, lowest.get(pair, math.inf))
        return cls(lowest, is_scan)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        return list(self.p_values)


def read_listing(table: Table, genes: Collection[str], panel: Panel | None, prune: bool | None = None) -> Listing:
    """Names are spelled as the data spell them."""
    path, markers, genes = table.path, set(panel.markers.tolist() if panel else ()), set(genes)
    spell_gene, spell_marker = cache(gene_speller(genes)), _marker_speller(markers, panel)
    known: dict[str, records.Known] = {
        "gene": lambda name: spell_gene(name) in genes,
        "marker": lambda name: spell_marker(name) in markers,
    }
    columns = records.by_header(table, ["gene", "marker"], known)
    if columns is None and not (genes and markers):
        return Listing({}, False)  # without the data's names, nothing shows what is wrong with it
    columns = columns or _without_header(table, known)
    stated, rows, lacking = find_significance(columns.header), list[Any](), []
    for line, gene, marker, *cells in columns._replace(indices=[*columns.indices, *stated.columns]).rows():
        if is_summary(gene) or is_summary(marker):
            continue
        if not gene:
            raise InputError(f"{path}, line {line}: the gene is empty.", "Fill in or remove the row.")
        if marker.lower() in MISSING and marker not in markers:
            lacking.append(gene)
        else:
            rows.append((line, spell_gene(gene), spell_marker(marker), *map(as_number, cells)))
    if lacking:
        ledger.leave_out("instrument", lacking, path, "the row names no marker")
        ledger.note(f"Skipped rows of {path} that name no marker: {first_names(lacking)}")
    check_dates(path, dict.fromkeys(row[1] for row in rows), genes)
    if prune is False:
        records.refuse_shared(path, rows)
    elif prune is None and not stated.columns:
        _refuse_unnamed_p_values(columns)
    numbers = np.array([row[3:] for row in rows]).reshape(len(rows), len(stated.columns)).T
    is_scan = bool(stated.columns) or (not columns.header and len(table.header) > 2)
    return Listing.of((row[1:3] for row in rows), stated.of(numbers, path), is_scan)


def _refuse_unnamed_p_values(columns: records.Columns) -> None:
    """Taken for a plain list, a scan would make an instrument of every marker that it tested."""
    if OUR_OWN_COLUMN in map(plain_key, columns.header):
        return
    rows = [cells for _, cells in columns.table.sampled_rows(max(columns.skipped, 0))]
    for name, *cells in zip(columns.header, *rows, strict=False):
        values = [as_number(cell) for cell in cells if is_number(cell)] or [0]
        if 0 < min(values) < _SMALL_P and max(values) <= 1:
            raise InputError(
                f"{columns.table.path}: the column {name!r} could hold the p-values of a scan.",
                "If it does, rename it to `p_value`. If every pair is an instrument, set `prune_instruments: false`.",
            )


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
