"""From clean data to the genome, and an account of what fine-mapping makes of it."""

from collections.abc import Iterable, Sequence

import numpy as np

from twospls.base.arrays import Blocks
from twospls.finemap.design import Design
from twospls.finemap.genome import Genome, Placement, assemble
from twospls.qc.audit import Audit
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap


def gather(
    clean: Phenotypes, markers: Sequence[str], genotypes: Blocks, placed: GeneMap, listed: Iterable[tuple[str, str]]
) -> Genome:
    """`listed` are the user's own pairs of gene and marker, as far as they became instruments."""
    placement = Placement(placed.genes, placed.markers, placed.sources)
    return assemble(clean.expression, clean.covariates, markers, genotypes, placement, listed)


def audit_of(genome: Genome, design: Design, markers: int, warnings: Sequence[str]) -> Audit:
    """Which genes can be named as a cause. `markers` is the number that passed QC."""
    atlas = genome.atlas
    audit = Audit.of("gene", atlas.genes)
    audit.warnings += warnings
    lacking = ~np.isin(np.arange(len(atlas.genes)), genome.neighbours.gene)
    unplaced, verb = lacking & (atlas.gene_start < 0), "The candidate causes leave out"  # they stay as targets
    audit.drop(unplaced, "no instrument, and no position of its own or of the markers", verb=verb)
    audit.drop(lacking, "no marker on its chromosome", verb=verb)
    audit.note(f"{audit.kept.sum():,} of {len(atlas.genes):,} genes can be named as a cause.")
    audit.note(f"Hidden factors taken out: {design.factors}.")
    if len(atlas.markers) < markers:
        audit.note(
            f"Fine-mapping uses {len(atlas.markers):,} of {markers:,} markers: each gene's nearest, its best cis-eQTL, "
            "and others evenly spaced."
        )
    if genome.miscall_rate:
        audit.note(
            f"About {genome.miscall_rate:.1%} of the genotypes look miscalled. They were corrected from the "
            "neighbouring markers."
        )
    return audit
