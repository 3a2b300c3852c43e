"""Credit a gene that is alone at its locus, where its expression does not explain a target.

A deletion or a coding variant may leave no sign in its gene's expression, and measurement error can hide one.
"""

import numpy as np
import pandas as pd

from twospls.finemap.design import Design
from twospls.finemap.explanations import BARE, LEAST_PROBABILITY, LEVEL, NO_GENE, VARIANT

# The variant is then the gene's. Whether it acts on a target directly, a position cannot show, so the odds are even.
_DIRECT = 0.5


def with_lone_genes(design: Design, posterior: pd.DataFrame) -> pd.DataFrame:
    bare = posterior[(posterior["kind"] == BARE) & (posterior["probability"] > LEAST_PROBABILITY)]
    gene = bare["marker"].map({marker: _lone_gene(design, marker) for marker in bare["marker"].unique()}).astype(int)
    named = bare.assign(gene=gene)[(gene != NO_GENE) & (gene != design.counted_as[bare["target"]])]
    kind = np.where(named["gene"].isin(design.links.likely().gene), LEVEL, VARIANT)
    left = posterior.assign(probability=posterior["probability"] * (1 - _DIRECT * posterior.index.isin(named.index)))
    return pd.concat([left, named.assign(kind=kind, probability=_DIRECT * named["probability"])], ignore_index=True)


def _lone_gene(design: Design, marker: int) -> int:
    genes = design.genes_at(marker)
    return int(genes[0]) if len(genes) == 1 else NO_GENE
