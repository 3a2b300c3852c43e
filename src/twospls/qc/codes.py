"""A code for "missing", such as -99, that stands among the expression's values."""

import re
from collections.abc import Iterator

import numpy as np

from twospls.base.arrays import Floats, Matrix
from twospls.base.errors import InputError
from twospls.qc import scale
from twospls.read.options import setting

# In standard deviations of the median gene that has the value. docs/qc.md has what real floors and ties reach.
_FAR, _FAR_FOR_NINES = 6, 3
_NINES = re.compile(r"-9+|99+")
_FEWEST_GENES, _FEWEST_VALUES, _MOST_TRIED = 2, 3, 5


def refuse_codes(expression: Matrix, source: str, absurd_is_missing: bool) -> None:
    """`source` names the files, if there are any. A code that QC itself makes missing does no harm."""
    values = expression.values
    for code in far_off_values(values):
        cells = values == code
        rows = cells.any(axis=1)
        if absurd_is_missing and scale.absurd_values(values[rows])[cells[rows]].all():
            continue
        (gene, sample), others = np.argwhere(cells)[0], values[~cells]
        to_missing = f"set {setting('missing_values', 'expression', f'[{code:.15g}]')}"
        to_keep = "set `qc: {check_codes: false}`"
        if not source:
            to_missing = f"give expression.where(expression != {code:.15g})"
            to_keep = "fit what `run_qc(make_dataset(...), check_codes=False)` gives"
        raise InputError(
            f"{source or '`expression`'}: {code:g} stands {cells.sum():,} times in {rows.sum():,} genes, far from "
            f"their other values, first in gene {expression.rows[gene]!r}, sample {expression.columns[sample]!r}. "
            f"All the others run from {np.nanmin(others):g} to {np.nanmax(others):g}.",
            f'If it means "missing" or "not detected", {to_missing}. If it is a measurement, {to_keep}.',
        )


def far_off_values(values: Floats) -> Iterator[float]:
    """Those that are the extreme of several genes, far from their other values, and commoner than all values nearby."""
    low, high = (extreme.reduce(values, axis=None, initial=0) for extreme in (np.fmin, np.fmax))
    is_linear = high > scale.COUNTS
    if is_linear and low < 0 and np.all(values[values < 0] == low) and np.sum(values == low) >= _FEWEST_VALUES:
        yield float(low)  # among counts or intensities, it need not be far
    # The spread of counts grows with their level, and hides a zero that stands out once they are logged.
    for scaled in (values, *([np.log1p(values)] if is_linear and low == 0 else [])):
        for extreme in (np.fmin, np.fmax):
            yield from _far_extremes(values, scaled, extreme)


def _far_extremes(values: Floats, scaled: Floats, extreme: np.ufunc) -> Iterator[float]:
    ends, at = extreme.reduce(values, axis=1), extreme.reduce(scaled, axis=1)
    mean, spread = np.full((2, len(values)), np.nan)
    for gene, row in enumerate(scaled):
        others = row[(row != at[gene]) & ~np.isnan(row)]
        # A value that most samples have is not far off, unless the rest vary as measurements do.
        if len(set(others)) > 1 and (2 * len(others) > np.sum(~np.isnan(row)) or _NINES.fullmatch(f"{ends[gene]:g}")):
            mean[gene], spread[gene] = others.mean(), others.std()
    distance, found = np.abs(at - mean) / spread, []
    for code, count in zip(*np.unique(ends[spread > 0], return_counts=True), strict=True):
        if count >= _FEWEST_GENES:
            genes = (ends == code) & (spread > 0)
            if np.median(distance[genes]) > (_FAR_FOR_NINES if _NINES.fullmatch(f"{code:g}") else _FAR):
                found.append((count, code, genes))
    for _, code, genes in sorted(found, key=lambda each: -each[0])[:_MOST_TRIED]:
        own = np.sum(values[genes] == code)
        # Rounded values tie by chance, but then their neighbours are as common.
        if own >= _FEWEST_VALUES and 2 * own > np.sum(np.abs(scaled - at[genes][0]) < np.median(spread[genes])):
            yield float(code)
