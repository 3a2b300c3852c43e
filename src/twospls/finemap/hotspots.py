"""Loci with more targets than chance gives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from twospls.base.arrays import Floats, Integers
from twospls.finemap.chance import LEAST_THRESHOLD, Scan
from twospls.finemap.design import BARE, Design
from twospls.finemap.evidence import EVIDENCE, KIND, MARKER
from twospls.finemap.residuals import Residuals
from twospls.finemap.signals import CREDIBLE
from twospls.finemap.summed import SummedTargets

_SAME_LOCUS = 0.6  # |r|
# A few miscalled or outlying samples can move a peak to any marker that differs from it in no more samples than this.
_DOUBTFUL_SAMPLES, _LOOSEST = 10, 0.75


class Hotspot(NamedTuple):
    signals: Integers
    peak: int  # these three are markers
    first: int
    last: int
    strong_targets: int  # those that are associated with the peak's marker in a single-marker test
    threshold: int  # the most that a permutation gave
    p_cutoff: float  # at which both were counted


def find(design: Design, residuals: Residuals, signals: pd.DataFrame, seed: int) -> list[Hotspot]:
    """The hotspots among these signals, largest first."""
    scan, thresholds, found = Scan(design), None, []
    for members, marker in _loci_with_many_signals(design, signals):
        numbers = members.index.to_numpy()
        rivals = SummedTargets(design, residuals, numbers, members["probability"].to_numpy(), marker).explanations()
        peak, first, last = _interval(design, rivals[rivals[:, KIND] == BARE], marker)
        strong = scan.strong(peak, members["target"].unique())
        if strong.max() > LEAST_THRESHOLD:
            thresholds = scan.thresholds(seed) if thresholds is None else thresholds
            level = np.argmax(strong / thresholds)
            if strong[level] > thresholds[level]:
                test = int(strong[level]), int(thresholds[level]), float(scan.p_values[level])
                found.append(Hotspot(numbers, peak, first, last, *test))
    return sorted(found, key=lambda each: -len(each.signals))


def _loci_with_many_signals(design: Design, signals: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, int]]:
    """Take the marker with the most signals, and with it all signals at its locus, again and again."""
    for _, left in signals.groupby(design.chromosome[signals["marker"].to_numpy()]):
        while len(left) > LEAST_THRESHOLD:
            markers = left["marker"].to_numpy()
            lead = int(np.bincount(markers).argmax())
            here = (np.abs(design.markers[markers] @ design.markers[lead]) >= _SAME_LOCUS) | (markers == lead)
            if here.sum() > LEAST_THRESHOLD:
                yield left[here], lead
            left = left[~here]


def _interval(design: Design, rivals: Floats, marker: int) -> tuple[int, int, int]:
    """The peak of the targets' sum, and the first and the last marker that could hold the cause."""
    rivals = rivals[np.argsort(-rivals[:, EVIDENCE], kind="stable")]
    share = special.softmax(rivals[:, EVIDENCE]) if len(rivals) else np.zeros(0)
    credible = rivals[np.cumsum(share) - share < CREDIBLE, MARKER].astype(int).tolist() or [marker]
    peak, least = credible[0], max(1 - 2 * _DOUBTFUL_SAMPLES / design.rows.shape[1], _LOOSEST)
    alike = (np.abs(design.markers @ design.markers[peak]) >= least) & (design.chromosome == design.chromosome[peak])
    inside = [*credible, *np.flatnonzero(alike).tolist()]
    return peak, min(inside), max(inside)
