"""Loci with many targets and no measured cause."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans, Floats, Integers
from twospls.base.errors import InputError
from twospls.simulate.genome import Genome
from twospls.simulate.networks import Count, Range, draw_count, draw_effects
from twospls.simulate.variants import choose


class Hotspot(NamedTuple):
    marker: int
    noisy: bool  # whether an unmeasured activity, with an error of its own, lies between the locus and the targets
    targets: Integers  # the bystanders first
    effects: Floats
    bystanders: int

    def add_to(self, drive: Floats, genotypes: Floats, size: float, noise: float, random: np.random.Generator) -> None:
        activity = size * genotypes[:, self.marker] + self.noisy * random.normal(0, noise, len(genotypes))
        drive[:, self.targets] += np.outer(activity, self.effects)

    def loci(self, size: float) -> pd.DataFrame:
        """Its rows of `Simulation.loci`, with numbers for names."""
        kind = "activity" if self.noisy else "direct"
        mechanism = np.where(np.arange(len(self.targets)) < self.bystanders, "bystander", kind)
        rows = {"marker": self.marker, "target": self.targets, "cause": -1}
        return pd.DataFrame(rows | {"mechanism": mechanism, "effect": size * self.effects})


def draw_hotspots(
    genome: Genome,
    noisy: list[bool],
    targets: Count,
    bystanders: int,
    effects: Range,
    regulates: Booleans,
    responds: Booleans,
    random: np.random.Generator,
) -> list[Hotspot]:
    """One for each entry of `noisy`, at a marker of a gene that regulates nothing.

    The bystanders of a noisy one are that gene and the nearest others like it, with the largest of the `effects`.
    """
    idle, (genes, markers) = ~regulates & responds, genome.position.shape
    if idle.sum() < len(noisy):
        raise InputError(
            f"{len(noisy):,} hotspots need as many genes that regulate nothing, and the network has {idle.sum():,}.",
            "Ask for fewer hotspots, more `genes` or a lower `degree`.",
        )
    hotspots = []
    for is_noisy, gene in zip(noisy, random.permutation(np.flatnonzero(idle)), strict=False):
        near = np.flatnonzero(idle & (genome.chrom == genome.chrom[gene]))
        near = near[np.argsort(np.abs(near - gene), kind="stable")][: bystanders * is_noisy]
        others = responds & ~np.isin(np.arange(genes), [gene, *near])
        chosen = np.r_[near, np.flatnonzero(choose(others, draw_count(targets, random), random))]
        sizes = draw_effects(len(chosen), effects, random)
        sizes[: len(near)] = np.sign(sizes[: len(near)]) * effects[1]
        hotspots.append(Hotspot(int(gene * markers + random.integers(markers)), is_noisy, chosen, sizes, len(near)))
    return hotspots
