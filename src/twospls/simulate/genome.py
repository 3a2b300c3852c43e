"""Where simulated genes and markers lie. Each gene's markers stand side by side, and genes are in genome order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Integers

BP_PER_MORGAN = 100_000_000
HUMAN_GENE_SPACING = 100_000
_HUMAN_GENE_LENGTH = 20_000


class Genome(NamedTuple):
    """In base pairs. All fields but the last go by gene."""

    chrom: Integers
    start: Integers
    end: Integers
    position: Integers  # genes x markers
    marker_chrom: Integers

    def tables(self, genes: Sequence[str], markers: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        return (
            pd.DataFrame({"gene": genes, "chrom": self.chrom, "start": self.start, "end": self.end}),
            pd.DataFrame({"marker": markers, "chrom": self.marker_chrom.ravel(), "position": self.position.ravel()}),
        )


def even_map(genes: int, markers: int, chromosomes: int, morgans: float) -> Genome:
    """The markers of `genotypes.along_chromosomes`. A gene spans those of its markers that share a chromosome."""
    chrom, along = np.divmod(np.arange(genes * markers).reshape(genes, markers) * chromosomes, genes * markers)
    position = 1 + np.rint(along / (genes * markers) * morgans * BP_PER_MORGAN).astype(np.int64)
    middle = chrom[:, markers // 2]
    own = np.where(chrom == middle[:, None], position, position[:, [markers // 2]])
    return Genome(middle + 1, own.min(axis=1), own.max(axis=1), position, chrom + 1)


def human_map(genes: int, markers: int, chromosomes: int, morgans: float | None, random: np.random.Generator) -> Genome:
    """Evenly spaced genes, 100 kb apart unless `morgans` says otherwise, with variants within 50 kb of their middle."""
    chrom = np.arange(genes) * chromosomes // genes
    spacing = HUMAN_GENE_SPACING if morgans is None else morgans * BP_PER_MORGAN * chromosomes / genes
    middle = 1 + (np.arange(genes) - np.searchsorted(chrom, chrom) + 0.5) * spacing
    offsets = np.sort(random.uniform(-0.5, 0.5, (genes, markers))) * min(spacing, HUMAN_GENE_SPACING)
    half = min(spacing, _HUMAN_GENE_LENGTH) / 2
    start, end, position = (bp.astype(np.int64) for bp in (middle - half, middle + half, middle[:, None] + offsets))
    return Genome(chrom + 1, start, end, position, np.repeat(chrom[:, None] + 1, markers, axis=1))
