"""R/qtl's csv and its rotation, csvr. Under a marker's name stand its chromosome, perhaps its cM, and the calls."""

import re
from collections.abc import Collection

from twospls.base.errors import InputError, first_names
from twospls.read import headers, ledger
from twospls.read.genotypes.source import Source, Variant
from twospls.read.genotypes.table import MAP_IN_CENTIMORGANS, GenotypeTable, coding_of, sampled_cells
from twospls.read.grid import Table
from twospls.read.headers import clean_name, plain_key
from twospls.read.identifiers import shared_samples
from twospls.read.layout import Layout, named_column
from twospls.read.numbers import is_number
from twospls.read.options import Options
from twospls.read.positions import base_pairs
from twospls.read.tables import check_fits

_CELL_BYTES = 32  # at least: in the rows, in the grid, and twice as a number


def is_rqtl(table: Table) -> bool:
    """A phenotype, such as the ID, has no chromosome."""
    first = next(table.sampled_rows(), (0, [""]))[1]
    if len(table.header) < 3 or not table.header[0]:
        return False
    return not table.header[1] or (not first[0].strip() and bool(first[-1].strip()))


def read_rqtl(table: Table, labels: Collection[str], options: Options) -> Source:
    check_fits(table, len(table.header), _CELL_BYTES)
    lines, rows = zip((table.header_line, table.header), *table.rows(), strict=True)
    grid = [[clean_name(cell) for cell in row] for row in rows]
    if is_rotated := not grid[0][1]:
        grid = [list(column) for column in zip(*grid, strict=True)]
    names, chromosomes = grid[:2]
    traits = {index: "a phenotype" for index, chrom in enumerate(chromosomes) if not chrom}
    markers = [index for index in range(len(names)) if index not in traits]
    has_map = len(grid) > 2 and not any(grid[2][index] for index in traits)
    first = 2 + has_map
    if not markers or len(grid) == first:
        raise InputError(f"{table.path} is in R/qtl's format, but has no calls.", "Check that it was copied whole.")
    identifier = _identifier(table, names, grid[first:], list(traits), labels)
    del traits[identifier]

    # A rotated file's lines are its markers, which the messages name anyway.
    held = [(lines[0 if is_rotated else number], row) for number, row in enumerate(grid[first:], first)]
    excerpt, layout = table.holding(names, held), Layout(identifier, markers, {}, traits)
    found = {cell.upper() for cell in sampled_cells(excerpt, layout)}
    unknown = re.compile(r"not \w+" + "|[CDcd]" * ({"A", "B"} <= found and not options.genotype_codes))
    if partial := set(filter(unknown.fullmatch, {row[index] for row in grid[first:] for index in markers})):
        ledger.note(f"R/qtl's partly known calls {first_names(sorted(partial))} in {table.path} count as missing")

    def variant(index: int) -> Variant:
        if not has_map or options.marker_unit in ("auto", "cM") or not is_number(grid[2][index]):
            return Variant(names[index], chromosomes[index])
        position = base_pairs(table.path, lines[index if is_rotated else 2], grid[2][index], options.marker_unit)
        return Variant(names[index], chromosomes[index], position)

    calls = GenotypeTable(excerpt, layout, options, coding_of(excerpt, layout, options, partial))
    unplaced = (
        f"is an R/qtl csv that {MAP_IN_CENTIMORGANS}. If its map is in megabases after all, set `marker_unit: Mb`"
    )
    return calls.by_sample("R/qtl csv", list(map(variant, markers)))._replace(unplaced=unplaced)


def _identifier(
    table: Table, names: list[str], rows: list[list[str]], traits: list[int], labels: Collection[str]
) -> int:
    """`id`, as in R/qtl. Only a cross without one may name its samples otherwise."""
    if (given := named_column(table.holding(names, []))) in traits:
        return given or 0
    by_name = {names[index]: index for index in traits}
    for name in ("id", "ID", "Id", "iD", *(name for name in by_name if plain_key(name) in headers.INDIVIDUAL)):
        if name in by_name:
            return by_name[name]
    for index in traits:
        cells = [row[index] for row in rows]
        if len(set(cells)) == len(cells) and shared_samples(cells, labels) > len(cells) / 2:
            return index
    raise InputError(
        f"{table.path} is an R/qtl csv with no phenotype named `id`; "
        f"it has {first_names(names[index] for index in traits)}.",
        "Add `id`, with the expression's names for the samples. Samples are matched by name, never by order.",
    )
