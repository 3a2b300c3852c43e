"""Listed pairs whose marker does not lie at its gene."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans, Names
from twospls.base.errors import InputError
from twospls.instruments import coverage
from twospls.read.gene_map import GeneMap

# In a cross, the peak of a cis-eQTL can lie megabases from its gene, so the window of cis mapping would be too strict.
LOCAL = 10_000_000


def in_trans(genes: Names, markers: Names, placed: GeneMap, window: int) -> Booleans:
    """By pair: on another chromosome, or much further from the gene than its nearest marker. Unplaced pairs are not."""
    gene = pd.Index(placed.genes.name, dtype=object).get_indexer(pd.Index(genes, dtype=object))
    marker = pd.Index(placed.markers.name, dtype=object).get_indexer(pd.Index(markers, dtype=object))
    is_trans = np.zeros(len(genes), dtype=bool)
    if not (known := (gene >= 0) & (marker >= 0)).any():
        return is_trans
    ours, theirs = placed.genes.take(gene[known]), placed.markers.take(marker[known])
    try:
        windows = coverage.locate(placed, placed.genes.name.tolist(), placed.markers.name.tolist(), 0)
    except InputError:  # the positions are optional, and fine-mapping says what is wrong with them
        return is_trans
    nearest = pd.Series(windows.distance, windows.genes)[ours.name].to_numpy()
    chrom = pd.Series(ours.chrom).map(placed.spelling.genes), pd.Series(theirs.chrom).map(placed.spelling.markers)
    distance = np.maximum(ours.start - theirs.start, theirs.start - ours.end)
    # A chromosome with only genes and one with only markers may be the same, under two names.
    is_certain = np.isfinite(nearest) | chrom[1].isin(list(placed.spelling.genes.values()))
    is_trans[known] = is_certain & ((chrom[0] != chrom[1]) | (distance > nearest + max(window, LOCAL)))
    return is_trans
