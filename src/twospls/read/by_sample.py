"""A table of covariates or of traits, in either orientation."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from twospls.base.arrays import Names, names
from twospls.base.errors import InputError, Problems, first_names
from twospls.base.files import Location
from twospls.read import headers, ledger
from twospls.read.categories import Cells, Encoded, Variable, encode
from twospls.read.grid import CATEGORY, Table
from twospls.read.headers import clean_name, plain_key
from twospls.read.identifiers import respell_samples, restore_samples
from twospls.read.layout import counts_rows, is_summary, named_column
from twospls.read.limits import check_size, check_trait_count
from twospls.read.long import widened
from twospls.read.matrices import check_names
from twospls.read.numbers import PLINK_MISSING, Numbers, is_number
from twospls.read.options import Options
from twospls.read.tables import check_fits, open_table

_CELL_BYTES = 90  # at least: its text, its value, and its place for messages
_MEMBER = ("iid", "id2")


def read_by_sample(
    kind: str, paths: list[str], samples: Collection[str], renamed: Mapping[str, str], options: Options
) -> tuple[dict[str, Encoded], list[str]]:
    """Each one of this `kind` by name, and their samples. `renamed` gives the samples' other names.

    The files may split them by sample, by column, or both.
    """
    columns, held = defaultdict[str, dict[str, tuple[str, float, str]]](dict), dict[str, list[str]]()
    categories, words = set[str](), set[str]()
    for path in paths:
        table = widened(open_table(path, options.hints(f"{kind}s", path)))
        held[path], found = _read_file(kind, table, samples, renamed)
        spelled, words = {name.casefold(): name for name in columns if name not in found}, words | Numbers(table).own
        categories |= {name for name, each in zip(table.header, table.types, strict=False) if CATEGORY.fullmatch(each)}
        for name, cells in found.items():
            column = columns[spelled.get(name.casefold(), name)]
            if twice := next((sample for sample in held[path] if sample in column), None):
                raise InputError(
                    f"Sample {twice!r} has the {kind} {name!r} in both {column[twice][2]} and {path}.",
                    "Keep it in one file.",
                )
            column.update(zip(held[path], zip(*cells, strict=True), strict=True))
    order, encoded, problems = list(dict.fromkeys(np.concatenate(list(held.values())).tolist())), {}, Problems(most=10)
    check_size(f"{paths[-1]}, with the files before it,", "samples", len(order))
    for name, column in columns.items():  # a category's levels are those of all batches
        with problems.noting():
            if lacking := [path for path, own in held.items() if column.keys().isdisjoint(own)]:
                raise InputError(
                    f"The files differ in their {kind}s: no sample of {lacking[0]} has {name!r}.",
                    f"Give every batch the same {kind}s.",
                )
            text, values, places = zip(*(column.get(sample, ("NA", np.nan, "")) for sample in order), strict=True)
            cells = Cells(names(text), np.array(values), names(places))
            encoded[name] = encode(Variable(kind, name, name in categories), cells, order, words)
    problems.raise_any()
    return encoded, order


def _read_file(
    kind: str, table: Table, samples: Collection[str], renamed: Mapping[str, str]
) -> tuple[list[str], dict[str, Cells]]:
    path, known = table.path, {*samples, *renamed}
    check_fits(table, len(table.header), _CELL_BYTES)
    lines, rows = zip((table.header_line, table.header), *table.rows(), strict=True)
    grid = np.array([[clean_name(cell) for cell in row] for row in rows], dtype=object)
    line_of, is_plinks = np.broadcast_to(np.array(lines)[:, None], grid.shape), False
    # An individual's ID need be unique only within its family.
    keys = list(map(plain_key, grid[0]))
    family, member = (keys.index("fid"), keys.index("iid")) if {"fid", "iid"} <= set(keys) else (0, 1)
    ids = grid[int(keys[member] in _MEMBER) :]
    if _shared(joined := ids[:, family] + "_" + ids[:, member], known) > _shared(ids[:, member], known):
        ids[:, member] = joined
    if (column := _sample_column(table, grid, known)) is not None:
        if not _has_header(grid[0], column, known):
            grid, line_of = np.vstack([_header(path, grid, column), grid]), np.vstack([line_of[0], line_of])
        is_plinks = plain_key(grid[0, column]) in _MEMBER
        order = np.roll(np.arange(grid.shape[1]), -column)
        grid, line_of = grid.T[order], line_of.T[order]
    grid[0, 1:] = _spelled(grid[0, 1:].tolist(), known)
    if known.isdisjoint(grid[0, 1:]):
        raise InputError(
            f"{path} shares no sample with the expression. It has {first_names(grid[0, 1:])} across and "
            f"{first_names(grid[1:, 0])} down; the expression has {first_names(samples)}.",
            "Use the same sample names in all files.",
        )
    if column is not None and plain_key(grid[0, 1]) in (*headers.INDIVIDUAL, "id") and grid[0, 1] not in known:
        raise InputError(f"{path}, line {line_of[0, 1]}: a second header.", f"Remove one.{table.later_header()}")
    for axis, unused in enumerate(_not_data(kind, table, grid)):
        grid, line_of = (np.delete(part, unused, axis) for part in (grid, line_of))
    own = set(samples).issuperset(known.intersection(grid[0, 1:]))
    across, down = [name if own else renamed.get(name, name) for name in grid[0, 1:]], list(grid[1:, 0])
    check_size(path, "samples", len(across))
    if kind == "trait":
        check_trait_count(path, len(down))
    check_names(path, across, "the list of samples")
    check_names(path, down, f"the list of {kind}s", table.later_header)

    numbers, found = Numbers(table, [PLINK_MISSING] * is_plinks), {}
    for name, cells, places in zip(down, grid[1:, 1:], line_of[1:, 1:], strict=True):
        values = numbers.without_codes(np.array(list(map(numbers.value, places, cells)), dtype=float))
        numbers.check_codes()
        if kind == "trait" and is_plinks and set(values[~np.isnan(values)]) == {0, 1, 2}:
            ledger.note(f"The trait {name!r} is read as PLINK does: 2 is a case, 1 a control, and 0 is missing")
            values[values == 0] = np.nan
        found[name] = Cells(cells, values, names(f"{path}, line {line}" for line in places))
    numbers.check_decimal_marks()
    return across, found


def _spelled(found: list[str], known: set[str]) -> list[str]:
    """R may have changed the names on either side."""
    spelled, others = respell_samples(found, known), list(known)
    changed = dict(zip(restore_samples(others, spelled), others, strict=True))
    return [changed.get(name, name) for name in spelled]


def _shared(cells: Names, known: set[str]) -> int:
    return len(known.intersection(_spelled(cells.tolist(), known)))


def _sample_column(table: Table, grid: Names, known: set[str]) -> int | None:
    """The column that names most samples, or None if the header names more."""
    if table.hints.samples_in_rows is False:
        return None
    if (given := named_column(table)) is not None:
        return given
    keys, counts = list(map(plain_key, grid[0])), [_shared(column, known) for column in grid[1:].T]
    if "iid" in keys or (keys[1] == "id2" and counts[1]):  # PLINK's families can repeat the individuals' names
        return keys.index("iid") if "iid" in keys else 1
    if max(counts) <= _shared(grid[0, 1:], known) and not table.hints.samples_in_rows:
        return None
    # Row numbers and ages can match numbered samples, too.
    named = [index for index, key in enumerate(keys) if key in (*headers.INDIVIDUAL, "id") and counts[index]]
    best = max(named or range(len(counts)), key=counts.__getitem__)
    is_second_too = best == 0 and not named and len(counts) > 1 and np.array_equal(grid[1:, 0], grid[1:, 1])
    return 1 if is_second_too else best


def _has_header(first: Names, column: int, known: set[str]) -> bool:
    values = first[column + 1 :].tolist()
    return first[column] not in known and not (all(map(is_number, values)) and any("." in cell for cell in values))


def _header(path: Location, grid: Names, column: int) -> list[str]:
    """For a file without one. If the samples are in the second column it is PLINK's, with the family first."""
    is_components = ".eigenvec" in str(path)
    header = [f"PC{index - column}" if is_components else f"column {index + 1}" for index in range(grid.shape[1])]
    header[column] = "sample"
    if column == 1:
        header[:2] = "FID", "IID"
    ledger.note(f"{path} has no header; its samples are in column {column + 1}")
    return header


def _not_data(kind: str, table: Table, grid: Names) -> tuple[list[int], list[int]]:
    """Of a grid with the samples across: the rows that are none of this `kind`, and the columns that are no samples."""
    path, reasons, types = table.path, {}, dict(zip(table.header, table.types, strict=False))
    for row, (name, *cells) in enumerate(grid[1:].tolist(), 1):
        if plain_key(name) in headers.ROW_NUMBER and (counts_rows(cells) or not name):
            reasons[row] = "row numbers" if all(map(str.isdecimal, cells)) else "it has no name"
        elif plain_key(name) in ("fid", "sid") or types.get(name) == "0":
            reasons[row] = "it describes the sample" if name == "missing" else "part of PLINK's name for a sample"
    totals = [column for column, name in enumerate(grid[0, 1:], 1) if is_summary(name)]
    for row, reason in reasons.items():
        ledger.leave_out(kind, [grid[row, 0] or "(no name)"], path, reason)
    ledger.leave_out("row", grid[0, totals], path, "a total or summary")
    if unused := [grid[row, 0] or "(no name)" for row in reasons] + grid[0, totals].tolist():
        lead = f"Left out parts of {path} that are not data"
        ledger.note(f"{lead}: {first_names(unused)}", shareable=f"{lead}: {len(unused):,}")
    return list(reasons), totals
