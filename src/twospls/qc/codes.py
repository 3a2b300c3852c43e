"""A code for "missing", such as -99, that stands among the expression's values."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Matrix
from twospls.base.errors import InputError
from twospls.qc import scale
from twospls.read.options import setting

_FAR = 3  # standard deviations, in the median gene that has the value
_STRAYS = 0.1  # values in the tail next to a code, for each time that it stands
_NINES = re.compile(r"-9+|99+")
_FEWEST_GENES, _FEWEST_VALUES, _MOST_TRIED = 2, 3, 5


def refuse_codes(expression: Matrix, source: str, tolerated: float, will_log: bool) -> None:
    """`source` names the files, if there are any. QC itself sees to absurd values, up to a `tolerated` share."""
    values = expression.values
    for code in far_off_values(values, will_log):
        cells = values == code
        rows = cells.any(axis=1)
        if cells.mean(axis=1).max() <= tolerated and scale.absurd_values(values[rows])[cells[rows]].all():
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


def far_off_values(values: Floats, will_log: bool = False) -> Iterator[float]:
    """Those that are the extreme of several genes, far from their other values."""
    low, high = (extreme.reduce(values, axis=None, initial=0) for extreme in (np.fmin, np.fmax))
    is_lone = high > scale.COUNTS and low < 0 and np.all(values[values < 0] == low)
    if is_lone and np.sum(values == low) >= _FEWEST_VALUES:
        yield float(low)  # among counts or intensities, a negative value need not be far
    # The spread of counts grows with their level, and hides a zero that stands out once they are logged.
    for scaled in (values, *([np.log1p(values)] if will_log and low == 0 else [])):
        for extreme in (np.fmin, np.fmax):
            yield from _far_extremes(values, scaled, extreme)


def _far_extremes(values: Floats, scaled: Floats, extreme: np.ufunc) -> Iterator[float]:
    ends, at = extreme.reduce(values, axis=1), extreme.reduce(scaled, axis=1)
    mean, spread = np.full((2, len(values)), np.nan)
    for gene, row in enumerate(scaled):
        others = row[(row != at[gene]) & ~np.isnan(row)]
        # A value that most samples have is not far off, unless it is a usual code.
        if (
            others.size
            and np.ptp(others)
            and (2 * len(others) > np.sum(~np.isnan(row)) or _NINES.fullmatch(f"{ends[gene]:g}"))
        ):
            mean[gene], spread[gene] = others.mean(), others.std()
    genes = pd.DataFrame({"code": ends, "at": at, "spread": spread, "distance": np.abs(at - mean) / spread}).dropna()
    by_code = genes.groupby("code").median().assign(genes=genes["code"].value_counts())
    far = by_code[(by_code["genes"] >= _FEWEST_GENES) & (by_code["distance"] > _FAR)]
    for code, place, typical, *_ in far.nlargest(_MOST_TRIED, "genes").itertuples():
        own = np.sum(values[(ends == code) & (spread > 0)] == code)
        distance = np.abs(np.subtract(scaled, place, dtype=np.float32)[(values != code) & ~np.isnan(values)])
        if _NINES.fullmatch(f"{code:g}"):
            is_apart = np.sum(distance < typical) < own
        else:  # true zeros and floors have a crowd of the next values above them, if not in these genes then in others
            gap = distance.min()
            is_apart = gap > _FAR * distance.std() or np.sum(distance < gap + typical) < _STRAYS * own
        if is_apart and own >= _FEWEST_VALUES:
            yield float(code)
