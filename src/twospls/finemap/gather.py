"""From clean data to the genome, and an account of what fine-mapping makes of it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from twospls import steps
from twospls.base.arrays import names, positions
from twospls.finemap.atlas import COPY
from twospls.finemap.genome import Genome, Placement, assemble
from twospls.finemap.prepare import Prepared
from twospls.noise.covariance import Noise
from twospls.qc.audit import Audit
from twospls.read.gene_map import GeneMap


def gather(inputs: steps.Inputs, clean: steps.Clean, placed: GeneMap, listed: Iterable[tuple[str, str]]) -> Genome:
    """`listed` are the user's own pairs of gene and marker, as far as they became instruments."""
    placement, panel = Placement(placed.genes, placed.markers, placed.sources), inputs.panel
    expression, covariates = clean.phenotypes.expression, clean.phenotypes.covariates
    genome = assemble(expression, covariates, clean.markers, clean.genotypes(inputs), placement, listed)
    allele = panel.allele[positions(panel.markers, genome.atlas.markers)]
    return replace(genome, atlas=replace(genome.atlas, allele=allele))


def audit_of(genome: Genome, data: Prepared, markers: int, warnings: Sequence[str]) -> tuple[Audit, pd.DataFrame]:
    """Which genes can be named as a cause, and a table of the others. `markers` is the number that passed QC."""
    atlas, numbers = genome.atlas, np.arange(len(data.genes))
    audit = Audit.of("gene", atlas.genes)
    audit.warnings += warnings
    lacking, copy = ~np.isin(numbers, genome.neighbours.gene), data.counted_as != numbers
    unplaced, verb = lacking & (atlas.gene_start < 0), "The candidate causes leave out"  # they stay as targets
    audit.drop(unplaced, "no instrument, and no position of its own or of the markers", verb=verb)
    audit.drop(lacking, "no marker on its chromosome", verb=verb)
    audit.drop(copy, COPY, verb=verb)
    audit.note(f"{audit.kept.sum():,} of {len(atlas.genes):,} genes can be named as a cause.")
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
    counted_as = np.where(copy, atlas.genes[data.counted_as], "")[~audit.kept]
    return audit, audit.dropped().drop(columns="value").assign(counted_as=counted_as)


def audit_of_noise(noise: Noise) -> Audit:
    audit = Audit.of("sample", names([]))
    audit.note(
        f"Kinship between the samples accounts for at least {noise.kinship.share:.0%} of a typical gene's noise."
    )
    audit.note(f"Directions of the residuals that fine-mapping takes for shared noise: {len(noise.shared.variances)}.")
    return audit
