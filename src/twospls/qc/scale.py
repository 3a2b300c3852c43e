"""Expression that a linear model should not be given as it is."""

import numpy as np

from twospls.base.arrays import Booleans, Floats, impute_means
from twospls.base.errors import first_names
from twospls.base.privacy import FEWEST
from twospls.qc.audit import Audit

# In units of the gene's spread: far beyond biology on a log scale, so probably a code for "missing".
_ABSURD = 1000
COUNTS = 50  # values that reach this are no log scale
_FEWEST_GENES = 5  # to tell depth from co-expression
_UNEVEN, _BEYOND_CHANCE = 0.1, 2  # of the samples' depth: the SD of its log, and that over what chance gives


def are_raw_counts(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size and known.min() >= 0 and known.max() > COUNTS and _are_counts(values, known[known > 0]))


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


def absurd_values(values: Floats) -> Booleans:
    absurd = np.zeros(values.shape, dtype=bool)
    for gene in np.flatnonzero(~np.isnan(values).all(axis=1)):
        known = ~np.isnan(values[gene])
        distance = np.abs(values[gene, known] - np.median(values[gene, known]))
        absurd[gene, known] = (distance > _ABSURD * (typical := np.median(distance))) & (typical > 0)
    return absurd


def without_absurd_values(values: Floats, audit: Audit, most: float) -> Floats:
    """They would dominate their gene, so they become missing. If it has over the share `most` of them, they stay."""
    absurd = absurd_values(values) & audit.kept[:, None]
    lost = absurd & (absurd.mean(axis=1, keepdims=True) <= most)
    for cells, fate in ((lost, "They count as missing."), (absurd & ~lost, "They were kept and dominate those genes.")):
        if cells.any():
            found, counts = np.unique(values[cells], return_counts=True)
            lead, example = f"{cells.sum():,} expression values", f", such as {found[counts.argmax()]:g},"
            rest = (
                f" lie over {_ABSURD:,} median deviations from their gene's median, in "
                f"{first_names(audit.names[cells.any(axis=1)])}. {fate} "
                "If they stand for missing values, list them under `missing_values`."
            )
            audit.warn(lead + example + rest, shareable=lead + example * bool(counts.max() >= FEWEST) + rest)
    return np.where(lost, np.nan, values) if lost.any() else values
