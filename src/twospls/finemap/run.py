"""The steps of fine-mapping. The workflow runs each as a job, and `Model.run` runs them in a row."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from twospls.base.progress import track
from twospls.config.defaults import DEFAULTS
from twospls.finemap import hubs, tables
from twospls.finemap.atlas import Atlas
from twospls.finemap.design import Design
from twospls.finemap.edges import edges_of
from twospls.finemap.explanations import Explanations, Found, Priors
from twospls.finemap.genome import Genome
from twospls.finemap.hotspot_genes import HotspotModel
from twospls.finemap.indirect import without_indirect
from twospls.finemap.lone_genes import with_lone_genes
from twospls.finemap.moved import MovedEdges, with_genes_moved
from twospls.finemap.pilot import learn
from twospls.finemap.prepare import Prepared, prepare
from twospls.finemap.priors import pool
from twospls.finemap.search import in_blocks, search
from twospls.finemap.signals import with_spared
from twospls.finemap.terms import Terms
from twospls.noise.covariance import Noise, whiten_beside_loci
from twospls.storage import npz


class Model(NamedTuple):
    data: Prepared
    noise: Noise
    priors: Priors
    terminal: bool = False  # whether progress is shown there

    @classmethod
    def load(cls, paths: Any) -> "Model":
        """From the files named prepared, covariance and priors."""
        data = npz.load(paths["prepared"], Prepared, mapped=True)
        return cls(data, npz.load(paths["covariance"], Noise), npz.load(paths["priors"], Priors))

    @classmethod
    def of(cls, genome: Genome) -> "Model":
        data = prepare(genome)
        return cls(data, *learn(data), terminal=True)

    def run(
        self,
        atlas: Atlas,
        fdr: float = DEFAULTS["finemap"]["fdr"],
        seed: int = DEFAULTS["seed"],
        permutations: int = DEFAULTS["negative_control"]["permutations"],
        similar: tables.Pairs = (),
        evidence: pd.DataFrame | None = None,
    ) -> tables.Tables:
        moved = [self.control(seed, number) for number in range(1, permutations + 1)]
        return self.conclude(atlas, [self.find(self.blocks())], moved, similar, evidence, fdr, seed)

    def blocks(self) -> list[Sequence[int]]:
        return in_blocks(range(len(self.data.genes)))

    def find(self, blocks: Collection[Sequence[int]]) -> Found:
        whitened = self._search(self.whitened(), blocks, "blocks of targets")
        if not len(self.noise.loci):
            return Found(whitened, Explanations.join([]))
        return Found(whitened, self._search(self.sparing_loci(), blocks, "blocks for hotspots"))

    def control(self, seed: int, number: int) -> MovedEdges:
        design = with_genes_moved(self.whitened(), seed, number)
        edges = edges_of(_posterior(design, self._search(design, self.blocks(), f"blocks of control {number}")))
        return MovedEdges(edges["target"].to_numpy(int), edges["probability"].to_numpy(float))

    def conclude(
        self,
        atlas: Atlas,
        found: Sequence[Found],
        moved: Sequence[MovedEdges],
        similar: tables.Pairs,
        evidence: pd.DataFrame | None,
        fdr: float,
        seed: int,
    ) -> tables.Tables:
        """`found` is for all blocks, in their order."""
        whitened, spared = map(Explanations.join, zip(*found, strict=True))
        posterior = _posterior(design := self.whitened(), whitened)
        edges = tables.edge_table(atlas, design, posterior, moved, similar)
        if len(self.noise.loci):
            design = self.sparing_loci()
            posterior = with_spared(design, posterior, pool(design, spared, design.original.sum())[0])
        return tables.tables(self.hotspot_model(atlas, design, posterior, evidence), posterior, edges, fdr, seed)

    def hotspot_model(
        self, atlas: Atlas, design: Design, posterior: pd.DataFrame, evidence: pd.DataFrame | None
    ) -> HotspotModel:
        """`design` is the one that spares the broad hotspots."""
        known = pd.DataFrame() if evidence is None else evidence
        return HotspotModel(atlas, design, self.priors, Terms(design, posterior), Terms(self.plain(), posterior), known)

    def plain(self) -> Prepared:
        """Allowing for kinship alone, as a usual scan does."""
        return self.data.whitened(self.noise.kinship.whitening)

    def _search(self, design: Design, blocks: Collection[Sequence[int]], unit: str) -> Explanations:
        return search(design, self.priors, track(blocks, unit, self.terminal))

    def whitened(self) -> Design:
        return Design.of(self.data.whitened(self.noise.whitening))

    def sparing_loci(self) -> Design:
        if not len(self.noise.loci):
            return self.whitened()
        return Design.of(replace(self.data, rows=whiten_beside_loci(self.data.rows, self.noise)))


def _posterior(design: Design, found: Explanations) -> pd.DataFrame:
    posterior = hubs.decide(design, *pool(design, found, design.original.sum()))
    return with_lone_genes(design, without_indirect(design, posterior))
