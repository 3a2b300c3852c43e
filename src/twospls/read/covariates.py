"""Covariates in either orientation, with categories turned into indicators."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from twospls.arrays import Floats, Matrix, Names, names
from twospls.errors import InputError, few
from twospls.files import Location
from twospls.read.batches import claim_samples
from twospls.read.delimited import clean_name, plain_key
from twospls.read.identifiers import respell_samples
from twospls.read.matrices import check_names
from twospls.read.numbers import Numbers
from twospls.read.tables import open_table


class _Cells(NamedTuple):
    """One covariate in one file."""

    text: Names
    values: Floats  # infinite where the text is no number
    places: Names


def read_covariates(
    paths: Location | list[str], samples: Collection[str], renamed: Mapping[str, str], also_missing: Iterable[object]
) -> Matrix:
    """Covariates x samples, from one file or from one for each batch of samples."""
    holder, columns = dict[str, Location](), dict[str, list[_Cells]]()
    for number, path in enumerate(paths if isinstance(paths, list) else [paths]):
        across, covariates = _read_file(path, samples, renamed, also_missing)
        spelled = {name.casefold(): name for name in columns if name not in covariates}
        covariates = {spelled.get(name.casefold(), name): cells for name, cells in covariates.items()}
        if number and (odd := columns.keys() ^ covariates.keys()):
            raise InputError(
                f"{path} and the files before it differ in their covariates: {few(sorted(odd))}.",
                "Give every batch the same covariates.",
            )
        claim_samples(holder, across, path)
        for name, cells in covariates.items():
            columns.setdefault(name, []).append(cells)
    encoded: dict[str, Floats] = {}
    for name, parts in columns.items():  # a category's levels are those of all batches
        encoded |= _encode(name, _Cells(*map(np.concatenate, zip(*parts, strict=True))), list(holder))
    return Matrix(names(encoded), names(holder), np.array(list(encoded.values())).reshape(-1, len(holder)))


def _read_file(
    path: Location, samples: Collection[str], renamed: Mapping[str, str], also_missing: Iterable[object]
) -> tuple[list[str], dict[str, _Cells]]:
    """The samples are in the header or in the column that names most of `samples`."""
    table, known = open_table(path), {*samples, *renamed}
    lines, rows = zip((table.header_line, table.header), *table.rows(), strict=True)
    grid = np.array([[clean_name(cell) for cell in row] for row in rows], dtype=object)
    if known.isdisjoint(grid.flat):
        for side in (grid[0, 1:], grid[1:, 0]):
            side[:] = respell_samples(side.tolist(), known)
    line_of = np.broadcast_to(np.array(lines)[:, None], grid.shape)
    in_column = [len(known.intersection(column)) for column in grid[1:].T]
    if "iid" in (keys := list(map(plain_key, grid[0]))):  # PLINK's families can repeat the individuals' names
        in_column[keys.index("iid")] += len(grid)
    if max(in_column) > len(known.intersection(grid[0, 1:])):
        order = np.roll(np.arange(len(in_column)), -np.argmax(in_column))
        grid, line_of = grid.T[order], line_of.T
    across, down = list(grid[0, 1:]), list(grid[1:, 0])
    if known.isdisjoint(across):
        raise InputError(
            f"{path} shares no sample with the expression. It has {few(across)} across and {few(down)} down; "
            f"the expression has {few(samples)}.",
            "Use the same sample names in all files.",
        )
    # Neither PLINK's family nor the row number that R and pandas write is a covariate.
    labels = [row for row, name in enumerate(down, 1) if not name or plain_key(name) == "fid"]
    grid, line_of = (np.delete(part, labels, axis=0) for part in (grid, line_of))
    own = set(samples).issuperset(known.intersection(across))
    across, down = [name if own else renamed.get(name, name) for name in across], list(grid[1:, 0])
    check_names(path, across, "the list of samples")
    check_names(path, down, "the list of covariates")

    numbers, covariates = Numbers(table, also_missing, {}), {}
    for name, cells, places in zip(down, grid[1:, 1:], line_of[1:, 1:], strict=True):
        values = np.array([numbers.value(line, cell) for line, cell in zip(places, cells, strict=True)], dtype=float)
        covariates[name] = _Cells(cells, values, names(f"{path}, line {line}" for line in places))
    numbers.check_decimal_marks()
    return across, covariates


def _encode(name: str, cells: _Cells, samples: list[str]) -> dict[str, Floats]:
    text, values, places = cells
    is_text = np.isinf(values)
    if not is_text.any():
        return {name: values}
    if np.isfinite(values).sum() > is_text.sum():
        first = int(np.argmax(is_text))
        raise InputError(
            f"{places[first]}: {text[first]!r} is not a number, "
            f"unlike most values of the covariate {name!r} (sample {samples[first]!r}).",
            "Correct the cell or write NA. If the covariate is a category, give every level a name.",
        )
    levels = np.unique(text[~np.isnan(values)])[1:]
    return {f"{name}={level}": np.where(np.isnan(values), np.nan, text == level) for level in levels}
