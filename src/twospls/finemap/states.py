"""Loci that one additive marker does not capture: several founders, dominance, or an effect in one sex or treatment.

Whatever a gene's marker misses of its locus stays in the gene's residual. The gene then predicts the locus's targets
better than any marker does, and passes for their regulator. So such a locus gets a marker of its own, its state: the
gene's whole fit on the local genotypes.
"""

import numpy as np

from twospls.base.arrays import Floats
from twospls.estimator.sample import unit_residuals

_FIRST_SCORE, _NEXT_SCORE = 4.5, 3.0  # the |z| that a term needs
_MOST_TERMS = 8
_NEW = 0.1  # the length that a term must keep, once those before it are taken out, to count in full


def local_state(gene: Floats, calls: Floats, covariates: Floats, basis: Floats) -> tuple[Floats, int] | None:
    """The fit by forward selection and its first marker, unless that marker is all of it.

    Each marker that is chosen brings its products with itself, with the earlier ones and with the covariates.

    Args:
        gene: with unit length, and less the `basis`, whose orthonormal rows span the intercept and the `covariates`.
        calls: the local markers. They are centred, so it does not matter which allele they count.
    """
    calls = calls - calls.mean(axis=1, keepdims=True, dtype=float)
    terms, partners = unit_residuals(calls, basis)[0], covariates - covariates.mean(axis=1, keepdims=True)
    rest, chosen, freedom = gene, list[int](), len(gene) - len(basis)
    while len(chosen) < min(_MOST_TERMS, freedom):
        length = np.maximum(np.linalg.norm(terms, axis=1), _NEW) * max(float(np.linalg.norm(rest)), 1e-6)
        score = (np.abs(terms @ rest) / length * np.sqrt(freedom)).round(4)
        if score[best := int(score.argmax())] < (_NEXT_SCORE if chosen else _FIRST_SCORE):
            break
        chosen.append(best)
        step = terms[best] / np.linalg.norm(terms[best])
        if best < len(calls):
            partners = np.vstack([partners, calls[best]])
            terms = np.vstack([terms, unit_residuals(partners * calls[best], basis)[0]])
        basis, rest = np.vstack([basis, step]), rest - step * (step @ rest)
        terms -= np.outer(terms @ step, step)
    return (gene - rest, chosen[0]) if len(chosen) > 1 else None
