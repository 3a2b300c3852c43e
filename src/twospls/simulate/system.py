"""Draw from Y = Y Gamma + X Psi + e, with the effect sizes of Chen et al. (2018)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from twospls.arrays import Floats
from twospls.simulate.networks import acyclic_network


@dataclass(frozen=True)
class Simulation:
    """The arguments of `twospls.fit`, and the truth."""

    expression: pd.DataFrame
    genotypes: pd.DataFrame
    instruments: dict[str, list[str]]
    edges: pd.DataFrame  # regulator, target, effect

    def tables(self) -> dict[str, pd.DataFrame]:
        """As the workflow reads them, by config key."""
        pairs = [(gene, marker) for gene, markers in self.instruments.items() for marker in markers]
        return {
            "expression": self.expression.T.reset_index(names="gene"),
            "genotypes": self.genotypes.T.reset_index(names="marker"),
            "instruments": pd.DataFrame(pairs, columns=["gene", "marker"]),
        }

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
    cis_effect: float | Sequence[float] = 1,
    t_freedom: float | None = None,
    hidden_factors: int = 0,
    instrumented: int | None = None,
    network: Floats | None = None,
    genotypes: Floats | None = None,
    seed: int = 1,
) -> Simulation:
    """Simulate an F2 cross with unlinked markers and an acyclic network, unless others are given.

    Args:
        degree: the mean number of regulators per gene.
        markers: cis markers per instrumented gene, with the effect `cis_effect`: one for all, or one for each.
        noise: the standard deviation of each gene's own error.
        t_freedom: makes that error `noise` times Student's t with these degrees of freedom.
        hidden_factors: confounders, which together add a variance of 1 to the average error.
        instrumented: how many genes have markers; all by default.
        network: Gamma, genes x genes. It may have cycles.
        genotypes: samples x markers, the first gene's markers first.
    """
    random = np.random.default_rng(seed)
    instrumented = genes if instrumented is None else instrumented
    gamma = acyclic_network(genes, instrumented, degree, random) if network is None else sparse.csc_array(network)
    if genotypes is None:
        genotypes = random.binomial(2, 0.5, (samples, instrumented * markers)).astype(float)
    shape = samples, genes
    drive = noise * random.standard_t(t_freedom, shape) if t_freedom else random.normal(0, noise, shape)
    drive[:, :instrumented] += (genotypes.reshape(samples, instrumented, markers) * cis_effect).sum(axis=2)
    if hidden_factors:
        loadings = random.normal(0, hidden_factors**-0.5, (hidden_factors, genes))
        drive += random.normal(size=(samples, hidden_factors)) @ loadings
    expression = splu(sparse.csc_array(sparse.eye_array(genes) - gamma.T)).solve(drive.T).T

    gene_names, marker_names = numbered("g", genes), numbered("m", instrumented * markers)
    sample_names, planted = numbered("s", samples), gamma.tocoo()
    return Simulation(
        pd.DataFrame(expression, sample_names, gene_names),
        pd.DataFrame(genotypes, sample_names, marker_names),
        {gene_names[gene]: marker_names[gene * markers : (gene + 1) * markers] for gene in range(instrumented)},
        pd.DataFrame(
            {
                "regulator": [gene_names[gene] for gene in planted.row],
                "target": [gene_names[gene] for gene in planted.col],
                "effect": planted.data,
            }
        ),
    )


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number:0{len(str(count))}d}" for number in range(1, count + 1)]
