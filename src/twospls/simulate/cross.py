"""The built-in demo: an F2 cross as a study would deliver it, with linkage and flaws."""

import numpy as np
import pandas as pd

from twospls.simulate.genotypes import f2_genotypes
from twospls.simulate.networks import acyclic_network
from twospls.simulate.system import numbered, simulate

_SAMPLES, _GENES, _INSTRUMENTED, _CHROMOSOMES = 250, 100, 80, 10
_SPACING, _GENE_LENGTH = 50_000, 2_000
# Each gene has a locus of four markers: three within the default cis window, and one outside.
_OFFSETS = np.array([-600, 900, 2_700, 12_000])
_CAUSAL = 1
_MORGANS_PER_BP = 6e-6


def demo_tables(seed: int = 1) -> dict[str, pd.DataFrame]:
    """The input tables by config key, and `planted_edges`."""
    random = np.random.default_rng(seed)
    chromosome, slot = np.divmod(np.arange(_GENES), _GENES // _CHROMOSOMES)
    start, locus_of = (slot + 1) * _SPACING, random.permutation(_GENES)
    marker_chromosome, position = np.repeat(chromosome, len(_OFFSETS)), (start[:, None] + _OFFSETS).ravel()
    calls = f2_genotypes(marker_chromosome, position * _MORGANS_PER_BP, _SAMPLES, random)

    network = acyclic_network(_INSTRUMENTED, _INSTRUMENTED, 0.5, random).toarray()
    for regulator, target in np.argwhere(network)[:3]:
        network[target, regulator] = -0.5 * np.sign(network[regulator, target])  # negative feedback
    causal = locus_of[:_INSTRUMENTED] * len(_OFFSETS) + _CAUSAL
    truth = simulate(
        _GENES,
        _SAMPLES,
        noise=0.4,
        instrumented=_INSTRUMENTED,
        network=np.pad(network, (0, _GENES - _INSTRUMENTED)),
        genotypes=calls[:, causal],
        seed=seed,
    )

    batch, age = random.integers(3, size=_SAMPLES), random.integers(8, 20, _SAMPLES)
    expression = 8 + truth.expression + random.normal(0, 0.5, (3, _GENES))[batch]
    expression += np.outer(age, random.normal(0, 0.03, _GENES))
    expression = expression.mask(random.random(expression.shape) < 0.002).round(4)
    expression.iloc[:, -1] = 0.0  # not expressed

    distant = np.arange(len(_OFFSETS) - 1, len(position), len(_OFFSETS))
    calls[:, distant[:3]] = 0  # constant
    calls[:, distant[3:6]] = random.random((_SAMPLES, 3)) < 0.03  # rare
    calls[: _SAMPLES // 4, distant[6:9]] = np.nan  # poorly called
    calls[-1, ::3] = np.nan  # a failed sample
    calls[random.random(calls.shape) < 0.005] = np.nan
    markers, genes, samples = numbered("m", len(position)), expression.columns, expression.index

    return {
        "expression": expression.T.reset_index(names="gene"),
        "genotypes": pd.DataFrame(calls.T, markers, samples).reset_index(names="marker"),
        "gene_positions": pd.DataFrame(
            {
                "gene": genes,
                "chrom": chromosome[locus_of] + 1,
                "start": start[locus_of],
                "end": start[locus_of] + _GENE_LENGTH,
            }
        ),
        "marker_positions": pd.DataFrame({"marker": markers, "chrom": marker_chromosome + 1, "position": position}),
        "covariates": pd.DataFrame({"sample": samples, "batch": np.array(["A", "B", "C"])[batch], "age": age}),
        "planted_edges": truth.edges,
    }
