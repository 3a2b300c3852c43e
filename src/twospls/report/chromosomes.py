"""Genes, signals and hotspots on one set of chromosomes."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Integers, Names
from twospls.finemap.atlas import Atlas


class Chromosomes(NamedTuple):
    lengths: pd.Series  # by chromosome, in their order. One with no measured gene and no signal has length 0
    genes: pd.DataFrame  # by gene of the positions' file, measured or not: `chrom`, `start` and `end`
    signals: pd.DataFrame  # their table with the `position` of each one's marker, as is the next
    hotspots: pd.DataFrame

    @classmethod
    def of(
        cls, genes: pd.DataFrame, measured: Names, atlas: Atlas | None, tables: Mapping[str, pd.DataFrame]
    ) -> "Chromosomes":
        """`genes` are in the order of the genome, and `tables` go by their files' names."""
        positions = pd.Series(dtype=float)
        if atlas is not None:  # the result tables spell a chromosome as the markers do, so the genes follow
            spelled = dict(zip(atlas.chromosome.tolist(), atlas.chrom.tolist(), strict=True))
            on = pd.Series(atlas.gene_chromosome, atlas.genes)
            on = on[(on >= 0) & on.index.isin(genes.index)].map(spelled)
            renamed = dict(zip(genes["chrom"][on.index], on, strict=True))
            genes = genes.assign(chrom=[renamed.get(name, name) for name in genes["chrom"]])
            positions = pd.Series(atlas.position, atlas.markers)[atlas.chromosome >= 0]
        signals, hotspots = (
            table.assign(position=table["marker"].map(positions).astype(float))
            for table in (tables["signals"], tables["hotspots"])
        )
        reached = [genes[genes.index.isin(measured)], signals, hotspots]
        ends = pd.concat([table[["chrom", "end"]].dropna().astype({"end": float}) for table in reached])
        order = dict.fromkeys([*genes["chrom"], *ends["chrom"]])
        return cls(ends.groupby("chrom")["end"].max().reindex(list(order), fill_value=0), genes, signals, hotspots)

    @property
    def points(self) -> pd.DataFrame:
        """The signals whose marker and target both have a position."""
        return self.signals[self.signals["position"].notna() & self.signals["target"].isin(self.genes.index)]

    def numbers(self, chrom: Iterable[str]) -> Integers:
        """As the page counts chromosomes: from 1, with 0 for what has no position."""
        return np.asarray(self.lengths.index.get_indexer(pd.Index(list(chrom), dtype=object)) + 1)

    def along(self, chrom: pd.Series, position: pd.Series) -> pd.Series:
        """With the chromosomes laid end to end."""
        return position + chrom.map(self.lengths.cumsum() - self.lengths).astype(float)
