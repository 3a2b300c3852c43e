"""What ties markers to genes: either both sets of positions, or the user's pairs."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from twospls.base.arrays import Floats, Names, names
from twospls.base.errors import InputError, Problems, first_names
from twospls.read import assemblies, chromosomes, ledger
from twospls.read.annotation import read_gene_positions
from twospls.read.gene_names import check_dates
from twospls.read.genotypes.panel import Panel
from twospls.read.maps import read_map
from twospls.read.options import Options
from twospls.read.pairs import Listing, read_listing
from twospls.read.positions import Positions
from twospls.read.tables import open_table


@dataclass(frozen=True)
class GeneMap:
    sources: list[str]  # the files of the two sets of positions, or the one of the pairs
    genes: Positions
    markers: Positions
    paired_genes: Names
    paired_markers: Names
    p_values: Floats = field(default_factory=lambda: np.zeros(0))  # by pair: as a scan states them, or NaN
    prune: bool | None = None  # whether pairs must obey the rules of cis mapping; None if the pairs must show it
    in_expression: Positions = field(default_factory=Positions.none)  # beside pairs: the genes' places in a BED

    @classmethod
    def of(cls, sources: list[str], genes: Positions, markers: Positions) -> "GeneMap":
        return cls(sources, genes, markers, names([]), names([]))

    @classmethod
    def listed(cls, source: str, listing: Listing, prune: bool | None) -> "GeneMap":
        genes, markers = (names(pair[side] for pair in listing.p_values) for side in (0, 1))
        p_values, nowhere = np.array(list(listing.p_values.values()), dtype=float), Positions.none()
        prune = True if prune is None and listing.is_scan else prune
        return cls([source], nowhere, nowhere, genes, markers, p_values, prune)

    @property
    def is_listed(self) -> bool:
        return len(self.sources) == 1

    @cached_property
    def spelling(self) -> chromosomes.Spelling:
        return chromosomes.spell_alike(self.genes.survey(), self.markers.survey())

    def pairs(self) -> list[tuple[str, str]]:
        return list(zip(self.paired_genes, self.paired_markers, strict=True))

    def names_any(self, genes: Collection[str]) -> bool:
        return not set(genes).isdisjoint([*self.genes.name, *self.paired_genes])


def read_gene_map(
    files: Mapping[str, str],
    genes: list[str],
    own_positions: Positions | None,
    panel: Panel | None,
    options: Options,
    problems: Problems,
    unplaced: str = "",
) -> GeneMap:
    """`own_positions` are the expression file's. `unplaced` says why the genotypes have none, if their format does."""
    placed_genes = placed_markers = Positions.none()
    if "instruments" in files:
        listing, prune = Listing({}, False), options.prune_instruments
        with problems.noting():
            table = open_table(files["instruments"], options.hints("instruments", files["instruments"]))
            listing = read_listing(table, genes, panel, prune)
            ledger.note(f"Instruments: {len(listing.p_values):,} pairs{' from a scan' * listing.is_scan}")
        return replace(
            GeneMap.listed(files["instruments"], listing, prune), in_expression=own_positions or placed_genes
        )

    with problems.noting():
        placed_markers = marker_positions(files.get("marker_positions"), panel, options)
        if "marker_positions" in files:
            ledger.note(f"Marker positions: table, {len(placed_markers.name):,} markers")
        elif panel:
            _require(placed_markers, files["genotypes"], "marker_positions", unplaced)
            ledger.note("Marker positions: from the genotype file")
    with problems.noting():
        if "gene_positions" in files:
            format, placed_genes = gene_positions(files["gene_positions"], genes, placed_markers, options)
            ledger.note(f"Gene positions: {format}, {len(placed_genes.name):,} genes")
        elif own_positions is not None:
            _require(own_positions, files["expression"], "gene_positions")
            placed_genes = _renamed(own_positions, files["expression"], options)
            ledger.note("Gene positions: from the expression file")
    with problems.noting():
        check_assemblies(files.get("gene_positions", ""), files.get("marker_positions", ""), panel, options)
    sources = [files.get("gene_positions", files["expression"]), files.get("marker_positions", files["genotypes"])]
    return GeneMap.of(sources, placed_genes, placed_markers)


def check_assemblies(gene_file: str, marker_file: str, panel: Panel | None, options: Options) -> None:
    if not options.same_assembly:
        of_markers = assemblies.stated([marker_file]) if marker_file or not panel else panel.assemblies
        assemblies.check_same(assemblies.stated([gene_file]), of_markers)


def read_placement(files: Mapping[str, str], genes: list[str], panel: Panel, options: Options) -> GeneMap:
    """The positions that are optional beside `instruments`."""
    gene_file, marker_file = files.get("plotted_positions"), files.get("placed_markers")
    markers = marker_positions(marker_file, panel, options)
    placed = gene_positions(gene_file, genes, markers, options)[1] if gene_file else Positions.none()
    return GeneMap.of([gene_file or "", marker_file or "the genotypes"], placed, markers)


def gene_positions(path: str, genes: list[str], markers: Positions, options: Options) -> tuple[str, Positions]:
    keep, hints = {*markers.chrom, *options.chromosome_names}, options.hints("gene_positions", path)
    format, placed = read_gene_positions(path, genes, options.gene_unit, keep, hints)
    check_dates(path, placed.name, set(genes))
    return format, _renamed(placed, path, options)


def marker_positions(path: str | None, panel: Panel | None, options: Options) -> Positions:
    """From their table, or else from the genotypes."""
    if path:
        table = open_table(path, options.hints("marker_positions", path))
        placed = read_map(table, "marker", panel.markers.tolist() if panel else (), options.marker_unit)
        return _renamed(placed, path, options)
    if panel:
        return Positions(panel.markers, panel.chrom, panel.position, panel.position).take(panel.position > 0)
    return Positions.none()


def _renamed(placed: Positions, path: str, options: Options) -> Positions:
    placed = placed._replace(chrom=chromosomes.renamed(placed.chrom, options.chromosome_names))
    common = chromosomes.common_names(placed.chrom)
    accessions = sorted(name for name in common if chromosomes.is_accession(name) and common[name] != name)
    if accessions and (plain := sorted(name for name in common if name.isdecimal())):
        ledger.warn(
            f"{path} names some chromosomes by accession and others by number ({first_names(plain)}), so it may mix "
            f"assemblies. {first_names(accessions)} are taken for {first_names(common[name] for name in accessions)}."
        )
    return placed


def _require(positions: Positions, path: str, key: str, why: str = "") -> None:
    if not len(positions.name):
        raise InputError(
            f"The data set has no `{key}`, and {path} {why or 'holds no positions'}.",
            f"Add `{key}` in base pairs or megabases to the config, or give gene-marker pairs as `instruments`.",
        )
