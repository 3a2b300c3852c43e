"""The negative control, and q-values that allow for it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Integers, among
from twospls.estimator.sample import Stream, generator, unit_residuals
from twospls.finemap.atlas import Atlas
from twospls.finemap.design import Design


class MovedEdges(NamedTuple):
    target: Integers
    probability: Floats

    def passing(self, atlas: Atlas, fdr: float, targets: Collection[str] | None) -> int:
        """By the model's own q-values, which this control is there to check."""
        passed = atlas.genes[self.target[q_values(self.probability) <= fdr]]
        return len(passed) if targets is None else int(among(passed, targets).sum())


def with_genes_moved(design: Design, seed: int, number: int) -> Design:
    """Each place keeps its gene's cis effect, and gets the rest of a random other gene, at the old scale.

    Hotspots, co-expression and instruments all stay. But no gene lies where it acts from, so every edge is false.
    """
    fitted = design.links.fitted(design.markers, design.genes)
    rest, length = unit_residuals(design.genes - fitted, fitted[:0])
    order = generator(seed, Stream.MOVED_GENES, number).permutation(np.flatnonzero(length * design.original))
    rest[order] = rest[np.roll(order, 1)]
    fitted += length[:, None] * rest
    return Design.of(replace(design, rows=np.vstack([design.markers, unit_residuals(fitted, fitted[:0])[0]])))


def q_values(probability: Floats, moved: Sequence[Floats] = ()) -> Floats:
    """The lowest share of false ones in any list that holds this one and all that are more probable.

    A list's share is the higher of two estimates. One is from its own probabilities, where one under a half can rest
    on the priors alone and counts as none. The other is from how many are as probable in the controls.
    """
    falling = np.sort(probability)[::-1]
    false = np.cumsum(1 - falling * (falling >= 0.5))
    if moved:
        false = np.maximum(false, np.searchsorted(np.sort(-np.concatenate(moved)), -falling, "right") / len(moved))
    last = np.searchsorted(-falling, -falling, "right")  # ties stand or fall together
    share = np.minimum.accumulate((false[last - 1] / last)[::-1])[::-1]
    return np.asarray(np.minimum(share, 1)[np.searchsorted(-falling, -probability)])
