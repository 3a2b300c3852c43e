"""From the genome to the design that the search takes."""

import numpy as np

from twospls.base.arrays import Floats
from twospls.estimator.sample import full_sample, row_space, unit_residuals
from twospls.finemap import local
from twospls.finemap.design import Design, Links
from twospls.finemap.factors import hidden_factors
from twospls.finemap.genome import Genome

_BLOCK = 4096
_TAIL, _MARGIN = 0.02, 0.25  # normal values are left alone up to about three standard deviations


def prepare(genome: Genome) -> Design:
    taken_out = full_sample(genome.covariates).covariates
    rows, length = _rows(genome, taken_out)
    markers, genes = np.split(rows, [len(genome.genotypes)])
    freedom = rows.shape[1] - len(taken_out)
    links = _links(genome, markers, genes, freedom)
    rest, _ = unit_residuals(genes - local.cis_effects(links, markers, genes), taken_out)
    factors = hidden_factors(rest, markers, freedom)
    if len(factors):
        taken_out = row_space(np.vstack([taken_out, factors]))[0]
        freedom = rows.shape[1] - len(taken_out)
        length *= _take_out(taken_out, rows, rows)[len(markers) :]
        links = _links(genome, markers, genes, freedom)
    candidates = local.candidates(links, markers, genes)
    return Design(rows, genome.atlas.chromosome, length, taken_out, len(factors), links, candidates)


def cis_fit(genome: Genome) -> Floats:
    """The part of each gene's expression that the covariates and its cis-eQTL explain."""
    sample = full_sample(genome.covariates)
    rows, _ = _rows(genome, sample.covariates)
    markers, genes = np.split(rows, [len(genome.genotypes)])
    links = _links(genome, markers, genes, sample.freedom)
    rest, length = sample.standardise(genome.expression)
    return np.asarray(genome.expression - (rest - local.cis_effects(links, markers, rest)) * length[:, None])


def _rows(genome: Genome, covariates: Floats) -> tuple[Floats, Floats]:
    """The markers and the genes, and the genes' lengths."""
    markers = len(genome.genotypes)
    rows = np.empty((markers + len(genome.expression), genome.expression.shape[1]), np.float32)
    _take_out(covariates, genome.genotypes, rows[:markers])
    genes, length = unit_residuals(genome.expression, covariates)
    return rows, length * _take_out(covariates, _without_outliers(genes), rows[markers:])


def _without_outliers(genes: Floats) -> Floats:
    """One wild sample would make all genes that it touches co-expressed, and tie them to its rare alleles."""
    low, high = np.quantile(genes, [_TAIL, 1 - _TAIL], axis=1, keepdims=True)
    margin = np.where(high > low, _MARGIN * (high - low), np.inf)
    return np.asarray(np.clip(genes, low - margin, high + margin))


def _take_out(basis: Floats, matrix: Floats, out: Floats) -> Floats:
    """`unit_residuals`, in double precision without a copy of the whole matrix. Returns the lengths."""
    length = np.zeros(len(matrix))
    for start in range(0, len(matrix), _BLOCK):
        part = slice(start, start + _BLOCK)
        out[part], length[part] = unit_residuals(matrix[part].astype(float), basis)
    return length


def _links(genome: Genome, markers: Floats, genes: Floats, freedom: int) -> Links:
    gene, marker, ring, variant = genome.neighbours
    correlation = local.paired_products(genes, markers, gene, marker)
    return Links(gene, marker, *local.cis_probabilities(gene, ring, correlation, freedom), variant)
