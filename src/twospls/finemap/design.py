"""Whitened rows, and all that could act on a target."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.finemap.links import Links
from twospls.finemap.model import Causes
from twospls.finemap.prepare import Prepared

_SAME_LOCUS, _CHANCE_SCORE, _TIGHTEST = 0.6, 4, 0.8
_LEAST_CIS = 0.05  # a gene's level acts from its likeliest marker, if it has this chance of a cis-eQTL


@dataclass(frozen=True)
class Design(Prepared):
    links: Links
    causes: Causes
    nearness: Floats  # by link of `causes`: the prior that the marker is the gene's cis-eQTL

    @classmethod
    def of(cls, data: Prepared) -> "Design":
        links, decoy = Links.between(data.neighbours, data.markers, data.genes), data.original
        any_cis = links.any_cis()
        level = any_cis * (links.ranks() == 0) * (any_cis >= _LEAST_CIS)
        kept = ((level > 0) | (data.neighbours.variant > 0)) & decoy[links.gene]
        used, variant = links.take(kept), data.neighbours.variant[kept]
        causes = Causes(
            used.gene, used.marker, level, variant / variant.sum(), used.correlation, 1 - any_cis[kept], level, decoy
        )
        causes = with_levels(causes, level[kept] / max(level[kept].sum(), 1), len(data.markers))
        return cls(
            data.rows,
            data.length,
            data.typed,
            data.chromosome,
            data.neighbours,
            data.counted_as,
            data.turn,
            links,
            causes,
            used.prior,
        )

    @property
    def freedom(self) -> int:
        return int(self.rows.shape[1])

    @property
    def linkage(self) -> float:
        """Markers of one chromosome are the same locus from this |r| on. It stays above what chance gives."""
        return min(max(_CHANCE_SCORE / math.sqrt(self.freedom), _SAME_LOCUS), _TIGHTEST)

    @cached_property
    def cis_strength(self) -> Floats:
        """By gene: the variance of its cis effect over that of its rest, relative to the mean. A deletion's is huge."""
        links = self.links
        explained = np.bincount(links.gene, links.cis * links.correlation**2, len(self.genes))
        odds = explained / np.maximum(1 - explained, 1 / self.freedom)
        return np.asarray(odds * len(np.unique(links.gene)) / max(odds.sum(), 1e-9))

    def same_locus(self, first: Integers | int, second: Integers | slice, products: Floats) -> Booleans:
        return np.asarray((np.abs(products) >= self.linkage) & (self.chromosome[first] == self.chromosome[second]))

    def genes_at(self, marker: int) -> Integers:
        """The candidates at its locus."""
        links = np.flatnonzero(self.chromosome[self.causes.marker] == self.chromosome[marker])
        others = self.causes.marker[links]
        return np.unique(
            self.causes.gene[links[self.same_locus(marker, others, self.rows[others] @ self.rows[marker])]]
        )


def with_levels(causes: Causes, level: Floats, markers: int) -> Causes:
    """A gene's own marker must be as likely to act bare as through the gene, or a strong cis-eQTL wins by its prior."""
    return causes._replace(level=level, bare=(1 / markers + np.bincount(causes.marker, level, markers)) / 2)
