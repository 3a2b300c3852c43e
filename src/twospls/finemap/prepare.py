"""From the genome to rows that the model can take."""

from dataclasses import dataclass, replace

import numpy as np

from twospls.base.arrays import Booleans, Floats, Integers, Transform
from twospls.estimator.sample import full_sample, unit_residuals
from twospls.finemap.atlas import Atlas
from twospls.finemap.genome import Genome, Neighbours
from twospls.finemap.links import Links
from twospls.finemap.states import local_state
from twospls.noise.covariance import whiten
from twospls.noise.turn import Turn

_TAIL, _MARGIN = 0.02, 0.25  # normal values are left alone up to about three standard deviations
_COPIES = np.sqrt(0.5)  # the |r| from which two rows at one place measure one gene


@dataclass(frozen=True)
class Prepared:
    """Less the covariates, and turned so that there is one column for each degree of freedom."""

    rows: Floats  # the markers, the states of `states.py` and then the genes, with unit length or none
    length: Floats  # by row: what it was divided by, in the data's units
    typed: Integers  # by marker or state: the real marker that stands for it
    chromosome: Integers  # by marker or state; -1 if unknown
    neighbours: Neighbours
    counted_as: Integers  # by gene: itself, or the gene of which it is a copy
    turn: Turn

    @property
    def markers(self) -> Floats:
        return self.rows[: len(self.typed)]

    @property
    def genes(self) -> Floats:
        return self.rows[len(self.typed) :]

    @property
    def original(self) -> Booleans:
        """By gene. A copy is a target like any other, but no cause and no evidence about other genes."""
        return np.asarray(self.counted_as == np.arange(len(self.counted_as)))

    def whitened(self, whitening: Transform) -> "Prepared":
        rows, length = whiten(self.rows, whitening)
        return replace(self, rows=rows, length=self.length * length)


def prepare(genome: Genome) -> Prepared:
    basis = full_sample(genome.covariates).covariates
    genes, scale = unit_residuals(genome.expression, basis)
    genes, clipped = unit_residuals(without_outliers(genes), basis)
    states, leads, neighbours = _with_states(genome, genes, basis)
    turn = Turn.of(basis)
    parts, lengths = zip(*(whiten(part, turn.forth) for part in (genome.genotypes, states, genes)), strict=True)
    rows, typed = np.concatenate(parts), np.r_[np.arange(len(genome.genotypes)), leads]
    length = np.r_[lengths[0], lengths[1], scale * clipped]
    counted_as = _copies(genome.atlas, parts[2], Links.between(neighbours, rows, parts[2]))
    return Prepared(rows, length, typed, genome.atlas.chromosome[typed], neighbours, counted_as, turn)


def without_outliers(genes: Floats) -> Floats:
    """One wild sample would make all genes that it touches co-expressed, and tie them to its rare alleles."""
    low, high = np.quantile(genes, [_TAIL, 1 - _TAIL], axis=1, keepdims=True)
    margin = np.where(high > low, _MARGIN * (high - low), np.inf)
    return np.asarray(np.clip(genes, low - margin, high + margin))


def _with_states(genome: Genome, genes: Floats, basis: Floats) -> tuple[Floats, Integers, Neighbours]:
    """The states, the first marker of each, and the neighbours. A gene with a state acts from that alone."""
    old, states, leads = genome.neighbours, [genes[:0]], list[int]()
    for gene, first, count in zip(*np.unique(old.gene, return_index=True, return_counts=True), strict=True):
        calls = genome.genotypes[old.marker[first : first + count]]
        if found := local_state(genes[gene], calls, genome.covariates, basis):
            states.append(found[0][None])
            leads.append(first + found[1])
    new = old.take(np.array(leads, np.int64))
    added = new._replace(marker=len(genome.genotypes) + np.arange(len(leads)), variant=np.ones(len(leads)))
    old = old._replace(variant=old.variant * ~np.isin(old.gene, new.gene))
    return np.concatenate(states), new.marker, Neighbours.join([old, added])


def _copies(atlas: Atlas, genes: Floats, links: Links) -> Integers:
    """Probes or transcripts of one gene would split its probability. The one with the best cis-eQTL stands for all."""
    counted_as, strength = np.full(len(genes), -1), np.zeros(len(genes))
    np.maximum.at(strength, links.gene, np.abs(links.correlation).round(5))
    for gene in np.argsort(-strength, kind="stable"):
        if counted_as[gene] < 0 <= atlas.gene_chromosome[gene]:
            overlap = (atlas.gene_start <= atlas.gene_end[gene]) & (atlas.gene_end >= atlas.gene_start[gene])
            others = np.flatnonzero(overlap & (atlas.gene_chromosome == atlas.gene_chromosome[gene]) & (counted_as < 0))
            counted_as[others[np.abs(genes[others] @ genes[gene]) >= _COPIES]] = gene
    return np.where(counted_as < 0, np.arange(len(genes)), counted_as)
