"""How the markers cover the genes, and a warning where they do not."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from twospls.base.arrays import among
from twospls.base.errors import InputError, first_names
from twospls.instruments.windows import Windows, find_windows
from twospls.read.chromosomes import in_order
from twospls.read.gene_map import GeneMap
from twospls.read.positions import Positions

_MANY_UNPLACED = 0.1
_SHOWN = 30


def locate(gene_map: GeneMap, genes: list[str], markers: list[str], window: int) -> Windows:
    placed_genes = _placed(gene_map.genes, "gene", genes, gene_map.sources[0]).sort_values("gene", ignore_index=True)
    placed_markers = _placed(gene_map.markers, "marker", markers, gene_map.sources[1])
    placed_markers = placed_markers.rename(columns={"start": "position"})
    return find_windows(placed_genes, placed_markers, window, gene_map.sources, gene_map.spelling)


def chromosome_notes(gene_map: GeneMap) -> list[str]:
    """Each side's chromosomes, and what a name was taken for where that is not plain."""
    notes = []
    for kind, spelling in gene_map.spelling._asdict().items():
        listed = [
            name + f" (as {spelling[name]})" * (not name.upper().endswith(spelling[name]))
            for name in in_order(spelling)
        ]
        more = f" and {len(listed) - _SHOWN:,} more" * (len(listed) > _SHOWN)
        notes += [f"Chromosomes of the {kind}: {', '.join(listed[:_SHOWN])}{more}."] * bool(listed)
    return notes


def gaps(gene_map: GeneMap, genes: list[str], markers: list[str], windows: Windows) -> Iterator[str]:
    """Warnings. `genes` and `markers` are those that passed QC."""
    if len(genes) - len(windows.genes) > _MANY_UNPLACED * len(genes):
        unplaced = sorted(set(genes).difference(windows.genes))
        unused = gene_map.genes.name[~among(gene_map.genes.name, genes)]
        yield (
            f"{len(unplaced):,} of {len(genes):,} genes have no position in {gene_map.sources[0]}: "
            f"{first_names(unplaced)}." + f" It has other names, such as {first_names(unused, 2)}." * bool(len(unused))
        )
    if len(markers) > len(windows.markers):
        unplaced = sorted(set(markers).difference(windows.markers))
        count = f"{len(unplaced):,} of {len(markers):,}"
        yield f"{count} markers have no position in {gene_map.sources[1]}: {first_names(unplaced)}."
    if np.isinf(windows.distance).any():
        yield _bare_chromosomes(gene_map, windows)


def _bare_chromosomes(gene_map: GeneMap, windows: Windows) -> str:
    bare, spelling = windows.genes[np.isinf(windows.distance)], gene_map.spelling
    empty = in_order(set(gene_map.genes.chrom[among(gene_map.genes.name, bare)]))
    failed = [name for name in empty if spelling.genes[name] in spelling.markers.values()]
    idle = [name for name in in_order(spelling.markers) if spelling.markers[name] not in spelling.genes.values()]
    cause = f" Every marker on {first_names(failed)} failed QC." if failed else ""
    if idle and len(failed) < len(empty):
        cause += (
            f" {gene_map.sources[1]} has markers on {first_names(idle)}, where no gene lies: "
            "if these are the same chromosomes, say so under `chromosome_names`."
        )
    return f"These chromosomes have genes ({len(bare):,} in all) and no markers: {first_names(empty, 10)}.{cause}"


def _placed(positions: Positions, kind: str, known: list[str], source: str) -> pd.DataFrame:
    placed = positions.take(among(positions.name, known))
    if not len(placed.name):
        raise InputError(
            f"No gene has an instrument: {source} places none of the {kind}s. "
            f"It has {first_names(positions.name)}; the data have {first_names(known)}.",
            f"Use the same {kind} names in both files. If the data have them in another column, give its number, as in "
            f"`name_column: {{{'expression' if kind == 'gene' else 'genotypes'}: 2}}`.",
        )
    return pd.DataFrame(placed._asdict()).rename(columns={"name": kind})
