"""Tables with named columns, such as positions, gene-marker pairs and the sample map."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import headers, text
from twospls.read.grid import Table
from twospls.read.headers import clean_name

_ALIASES: dict[str, Iterable[str]] = {
    "symbol": headers.SYMBOL,
    "gene": headers.GENE,
    "marker": headers.MARKER,
    "chrom": headers.CHROM,
    "sample": headers.SAMPLE,
    "donor": headers.DONOR,
} | {name: headers.coordinate(name) for name in headers.COORDINATES}
_TITLES, _MOST_COLUMNS = 5, 1000

Known = Callable[[str], bool]  # whether the data have this name


class Columns(NamedTuple):
    """Where the wanted columns are."""

    table: Table
    header: list[str]
    indices: Sequence[int]
    skipped: int  # rows of `table` down to the header; -1 if what it takes for a header is a row too

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each row's line number, and then its cells in those columns."""
        for line, cells in _rows(self.table, self.skipped):
            yield line, *(clean_name(cells[index]) for index in self.indices)


def by_header(table: Table, wanted: list[str], known: Mapping[str, Known] | None = None) -> Columns | None:
    """Of several columns that could hold a name, such as an ID and a symbol, the one with the most `known` names."""
    # What looked like the header may be a title with as many cells.
    for skipped, (_, header) in enumerate(islice(_rows(table, -1), 1 + _TITLES)):
        keys, indices = headers.keys_of(list(map(clean_name, header[:_MOST_COLUMNS]))), list[int]()
        for name in wanted:
            # R and pandas leave the column of row names without a name of its own.
            aliases = (*_ALIASES[name], "") if name == wanted[0] else _ALIASES[name]
            aliases = dict.fromkeys([*aliases, *(headers.SYMBOL if name == "gene" and known else ())])
            found = [keys.index(alias) for alias in aliases if alias in keys and keys.index(alias) not in indices]
            if len(found) > 1 and known and name in known:
                found.sort(key=lambda index: -_matches(Columns(table, header, [index], skipped), known[name]))
            indices += found[:1]
        if len(indices) == len(wanted):
            return Columns(table, header, indices, skipped)
    return None


def by_content(table: Table, known: Known, among: Iterable[int]) -> int | None:
    """In a table without a header, the column with the most `known` names."""
    counts = {index: _matches(Columns(table, [], [index], -1), known) for index in among if index < len(table.header)}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else None


def no_header(table: Table, wanted: list[str]) -> InputError:
    return InputError(
        f"{table.path}, line {table.header_line}: the header has {first_names(table.header, 6)}.",
        f"Start the file with a header that names the columns {', '.join(wanted)}.{table.later_header()}",
    )


def refuse_shared(path: Location, rows: Iterable[Sequence[Any]]) -> None:
    """`rows` start with a line number, a gene and a marker."""
    owners = defaultdict[str, dict[str, int]](dict)
    for line, gene, marker, *_ in rows:
        owners[marker].setdefault(gene, line)
    if shared := [marker for marker, genes in owners.items() if len(genes) > 1]:
        first, second, *_ = (f"{gene!r} (line {line})" for gene, line in owners[shared[0]].items())
        others = f" Other shared markers: {first_names(shared[1:], 20)}." if shared[1:] else ""
        raise InputError(
            f"{path}: marker {shared[0]!r} is given to both {first} and {second}.{others}",
            "A shared marker cannot tell which gene is the cause. Keep it for one, or set `prune_instruments: true`.",
        )


def read_gene_list(path: Location) -> list[str]:
    """The first cell of each line."""
    cells = (re.split("[\t,;]", line)[0].strip().strip('"') for _, line in text.lines(path))
    return [clean_name(cell) for cell in cells if cell and not cell.startswith("#")]


def read_two_columns(table: Table, wanted: list[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's line number and its cells in the two columns so named, or else in the first two."""
    # Without known column names the first line may be a pair. If it is not, it matches nothing.
    return (by_header(table, wanted) or Columns(table, [], (0, 1), -1)).rows()


def _rows(table: Table, skipped: int) -> Iterator[tuple[int, list[str]]]:
    if skipped < 0:
        yield table.header_line, table.header
    yield from islice(table.rows(), max(skipped, 0), None)


def _matches(column: Columns, known: Known) -> int:
    return sum(map(known, {name for _, name in column.rows()}))
