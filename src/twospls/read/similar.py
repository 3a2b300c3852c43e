"""Pairs of genes whose reads or probes cross-map."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import ledger, records
from twospls.read.identifiers import gene_speller
from twospls.read.tables import open_table

Pairs = list[tuple[str, str]]
_LAYOUT = "Give one pair of genes in each row, in the first two columns, named as in the expression."


def read_similar(path: Location, genes: list[str]) -> Pairs:
    """The first two columns. A header, if there is one, names no gene."""
    rows = records.Columns(open_table(path), [], (0, 1), -1).rows()
    return _known(str(path), (row[1:] for row in rows), genes, headers=1)


def as_similar(pairs: Any, genes: list[str]) -> Pairs:
    """From a table, a list of pairs, or None."""
    if pairs is None:
        return []
    if not pd.api.types.is_list_like(pairs) or (table := pd.DataFrame(pairs)).shape[1] == 1:
        raise InputError("`similar_genes` is no table or list of pairs.", _LAYOUT)
    return _known("`similar_genes`", table.iloc[:, :2].astype(str).to_numpy(), genes, headers=0)


def _known(source: str, rows: Iterable[Any], genes: list[str], headers: int) -> Pairs:
    """A list for the whole genome may be long, and names genes that were not measured."""
    spell, known, pairs, others, examples = gene_speller(genes), set(genes), set[tuple[str, str]](), 0, list[str]()
    for number, (first, second) in enumerate(rows):
        if (pair := (spell(first), spell(second)))[0] in known and pair[1] in known:
            pairs.add(pair)
        elif number >= headers or not known.isdisjoint(pair):
            others += 1
            examples += [name for name in pair if name not in known][: 3 - len(examples)]
    if others and not pairs:
        raise InputError(
            f"{source} has no pair of known genes. It has {first_names(examples)}; "
            f"the expression has {first_names(genes)}.",
            _LAYOUT,
        )
    if others:
        unused = "1 pair is" if others == 1 else f"{others:,} pairs are"
        ledger.note(f"{source}: {unused} not used, since the expression lacks genes such as {examples[0]!r}.")
    return sorted(pairs)
