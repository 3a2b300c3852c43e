"""Tables of where genes or markers lie, under other tools' headers or none, and in any physical unit."""

import re
from collections.abc import Callable, Collection
from itertools import takewhile
from pathlib import Path

from twospls.read import headers, ledger, records, text
from twospls.read.grid import Table
from twospls.read.identifiers import gene_speller
from twospls.read.limits import check_markers, most_markers
from twospls.read.numbers import as_number, is_number
from twospls.read.positions import Positions, genetic_map, parse_positions

_WANTED = {"gene": (["start", "end"], ["site"]), "marker": (["position"],)}
LONGEST_IN_MEGABASES = 10_000


def read_map(table: Table, kind: str, known: Collection[str], unit: str = "auto") -> Positions:
    """`kind` is "gene" or "marker". Names are spelled as in `known`, whose rows alone must be free of faults."""
    path, spell, names = table.path, gene_speller(known), set(known)
    if kind == "marker":
        check_markers(path, table.count_rows(most_markers() + 1))

    def is_known(name: str) -> bool:
        return spell(name) in names

    found = (records.by_header(table, [kind, "chrom", *own], {kind: is_known}) for own in _WANTED[kind])
    columns = next(filter(None, found), None) or _without_header(table, kind, is_known)
    if columns is None and not names and any(map(is_number, table.header)):
        return Positions.none()  # without the data's names, nothing shows what is wrong with it
    if columns is None:
        words = set(re.findall("[a-z]+", " ".join(table.header).lower()))
        if "cm" in words and words.isdisjoint(headers.UNITS):
            raise genetic_map(path, kind)
        raise records.no_header(table, [kind, "chrom", *_WANTED[kind][0]])
    if unit == "auto":
        unit = _stated_unit(columns) or _hinted_unit(columns) or "bp"
    if unit == "cM":
        raise genetic_map(path, kind)
    if unit != "bp":
        ledger.note(f"Positions in {path} are read as {unit}")
    is_bed = columns.skipped < 0 and columns.indices[0] == 3
    is_plinks, codes = columns.indices[0] == 1 and not columns.header, set(map(str, table.hints.missing))
    codes = set() if table.hints.for_all else codes
    rows = (row for row in columns.rows() if not (is_plinks and row[3] == "0") and codes.isdisjoint(row[2:]))
    return parse_positions(path, kind, rows, is_bed, unit, is_known if names else None).respelled(spell)


def _without_header(table: Table, kind: str, is_known: Callable[[str], bool]) -> records.Columns | None:
    """The column of known names shows the layout: first in a plain list, second in PLINK's files, fourth in BED."""
    first, numeric = table.header, [index for index, cell in enumerate(table.header) if is_number(cell)]
    indices: list[int]
    match kind, records.by_content(table, is_known, (0, 1) if kind == "marker" else (0, 3)):
        case "gene", 0:
            indices = [0, 1, 2, 3] if 3 in numeric else [0, 1, 2]
        case "gene", 3:
            indices = [3, 0, 1, 2]
        case "marker", 0 if 3 not in numeric:
            indices = [0, 1, 2]
        case "marker", 1:
            indices = [1, 0, min(len(first) - 1, 3)]
        case _:
            return None
    return records.Columns(table, [], indices, -1) if set(indices[2:]) <= set(numeric) - {indices[0]} else None


def _stated_unit(columns: records.Columns) -> str:
    if not columns.header:
        return ""
    key = headers.keys_of(columns.header)[columns.indices[2]]
    return next(units[key] for units in map(headers.coordinate, headers.COORDINATES) if key in units)


def _hinted_unit(columns: records.Columns) -> str:
    """For numbers too small for base pairs: what a comment above the header says, or R/qtl2's name for the file."""
    table = columns.table
    above = takewhile(lambda line: line[0] < table.header_line, text.lines(table.path))
    comments = " ".join(line for _, line in above) if table.format.startswith("text") else ""
    physical, genetic = re.search(r"\bMbp?\b|[Mm]egabas", comments), re.search(r"\bcM\b|[Cc]enti[Mm]organ", comments)
    named = re.search(r"(?<![a-z])([pg])map(?![a-z])", Path(table.path).name)
    if not (physical or genetic or named):
        return ""
    cells = [as_number(row[3]) for row in columns.rows() if is_number(row[3])]
    if max(cells, default=0) > LONGEST_IN_MEGABASES:
        return ""
    if bool(physical) != bool(genetic):
        return "Mb" if physical else "cM"
    if named and any(cell % 1 for cell in cells):
        return "Mb" if named[1] == "p" else "cM"
    return ""
