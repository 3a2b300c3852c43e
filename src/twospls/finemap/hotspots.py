"""Loci with more targets than chance gives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from twospls.base.arrays import Floats, Integers
from twospls.finemap.activity import Activity
from twospls.finemap.chance import LEAST_THRESHOLD, Scan
from twospls.finemap.design import Design
from twospls.finemap.explanations import BARE, Priors
from twospls.finemap.model import KIND, MARKER, ODDS
from twospls.finemap.position import by_position
from twospls.finemap.search import into_loci
from twospls.finemap.signals import CREDIBLE
from twospls.finemap.terms import Terms

# A few miscalled or outlying samples can move a peak to any marker that differs from it in no more samples than this.
_DOUBTFUL_SAMPLES, _LOOSEST = 10, 0.75


class Hotspot(NamedTuple):
    signals: Integers
    peak: int  # these three are real markers
    first: int
    last: int
    strong_targets: int  # those that are associated with the peak's marker in a single-marker test
    threshold: int  # the most that a permutation gave
    p_cutoff: float  # at which both were counted
    by_position: pd.Series  # by gene: its chance of holding the cause, if no gene's expression shows that


def find(design: Design, terms: Terms, signals: pd.DataFrame, seed: int) -> list[Hotspot]:
    """The hotspots among these signals, largest first."""
    scan, thresholds, found = Scan(design), None, []
    for members, marker in _loci_with_many_signals(design, signals):
        place = _place(design, Activity(design, terms, members.reset_index(), marker), marker)
        strong = scan.strong(int(place.argmax()), members["target"].unique())
        if strong.max() > LEAST_THRESHOLD:
            thresholds = scan.thresholds(seed) if thresholds is None else thresholds
            level = np.argmax(strong / thresholds)
            if strong[level] > thresholds[level]:
                test = int(strong[level]), int(thresholds[level]), float(scan.p_values[level])
                found.append(
                    Hotspot(members.index.to_numpy(), *_interval(design, place), *test, by_position(design, place))
                )
    return sorted(found, key=lambda each: -len(each.signals))


def _loci_with_many_signals(design: Design, signals: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, int]]:
    """Take the marker with the most signals, and with it all signals at its locus, again and again."""
    counts = signals["marker"].value_counts(sort=False).sort_index().sort_values(ascending=False, kind="stable")
    locus = pd.Series(into_loci(design, counts.index.to_numpy()), counts.index)
    for _, members in signals.groupby(signals["marker"].map(locus)):
        if len(members) > LEAST_THRESHOLD:
            yield members, int(np.bincount(members["marker"]).argmax())


def _place(design: Design, activity: Activity, marker: int) -> Floats:
    """By marker: the probability that it is the best for the activity, if all are as likely at first."""
    found = activity.explanations(design.causes._replace(bare=np.ones(len(design.markers))), Priors.flat().rates)
    found = found[found[:, KIND] == BARE]
    markers, odds = (found[:, MARKER].astype(int), found[:, ODDS]) if len(found) else ([marker], [0])
    return np.asarray(np.bincount(markers, special.softmax(odds), len(design.markers)), float)


def _interval(design: Design, place: Floats) -> tuple[int, int, int]:
    """The peak, and the first and the last marker that could hold the cause."""
    order = np.argsort(-place, kind="stable")
    credible, peak = order[np.cumsum(place[order]) - place[order] < CREDIBLE], design.typed[order[0]]
    close = np.abs(design.markers @ design.markers[peak]) >= max(1 - 2 * _DOUBTFUL_SAMPLES / design.freedom, _LOOSEST)
    inside = design.typed[np.r_[credible, np.flatnonzero(close & (design.chromosome == design.chromosome[peak]))]]
    return int(peak), int(inside.min()), int(inside.max())
