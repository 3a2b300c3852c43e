"""From clean data to the study that the estimator takes."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import pandas as pd

from twospls.arrays import Floats, Matrix, Names, among
from twospls.errors import InputError, few
from twospls.estimator.sample import full_sample
from twospls.instruments.cis import Choice, Settings, map_instruments
from twospls.instruments.given import usable_pairs
from twospls.instruments.windows import Windows, find_windows
from twospls.plan.inputs import TARGET_GROUPS
from twospls.qc.genotypes import clean_blocks
from twospls.read import records
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap
from twospls.read.genotypes.panel import Panel
from twospls.read.identifiers import gene_speller
from twospls.read.positions import Positions
from twospls.study import Study, assemble


def build_study(
    clean: Phenotypes,
    panel: Panel,
    stored: Callable[[], Iterable[Floats]],
    markers: list[str],
    gene_map: GeneMap,
    cis: dict[str, Any] | None,
    targets: str,
) -> tuple[Study, Choice]:
    """`stored` gives the genotypes' blocks anew, `markers` passed QC, and `cis` is None for given pairs."""
    expression, nearest = clean.expression, {}

    def genotypes(wanted: Iterable[str]) -> Iterator[Matrix]:
        return clean_blocks(panel, stored(), expression.columns.tolist(), wanted)

    if cis is None:
        choice = usable_pairs(gene_map.pairs(), expression.rows, markers, gene_map.sources[0])
    else:
        windows, sample = (
            locate(gene_map, expression.rows.tolist(), markers, cis["window"]),
            full_sample(clean.covariates.values),
        )
        choice = map_instruments(expression, genotypes(windows.covered()), sample, windows, Settings(**cis))
        nearest = windows.nearest_markers()
        if unplaced := len(markers) - len(windows.markers):
            choice.audit.warn(f"{unplaced:,} of {len(markers):,} markers have no position in {gene_map.sources[1]}.")
    choice.audit.note(f"Instruments: {len(choice.pairs):,} markers for {choice.audit.kept.sum():,} genes.")

    wanted = choice.audit.kept_names if targets == "instrumented" else expression.rows.tolist()
    if targets not in TARGET_GROUPS:
        wanted, unknown = listed_targets(os.path.expanduser(targets), expression.rows)
        if unknown:
            choice.audit.warn(f"{targets} lists targets that are absent or failed QC: {few(unknown)}.")
    nearest = {gene: nearest[gene] for gene in set(wanted).difference(choice.audit.kept_names) if gene in nearest}
    needed = Matrix.stack(genotypes([*(marker for _, marker in choice.pairs), *nearest.values()]))
    return assemble(expression, needed, clean.covariates, choice.pairs, wanted, nearest), choice


def locate(gene_map: GeneMap, genes: list[str], markers: list[str], window: int) -> Windows:
    placed_genes = _placed(gene_map.genes, "gene", genes, gene_map.sources[0]).sort_values("gene", ignore_index=True)
    placed_markers = _placed(gene_map.markers, "marker", markers, gene_map.sources[1])
    return find_windows(placed_genes, placed_markers.rename(columns={"start": "position"}), window, gene_map.sources)


def listed_targets(path: str, genes: Names) -> tuple[list[str], list[str]]:
    """The file's genes that are among `genes`, and its others."""
    listed, known = list(map(gene_speller(genes.tolist()), records.read_gene_list(path))), set(genes)
    if known.isdisjoint(listed):
        raise InputError(
            f"{path} lists no gene that passed QC. It has {few(listed)}; the data have {few(genes)}.",
            "List one gene per line, named as in the expression file.",
        )
    unknown = [gene for gene in listed if gene not in known and gene.lower() not in ("gene", "target")]
    return [gene for gene in listed if gene in known], unknown


def _placed(positions: Positions, kind: str, known: list[str], source: str) -> pd.DataFrame:
    placed = positions.take(among(positions.name, known))
    if not len(placed.name):
        raise InputError(
            f"No gene has an instrument: {source} places none of the {kind}s. "
            f"It has {few(positions.name)}; the data have {few(known)}.",
            f"Use the same {kind} names in both files.",
        )
    return pd.DataFrame(placed._asdict()).rename(columns={"name": kind})
