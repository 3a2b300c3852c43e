"""Several targets of one locus, added up as one trait. The targets themselves then serve as decoys.

Decoys are the genes against which a candidate's co-expression with the trait is ranked.
"""

import numpy as np
from scipy import special

from twospls.base.arrays import Floats, Integers
from twospls.finemap.design import NO_GENE, Design
from twospls.finemap.evidence import SPARE_DECOYS, Model, weigh
from twospls.finemap.residuals import Residuals, unit
from twospls.finemap.search import linked

_STEEPNESS = 0.5  # how much faster a gene's evidence falls with its rank among the decoys, per doubling of the targets
_STANDARD_ERRORS = 1.5  # by which the shared noise is taken to be smaller than it looks
# A cause holds more than this share of the shared noise, or else this many times as much as the best other genes.
_HOLDS, _STANDS_OUT = 0.55, 2.0
_AS_MUCH = 0.8  # of a gene's share of the noise, from which another gene is its equal
# Such genes at the locus for each one that chance would put there, since neighbours are often regulated together.
_LOCAL_ENRICHMENT = 25
_AT_LOCUS = 0.7  # |r|
_SUREST = 0.95


class SummedTargets:
    def __init__(self, design: Design, residuals: Residuals, signals: Integers, shares: Floats, marker: int) -> None:
        """`shares` are the signals' probabilities of belonging here."""
        self._design, self.marker, self.size = design, marker, float(shares.sum())
        lead, targets = design.markers[marker].astype(float), residuals.best.target[signals]
        parts = unit(residuals.of(signals))
        parts *= (shares * (parts @ lead))[:, None]
        self._at_lead, self._products = np.array([lead, unit(parts.sum(axis=0))], np.float32) @ design.rows.T
        # What is left once the marker is taken out: the noise of the cause, which all share, and each one's own.
        loading = parts @ lead
        parts -= np.outer(loading, lead)
        rest, own = parts.sum(axis=0), np.einsum("ij,ij", parts, parts)
        shared = (rest @ rest - own) / max(1 - loading @ loading / max(loading.sum() ** 2, 1e-24), 1e-3)
        self._shared = (shared - _STANDARD_ERRORS * np.sqrt(2 / design.freedom) * own) / max(rest @ rest, 1e-24)
        # A target must not gain by being a part of the sum.
        on_marker, rows = self._products[marker], len(design.markers) + targets
        without = np.einsum("ij,ij->i", unit(rest - parts), design.rows[rows])
        self._products[rows] = on_marker * self._at_lead[rows] + np.sqrt(max(1 - on_marker**2, 0)) * without

    def explanations(self) -> Floats:
        """As `weigh` gives them. A sum is stronger than any one effect, so its size favours no kind."""
        design, marker = self._design, self.marker
        size = 1.5 * max(abs(float(self._products[marker])), 0.25)
        model = Model(size, 1.5, size, 0.0, 1 + _STEEPNESS * float(np.log2(max(self.size / 2, 1))))
        return weigh(
            self._products,
            self._at_lead[None],
            self._products[[marker]],
            0,
            linked(design, marker, self._at_lead[: len(design.markers)]),
            NO_GENE,
            design.freedom,
            design.candidates,
            model,
            0.0,
            np.full(4, -np.inf),
        )

    def bystanding(self) -> tuple[Floats, Floats]:
        """By gene: whether it follows the locus as a target does, and the chance that it is one if it seems the cause.

        Such a gene holds little of the noise that the targets share, and hardly more of it than other genes do. Or
        so many genes hold as much that one of them would often lie at the locus.
        """
        design, markers = self._design, len(self._design.markers)
        if self._shared <= 0 or len(design.genes) < 3:
            return np.zeros(len(design.genes)), np.zeros(len(design.genes))
        on_marker = np.clip(self._products[self.marker], -0.999, 0.999)
        cis = np.clip(self._at_lead[markers:].astype(float), -0.999, 0.999)
        tracks = (self._products[markers:] - cis * on_marker) / np.sqrt((1 - cis**2) * (1 - on_marker**2))
        as_target = np.abs(tracks) * on_marker / np.sqrt(1 - on_marker**2)
        following = special.ndtr(
            (cis * np.sign(tracks) / np.sqrt(1 - cis**2) - as_target / 2) * np.sqrt(design.freedom)
        )

        held, ranked = tracks**2, np.sort(tracks**2)
        best_others = np.where(held < ranked[-1], ranked[-2:].mean(), ranked[-3:-1].mean())
        poor = special.expit((_HOLDS - held / self._shared) / 0.04)
        poor *= special.expit((_STANDS_OUT - held / np.maximum(best_others, 1e-12)) / 0.1)

        equals = np.maximum(len(held) - 1 - ranked.searchsorted(_AS_MUCH * held), 0)
        genes_here = design.candidates.variant[np.abs(self._at_lead[design.candidates.marker]) > _AT_LOCUS].sum()
        odds = _LOCAL_ENRICHMENT * equals * genes_here / (len(held) + SPARE_DECOYS)
        return following, following * np.minimum(np.maximum(poor, odds / (1 + odds)), _SUREST)
