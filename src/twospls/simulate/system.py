"""Draw from Y = Y Gamma + X Psi + e, with the effect sizes of Chen et al. (2018)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from twospls.base.arrays import Booleans, Floats
from twospls.simulate.networks import acyclic_network


@dataclass(frozen=True)
class Simulation:
    """The arguments of `twospls.fit`, and the truth.

    `loci` has a row for each direct effect of a marker in trans. `effect` is per unit of genotype, and `cause` is the
    regulator, or "" if no measured gene is. The `mechanism` is `level`, `null_allele` or `variant` with a regulator,
    and `direct`, `activity` or `bystander` without.
    """

    expression: pd.DataFrame
    genotypes: pd.DataFrame
    instruments: dict[str, list[str]]
    edges: pd.DataFrame  # regulator, target, effect
    gene_positions: pd.DataFrame | None = None  # gene, chrom, start, end
    marker_positions: pd.DataFrame | None = None  # marker, chrom, position
    loci: pd.DataFrame | None = None  # marker, target, cause, mechanism, effect
    covariates: pd.DataFrame | None = None  # computed from the data, so not among the tables

    def tables(self) -> dict[str, pd.DataFrame]:
        """As the workflow reads them, by config key. Positions take the place of the instruments."""
        tables = {
            "expression": self.expression.T.reset_index(names="gene"),
            "genotypes": self.genotypes.T.reset_index(names="marker"),
        }
        if self.gene_positions is not None and self.marker_positions is not None:
            return tables | {"gene_positions": self.gene_positions, "marker_positions": self.marker_positions}
        pairs = [(gene, marker) for gene, markers in self.instruments.items() for marker in markers]
        return tables | {"instruments": pd.DataFrame(pairs, columns=["gene", "marker"])}

    def score(self, found: pd.DataFrame) -> tuple[float, float]:
        """The power and the false discovery rate of a table of edges."""
        true = len(found[["regulator", "target"]].merge(self.edges))
        return true / max(len(self.edges), 1), (len(found) - true) / max(len(found), 1)


def simulate(
    genes: int = 300,
    samples: int = 100,
    *,
    degree: float = 1,
    markers: int = 1,
    noise: float = 0.1,
    cis_effect: float | Sequence[float] | Floats = 1,
    t_freedom: float | None = None,
    hidden_factors: int = 0,
    hidden_variance: float = 1,
    instrumented: int | None = None,
    network: Floats | None = None,
    genotypes: Floats | None = None,
    other_causes: Floats | None = None,
    noiseless: Booleans | None = None,
    seed: int = 1,
) -> Simulation:
    """Simulate an F2 cross with unlinked markers and an acyclic network, unless others are given.

    Args:
        degree: the mean number of regulators per gene.
        markers: cis markers per instrumented gene, with the effect `cis_effect`: one for all, one for each,
            or genes x markers.
        noise: the standard deviation of each gene's own error.
        t_freedom: makes that error `noise` times Student's t with these degrees of freedom.
        hidden_factors: confounders, which together add `hidden_variance` to the average error.
        instrumented: how many genes have markers; all by default.
        network: Gamma, genes x genes. It may have cycles.
        genotypes: samples x markers, the first gene's markers first.
        other_causes: samples x genes, added to the errors.
        noiseless: marks the genes that have no error of any kind.
    """
    random = np.random.default_rng(seed)
    instrumented = genes if instrumented is None else instrumented
    gamma = acyclic_network(genes, instrumented, degree, random) if network is None else sparse.csc_array(network)
    if genotypes is None:
        genotypes = random.binomial(2, 0.5, (samples, instrumented * markers)).astype(float)
    shape = samples, genes
    drive = noise * random.standard_t(t_freedom, shape) if t_freedom else random.normal(0, noise, shape)
    cis = np.zeros(shape)
    cis[:, :instrumented] = (genotypes.reshape(samples, instrumented, markers) * cis_effect).sum(axis=2)
    drive += cis
    if hidden_factors:
        loadings = random.normal(0, hidden_variance**0.5 * hidden_factors**-0.5, (hidden_factors, genes))
        drive += random.normal(size=(samples, hidden_factors)) @ loadings
    if other_causes is not None:
        drive += other_causes
    if noiseless is not None:
        drive[:, noiseless] = cis[:, noiseless]
    expression = splu(sparse.csc_array(sparse.eye_array(genes) - gamma.T)).solve(drive.T).T

    gene_names, marker_names = numbered("g", genes), numbered("m", instrumented * markers)
    sample_names, planted = numbered("s", samples), gamma.tocoo()
    return Simulation(
        pd.DataFrame(expression, sample_names, gene_names),
        pd.DataFrame(genotypes, sample_names, marker_names),
        {gene_names[gene]: marker_names[gene * markers : (gene + 1) * markers] for gene in range(instrumented)},
        pd.DataFrame(
            {
                "regulator": np.array(gene_names)[planted.row],
                "target": np.array(gene_names)[planted.col],
                "effect": planted.data,
            }
        ),
    )


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number:0{len(str(count))}d}" for number in range(1, count + 1)]
