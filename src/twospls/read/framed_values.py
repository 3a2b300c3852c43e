"""The values of a DataFrame, held to what the readers of files ask of theirs."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Matrix, names
from twospls.base.errors import InputError, first_names
from twospls.read import categories, ledger
from twospls.read.covariates import Covariates
from twospls.read.genotypes.coding import ROUNDING, shift_of
from twospls.read.layout import is_summary
from twospls.read.numbers import MISSING

_FAR_CODES = (-9, -99, -999)


def numeric_columns(name: str, frame: pd.DataFrame, needed: Collection[str], used: Collection[str]) -> Matrix:
    """Columns x samples. A column that is no data in the `used` samples is left out, unless it is `needed`."""
    if absent := sorted(set(needed).difference(frame.columns)):
        raise InputError(
            f"`{name}` has no column {first_names(absent)}.", f"Use its names, such as {first_names(frame.columns)}."
        )
    values = as_numbers(frame)
    faulty = ~np.isfinite(values) & frame.notna().to_numpy(bool) & frame.index.isin(list(used))[:, None]
    is_needed = frame.columns.isin(list(needed))
    if len(bad := np.argwhere(faulty & is_needed)):
        row, column = bad[0]
        raise InputError(
            f"`{name}`, sample {frame.index[row]!r}, column {frame.columns[column]!r}: "
            f"{frame.iat[row, column]} is not a finite number.",
            "Correct it, or make it NaN.",
        )
    totals = np.array(list(map(is_summary, frame.columns)), dtype=bool) & ~is_needed
    for reason, left_out in {"not finite numbers": faulty.any(axis=0), "totals or summaries": totals}.items():
        if left_out.any():
            ledger.leave_out("column", frame.columns[left_out], f"`{name}`", reason)
            ledger.warn(f"Left out columns of `{name}` that are {reason}: {first_names(frame.columns[left_out])}.")
    kept = ~faulty.any(axis=0) & ~totals
    if not kept.any():
        raise InputError(f"`{name}` has no column of numbers.", "Give numbers, with NaN for a missing value.")
    values = np.ascontiguousarray(values.T[kept])
    values[np.isinf(values)] = np.nan
    return Matrix(names(frame.columns[kept]), names(frame.index), values)


def as_genotypes(calls: Matrix) -> Matrix:
    """Any centring or scaling is fine, but not a code for "missing" among the calls."""
    low, high = (extreme.reduce(calls.values, axis=1) for extreme in (np.fmin, np.fmax))
    if not np.any((low < -ROUNDING) | (high > 2 + ROUNDING)):
        return calls
    is_polyploid = all((calls.values == copies).any() for copies in (3, 4))
    for row in np.flatnonzero((high - low > 2 + 2 * ROUNDING) & ((low % 1 == 0) | (high % 1 == 0))):
        if (code := _missing_code(calls.values[row])) is not None and not (is_polyploid and code > 0):
            raise InputError(
                f"`genotypes`, sample {calls.columns[np.argmax(calls.values[row] == code)]!r}, "
                f"column {calls.rows[row]!r}: {code:g} is not a genotype.",
                f"If it stands for a missing call, make it NaN: genotypes.where(genotypes != {code:g}).",
            )
    shift, doubt = shift_of(calls.values)
    if doubt:
        raise InputError(
            f"In `genotypes`, {doubt}",
            f"If {1 - 2 * shift} is a genotype, give genotypes {'+-'[shift < 0]} 1. "
            f"If it is a missing call, give genotypes.where(genotypes != {1 - 2 * shift}).",
        )
    return calls._replace(values=calls.values + shift) if shift else calls


def as_covariates(frame: pd.DataFrame) -> Covariates:
    return Covariates.of(encoded("covariate", frame), frame.index.tolist())


def encoded(kind: str, frame: pd.DataFrame) -> dict[str, categories.Encoded]:
    return {name: _encode(categories.Variable(kind, name), frame[name], frame.index.tolist()) for name in frame.columns}


def _missing_code(calls: Floats) -> float | None:
    """A whole number that alone lies outside 0 to 2, unless the marker has evenly spaced values, as scaled ones do."""
    levels = np.unique(calls[~np.isnan(calls)])
    outside = levels[np.abs(levels - 1) > 1 + ROUNDING]
    if levels[0] in _FAR_CODES and levels[1] > levels[0] / 2 and np.allclose(levels[1:], levels[1:].clip(-4, 4)):
        return float(levels[0]) if len(levels) > 2 or np.all(levels[1:] % 1 == 0) else None
    is_even = len(levels) <= 3 and np.allclose(np.diff(levels), levels[1] - levels[0])
    return float(outside[0]) if len(outside) == 1 and outside[0] % 1 == 0 and not is_even else None


def _encode(variable: categories.Variable, column: pd.Series, samples: list[str]) -> categories.Encoded:
    missing, values = column.isna().to_numpy(bool), as_numbers(column.to_frame())[:, 0]
    text = names("NaN" if absent else str(cell).strip() for cell, absent in zip(column, missing, strict=True))
    cells = categories.Cells(text, values, names(f"`{variable.kind}s`, sample {sample!r}" for sample in samples))
    is_word = np.array([cell.lower() in MISSING for cell in text], dtype=bool)
    numbers, levels = np.isfinite(values), set(text[~missing & ~is_word])
    is_text = 2 * numbers.sum() < np.sum(~is_word) or (not numbers.any() and not missing.all())
    if is_text or isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind == "M":
        return categories.category(variable, cells, missing)
    # A table that was read as text has its ages as text too, which hardly repeat.
    is_few = all(map(str.isdecimal, levels)) and 2 < len(levels) <= max(categories.FEW_LEVELS, numbers.sum() / 4)
    if is_few and all(isinstance(cell, str) for cell in column[~missing]):
        ledger.warn(f"The {variable} holds numbers as text, so it is a category. If it is none, use .astype(float).")
        return categories.category(variable, cells, ~numbers)
    return categories.encode(variable, cells._replace(values=np.where(numbers | is_word, values, np.inf)), samples)


def as_numbers(frame: pd.DataFrame) -> Floats:
    plain = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    values = (frame if plain else frame.apply(pd.to_numeric, errors="coerce")).to_numpy(float, na_value=np.nan)
    return np.asarray(values)
