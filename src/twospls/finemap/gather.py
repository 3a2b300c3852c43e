"""From the workflow's clean data to the genome, and an account of what fine-mapping makes of it."""

from collections.abc import Mapping, Sequence

import numpy as np

from twospls.errors import InputError
from twospls.finemap.design import Design
from twospls.finemap.genome import Blocks, Genome, Placement, assemble
from twospls.qc.audit import Audit
from twospls.read.annotation import read_gene_positions
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap, marker_positions
from twospls.read.genotypes.panel import Panel


def gather(
    clean: Phenotypes,
    panel: Panel,
    markers: Sequence[str],
    genotypes: Blocks,
    gene_map: GeneMap,
    files: Mapping[str, str],
    problems: list[str],
) -> Genome:
    """Beside an `instruments` file positions are optional, so a fault in them goes to `problems` and stops nothing."""

    def placed_by(placement: Placement) -> Genome:
        return assemble(clean.expression, clean.covariates, markers, genotypes, placement, gene_map.pairs())

    mapped = Placement(gene_map.genes, gene_map.markers, gene_map.sources)
    if not gene_map.pairs():
        return placed_by(mapped)
    try:
        gene_file, marker_file = files.get("plotted_positions"), files.get("placed_markers")
        genes = read_gene_positions(gene_file, clean.expression.rows.tolist())[1] if gene_file else mapped.genes
        sources = [gene_file or "", marker_file or "the genotypes"]
        return placed_by(Placement(genes, marker_positions(marker_file, panel), sources))
    except InputError as error:
        problems.append(f"Fine-mapping does without positions. {error}")
        return placed_by(mapped)


def audit_of(genome: Genome, design: Design, markers: int, problems: Sequence[str]) -> Audit:
    """Which genes can be named as a cause. `markers` is the number that passed QC."""
    atlas = genome.atlas
    audit = Audit.of("gene", atlas.genes)
    for problem in problems:
        audit.warn(problem)
    lacking = ~np.isin(np.arange(len(atlas.genes)), genome.neighbours.gene)
    audit.drop(lacking & (atlas.gene_start < 0), "no instrument, and no position of its own or of the markers")
    audit.drop(lacking, "no marker on its chromosome")
    audit.note(f"{audit.kept.sum():,} of {len(atlas.genes):,} genes can be named as a cause.")
    audit.note(f"Hidden factors taken out: {design.factors}.")
    if len(atlas.markers) < markers:
        audit.note(
            f"It uses {len(atlas.markers):,} of {markers:,} markers: each gene's nearest, its best cis-eQTL, "
            "and others evenly spaced."
        )
    if genome.miscall_rate:
        audit.note(f"About {genome.miscall_rate:.1%} of the genotypes look miscalled, and were mended from neighbours.")
    return audit
