"""Genotypes as a table of numbers or letters. The readers of the text formats say how theirs is laid out."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError
from twospls.read import ledger
from twospls.read.genotypes import nucleotides
from twospls.read.genotypes.coding import Coding, coding_from_codes, infer
from twospls.read.genotypes.source import Block, Source, Variant, in_blocks
from twospls.read.grid import Table
from twospls.read.headers import plain_key
from twospls.read.identifiers import shared_samples
from twospls.read.layout import Layout, is_summary, lay_out
from twospls.read.limits import LIMITS, check_markers, most_markers
from twospls.read.matrices import MatrixReader
from twospls.read.numbers import MISSING, Numbers
from twospls.read.options import Options
from twospls.read.orientation import FEATURES, samples_in_rows
from twospls.read.positions import base_pairs, is_unplaced

MAP_IN_CENTIMORGANS = "has its map in centimorgans (cM), where base pairs are needed"


def read_table(table: Table, labels: Collection[str], options: Options) -> Source:
    """`labels` hold the expression's samples. They show which way round the table is."""
    layout = lay_out(table, set(labels))
    calls = GenotypeTable(table, layout, options, coding_of(table, layout, options))
    if calls.is_placed or not _is_turned(calls.reader, labels):
        source = calls.by_marker(table.format)._replace(joined_families="counted" in layout.described)
        return source._replace(unplaced=MAP_IN_CENTIMORGANS * ("cm" in layout.described or options.marker_unit == "cM"))
    return calls.by_sample(f"{table.format}, samples in rows")


def coding_of(table: Table, layout: Layout, options: Options, unknown: Collection[str] = ()) -> Coding:
    """`unknown` are the format's own codes for a missing call."""
    if options.genotype_codes:
        coding = coding_from_codes(options.genotype_codes)
    else:
        coding = infer(table.path, sampled_cells(table, layout), Numbers(table, unknown))
    return coding._replace(unknown=[*coding.unknown, *unknown])


def sampled_cells(table: Table, layout: Layout) -> Counter[str]:
    rows = (cells for _, cells in table.sampled_rows() if not is_summary(layout.name_of(cells)))
    return Counter(cells[index] for cells in rows for index in layout.values)


class GenotypeTable:
    """A table whose layout and coding are known."""

    def __init__(self, table: Table, layout: Layout, options: Options, coding: Coding) -> None:
        self.reader = MatrixReader(table, layout, coding.numbers(table))
        self._coding, self._unit = coding, options.marker_unit.replace("auto", "bp")
        self._position = "position" if "position" in layout.described else "megabases"
        self.is_placed = self.reader.describes("chrom", self._position) and self._unit != "cM"
        if coding.name:
            ledger.note(f"Calls in {table.path} are coded {coding.name}")

    def by_marker(self, format: str) -> Source:
        """For a table with a row for each marker, which is streamed."""
        return Source(format, self.reader.columns, self._blocks(), as_written=self._coding.undo)

    def by_sample(self, format: str, variants: list[Variant] | None = None, unique: bool = True) -> Source:
        """For a table with a row for each sample. `variants` describe its columns."""
        matrix = self.reader.read(unique=unique).transposed()
        variants = variants or list(map(Variant, matrix.rows))
        blocks = self._decoded(variants, matrix, [""] * len(variants))
        return Source(format, matrix.columns.tolist(), blocks, as_written=self._coding.undo)

    def _blocks(self) -> Iterator[Block]:
        table, start = self.reader.table, 0
        check_markers(table.path, table.count_rows(most_markers() + 1))
        for block in self.reader.blocks(unique=not self.is_placed):
            rows = range(start, start := start + len(block.rows))
            variants = list(map(self._variant, rows, block.rows))
            yield from self._decoded(variants, block, [self._cell("alleles", row) for row in rows])

    def _decoded(self, variants: list[Variant], matrix: Matrix, alleles: list[str]) -> Iterator[Block]:
        if self._coding.is_alleles:
            sites = map(nucleotides.split, variants, matrix.values, alleles)
            yield from in_blocks((marker for site in sites for marker in site), len(matrix.columns))
        else:
            yield variants, self._coding.apply(matrix.values)

    def _cell(self, key: str, row: int) -> str:
        return self.reader.descriptions[key][row] if key in self.reader.layout.described else ""

    def _variant(self, row: int, name: str) -> Variant:
        if not self.is_placed:
            return Variant(name)
        chrom, cell, reader = self._cell("chrom", row), self._cell(self._position, row), self.reader
        if chrom.lower() in MISSING or is_unplaced(cell):
            return Variant(name)
        unit = self._unit if self._position == "position" else "Mb"
        keys = ("alt", "counted") if "counted" in reader.layout.described else ("ref", "alt")
        position = base_pairs(reader.table.path, reader.lines[row], cell, unit, "marker")
        return Variant(name, chrom, position, self._cell(keys[0], row), self._cell(keys[1], row))


def _is_turned(reader: MatrixReader, labels: Collection[str]) -> bool:
    table, layout = reader.table, reader.layout
    if table.hints.samples_in_rows is not None or not labels:
        return bool(table.hints.samples_in_rows)
    corner, rows = table.header[layout.name or 0], list[str]()
    is_plain = plain_key(corner) in FEATURES or not any(map(str.isdecimal, reader.columns))
    if is_plain and shared_samples(reader.columns, labels):  # which spares a pass through a million rows
        return False
    with suppress(InputError):  # it is raised again when the table is read
        rows.extend(layout.name_of(cells) for _, cells in islice(table.rows(), LIMITS["samples"]))
    return samples_in_rows(table.path, corner, reader.columns, rows, labels)
