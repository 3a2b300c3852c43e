"""Each instrument against its own gene."""

import numpy as np

from twospls.base.arrays import Floats
from twospls.estimator.sample import Sample
from twospls.estimator.system import System

_BLOCK = 1024


def regress(system: System, sample: Sample) -> tuple[Floats, Floats]:
    """By instrument: its partial correlation with its gene, and the gene's slope on it."""
    correlation, slope = np.zeros((2, len(system.owner)))
    for start in range(0, len(system.owner), _BLOCK):
        part = slice(start, start + _BLOCK)
        genes, gene_length = sample.standardise(system.expression[system.owner[part]])
        markers, marker_length = sample.standardise(system.genotypes[part])
        correlation[part] = np.einsum("ij,ij->i", genes, markers)
        slope[part] = correlation[part] * gene_length / np.where(marker_length > 0, marker_length, np.nan)
    return correlation, slope
