"""Hold the pairs of an eQTL scan to the rules of cis mapping."""

import tempfile
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Matrix
from twospls.estimator.sample import Sample
from twospls.instruments.association import p_values
from twospls.instruments.cis import DECIMALS, Settings, assign_markers
from twospls.instruments.disk_rows import DiskRows

_PAIRS_AT_ONCE = 4096
_MOST_MARKERS, _MOST_MARKERS_PER_SAMPLE = 10, 0.1


def needs_pruning(pairs: list[tuple[str, str]], samples: int) -> bool:
    """Whether two genes share a marker, or one has too many markers for the number of samples."""
    most = max(Counter(gene for gene, _ in pairs).values())
    is_shared = len({marker for _, marker in pairs}) < len(pairs)
    return is_shared or most > max(_MOST_MARKERS, _MOST_MARKERS_PER_SAMPLE * samples)


def prune(
    pairs: pd.DataFrame, expression: Matrix, genotypes: Iterable[Matrix], sample: Sample, settings: Settings
) -> pd.Series:
    """By row of `pairs` (gene, marker, and the scan's p_value): why it goes, or "" if it stays.

    The scan's own p-value decides what is significant, as it may come from a larger study. The strength in these
    data decides among the rest.
    """
    gene, genes = pd.factorize(pairs["gene"], sort=True)
    marker, markers = pd.factorize(pairs["marker"], sort=True)
    responses, _ = sample.standardise(expression.take(genes, expression.columns).values)
    with tempfile.TemporaryFile() as file:
        directions = DiskRows(file, len(expression.columns))
        strength = _strengths(responses, gene, marker, markers, genotypes, sample, directions)
        is_crowded = np.bincount(gene)[gene] > settings.max_instruments
        own = np.where(is_crowded, p_values(strength, sample.freedom), 0)
        is_chance = np.where(pairs["p_value"].isna(), own, pairs["p_value"]) >= settings.p_value
        order = np.lexsort([marker, gene, -strength])
        ranked = np.column_stack([gene, marker])[order[~is_chance[order]]]
        chosen = assign_markers(ranked.tolist(), directions, settings)
    owner = np.full(len(markers), -1)
    for index, own_markers in chosen.items():
        owner[own_markers] = index
    is_full = np.bincount(owner[owner >= 0], minlength=len(genes))[gene] == settings.max_instruments
    reasons = {
        "": owner[marker] == gene,
        f"p of {settings.p_value:g} or more": is_chance,
        "the marker went to another gene": owner[marker] >= 0,
        f"the gene has {settings.max_instruments} stronger markers, or a linked one": is_full,
    }
    linked = f"|r| of {settings.max_correlation:g} or more with a stronger marker"
    return pd.Series(np.select(list(reasons.values()), list(reasons), linked), pairs.index, dtype=object)


def _strengths(
    responses: Floats,
    gene: np.ndarray,
    marker: np.ndarray,
    markers: pd.Index,
    genotypes: Iterable[Matrix],
    sample: Sample,
    directions: DiskRows,
) -> Floats:
    """Each pair's |r|. The markers are left in `directions`."""
    strength = np.zeros(len(gene))
    for block in genotypes:
        standardised, row_of = sample.standardise(block.values)[0], np.full(len(markers), -1)
        row_of[numbers := markers.get_indexer(pd.Index(block.rows))] = np.arange(len(block.rows))
        for number, direction in zip(numbers.tolist(), standardised, strict=True):
            directions.add(number, direction)
        here = np.flatnonzero(row_of[marker] >= 0)
        for part in np.array_split(here, len(here) // _PAIRS_AT_ONCE + 1):
            strength[part] = np.einsum("ij,ij->i", responses[gene[part]], standardised[row_of[marker[part]]])
    return np.abs(strength).round(DECIMALS)
