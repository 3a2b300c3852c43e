"""Drop markers that are often missing, constant or rare, and fill in the missing calls of the rest."""

from collections.abc import Iterable, Iterator

import numpy as np

from twospls.base.arrays import Booleans, Floats, Matrix, among, impute_means, names, positions
from twospls.base.errors import InputError, first_names
from twospls.qc import hardy_weinberg
from twospls.qc.audit import Audit
from twospls.read.chromosomes import Survey, in_order, not_diploid, survey
from twospls.read.genotypes.panel import Panel

_ROUNDING = 1e-12  # lets a frequency that equals its limit pass


def check_markers(
    panel: Panel,
    genotypes: Iterable[Floats],
    samples: list[str],
    min_call_rate: float,
    min_maf: float,
    min_hwe_p_value: float = 0,
    genes: Survey | None = None,
) -> Audit:
    """`genes` help to tell which of the markers' chromosomes is X."""
    if panel.is_scaled and (min_maf or min_hwe_p_value):
        raise InputError(
            f"The genotypes run from {panel.lowest:g} to {panel.highest:g}, so they show no allele frequencies.",
            "Give calls or dosages from 0 to 2, or set `min_maf` and `min_hwe_p_value` to 0.",
        )
    chosen, figures = positions(panel.samples, samples), []
    for block in genotypes:
        block = block[:, chosen]
        spread = np.fmax.reduce(block, axis=1) - np.fmin.reduce(block, axis=1)
        equilibrium = hardy_weinberg.p_values(block) if min_hwe_p_value else np.ones(len(block))
        figures.append([(~np.isnan(block)).sum(axis=1), np.nansum(block, axis=1), spread, equilibrium])
    called, total, spread, equilibrium = np.concatenate(figures, axis=1)
    coding, low, high = panel.coding
    frequency = (total / np.maximum(called, 1) - low) / (high - low)
    call_rate, maf = called / len(samples), np.minimum(frequency, 1 - frequency)

    audit = Audit.of("marker", panel.markers)
    audit.note(f"Genotypes read as {coding}.")
    audit.drop(call_rate < min_call_rate, f"call rate under {min_call_rate:g}", call_rate)
    audit.drop(~(spread > 0), "constant")
    audit.drop((maf < min_maf - _ROUNDING) & (min_maf > 0), f"minor allele frequency under {min_maf:g}", maf)
    if min_hwe_p_value:
        exempt = in_order(not_diploid(survey(panel.chrom, panel.position), genes or {}))
        _drop_out_of_equilibrium(
            audit, among(panel.chrom, exempt), equilibrium, min_hwe_p_value, diploid=high - low == 2
        )
        audit.note(f"Hardy-Weinberg equilibrium was tested{f', except on {first_names(exempt, 8)}' * bool(exempt)}.")
    if not audit.kept.any():
        raise InputError(
            f"No marker passed QC ({audit.explain()}).",
            "Check the genotypes' coding, or lower `qc: min_maf` or `qc: min_marker_call_rate`.",
        )
    audit.note(f"Missing calls replaced by their marker's mean: {int((len(samples) - called)[audit.kept].sum()):,}.")
    return audit


def clean_blocks(
    panel: Panel, genotypes: Iterable[Floats], samples: list[str], wanted: Iterable[str]
) -> Iterator[Matrix]:
    """The `wanted` markers on the samples kept, with missing calls filled in."""
    for block in blocks_with_gaps(panel, genotypes, samples, wanted):
        yield block._replace(values=impute_means(block.values))


def blocks_with_gaps(
    panel: Panel, genotypes: Iterable[Floats], samples: list[str], wanted: Iterable[str]
) -> Iterator[Matrix]:
    chosen, start = positions(panel.samples, samples), 0
    keep = np.zeros(len(panel.markers), dtype=bool)
    keep[positions(panel.markers, wanted)] = True
    for block in genotypes:
        rows = np.flatnonzero(keep[start : start + len(block)])
        yield Matrix(panel.markers[start + rows], names(samples), block[np.ix_(rows, chosen)])
        start += len(block)


def _drop_out_of_equilibrium(audit: Audit, exempt: Booleans, p_values: Floats, limit: float, diploid: bool) -> None:
    failed = (p_values < limit) & ~exempt
    if not diploid or failed[audit.kept].sum() > audit.kept.sum() / 2:
        raise InputError(
            "These genotypes are not those of outbred diploids, so the Hardy-Weinberg filter does not apply.",
            "Set `qc: min_hwe_p_value` to 0. Haploids, inbred lines and backcrosses are never in equilibrium.",
        )
    audit.drop(failed, f"Hardy-Weinberg p under {limit:g}", p_values)
