"""A setting of the simulation study, and a data set drawn from it."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from twospls.base.arrays import Booleans, Floats
from twospls.base.errors import InputError
from twospls.config.defaults import SIMULATED_GENES
from twospls.simulate import genotypes, mapping, networks
from twospls.simulate.cohort import draw_cohort
from twospls.simulate.genome import Genome, even_map, human_map
from twospls.simulate.hotspots import draw_hotspots
from twospls.simulate.system import Simulation, simulate
from twospls.simulate.variants import Variants, choose

_AUTOSOMES = 22
_NULL_STRENGTH = 3  # a null allele's standard deviation over the rest's: it explains 90% of the measured variance
_DESIGN_MORGANS_PER_GENE = 0.02


@dataclass(frozen=True)
class Setting:
    """The keys of `simulation: settings` that shape the data, as config/README.md explains them.

    The defaults are the paper's simplest case.
    """

    genes: int = SIMULATED_GENES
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
    hidden_variance: float = 1
    hub_targets: networks.Count = networks.HUB_TARGETS
    edge_effects: networks.Range = networks.EFFECTS
    cis_share: float = 1
    cis_spread: float = 0
    coding_share: float = 0
    coding_effect: float = 1
    null_share: float = 0
    direct_hotspots: int = 0
    activity_hotspots: int = 0
    hotspot_targets: networks.Count = (15, 60)
    hotspot_effect: float = 1
    bystanders: int = 0
    measurement_error: float = 0
    genotyping_errors: float = 0
    population: str = "f2"
    chromosome_length: float | None = None
    fst: float = 0
    ancestry_effect: float = 0
    sibling_share: float = 0
    family_effect: float = 0

    @property
    def outbred(self) -> bool:
        return self.population == "outbred"

    @property
    def maps_instruments(self) -> bool:
        """Whether genes differ in their cis-eQTL, so that handing over the planted ones would give the truth away."""
        return bool(self.outbred or self.cis_share < 1 or self.cis_spread or self.coding_share)

    def draw(self, samples: int, seed: int, number: int, design: Floats | None = None) -> Simulation:
        """As `plant`, with the instruments and covariates that a user would have."""
        data = self.plant(samples, seed, number, design)
        if self.maps_instruments:
            cis = mapping.HUMAN if self.outbred else mapping.CROSS
            return mapping.with_mapped_instruments(
                mapping.with_genotype_components(data) if self.outbred else data,
                cis._replace(max_instruments=1) if self.strongest_only else cis,
            )
        if not self.strongest_only:
            return data
        strongest = {
            gene: [str(data.genotypes[markers].corrwith(data.expression[gene]).abs().idxmax())]
            for gene, markers in data.instruments.items()
        }
        return dataclasses.replace(data, instruments=strongest)

    def plant(self, samples: int, seed: int, number: int, design: Floats | None = None) -> Simulation:
        """A data set whose `instruments` are the true cis-eQTL.

        Data set `number` has the same network and variants at every sample size. Its network is that of all
        settings with its topology, less the edges into null alleles.

        `design` holds real genotypes to draw from, as markers x samples in the order of the genome.
        """
        streams = map(np.random.default_rng, np.random.SeedSequence([seed, number]).spawn(8))
        for_network, for_genotypes, for_errors, for_map, for_variants, for_hotspots, for_causes, for_assays = streams
        genome, gamma = self._genome(design, for_map), self._network(for_network)
        calls, causes = self._samples(genome, samples, design, for_genotypes)
        variants = self._variants(_regulators(gamma), calls, for_variants)
        if variants.null.any():  # nothing regulates a gene that is not there
            gamma = sparse.csc_array(gamma @ sparse.diags_array(1.0 - variants.null))
            gamma.eliminate_zeros()
        if variants.coding.any():
            causes += variants.activity(calls) @ gamma
        noisy = [False] * self.direct_hotspots + [True] * self.activity_hotspots
        hotspots = draw_hotspots(
            genome,
            noisy,
            self.hotspot_targets,
            self.bystanders,
            self.edge_effects,
            _regulators(gamma),
            ~variants.null,
            for_hotspots,
        )
        for hotspot in hotspots:
            hotspot.add_to(causes, calls, self.hotspot_effect, self.noise, for_causes)
        data = simulate(
            self.genes,
            samples,
            markers=self.markers,
            noise=self.noise,
            cis_effect=variants.level,
            t_freedom=self.t_freedom,
            hidden_factors=self.hidden_factors,
            hidden_variance=self.hidden_variance,
            network=gamma,
            genotypes=calls,
            other_causes=causes,
            noiseless=variants.null,
            seed=int(for_errors.integers(2**63)),
        )
        loci = pd.concat([variants.loci(gamma), *(hotspot.loci(self.hotspot_effect) for hotspot in hotspots)])
        placed = self.chromosomes or design is not None or self.maps_instruments
        data = _annotated(data, loci, genome if placed else None)
        if self.maps_instruments:
            data = dataclasses.replace(data, instruments=variants.cis_markers(data.instruments))
        return self._measured(data, variants.null, for_assays)

    def _network(self, random: np.random.Generator) -> sparse.csc_array:
        if self.cyclic:
            return networks.cyclic_network(self.genes, self.degree, random, self.edge_effects)
        return networks.acyclic_network(
            self.genes, self.genes, self.degree, random, self.hubs, self.hub_targets, self.edge_effects
        )

    def _genome(self, design: Floats | None, random: np.random.Generator) -> Genome:
        if design is not None:  # only the order of its markers is known
            return even_map(self.genes, self.markers, 1, _DESIGN_MORGANS_PER_GENE * self.genes)
        if self.outbred:
            return human_map(self.genes, self.markers, self.chromosomes or _AUTOSOMES, self.chromosome_length, random)
        return even_map(self.genes, self.markers, self.chromosomes or self.genes, self.chromosome_length or 1)

    def _samples(
        self, genome: Genome, samples: int, design: Floats | None, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Their genotypes, and the part of their expression that they share by descent."""
        if design is not None or not self.outbred:
            return self._genotypes(samples, design, random), np.zeros((samples, self.genes))
        cohort = draw_cohort(genome, samples, self.fst, self.sibling_share, random)
        return cohort.genotypes, cohort.shared_expression(self.genes, self.ancestry_effect, self.family_effect, random)

    def _variants(self, regulates: Booleans, calls: Floats, random: np.random.Generator) -> Variants:
        coding = choose(regulates, self.coding_share * regulates.sum(), random)
        null = choose(regulates & ~coding, self.null_share * regulates.sum(), random)
        cis = choose(~coding & ~null, max(self.cis_share * self.genes - null.sum(), 0), random)
        marker = random.integers(self.markers, size=self.genes)
        sign = random.choice([-1, 1], (self.genes, 1))
        variant = sign * np.eye(self.markers)[marker]
        size = np.exp(random.normal(0, self.cis_spread, (self.genes, 1)))
        if self.outbred and not isinstance(self.cis_effect, Sequence):
            size = size * variant
        elif self.maps_instruments:
            size = size * sign
        level = cis[:, None] * size * np.broadcast_to(self.cis_effect, self.markers)
        spread = calls[:, np.flatnonzero(null) * self.markers + marker[null]].std(axis=0)
        size_of_null = _NULL_STRENGTH * np.hypot(self.noise, self.measurement_error) / np.where(spread, spread, 1)
        level[null] = variant[null] * size_of_null[:, None]
        return Variants(level, self.coding_effect * coding[:, None] * variant, null)

    def _measured(self, data: Simulation, null: Booleans, random: np.random.Generator) -> Simulation:
        """Add errors of measurement, which do not reach the targets. For a null allele, `noise` is one of them."""
        if (spread := np.hypot(self.measurement_error, self.noise * null)).any():
            errors = random.normal(0, spread, data.expression.shape)
            data = dataclasses.replace(data, expression=data.expression + errors)
        if self.genotyping_errors:
            true = data.genotypes
            calls = genotypes.miscalled(true.to_numpy(), self.genotyping_errors, random)
            data = dataclasses.replace(data, genotypes=pd.DataFrame(calls, true.index, true.columns))
        return data

    def _genotypes(self, samples: int, design: Floats | None, random: np.random.Generator) -> Floats:
        ploidy, morgans = 1 if self.population == "haploid" else 2, self.chromosome_length or 1
        if design is None and self.chromosomes:
            return genotypes.along_chromosomes(
                self.genes, self.markers, self.chromosomes, samples, random, morgans, ploidy
            )
        if design is None:
            return genotypes.in_blocks(self.genes, self.markers, self.marker_correlation, samples, random, ploidy)
        wanted = self.genes * self.markers
        if wanted > len(design) or samples > design.shape[1]:
            raise InputError(
                f"The genotypes hold {len(design):,} usable markers of {design.shape[1]:,} samples, "
                f"and the setting needs {wanted:,} of {samples:,}.",
                "Lower its `genes`, `markers` or `samples`.",
            )
        markers = np.sort(random.choice(len(design), wanted, replace=False))
        return np.asarray(design[np.ix_(markers, random.permutation(design.shape[1])[:samples])].T)


def _regulators(gamma: sparse.csc_array) -> Booleans:
    return np.asarray(abs(gamma).sum(axis=1) > 0)


def _annotated(data: Simulation, loci: pd.DataFrame, genome: Genome | None) -> Simulation:
    """`loci` has numbers for names, and the cause -1 for none."""
    genes, markers = data.expression.columns.tolist(), data.genotypes.columns.tolist()
    labels = {"marker": markers, "target": genes, "cause": [*genes, ""]}
    named = pd.DataFrame({column: np.array(names)[loci[column]] for column, names in labels.items()})
    named = named.assign(mechanism=loci["mechanism"].to_numpy(), effect=loci["effect"].to_numpy())
    gene_positions, marker_positions = genome.tables(genes, markers) if genome else (None, None)
    return dataclasses.replace(data, gene_positions=gene_positions, marker_positions=marker_positions, loci=named)
