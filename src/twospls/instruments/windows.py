"""Which markers lie at which gene."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.arrays import Integers, Names
from twospls.errors import InputError, few
from twospls.instruments.chromosomes import spell_alike


class Windows(NamedTuple):
    """Placed markers in genome order, and each placed gene's run of them."""

    markers: Names
    genes: Names
    first: Integers
    stop: Integers
    nearest: Integers  # to the gene's middle, at any distance; -1 if its chromosome has no marker

    def covered(self) -> list[str]:
        """The markers in at least one window."""
        depth = np.zeros(len(self.markers) + 1, dtype=np.int64)
        np.add.at(depth, self.first, 1)
        np.add.at(depth, self.stop, -1)
        return list(self.markers[np.cumsum(depth)[:-1] > 0].tolist())

    def nearest_markers(self) -> dict[str, str]:
        found = self.nearest >= 0
        return dict(zip(self.genes[found].tolist(), self.markers[self.nearest[found]].tolist(), strict=True))


def find_windows(genes: pd.DataFrame, markers: pd.DataFrame, window: int, sources: Sequence[str]) -> Windows:
    """The markers from `window` before each gene to `window` after it, both ends included."""
    spelled = spell_alike(genes["chrom"], markers["chrom"])
    if set(spelled[0]).isdisjoint(spelled[1]):
        raise InputError(
            f"{sources[0]} and {sources[1]} share no chromosome. "
            f"The first has {few(genes['chrom'].unique())}; the second has {few(markers['chrom'].unique())}.",
            "Name the chromosomes alike in both files.",
        )
    markers = markers.assign(chrom=spelled[1]).sort_values(["chrom", "position", "marker"], ignore_index=True)
    first, stop, nearest = np.full((3, len(genes)), [[0], [0], [-1]])
    for chrom, group in markers.groupby("chrom"):
        here, position, offset = (spelled[0] == chrom).to_numpy(), group["position"].to_numpy(), group.index[0]
        start, end = genes["start"][here], genes["end"][here]
        first[here] = offset + np.searchsorted(position, start - window, "left")
        stop[here] = offset + np.searchsorted(position, end + window, "right")
        nearest[here] = offset + np.searchsorted(position[:-1] + position[1:], start + end)
    return Windows(markers["marker"].to_numpy(object), genes["gene"].to_numpy(object), first, stop, nearest)
