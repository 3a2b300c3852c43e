"""Copy genotypes of any format into one store."""

import math
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from twospls.base.arrays import Integers, Names, names, positions
from twospls.base.errors import InputError, first_names
from twospls.base.memory import check_room
from twospls.read.genotypes.coding import ROUNDING
from twospls.read.genotypes.consequences import Changes
from twospls.read.genotypes.source import Block, Source, Variant
from twospls.read.limits import check_size
from twospls.read.options import setting
from twospls.storage import npz

DIPLOID = "diploid, 0 to 2"
_MOST_COPIES = 8  # a 9 is a code for missing
_JOINING_BYTES = 80  # that a marker takes once more at the end, at least


@dataclass(frozen=True)
class Panel:
    """Describes the genotypes, which are stored beside it in blocks of markers."""

    markers: Names
    samples: Names
    lowest: float
    highest: float
    chrom: Names  # by marker, as are the next two; empty or 0 where the file does not say
    position: Integers
    allele: Names  # the one counted
    changes: Changes = field(default_factory=lambda: Changes.of([]))
    assemblies: dict[str, str] = field(default_factory=dict)  # by file, of those that state one

    @property
    def is_scaled(self) -> bool:
        """Only a table in memory can be."""
        return self.lowest < -ROUNDING or self.highest > 2 + ROUNDING

    @property
    def coding(self) -> tuple[str, int, int]:
        """The coding's name and the values of its two homozygotes. The whole file decides, not one marker."""
        if self.is_scaled:
            return "centred or scaled", 0, 2
        if self.highest <= 1:
            return "two classes, 0/1", 0, 1
        if self.lowest >= 1:
            return "two classes, 1/2", 1, 2
        return DIPLOID, 0, 2


def store_genotypes(sources: dict[str, Source], samples: Sequence[str], writer: npz.Writer) -> tuple[Panel, Names]:
    """Join the markers of files with the same samples. Returns also each marker's allele that is not counted.

    `samples` are the names to give to the first file's samples.
    """
    first = next(iter(sources.values()))
    variants, lowest, highest = list[Variant](), 2.0, 0.0
    for path, source in sources.items():
        order, before = positions(names(source.samples), first.samples), len(variants)
        for found, values in source.blocks:
            _check_range(path, source, (found, values))
            lowest = float(np.fmin.reduce(values, axis=None, initial=lowest))
            highest = float(np.fmax.reduce(values, axis=None, initial=highest))
            variants += (variant._replace(chrom=sys.intern(variant.chrom)) for variant in found)
            check_size(path, "markers", len(variants))
            check_room(path, _JOINING_BYTES * len(variants))
            writer.add_block(values[:, order])
        if len(variants) == before:
            raise InputError(f"{path} has no markers.", "Check that it was copied whole, or take it off the list.")
    markers = _unique_names(variants, list(sources))
    panel = Panel(
        markers=names(markers),
        samples=names(samples),
        lowest=lowest,
        highest=highest,
        chrom=names(variant.chrom for variant in variants),
        position=np.array([variant.position for variant in variants], dtype=np.int64),
        allele=names(variant.counted for variant in variants),
        changes=Changes.of((name, each) for name, site in zip(markers, variants, strict=True) for each in site.changes),
    )
    return panel, names(variant.other for variant in variants)


def _check_range(path: str, source: Source, block: Block) -> None:
    variants, values = block
    if len(outside := np.argwhere(np.abs(values - 1) > 1 + ROUNDING)):
        row, column = outside[0]
        value, written = source.as_written(values[row, column]), source.as_written(values)
        fix = f"If it stands for a missing call, set {setting('missing_values', 'genotypes', f'[{value:g}]')}."
        if 2 < value <= _MOST_COPIES and written[written >= 0].min() < 1:
            codes = list(range(math.ceil(written[written <= _MOST_COPIES].max()) + 1))
            polyploid = f"If these are a polyploid's dosages, list them to its ploidy, as in `genotype_codes: {codes}`."
            fix = f"{polyploid} {fix * (len(set(written[written > 2])) == 1)}".strip()
        elif source.format not in ("VCF", "BCF", "PLINK raw"):
            fix += " If the genotypes are not 0/1/2, list their codes in that order under `genotype_codes`."
        raise InputError(
            f"{path}, marker {variants[row].name or _by_place(variants[row])!r}, sample {source.samples[column]!r}: "
            f"{value:g} is not a genotype.",
            fix,
        )


def _unique_names(variants: list[Variant], paths: list[str]) -> list[str]:
    """A variant with no ID, or with one that it shares, is named by its place and alleles."""
    counts, seen, unique = Counter(variant.name for variant in variants), Counter[str](), []
    for variant in variants:
        name = variant.name
        if counts[name] > 1 and not variant.chrom:
            where = f"in more than one of {first_names(paths)}" if len(paths) > 1 else f"more than once in {paths[0]}"
            raise InputError(f"Marker {name!r} is {where}.", "Keep one, or rename the others.")
        if variant.chrom and (name in ("", ".") or counts[name] > 1):
            name = _by_place(variant)
            seen[name] += 1
            if (number := seen[name] + (counts[name] == 1)) > 1:
                name = f"{name}#{number}"
        unique.append(name)
    return unique


def _by_place(variant: Variant) -> str:
    return ":".join(filter(None, (variant.chrom, str(variant.position), variant.other, variant.counted)))
