"""What ties markers to genes: either both sets of positions, or the user's pairs."""

from collections.abc import Mapping
from dataclasses import dataclass

from twospls.arrays import Names, names
from twospls.errors import InputError, Problems
from twospls.read import records
from twospls.read.annotation import read_gene_positions
from twospls.read.expression import Expression
from twospls.read.genotypes.panel import Panel
from twospls.read.identifiers import gene_speller
from twospls.read.positions import Positions, parse_positions


@dataclass(frozen=True)
class GeneMap:
    sources: list[str]  # the files of the two sets of positions, or the one of the pairs
    genes: Positions
    markers: Positions
    paired_genes: Names
    paired_markers: Names

    def pairs(self) -> list[tuple[str, str]]:
        return list(zip(self.paired_genes, self.paired_markers, strict=True))


def read_gene_map(
    files: Mapping[str, str],
    genes: list[str],
    given: Expression | None,
    panel: Panel | None,
    problems: Problems,
    found: list[str],
) -> GeneMap:
    placed_genes = placed_markers = Positions.none()
    pairs = []
    if "instruments" in files:
        with problems.noting():
            pairs, spell = records.read_pairs(files["instruments"]), gene_speller(genes)
            pairs = [(spell(gene), marker) for gene, marker in pairs]
            found.append(f"Instruments: {len(pairs):,} pairs")
        columns = (names(pair[side] for pair in pairs) for side in (0, 1))
        return GeneMap([files["instruments"]], placed_genes, placed_markers, *columns)

    with problems.noting():
        if "gene_positions" in files:
            format, placed_genes = read_gene_positions(files["gene_positions"], genes)
            found.append(f"Gene positions: {format}, {len(placed_genes.name):,} genes")
        elif given:
            placed_genes = _own_positions(given.positions, files["expression"], "gene_positions")
            found.append("Gene positions: from the expression file")
    with problems.noting():
        if "marker_positions" in files:
            placed_markers = marker_positions(files["marker_positions"], None)
            found.append(f"Marker positions: table, {len(placed_markers.name):,} markers")
        elif panel:
            placed_markers = _own_positions(marker_positions(None, panel), files["genotypes"], "marker_positions")
            found.append("Marker positions: from the genotype file")
    sources = [files.get("gene_positions", files["expression"]), files.get("marker_positions", files["genotypes"])]
    return GeneMap(sources, placed_genes, placed_markers, names([]), names([]))


def marker_positions(path: str | None, panel: Panel | None) -> Positions:
    """From their table, or else from the genotypes."""
    if path:
        return parse_positions(path, "marker", records.read(path, ["marker", "chrom", "position"]))
    if panel:
        return Positions(panel.markers, panel.chrom, panel.position, panel.position).take(panel.position > 0)
    return Positions.none()


def _own_positions(positions: Positions, path: str, key: str) -> Positions:
    if not len(positions.name):
        raise InputError(
            f"The data set has no `{key}`, and {path} holds no positions.",
            f"Add `{key}` to the config, or give gene-marker pairs as `instruments`.",
        )
    return positions
