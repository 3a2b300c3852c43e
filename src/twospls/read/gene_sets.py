"""Gene sets from a GMT file, and a table of gene symbols."""

import csv
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import records, text
from twospls.read.headers import clean_name
from twospls.read.identifiers import gene_speller
from twospls.read.numbers import MISSING
from twospls.read.tables import open_table

_LAYOUT = "Give each set a line of its name, a description and its genes, separated by tabs."


class GeneSet(NamedTuple):
    name: str
    description: str
    genes: frozenset[str]


def read_gene_sets(path: Location) -> list[GeneSet]:
    """In the order of their names. Lines with the same name and description are one set."""
    lines = [(number, line) for number, line in text.lines(path) if line.strip(" \t,;") and not line.startswith("#")]
    separator = _separator([line for _, line in islice(lines, 100)])
    members: dict[tuple[str, str], set[str]] = {}
    for number, line in lines:
        try:
            name, *cells = map(clean_name, next(csv.reader([line], delimiter=separator, strict=True)))
        except csv.Error:  # quotes that are part of a name
            name, *cells = map(clean_name, line.split(separator))
        if not cells and members:
            raise InputError(f"{path}, line {number}: {line[:40]!r} is a single cell.", _LAYOUT)
        # Enrichr gives each gene a weight, as in TP53,1.0.
        if genes := {re.sub(r",\d\.\d+$", "", cell) for cell in cells[1:] if cell}:
            if not name:
                raise InputError(f"{path}, line {number}: the set has no name.", _LAYOUT)
            members.setdefault((name, cells[0]), set()).update(genes)
    if not members:
        raise InputError(f"{path} holds no gene set.", _LAYOUT)
    return [GeneSet(*key, frozenset(genes)) for key, genes in sorted(members.items())]


def read_symbols(path: Location) -> dict[str, str]:
    """Each gene's symbol: the columns `gene` and `symbol`, or else the first two. A gene keeps its first symbol."""
    symbols: dict[str, str] = {}
    for _, gene, symbol in records.read_two_columns(open_table(path), ["gene", "symbol"]):
        if symbol.lower() not in MISSING:
            symbols.setdefault(gene, symbol)
    return symbols


def symbols_of(genes: list[str], path: Location | None) -> dict[str, str]:
    """Labels for those of `genes` that the file names, if there is one."""
    spell, known = gene_speller(genes), set(genes)
    symbols = {spell(gene): symbol for gene, symbol in (read_symbols(path) if path else {}).items()}
    if path and known.isdisjoint(symbols):
        raise InputError(
            f"{path} has a symbol for no known gene. It has {first_names(symbols)}; "
            f"the expression has {first_names(genes)}.",
            "Put the expression's names in the first column, and the symbols in the second.",
        )
    return {gene: symbol for gene, symbol in symbols.items() if gene in known}


def _separator(lines: list[str]) -> str:
    """A tab, unless a spreadsheet has saved the file as CSV."""
    counts = Counter(re.findall("[\t,;]", "".join(lines)))
    return "\t" if counts["\t"] or not counts else counts.most_common(1)[0][0]
