"""Every gene and marker that passed QC, in a fixed order, with their names and places."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Blocks, Floats, Integers, Matrix, Names, among, names, positions
from twospls.estimator.sample import full_sample
from twospls.finemap.atlas import Atlas, Unmeasured
from twospls.finemap.miscalls import correct_miscalls
from twospls.instruments.association import p_values
from twospls.instruments.cis import by_window
from twospls.instruments.windows import Windows, find_windows
from twospls.read.chromosomes import Spelling, spell_alike
from twospls.read.positions import Positions

MOST_GENOTYPES = 100_000_000  # markers x samples. Every job holds them all
_MOST_MARKERS = 200_000
# A gene's window reaches over this many typical genes, on each side, but no further than is usual for cis.
_REACH_IN_GENES, _MOST_REACH = 10, 1_000_000
_MOST_VARIANT_MARKERS = 5
_CIS_LEVEL = 0.05


class Neighbours(NamedTuple):
    """The markers at each gene, by gene and then by marker."""

    gene: Integers
    marker: Integers
    ring: Integers  # 0 for a given instrument, 1 for the nearest marker, 2 for the next two, 3 for the next four...
    variant: Floats  # the chance that the marker stands for a variant inside the gene

    def take(self, index: np.ndarray) -> "Neighbours":
        return Neighbours._make(field[index] for field in self)

    @classmethod
    def join(cls, parts: Iterable[Sequence[np.ndarray]]) -> "Neighbours":
        joined = cls._make(map(np.concatenate, zip(*parts, strict=True)))
        return joined.take(np.lexsort((joined.marker, joined.gene)))


@dataclass(frozen=True)
class Genome:
    atlas: Atlas
    expression: Floats
    genotypes: Floats
    covariates: Floats
    neighbours: Neighbours
    miscall_rate: float  # 0 unless the genotypes were mended


class Placement(NamedTuple):
    genes: Positions
    markers: Positions
    sources: Sequence[str]  # where the two came from, for messages


def assemble(
    expression: Matrix,
    covariates: Matrix,
    markers: Sequence[str],
    genotypes: Blocks,
    placement: Placement,
    pairs: Iterable[tuple[str, str]],
    spared: Iterable[str] = (),
) -> Genome:
    """`pairs` of gene and marker are local too, and stand in for the position of a gene that has none.

    If there are too many markers, those that are `spared` stay.
    """
    genes, samples = sorted(expression.rows.tolist()), sorted(expression.columns.tolist())
    expression, covariates = expression.take(genes, samples), covariates.take(sorted(covariates.rows.tolist()), samples)
    known_genes, known_markers = set(genes), set(markers)
    pairs = sorted((gene, marker) for gene, marker in pairs if gene in known_genes and marker in known_markers)

    def blocks(wanted: Iterable[str]) -> Iterable[Matrix]:
        return (block.take(block.rows, samples) for block in genotypes(wanted))

    placed_genes = _table(placement.genes, genes, "gene").sort_values("gene", ignore_index=True)
    placed_markers = _table(placement.markers, markers, "marker").rename(columns={"start": "position"})
    spelling = spell_alike(placement.genes.survey(), placement.markers.survey())
    windows = _windows(placed_genes, placed_markers, placement.sources, spelling)
    ordered = [*windows.markers, *sorted(known_markers.difference(windows.markers))]
    if len(ordered) > (room := min(_MOST_MARKERS, MOST_GENOTYPES // len(samples))):
        kept = {marker for _, marker in pairs} | _cis_markers(expression, covariates, blocks, windows)
        kept |= known_markers.intersection(spared)
        spaced = np.linspace(0, len(ordered) - 1, max(room - len(kept), room // 2), dtype=int)
        kept |= {ordered[index] for index in spaced}
        windows = _windows(
            placed_genes, placed_markers[placed_markers["marker"].isin(kept)], placement.sources, spelling
        )
        ordered = [marker for marker in ordered if marker in kept]

    calls, index = np.empty((len(ordered), len(samples)), np.float32), pd.Index(ordered)
    for block in blocks(ordered):
        calls[index.get_indexer(pd.Index(block.rows))] = block.values
    atlas = replace(_atlas(names(genes), names(ordered), placed_genes, placed_markers, windows), samples=names(samples))
    if len(placed_genes):  # or the positions name the genes in some other way
        atlas = replace(atlas, unmeasured=_unmeasured(placement.genes, known_genes, spelling, windows))
    calls, rate = correct_miscalls(calls, atlas.chromosome)
    return Genome(atlas, expression.values, calls, covariates.values, _neighbours(atlas, windows, pairs), rate)


def _table(placed: Positions, known: Iterable[str], kind: str) -> pd.DataFrame:
    return pd.DataFrame(placed.take(among(placed.name, known))._asdict()).rename(columns={"name": kind})


def _windows(genes: pd.DataFrame, markers: pd.DataFrame, sources: Sequence[str], spelling: Spelling) -> Windows:
    if genes.empty or markers.empty:
        return Windows.without_genes(markers)
    extent = genes.groupby("chrom")["start"].agg(np.ptp).sum()
    return find_windows(genes, markers, min(_MOST_REACH, _REACH_IN_GENES * extent // len(genes)), sources, spelling)


def _cis_markers(expression: Matrix, covariates: Matrix, blocks: Blocks, windows: Windows) -> set[str]:
    """What thinning must spare: each gene's nearest marker, and its best one if that is clearly a cis-eQTL."""
    sample = full_sample(covariates.values)
    responses, _ = sample.standardise(expression.take(windows.genes, expression.columns).values)
    best, strength = np.zeros(len(responses), np.int64), np.zeros(len(responses))
    for gene, places, markers in by_window(blocks(windows.covered()), sample, windows):
        correlation = np.abs(markers @ responses[gene]).round(10)
        top = correlation.argmax()
        if (correlation[top], -places[top]) > (strength[gene], -best[gene]):
            best[gene], strength[gene] = places[top], correlation[top]
    clear = p_values(strength, sample.freedom) * np.maximum(windows.stop - windows.first, 1) < _CIS_LEVEL
    return {*windows.markers[best[clear]], *windows.nearest_markers().values()}


def _atlas(
    genes: Names, markers: Names, placed_genes: pd.DataFrame, placed_markers: pd.DataFrame, windows: Windows
) -> Atlas:
    at = placed_markers.set_index("marker").reindex(markers)
    chromosome = np.append(pd.factorize(windows.chrom)[0], np.full(len(markers) - len(windows.chrom), -1))
    of_genes, rows = np.full((3, len(genes)), -1), positions(genes, windows.genes)
    if len(rows):
        on = np.where(windows.nearest >= 0, chromosome[windows.nearest], -1)
        of_genes[:, rows] = on, placed_genes["start"], placed_genes["end"]
    position = at["position"].fillna(0).to_numpy(np.int64)
    chrom, allele = names(at["chrom"].fillna("")), names([""] * len(markers))
    return Atlas(genes, markers, chrom, position, chromosome, of_genes[0], of_genes[1], of_genes[2], allele)


def _unmeasured(placed: Positions, measured: set[str], spelling: Spelling, windows: Windows) -> Unmeasured:
    chromosome = pd.Index(pd.unique(windows.chrom)).get_indexer(pd.Index(placed.chrom).map(spelling.genes))
    kept = (chromosome >= 0) & ~among(placed.name, measured)
    return Unmeasured(placed.name[kept], chromosome[kept], placed.start[kept], placed.end[kept])


def _neighbours(atlas: Atlas, windows: Windows, pairs: list[tuple[str, str]]) -> Neighbours:
    parts: list[tuple[np.ndarray, ...]] = [(np.zeros(0, np.int64),) * 3 + (np.zeros(0),)]
    placed = np.count_nonzero(atlas.chromosome >= 0)
    for gene, first, stop in zip(positions(atlas.genes, windows.genes), windows.first, windows.stop, strict=True):
        if atlas.gene_chromosome[gene] >= 0:
            low, high = atlas.chromosome[:placed].searchsorted(atlas.gene_chromosome[gene] + np.arange(2))
            # One more place on each side, so that no window is empty. Founders' dosages all stand at one place.
            position, outer = atlas.position[low:high], atlas.position[[max(first - 1, low), min(stop, high - 1)]]
            marker = low + np.arange(position.searchsorted(outer[0]), position.searchsorted(outer[1], "right"))
            ring, variant = _around(atlas.gene_start[gene], atlas.gene_end[gene], atlas.position[marker])
            parts.append((np.full(len(marker), gene), marker, ring, variant))
    gene = positions(atlas.genes, (gene for gene, _ in pairs))
    marker, width = positions(atlas.markers, (marker for _, marker in pairs)), len(atlas.markers)
    new = ~np.isin(gene * width + marker, np.concatenate([part[0] * width + part[1] for part in parts]))
    variant = (atlas.gene_chromosome[gene] < 0) / np.bincount(gene)[gene]
    parts.append((gene[new], marker[new], np.zeros(new.sum(), np.int64), variant[new]))
    return Neighbours.join(parts)


def _around(start: int, end: int, position: Integers) -> tuple[Integers, Floats]:
    """By marker of a gene's window: its ring, and its share of the gene."""
    from_middle = np.abs(2 * position - start - end)
    order = np.argsort(from_middle, kind="stable")
    ring = np.empty(len(order), np.int64)
    ring[order] = 1 + np.log2(1 + np.arange(len(order))).astype(int)
    inside, variant = np.flatnonzero((position >= start) & (position <= end)), np.zeros(len(order))
    if len(inside):
        variant[inside[:: -(-len(inside) // _MOST_VARIANT_MARKERS)]] = 1
    else:  # between the two that flank it, as in interval mapping
        after = position.searchsorted(start)
        flanks = [index for index in (after - 1, after) if 0 <= index < len(position)]
        variant[flanks] = 1 / from_middle[flanks]
    return ring, variant / variant.sum()
