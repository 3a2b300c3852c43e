"""What a notebook has at hand, as DataFrames with samples in rows."""

import os
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from twospls.base.errors import InputError, first_names
from twospls.read import headers, ledger
from twospls.read.headers import plain_key


def as_frames(tables: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """By argument. An array has no labels, so its rows are taken to be in the order of the other tables'."""
    frames = {name: _as_frame(name, table) for name, table in tables.items()}
    bare = [name for name, table in tables.items() if isinstance(table, np.ndarray | list) or sparse.issparse(table)]
    index = next((frames[name].index for name in frames if name not in bare), frames[next(iter(frames))].index)
    for name, frame in frames.items() if bare else ():
        if len(frame) != len(index) or not (name in bare or frame.index.equals(index)):
            shapes = ", ".join(f"`{name}` is {len(frame):,} x {frame.shape[1]:,}" for name, frame in frames.items())
            raise InputError(
                f"`{bare[0]}` has no sample names, and the tables differ in their rows: {shapes}.",
                "Give arrays a row for each sample, all in one order; or give DataFrames indexed by sample.",
            )
        frames[name] = frame.set_axis(index)
    return _without_name_columns(frames)


def as_pairs(instruments: Any) -> pd.DataFrame:
    """With at least the columns gene and marker, under any of the headers that a file may have."""
    fix = "Give a dict from each gene to its markers, a list of (gene, marker) pairs, or a table of gene and marker."
    if isinstance(instruments, pd.DataFrame):
        table, keys = instruments, [plain_key(str(column)) for column in instruments.columns]
        if table.index.name and plain_key(str(table.index.name)) not in keys:
            table, keys = table.reset_index(), [plain_key(str(table.index.name)), *keys]
        found = [next((keys.index(key) for key in own if key in keys), None) for own in (headers.GENE, headers.MARKER)]
        if found[0] is None or found[1] is None or found[0] == found[1]:
            raise InputError(
                f"`instruments` has the columns {first_names(instruments.columns)}.", "Name them gene and marker."
            )
        named = [{found[0]: "gene", found[1]: "marker"}.get(at, str(name)) for at, name in enumerate(table.columns)]
        return table.set_axis(named, axis=1).dropna(subset=["gene", "marker"])
    if isinstance(instruments, Mapping | pd.Series):
        instruments = instruments.items()
    elif not pd.api.types.is_list_like(instruments):
        raise InputError(f"`instruments` is a {type(instruments).__name__}.", fix + _from_files(instruments))
    rows = []
    for pair in instruments:
        if not pd.api.types.is_list_like(pair) or len(pair) != 2:
            raise InputError(f"`instruments` holds {pair!r}, which is not a pair.", fix)
        gene, markers = pair
        rows += [(gene, marker) for marker in (markers if pd.api.types.is_list_like(markers) else [markers])]
    return pd.DataFrame(rows, columns=["gene", "marker"], dtype=object).dropna()


def _as_frame(name: str, table: Any) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, pd.Series):
        return table.to_frame(name if table.name is None else table.name)
    if hasattr(table, "obs_names") and getattr(table, "X", None) is not None:  # AnnData
        return table.to_df()
    fix = "Give a DataFrame, an array or AnnData, with samples in rows."
    if not (isinstance(table, np.ndarray | list) or sparse.issparse(table)):
        raise InputError(f"`{name}` is a {type(table).__name__}.", fix + _from_files(table))
    try:
        return pd.DataFrame(table.toarray() if hasattr(table, "toarray") else table)
    except ValueError as error:
        raise InputError(f"`{name}` is not a table ({error}).", fix) from None


def _from_files(value: object) -> str:
    return " `twospls.read_dataset` reads files." * isinstance(value, str | os.PathLike)


def _without_name_columns(frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Samples are matched by index. Where that is a row number, names left in a column may show other pairs."""
    found = {name: column for name, frame in frames.items() if (column := _name_column(frame)) is not None}
    named = {name: frames[name][column].astype(str) for name, column in found.items()}
    fix = (
        "Make the names the index: "
        + ", ".join(f"{name}.set_index({column!r})" for name, column in found.items())
        + "."
    )
    for (first, ours), (second, theirs) in combinations(named.items(), 2):
        both = pd.concat([ours, theirs], axis=1, join="inner").set_axis([0, 1], axis=1)
        if ours.isin(theirs).any() and len(odd := both[both[0] != both[1]]):
            raise InputError(
                f"`{first}` and `{second}` are indexed by row number, and have their samples' names in a column, in "
                f"different orders: row {odd.index[0]} is {odd.iat[0, 0]!r} in one and {odd.iat[0, 1]!r} in the other.",
                fix,
            )
    for name, column in found.items():
        if any(frame.index.intersection(frames[name].index).empty for frame in frames.values()):
            raise InputError(f"`{name}` has its samples' names in the column {column!r}, not in its index.", fix)
        ledger.leave_out("column", [str(column)], f"`{name}`", "the samples' names")
    if found:
        ledger.warn(f"Samples are matched by their row numbers, though a column seems to name them. {fix}")
    return {name: frame.drop(columns=found[name]) if name in found else frame for name, frame in frames.items()}


def _name_column(frame: pd.DataFrame) -> Any:
    if not pd.api.types.is_integer_dtype(frame.index) or not frame.index.is_unique or not frame.columns.is_unique:
        return None
    for column, dtype in frame.dtypes.items():
        is_named = plain_key(str(column)) in (*headers.INDIVIDUAL, "id", "index", "unnamed0") and dtype.kind != "f"
        if not is_named and pd.api.types.is_numeric_dtype(dtype):
            continue
        cells = frame[column]
        if cells.is_unique and (is_named or pd.to_numeric(cells, errors="coerce").isna().all()):
            return column
    return None
