"""The activity that several targets share, estimated by their weighted sum and fine-mapped as one trait."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers
from twospls.estimator.sample import row_space, unit_residuals
from twospls.finemap.design import Design
from twospls.finemap.explanations import NO_GENE
from twospls.finemap.model import Causes, Trait, weigh
from twospls.finemap.terms import Terms

_SCALE = 1.5  # a sum follows its cause more closely than any one target does
_TAIL = 3.0  # some gene always follows a sum of co-expressed genes best, so only a clear lead over the next is rare
_LEAST_SHARED = 0.05


class Activity:
    def __init__(self, design: Design, terms: Terms, members: pd.DataFrame, marker: int, gene: int = NO_GENE) -> None:
        """`members` are signals, with their `target`, `marker` and `probability` of belonging here."""
        self._design, self._marker, markers = design, marker, len(design.markers)
        parts = np.array(
            [terms.residual(*each) for each in members[["target", "signal", "marker"]].to_numpy().tolist()]
        )
        parts, lead, share = _unit(parts), design.markers[marker].astype(float), members["probability"].to_numpy()
        # The weights follow the one mix of gene and marker that fits all best. By the marker alone, they would turn
        # chance into an effect of the locus.
        fits = parts @ row_space(design.rows[[marker, markers + gene][: 1 + (gene != NO_GENE)]].astype(float))[0].T
        loading = fits @ np.linalg.eigh((fits.T * share) @ fits)[1][:, -1]
        parts *= (share * loading)[:, None]
        self._at_lead, self._products = np.array([lead, _unit(parts.sum(axis=0))], np.float32) @ design.rows.T

        # What is left once the marker is taken out: the noise of the activity, which all share, and each one's own.
        parts -= np.outer(parts @ lead, lead)
        rest, weight = parts.sum(axis=0), share * loading**2
        across = max(1 - weight @ weight / weight.sum() ** 2, 1e-3)
        self._shared = max((1 - np.einsum("ij,ij", parts, parts) / max(rest @ rest, 1e-24)) / across, _LEAST_SHARED)
        # A target must not gain by being a part of the sum.
        on_marker, rows = self._products[marker], markers + members["target"].to_numpy()
        without = np.einsum("ij,ij->i", _unit(rest - parts), design.rows[rows])
        self._products[rows] = on_marker * self._at_lead[rows] + np.sqrt(max(1 - on_marker**2, 0)) * without

    def explanations(self, causes: Causes, rates: Floats) -> Floats:
        """At its locus, as `weigh` gives them."""
        design, markers = self._design, len(self._design.markers)
        allowed = design.same_locus(self._marker, slice(None), self._at_lead[:markers])
        trait = Trait(self._products, np.zeros(markers), NO_GENE, design.freedom, _SCALE, _TAIL)
        return weigh(trait, self._at_lead[None], self._products[[self._marker]], 0, allowed, causes, rates)

    def held_by(self, genes: Integers) -> tuple[Floats, Floats]:
        """The share of the activity's noise that each gene holds, and the sampling variance of that."""
        rows, r, shared = len(self._design.markers) + genes, float(self._products[self._marker]), self._shared
        a = self._at_lead[rows].astype(float)
        square = np.minimum((self._products[rows] - a * r) ** 2 / np.maximum((1 - a * a) * (1 - r * r), 1e-9), 1)
        held = np.minimum(square / shared, 1)
        variance = 4 * square * (1 - square) ** 2 + 4 * (held * max(1 - shared, 0)) ** 2
        return held, variance / shared**2 / self._design.freedom


def _unit(rows: Floats) -> Floats:
    return unit_residuals(rows, np.zeros((0, rows.shape[-1])))[0]
