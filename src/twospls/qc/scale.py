"""Expression that a linear model should not be given as it is."""

import numpy as np

from twospls.base.arrays import Floats, Matrix, impute_means
from twospls.base.errors import first_names
from twospls.base.privacy import FEWEST
from twospls.qc.audit import Audit

# In units of the gene's spread: far beyond biology on a log scale, so probably a code for "missing".
_ABSURD = 1000
_COUNTS = 50  # values that reach this are no log scale
_FEWEST_GENES = 5  # to tell depth from co-expression
_UNEVEN, _BEYOND_CHANCE = 0.1, 2  # of the samples' depth: the SD of its log, and that over what chance gives


def are_raw_counts(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size and known.min() >= 0 and known.max() > _COUNTS and _are_counts(values, known[known > 0]))


def _are_counts(values: Floats, positive: Floats) -> bool:
    """Most are whole; or, as salmon's and RSEM's estimates are not, the samples differ in depth."""
    if np.mean(positive % 1 == 0) > 0.5:
        return True
    filled = impute_means(values)
    expressed = filled[np.median(filled, axis=1) > 1]
    if len(expressed) < _FEWEST_GENES or np.std(np.log(filled.sum(axis=0) + 1)) < _UNEVEN / 2:  # as TPM do not
        return False
    logs = np.log(expressed + 1)
    logs -= logs.mean(axis=1, keepdims=True)
    depth = np.median(logs, axis=0)
    return bool(np.std(depth) > max(_UNEVEN, _BEYOND_CHANCE * np.std(logs - depth) / np.sqrt(len(logs))))


def warn_of_absurd_values(expression: Matrix, audit: Audit) -> None:
    distance = np.abs(expression.values - np.median(expression.values, axis=1, keepdims=True))
    typical = np.median(distance, axis=1, keepdims=True)
    absurd = (distance > _ABSURD * typical) & (typical > 0)
    if absurd.any():
        values, counts = np.unique(expression.values[absurd], return_counts=True)
        lead, example = f"{absurd.sum():,} expression values", f", such as {values[counts.argmax()]:g},"
        rest = (
            f" lie over {_ABSURD:,} median deviations from their gene's median, in "
            f"{first_names(expression.rows[absurd.any(axis=1)])}. They were kept and dominate those genes. "
            "If they stand for missing values, list them under `missing_values`."
        )
        audit.warn(lead + example + rest, shareable=lead + example * bool(counts.max() >= FEWEST) + rest)
