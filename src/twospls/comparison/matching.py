"""The genes, markers and individuals that two data sets have in common."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers, Names
from twospls.base.errors import InputError, first_names
from twospls.estimator.sample import FOLDS
from twospls.finemap.atlas import Atlas
from twospls.read.chromosomes import spell_alike, survey
from twospls.read.identifiers import gene_speller, respell, respell_samples

_SAME_CALLS = 0.5  # the |r| from which two sets of calls are one marker in the same individuals
_BY_PLACE = 0.01  # the share of the markers that must meet by place alone. On two assemblies, a few do by chance


class Matched(NamedTuple):
    """Each has a row for each data set, with positions in its atlas. They are in the order of the first."""

    genes: Integers
    markers: Integers
    samples: Integers


def match(labels: Sequence[str], first: Atlas, second: Atlas) -> Matched:
    genes = match_genes(labels, first.genes, second.genes)
    if not (markers := _match_markers(first, second)).size:
        raise InputError(
            f"{labels[0]} and {labels[1]} have no marker in common, by name or by position. The first has "
            f"{first_names(first.markers)}; the second has {first_names(second.markers)}.",
            "Give both the same markers, as by imputing their genotypes to one panel on one assembly.",
        )
    return Matched(genes, markers, match_samples(first.samples, second.samples))


def match_samples(first: Names, second: Names) -> Integers:
    return _pairs(first.tolist(), respell_samples(second.tolist(), first))


def match_genes(labels: Sequence[str], first: Names, second: Names) -> Integers:
    if not (genes := _pairs(first.tolist(), respell(second, gene_speller(first.tolist())))).size:
        raise InputError(
            f"{labels[0]} and {labels[1]} have no gene in common. The first has {first_names(first)}; "
            f"the second has {first_names(second)}.",
            "Name the genes alike in both data sets.",
        )
    return genes


def agreement(first: Floats, second: Floats) -> Floats | None:
    """By marker: the correlation of its calls in the samples that share a name. None if those are other individuals."""
    if first.shape[1] < FOLDS:
        return None
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    correlation = np.einsum("ij,ij->i", first, second) / np.maximum(lengths, 1e-30)
    return correlation if np.median(np.abs(correlation)) > _SAME_CALLS else None


def allele_signs(first: Names, second: Names, correlation: Floats | None) -> Floats:
    """By marker: -1 where the second set counts the other allele, and 0 where nothing tells.

    Shared individuals show that best.
    """
    pairs = zip(first, second, strict=True)
    named = np.array([0.0 if not (a and b) else 1.0 if a.upper() == b.upper() else -1.0 for a, b in pairs])
    return named if correlation is None else np.where(np.abs(correlation) > _SAME_CALLS, np.sign(correlation), named)


def _match_markers(first: Atlas, second: Atlas) -> Integers:
    """By place and name, then by place alone, and then by name, as between two assemblies."""
    spelling = spell_alike(*(survey(each.chrom, each.position) for each in (first, second)))
    ours, theirs = (
        pd.DataFrame({"name": each.markers, "chrom": map(own.get, each.chrom), "position": each.position}).reset_index()
        for each, own in zip((first, second), spelling, strict=True)
    )
    parts = []
    for keys in (["chrom", "position", "name"], ["chrom", "position"], ["name"]):
        unique = (each.dropna(subset=keys).drop_duplicates(keys, keep=False) for each in (ours, theirs))
        pairs = next(unique).merge(next(unique), on=keys)
        if keys == ["name"]:
            pairs = pairs[pairs["chrom_x"].eq(pairs["chrom_y"]) | pairs[["chrom_x", "chrom_y"]].isna().any(axis=1)]
        elif keys == ["chrom", "position"] and len(pairs) < _BY_PLACE * min(len(ours), len(theirs)):
            continue
        parts.append(pairs[["index_x", "index_y"]])
        ours, theirs = ours.drop(pairs["index_x"]), theirs.drop(pairs["index_y"])
    return np.asarray(pd.concat(parts).sort_values("index_x"), np.int64).T


def _pairs(first: list[str], second: list[str]) -> Integers:
    found = pd.Index(second, dtype=object).get_indexer(pd.Index(first, dtype=object))
    return np.array([np.flatnonzero(found >= 0), found[found >= 0]])
