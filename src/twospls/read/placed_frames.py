"""DataFrames of positions, as `twospls.fit` takes them."""

import numpy as np
import pandas as pd

from twospls.base.arrays import names
from twospls.base.errors import InputError, first_names
from twospls.read.identifiers import gene_speller, respell
from twospls.read.positions import Positions

_COORDINATES = {"gene": ["start", "end"], "marker": ["position"]}


def positions_from_frame(frame: pd.DataFrame | None, kind: str, known: pd.Index) -> Positions:
    """`kind` is "gene" or "marker". The names are in the column of that name, or else in the index."""
    if frame is None:
        return Positions.none()
    argument, wanted = f"`{kind}_positions`", ["chrom", *_COORDINATES[kind]]
    fix = f"Give a DataFrame with the columns {kind}, {', '.join(wanted)}."
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{argument} is a {type(frame).__name__}.", fix)
    frame = frame.rename(columns=lambda column: str(column).strip().lower())
    if absent := [column for column in wanted if column not in frame.columns]:
        raise InputError(f"{argument} has no column {first_names(absent)}. It has {first_names(frame.columns)}.", fix)
    frame = (frame.set_index(kind) if kind in frame.columns else frame)[wanted].rename(index=str).dropna()
    frame = frame[~frame.reset_index(names="name").duplicated().to_numpy()]
    if frame.index.has_duplicates:
        twice = frame.index[frame.index.duplicated()].unique()
        raise InputError(f"{argument} gives {first_names(twice)} more than one position.", f"Keep one row per {kind}.")
    frame = frame.set_axis(respell(frame.index, gene_speller(known.tolist())))
    if not frame.index.isin(known).any():
        raise InputError(
            f"{argument} places none of the {kind}s. It has {first_names(frame.index)}; "
            f"the data have {first_names(known)}.",
            f"Use the same {kind} names in both tables.",
        )
    ends = frame[wanted[1:]].apply(pd.to_numeric, errors="coerce").to_numpy(float, na_value=np.nan)
    if len(bad := np.argwhere(~np.isfinite(ends) | (ends != np.rint(ends)))):
        row, column = bad[0]
        raise InputError(
            f"{argument}, {kind} {frame.index[row]!r}: {frame.iat[row, column + 1]} is not a position.",
            "Give positions as whole numbers of base pairs.",
        )
    start, end = ends.min(axis=1).astype(np.int64), ends.max(axis=1).astype(np.int64)
    return Positions(names(frame.index), names(str(chrom).strip() for chrom in frame["chrom"]), start, end).take(
        start >= 0
    )
