"""A haploid cross with linkage and no regulation, into which the tests of fine-mapping plant one thing at a time."""

import numpy as np
import pandas as pd

import twospls
from twospls.base.arrays import Matrix, names
from twospls.finemap.genome import Placement, assemble
from twospls.finemap.run import Model
from twospls.read.placed_frames import positions_from_frame

CHROMOSOMES, EACH, SPACING = 10, 20, 10_000


def gene(number):
    return f"g{number:03d}"


def marker(number):
    return f"m{number:03d}"


def finemap(genome, **options):
    return Model.of(genome).run(genome.atlas, **options)


class Cross:
    """Gene i holds marker i. Neighbours are 2 cM apart, and every third gene has a cis-eQTL."""

    def __init__(self, samples=200, seed=1):
        self.random, count = np.random.default_rng(seed), CHROMOSOMES * EACH
        switches = self.random.random((samples, CHROMOSOMES, EACH)) < np.r_[0.5, [0.02] * (EACH - 1)]
        self.x = (np.cumsum(switches, axis=2) % 2).reshape(samples, count).astype(float)
        self.y = self.random.normal(size=(samples, count)) + 1.5 * self.x * (np.arange(count) % 3 == 0)
        self.covariates = np.zeros((samples, 0))
        chrom, start = np.divmod(np.arange(count), EACH)
        place = {"chrom": [f"chr{number + 1}" for number in chrom], "start": SPACING * (start + 1)}
        self.genes = pd.DataFrame({"gene": map(gene, range(count)), **place, "end": place["start"] + 1000})
        self.markers = pd.DataFrame({"marker": map(marker, range(count)), **place}).rename(
            columns={"start": "position"}
        )
        self.markers["position"] += 500

    def noise(self):
        return self.random.normal(size=len(self.y))

    def drive(self, targets, source, effect=0.8):
        self.y[:, list(targets)] += effect * source[:, None]

    def frames(self):
        samples = [f"s{number:04d}" for number in range(len(self.y))]
        return (
            pd.DataFrame(self.y, samples, self.genes["gene"].tolist()),
            pd.DataFrame(self.x, samples, self.markers["marker"].tolist()),
            pd.DataFrame(self.covariates, samples).rename(columns=str),
        )

    def genome(self):
        expression, calls, covariates = (
            Matrix(names(frame.columns), names(frame.index), frame.to_numpy().T) for frame in self.frames()
        )
        placement = Placement(
            positions_from_frame(self.genes, "gene", pd.Index(expression.rows)),
            positions_from_frame(self.markers, "marker", pd.Index(calls.rows)),
            ["genes", "markers"],
        )
        return assemble(
            expression, covariates, calls.rows.tolist(), lambda some: [calls.take(some, calls.columns)], placement, []
        )

    def finemap(self):
        return finemap(self.genome())

    def fit(self, **changes):
        """With a few instruments, so that 2SPLS is quick."""
        expression, genotypes, _ = self.frames()
        arguments = {"expression": expression, "genotypes": genotypes}
        arguments |= {"instruments": {gene(number): marker(number) for number in (9, 30, 51)}}
        return twospls.fit(**arguments | {"gene_positions": self.genes, "marker_positions": self.markers} | changes)


def passed(tables):
    return tables.finemapped.query("q_value <= 0.05")
