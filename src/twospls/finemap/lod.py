"""The usual one-marker scan, which allows for covariates and kinship alone. It is shown beside the model's answer."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers, Names, among, names, positions
from twospls.finemap.atlas import Atlas
from twospls.finemap.design import Design
from twospls.finemap.explanations import LEAST_PROBABILITY
from twospls.finemap.links import paired_products
from twospls.finemap.prepare import Prepared
from twospls.finemap.scans import STEPS, Loci, Mediators, Scans

# What the report has room for.
_MOST_BINS, _MOST_POINTS, _MOST_LOCI = 800, 2_500_000, 10_000
_LIKELIEST, _SHOWN = 5, 8  # genes at a locus. The others are those with the largest fall in LOD
_BLOCK = 256


def lod(correlation: Floats, freedom: int) -> Floats:
    return np.asarray(-freedom / 2 * np.log10(np.maximum(1 - np.square(correlation, dtype=float), 1e-6)))


def lod_drop(target: Floats, marker: Floats, genes: Floats) -> Floats:
    """By gene: how far the marker's LOD falls once that gene is a covariate. All have unit length."""
    r, a, b = target @ marker, genes @ marker, genes @ target
    partial = (r - a * b) / np.sqrt(np.maximum((1 - a * a) * (1 - b * b), 1e-6))
    return np.asarray(lod(r, len(target)) - lod(partial, len(target)))


def bins(atlas: Atlas, curves: int) -> Integers:
    """The first marker of each. They are equally wide, and markers without a position count by their order."""
    steps, is_new = np.diff(atlas.position, prepend=0), np.diff(atlas.chromosome, prepend=-2) != 0
    along = np.cumsum(np.where(atlas.chromosome < 0, 1, steps * ~is_new))
    count = min(_MOST_BINS, _MOST_POINTS // max(curves, 1))
    starts = np.diff(along * count // (along[-1] + 1), prepend=-1) != 0
    return np.flatnonzero(starts | (is_new & (is_new.sum() <= count)))  # thousands of scaffolds must share bins


def curves(markers: Floats, targets: Floats, starts: Integers) -> Floats:
    """By target and bin: the highest LOD."""
    blocks = np.array_split(targets, len(targets) // _BLOCK + 1)
    highest = [np.maximum.reduceat(np.abs(block @ markers.T), starts, axis=1) for block in blocks]
    return lod(np.concatenate(highest), markers.shape[1])


def as_scans(labels: Names, starts: Integers, lods: Floats, loci: pd.DataFrame, genes: pd.DataFrame) -> Scans:
    """The tables have the columns of `Loci` and of `Mediators`."""
    top = np.maximum(lods.max(axis=1), 1e-6)
    genes = genes.assign(probability=genes["probability"].where(genes["probability"] >= LEAST_PROBABILITY, 0))
    genes = genes.sort_values(["locus", "probability", "lod_drop"], ascending=[True, False, False], kind="stable")
    first = (genes.groupby("locus").cumcount() < _LIKELIEST) & (genes["probability"] > 0)
    shown = genes[
        genes["lod_drop"].mask(first, np.inf).groupby(genes["locus"]).rank("first", ascending=False) <= _SHOWN
    ]
    return Scans(
        labels,
        starts,
        np.rint(STEPS * lods / top[:, None]).astype(np.uint8),
        top,
        Loci._make(loci[name].to_numpy(kind) for name, kind in zip(Loci._fields, "llff", strict=True)),
        Mediators._make(shown[name].to_numpy(kind) for name, kind in zip(Mediators._fields, "lOff", strict=True)),
    )


def scan_targets(
    atlas: Atlas,
    design: Design,
    plain: Prepared,
    signals: pd.DataFrame,
    edges: pd.DataFrame,
    listed: Collection[str] | None,
) -> Scans:
    """`signals` and `edges` are the result tables, of the `listed` targets or of all. `plain` allows for kinship."""
    targets = np.flatnonzero(among(atlas.genes, atlas.genes if listed is None else listed))
    surest, own = signals.nlargest(_MOST_LOCI, "probability"), design.links.clear(design.freedom)
    loci = pd.DataFrame(
        {
            "target": np.r_[positions(atlas.genes, surest["target"]), own.gene],
            "marker": np.r_[positions(atlas.markers, surest["marker"]), design.typed[own.marker]],
            "probability": np.r_[surest["probability"].to_numpy(float), np.full(len(own.gene), np.nan)],
        }
    )
    loci = loci[loci["target"].isin(targets)].head(_MOST_LOCI)  # the signals keep their numbers
    pairs = loci[["target", "marker"]].to_numpy()
    correlation = paired_products(plain.genes, plain.markers, pairs[:, 0], pairs[:, 1])
    loci = loci.assign(curve=targets.searchsorted(loci["target"]), lod=lod(correlation, design.freedom))

    genes_at, index, rows = cache(design.genes_at), pd.Index(atlas.genes), []
    named = defaultdict[int, dict[int, float]](dict)
    listing = edges.dropna(subset="signal")
    regulators = positions(atlas.genes, listing["regulator"])
    for signal, gene, probability in zip(listing["signal"], regulators, listing["probability"], strict=True):
        named[signal][gene] = probability
    for locus, (signal, (target, marker)) in enumerate(zip(surest["signal"], pairs, strict=False)):
        known = np.array(list(named[signal]), int)
        genes = np.setdiff1d(np.r_[genes_at(marker), known], design.counted_as[target])
        drops = lod_drop(plain.genes[target], plain.markers[marker], plain.genes[genes])
        for row in np.union1d(np.flatnonzero(np.isin(genes, known)), np.argsort(drops)[-_SHOWN:]):
            rows.append((locus, index[genes[row]], named[signal].get(genes[row], 0), drops[row]))
    starts = bins(atlas, len(targets))
    lods = curves(plain.markers[: len(atlas.markers)], plain.genes[targets], starts)
    return as_scans(names(index[targets]), starts, lods, loci, pd.DataFrame(rows, columns=Mediators._fields))
