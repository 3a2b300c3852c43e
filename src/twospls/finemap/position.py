"""Name a gene by its position, where no gene's expression explains a locus.

A deletion or a coding variant may leave no sign in its gene's expression, and measurement error can hide one.
"""

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats
from twospls.finemap.design import Design
from twospls.finemap.explanations import BARE, LEAST_PROBABILITY, LEVEL, NO_GENE, VARIANT

SILENT = 0.4  # the share of a bare locus that goes to its genes. It is an assumption, so it stays under a half
_LOST_FUNCTION = 10  # the weight of a gene's cis-eQTL, as its variance over that of the rest, beside its position


def with_lone_genes(design: Design, posterior: pd.DataFrame) -> pd.DataFrame:
    """A gene that is alone at its locus gets that share of each target."""
    bare = posterior[(posterior["kind"] == BARE) & (posterior["probability"] > LEAST_PROBABILITY)]
    gene = bare["marker"].map({marker: _lone_gene(design, marker) for marker in bare["marker"].unique()}).astype(int)
    named = bare.assign(gene=gene)[(gene != NO_GENE) & (gene != design.counted_as[bare["target"]])]
    kind = np.where(named["gene"].isin(design.links.likely().gene), LEVEL, VARIANT)
    left = posterior.assign(probability=posterior["probability"] * (1 - SILENT * posterior.index.isin(named.index)))
    return pd.concat([left, named.assign(kind=kind, probability=SILENT * named["probability"])], ignore_index=True)


def by_position(design: Design, place: Floats) -> pd.Series:
    """How a hotspot's share is split among several genes, if `place` is each marker's probability of being the best.

    They count by their nearness to the peak, and by their cis-eQTL: a very strong one is often a lost function.
    """
    causes = design.causes
    nearness = np.sqrt(place)[causes.marker]  # a hotspot often has more than one variant, so its peak is taken loosely
    cis = causes.correlation**2
    weight = pd.Series(nearness * causes.variant * (1 + _LOST_FUNCTION * cis / np.maximum(1 - cis, 0.05)), causes.gene)
    shares = weight[weight > 0].groupby(level=0).sum() / weight.sum()
    return shares if _lone_gene(design, int(place.argmax())) == NO_GENE else shares[:0]


def _lone_gene(design: Design, marker: int) -> int:
    links = np.flatnonzero(design.chromosome[design.causes.marker] == design.chromosome[marker])
    others = design.causes.marker[links]
    genes = design.causes.gene[links[design.same_locus(marker, others, design.rows[others] @ design.rows[marker])]]
    return int(genes[0]) if len(genes) and genes[0] == genes[-1] else NO_GENE
