"""A setting of the simulation study, and a data set drawn from it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twospls.arrays import Floats
from twospls.errors import InputError
from twospls.simulate import genotypes, networks
from twospls.simulate.system import Simulation, simulate


@dataclass(frozen=True)
class Setting:
    """The keys of `simulation: settings` that shape the data. The defaults are the paper's simplest case."""

    genes: int = 300
    cyclic: bool = False
    degree: float = 1
    hubs: int = 0
    markers: int = 1
    cis_effect: float | Sequence[float] = 1
    marker_correlation: float = 0
    chromosomes: int = 0
    strongest_only: bool = False
    noise: float = 0.1
    t_freedom: float | None = None
    hidden_factors: int = 0

    def draw(self, samples: int, seed: int, number: int, design: Floats | None = None) -> Simulation:
        """Data set `number` has the same network at every sample size, and in all settings with its topology.

        `design` holds real genotypes to draw from, as markers x samples in the order of the genome.
        """
        streams = np.random.SeedSequence([seed, number]).spawn(3)
        for_network, for_genotypes, for_errors = map(np.random.default_rng, streams)
        gamma = (
            networks.cyclic_network(self.genes, self.degree, for_network)
            if self.cyclic
            else networks.acyclic_network(self.genes, self.genes, self.degree, for_network, self.hubs)
        )
        data = simulate(
            self.genes,
            samples,
            markers=self.markers,
            noise=self.noise,
            cis_effect=self.cis_effect,
            t_freedom=self.t_freedom,
            hidden_factors=self.hidden_factors,
            network=gamma,
            genotypes=self._genotypes(samples, design, for_genotypes),
            seed=int(for_errors.integers(2**63)),
        )
        if not self.strongest_only:
            return data
        strongest = {
            gene: [str(data.genotypes[markers].corrwith(data.expression[gene]).abs().idxmax())]
            for gene, markers in data.instruments.items()
        }
        return dataclasses.replace(data, instruments=strongest)

    def _genotypes(self, samples: int, design: Floats | None, random: np.random.Generator) -> Floats:
        if design is None and self.chromosomes:
            return genotypes.along_chromosomes(self.genes, self.markers, self.chromosomes, samples, random)
        if design is None:
            return genotypes.in_blocks(self.genes, self.markers, self.marker_correlation, samples, random)
        wanted = self.genes * self.markers
        if wanted > len(design) or samples > design.shape[1]:
            raise InputError(
                f"The genotypes hold {len(design):,} usable markers of {design.shape[1]:,} samples, "
                f"and the setting needs {wanted:,} of {samples:,}.",
                "Lower its `genes`, `markers` or `samples`.",
            )
        markers = np.sort(random.choice(len(design), wanted, replace=False))
        return np.asarray(design[np.ix_(markers, random.permutation(design.shape[1])[:samples])].T)
