"""What is known of the genes beforehand: their coding variants, which are transcription factors, and own weights."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import ledger, records
from twospls.read.grid import Table
from twospls.read.headers import clean_name, plain_key
from twospls.read.identifiers import gene_speller, respell
from twospls.read.numbers import Numbers
from twospls.read.tables import open_table

COLUMNS = ("protein_changing", "high_impact", "transcription_factor", "weight")
_WORDS = dict.fromkeys(["true", "t", "yes", "y"], 1.0) | dict.fromkeys(["false", "f", "no", "n"], 0.0)
_LAYOUT = f"Give a table with the column gene, and any of {', '.join(COLUMNS)}."
_HEAVIEST = 1e100  # so that no product overflows


def read_evidence(path: Location, genes: Sequence[str]) -> pd.DataFrame:
    """By gene: those of `COLUMNS` that the file has, with NaN for an empty cell. `genes` are measured or placed."""
    return _evidence(open_table(path), genes, "line")


def as_evidence(frame: Any, genes: Sequence[str]) -> pd.DataFrame:
    """From a DataFrame with the genes in a column or in its index."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"`gene_evidence` is a {type(frame).__name__}, not a DataFrame.", _LAYOUT)
    if "gene" not in map(plain_key, map(str, frame.columns)):
        frame = frame.reset_index(names="gene")
    return _evidence(Table.of_frame("gene_evidence", frame), genes, "row")


def _evidence(table: Table, genes: Sequence[str], unit: str) -> pd.DataFrame:
    spell, known, numbers = gene_speller(genes), set(genes), Numbers(table)
    found, kinds = _columns(table, lambda name: spell(name) in known)
    rows: dict[str, tuple[int, list[float]]] = {}
    for line, gene, *cells in found.rows():
        place = f"{table.path}, {unit} {line}"
        values = [_value(numbers, line, place, *each) for each in zip(kinds, cells, strict=True)]
        first, earlier = rows.setdefault(gene, (line, values))
        if gene and repr(earlier) != repr(values):
            raise InputError(f"{place}: {gene!r} has other values on {unit} {first}.", "Keep one row for each gene.")
    numbers.check_decimal_marks()
    evidence = pd.DataFrame([values for _, values in rows.values()], respell(rows, spell), kinds, float)
    _check_names(table.path, evidence.index.difference(list(known), sort=False), len(evidence), genes)
    return evidence[evidence.index.isin(known)]


def _columns(table: Table, is_known: records.Known) -> tuple[records.Columns, list[str]]:
    """The genes' column and then those of the evidence, and the names of these."""
    found, wanted = records.by_header(table, ["gene"], {"gene": is_known}), {plain_key(name): name for name in COLUMNS}
    header = [clean_name(name) for name in (found.header if found else table.header)]
    kinds = {index: wanted[key] for index, key in enumerate(map(plain_key, header)) if key in wanted}
    if found is None or not kinds or len(set(kinds.values())) < len(kinds):
        raise InputError(f"{table.path}: the header has {first_names(header, 8)}.", f"{_LAYOUT} Name each once.")
    if others := [name for index, name in enumerate(header) if index not in (*found.indices, *kinds) and name]:
        ledger.warn(f"{table.path}: the columns {first_names(others, 8)} are not used. Only {', '.join(COLUMNS)} are.")
    return found._replace(indices=[*found.indices, *kinds]), list(kinds.values())


def _value(numbers: Numbers, line: int, place: str, kind: str, cell: str) -> float:
    value = _WORDS[cell.lower()] if cell.lower() in _WORDS and kind != "weight" else numbers.value(line, cell)
    if math.isnan(value) or 0 <= value <= (1 if kind == "transcription_factor" else _HEAVIEST):
        return value
    allowed = {"weight": "a factor of 0 or more, where 1 changes nothing", "transcription_factor": "1 or 0"}
    raise InputError(
        f"{place}: {cell!r} is no value for {kind}.", f"Give {allowed.get(kind, 'a count')}, or leave it empty."
    )


def _check_names(source: Location, unknown: Iterable[str], rows: int, genes: Sequence[str]) -> None:
    if len(unknown := list(unknown)) == rows:
        has = f"It has {first_names(unknown)}; the expression has {first_names(genes)}." if rows else "It has no rows."
        raise InputError(
            f"{source} names no known gene. {has}", "Name the genes as the expression or the positions do."
        )
    if unknown := list(filter(None, unknown)):
        ledger.note(
            f"{source}: {len(unknown):,} of its {rows:,} genes are neither measured nor placed, so their evidence is "
            f"not used: {first_names(unknown)}."
        )
