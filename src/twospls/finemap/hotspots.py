"""Loci with more targets than chance gives. One whose targets point to two causes is two hotspots."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans, Floats
from twospls.finemap.activity import Activity
from twospls.finemap.chance import LEAST_THRESHOLD, Chance, Test
from twospls.finemap.design import Design
from twospls.finemap.hotspot_genes import HotspotModel, Weighed
from twospls.finemap.search import into_loci

_TWO_CAUSES = 1 / 3  # their prior odds. At even odds, a locus whose genes cannot be told apart would be split by chance
_ROUNDS = 10


class Hotspot(NamedTuple):
    members: pd.DataFrame  # its signals
    lead: int
    test: Test
    weighed: Weighed
    two_causes: float = 0.0  # the probability of that. It is 0 if the targets do not make two hotspots


def find(model: HotspotModel, signals: pd.DataFrame, seed: int) -> list[Hotspot]:
    """The hotspots among these signals, largest first."""
    chance = Chance.beside_cis(model.design, seed)
    finder = Finder(model, lambda lead, members: chance.test(chance.strong(lead, members["target"].unique())))
    return finder.among(loci_of(model.design, signals.reset_index()))


class Finder:
    def __init__(self, model: HotspotModel, test: Callable[[int, pd.DataFrame], Test | None]) -> None:
        """`test` says whether some signals at a marker are more than chance gives."""
        self._model, self._design, self._terms, self._test = model, model.design, model.terms, test

    def among(self, loci: Iterable[pd.DataFrame]) -> list[Hotspot]:
        whole = filter(None, map(self.hotspot, loci))
        return sorted((part for each in whole for part in self.by_cause(each)), key=lambda each: -len(each.members))

    def hotspot(self, members: pd.DataFrame) -> Hotspot | None:
        if len(members) <= LEAST_THRESHOLD:
            return None
        lead = Activity(self._design, self._terms, members, int(np.bincount(members["marker"]).argmax())).best_marker()
        test = self._test(lead, members)
        return test and Hotspot(members, lead, test, self._model.weigh(members, lead))

    def by_cause(self, whole: Hotspot) -> list[Hotspot]:
        members = whole.members
        side = _two_groups(self._terms.residuals(members), self._design.markers[whole.lead])
        if not (first := self.hotspot(members[side])) or not (second := self.hotspot(members[~side])):
            return [whole]
        one = self._model.agreement(whole.weighed, first.weighed, second.weighed)
        if one < _TWO_CAUSES:
            return self.by_cause(first) + self.by_cause(second)
        return [whole._replace(two_causes=_TWO_CAUSES / (one + _TWO_CAUSES))]


def loci_of(design: Design, signals: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Take the marker with the most signals, and with it all signals at its locus, again and again."""
    counts = signals["marker"].value_counts(sort=False).sort_index().sort_values(ascending=False, kind="stable")
    locus = pd.Series(into_loci(design, counts.index.to_numpy()), counts.index)
    return (members for _, members in signals.groupby(signals["marker"].map(locus)))


def _two_groups(targets: Floats, marker: Floats) -> Booleans:
    """Each follows its own group's sum best. They start on the two sides of the direction in which they differ most."""
    targets = targets * np.where(targets @ marker < 0, -1, 1)[:, None]
    total = targets.sum(axis=0)
    apart = targets - np.outer(targets @ total, total) / (total @ total)
    direction = apart[np.einsum("ij,ij->i", apart, apart).argmax()]
    for _ in range(2 * _ROUNDS):
        direction = apart @ direction @ apart
        direction /= max(np.linalg.norm(direction), 1e-300)
    side = apart @ direction > 0
    for _ in range(_ROUNDS):
        sums = np.array([targets[side].sum(axis=0), targets[~side].sum(axis=0)])
        own, products = np.column_stack([side, ~side]), targets @ sums.T  # a target must not gain by being a part
        fit = (products - own) / np.sqrt(np.maximum((sums**2).sum(axis=1) - own * (2 * products - 1), 1e-12))
        side = fit[:, 0] > fit[:, 1]
    return np.asarray(side)
