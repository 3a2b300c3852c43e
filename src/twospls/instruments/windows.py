"""Which markers lie at which gene."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers, Names, names
from twospls.base.errors import InputError, first_names
from twospls.read.chromosomes import Spelling, common_names, spell_alike, survey

# No chromosome is as short as this in base pairs, and hardly one is longer in centimorgans or megabases.
_MAP_UNITS = 1000
_MOST_GENES = 0.9


class Windows(NamedTuple):
    """Placed markers in genome order, and each placed gene's run of them."""

    markers: Names
    genes: Names
    first: Integers
    stop: Integers
    nearest: Integers  # to the gene's middle, at any distance; -1 if its chromosome has no marker
    distance: Floats  # from the gene's ends to the closest marker; infinite if there is none
    chrom: Names  # by marker, in the common spelling

    @classmethod
    def without_genes(cls, markers: pd.DataFrame) -> "Windows":
        markers, none = _in_order(markers, common_names(markers["chrom"])), np.zeros(0, np.int64)
        return cls(names(markers["marker"]), names([]), none, none, none, np.zeros(0), names(markers["chrom"]))

    def covered(self) -> list[str]:
        """The markers in at least one window."""
        depth = np.zeros(len(self.markers) + 1, dtype=np.int64)
        np.add.at(depth, self.first, 1)
        np.add.at(depth, self.stop, -1)
        return list(self.markers[np.cumsum(depth)[:-1] > 0].tolist())

    def nearest_markers(self) -> dict[str, str]:
        found = self.nearest >= 0
        return dict(zip(self.genes[found].tolist(), self.markers[self.nearest[found]].tolist(), strict=True))

    def advice(self) -> str:
        """If most genes have no marker in their window, suggest a round size that would reach most of them."""
        distance = self.distance[np.isfinite(self.distance)]
        if np.count_nonzero(self.stop > self.first) >= len(distance) / 2:
            return ""
        needed = np.quantile(distance, _MOST_GENES, method="higher")
        power = 10 ** math.floor(math.log10(needed))
        window = next(step * power for step in (1, 2, 5, 10) if step * power >= needed)
        reached = np.sum(distance <= window)
        return f"With `cis: {{window: {window}}}`, {reached:,} of {len(self.genes):,} genes would have a marker."


def find_windows(
    genes: pd.DataFrame, markers: pd.DataFrame, window: int, sources: Sequence[str], spelling: Spelling | None = None
) -> Windows:
    """The markers from `window` before each gene to `window` after it, both ends included.

    Give the `spelling` of the whole files if these are parts of them: more chromosomes leave less doubt.
    """
    spelling = spelling or spell_alike(
        survey(genes["chrom"], genes["end"]), survey(markers["chrom"], markers["position"])
    )
    if {spelling.genes[name] for name in set(genes["chrom"])}.isdisjoint(map(spelling.markers.get, markers["chrom"])):
        raise InputError(
            f"{sources[0]} and {sources[1]} share no chromosome. "
            f"The first has {first_names(genes['chrom'].unique())}; "
            f"the second has {first_names(markers['chrom'].unique())}.",
            "Name the chromosomes alike in both files, or say which is which under `chromosome_names`.",
        )
    if (last := markers["position"].max()) <= _MAP_UNITS and genes["start"].median() > 100 * max(last, _MAP_UNITS / 10):
        raise InputError(
            f"No gene has an instrument: the markers in {sources[1]} end at position {last:,}, and the genes reach "
            f"{genes['end'].max():,}. The map seems to be in centimorgans (cM) or megabases, not in base pairs.",
            "For megabases, set `marker_unit: Mb`. A map in centimorgans cannot be used: give physical positions.",
        )
    markers, of_genes = _in_order(markers, spelling.markers), genes["chrom"].map(spelling.genes).to_numpy()
    first, stop, nearest = np.full((3, len(genes)), [[0], [0], [-1]])
    distance = np.full(len(genes), np.inf)
    for chrom, group in markers.groupby("chrom"):
        here, position, offset = of_genes == chrom, group["position"].to_numpy(), group.index[0]
        start, end = genes["start"].to_numpy()[here], genes["end"].to_numpy()[here]
        first[here] = offset + np.searchsorted(position, start - window, "left")
        stop[here] = offset + np.searchsorted(position, end + window, "right")
        nearest[here] = offset + (closest := np.searchsorted(position[:-1] + position[1:], start + end))
        distance[here] = np.maximum(np.maximum(start - position[closest], position[closest] - end), 0)
    return Windows(
        names(markers["marker"]), names(genes["gene"]), first, stop, nearest, distance, names(markers["chrom"])
    )


def _in_order(markers: pd.DataFrame, spelling: dict[str, str]) -> pd.DataFrame:
    spelled = markers.assign(chrom=markers["chrom"].map(spelling))
    return spelled.sort_values(["chrom", "position", "marker"], ignore_index=True)
