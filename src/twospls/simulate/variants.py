"""What each gene's variants do: change its level, change its product, abolish it, or nothing."""

from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from twospls.base.arrays import Booleans, Floats


class Variants(NamedTuple):
    """Effects per unit of genotype, as genes x markers."""

    level: Floats
    coding: Floats  # on the product's activity, in units of expression
    null: Booleans  # by gene

    def activity(self, genotypes: Floats) -> Floats:
        """Samples x genes: the change in each gene's activity that its expression does not show."""
        return np.asarray(np.einsum("sgm,gm->sg", genotypes.reshape(-1, *self.coding.shape), self.coding))

    def cis_markers(self, markers: dict[str, list[str]]) -> dict[str, list[str]]:
        """Those of each gene's markers that change its level."""
        pairs = zip(markers.items(), self.level, strict=True)
        return {gene: list(compress(own, effects)) for (gene, own), effects in pairs if effects.any()}

    def loci(self, gamma: sparse.csc_array) -> pd.DataFrame:
        """The rows of `Simulation.loci` that pass through a gene, with numbers for names."""
        marker = np.flatnonzero(sizes := (self.level + self.coding).ravel())
        cause = marker // self.level.shape[1]
        mechanism = np.select([self.null[cause], self.coding.ravel()[marker] != 0], ["null_allele", "variant"], "level")
        edges = gamma.tocoo()
        loci = pd.DataFrame({"marker": marker, "cause": cause, "mechanism": mechanism}).merge(
            pd.DataFrame({"cause": edges.row, "target": edges.col, "effect": edges.data})
        )
        return loci.assign(effect=loci["effect"] * sizes[loci["marker"]])


def choose(candidates: Booleans, count: float, random: np.random.Generator) -> Booleans:
    """`count` of the candidates, or all if they are fewer."""
    chosen = np.zeros(len(candidates), bool)
    chosen[random.permutation(np.flatnonzero(candidates))[: round(count)]] = True
    return chosen
