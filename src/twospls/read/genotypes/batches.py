"""Join genotype files that hold different samples, on the markers that they share."""

import tempfile
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from twospls import store
from twospls.arrays import Floats, Integers, names
from twospls.errors import InputError, few
from twospls.read.chromosomes import common_names
from twospls.read.genotypes.panel import DIPLOID, Panel, store_genotypes
from twospls.read.genotypes.source import Source
from twospls.read.limits import check_size

Batch = dict[str, Source]  # by path: files with the same samples
_BLOCK_VALUES = 1_000_000


def into_batches(sources: dict[str, Source]) -> list[Batch]:
    batches: dict[frozenset[str], Batch] = {}
    for path, source in sources.items():
        samples = frozenset(source.samples)
        for others, batch in batches.items():
            if others != samples and not others.isdisjoint(samples):
                raise InputError(
                    f"{next(iter(batch))} and {path} differ in their samples: {few(sorted(others ^ samples))}. "
                    f"Both have {few(sorted(others & samples))}.",
                    "Two files of `genotypes` need the same samples and different markers, or no sample in common.",
                )
        batches.setdefault(samples, {})[path] = source
    return list(batches.values())


def overview(batches: list[Batch]) -> Source:
    """The samples of all batches, for matching with the expression."""
    firsts = [next(iter(batch.values())) for batch in batches]
    families = [family for source in firsts for family in source.families or ["0"] * len(source.samples)]
    return firsts[0]._replace(
        samples=[sample for source in firsts for sample in source.samples],
        families=families if any(source.families for source in firsts) else (),
        joined_families=any(source.joined_families for source in firsts),
    )


def store_batches(batches: list[Batch], samples: Sequence[str], writer: store.Writer, warnings: list[str]) -> Panel:
    """`samples` are the names to give to those of `overview`. Markers take their names and alleles from the first."""
    if len(batches) == 1:
        return store_genotypes(batches[0], samples, writer)[0]
    paths = [next(iter(batch)) for batch in batches]
    check_size(paths[-1], "samples", len(samples))
    with tempfile.TemporaryDirectory(prefix="twospls-") as folder:
        parts = [_Part(batch, Path(folder, f"{number}.npz")) for number, batch in enumerate(batches)]
        _check_coding(parts, paths)
        by_place = all(part.is_placed for part in parts)
        rows = [part.rows_by_key(by_place) for part in parts]
        shared = [key for key in rows[0] if all(key in others for others in rows[1:])]
        if not shared:
            raise InputError(
                f"The batches {few(paths)} share no marker, by {'position and alleles' if by_place else 'name'}.",
                "Give all batches the same markers, on one assembly.",
            )
        if lost := len(set().union(*rows)) - len(shared):
            warnings.append(f"{lost:,} markers are not in every batch of genotypes, and were left out.")
        chosen = [np.array([own[key] for key in shared]) for own in rows]
        first, step = parts[0].panel, max(_BLOCK_VALUES // len(samples), 1)
        for start in range(0, len(shared), step):
            counted = first.allele[chosen[0][start : start + step]]
            blocks = (part.take(own[start : start + step], counted) for part, own in zip(parts, chosen, strict=True))
            writer.add_block(np.hstack(list(blocks)))
    lowest, highest = min(part.panel.lowest for part in parts), max(part.panel.highest for part in parts)
    described = (field[chosen[0]] for field in (first.chrom, first.position, first.allele))
    return Panel(first.markers[chosen[0]], names(samples), lowest, highest, *described)


class _Part:
    """One batch in a store of its own. Batches list their markers in much the same order, so few blocks are held."""

    def __init__(self, batch: Batch, path: Path) -> None:
        with store.writing(path, compress=True) as writer:
            self.panel, self._other = store_genotypes(batch, next(iter(batch.values())).samples, writer)
            writer.finish(self.panel)
        self._starts = np.cumsum([0, *writer.block_rows])
        self._block = lru_cache(4)(partial(store.block, path))
        self.is_placed = bool(np.all((self.panel.position > 0) & (self.panel.allele != "") & (self._other != "")))

    def rows_by_key(self, by_place: bool) -> dict[Hashable, int]:
        panel = self.panel
        if not by_place:
            return {marker: row for row, marker in enumerate(panel.markers.tolist())}
        chromosomes, seen, rows = common_names(panel.chrom), Counter[Hashable](), dict[Hashable, int]()
        for row, (chrom, position, *alleles) in enumerate(
            zip(panel.chrom, panel.position.tolist(), panel.allele, self._other, strict=True)
        ):
            place = chromosomes[chrom], position, *sorted(alleles)
            seen[place] += 1
            rows[place, seen[place]] = row
        return rows

    def take(self, rows: Integers, counted: np.ndarray) -> Floats:
        """These markers, as counts of the `counted` alleles. PLINK 1 counts whichever is rarer in the batch."""
        values, block = np.empty((len(rows), len(self.panel.samples))), np.searchsorted(self._starts, rows, "right") - 1
        for index in np.unique(block).tolist():
            values[block == index] = self._block(index)[rows[block == index] - self._starts[index]]
        swapped = (self._other[rows] == counted) & (self.panel.allele[rows] != counted)
        values[swapped] = 2 - values[swapped]
        return values


def _check_coding(parts: list[_Part], paths: list[str]) -> None:
    """Only a plain table can have another coding than 0 to 2."""
    codings = [part.panel.coding[0] if (part.panel.allele == "").all() else DIPLOID for part in parts]
    for path, coding in zip(paths, codings, strict=True):
        if coding != codings[0]:
            raise InputError(
                f"The genotypes of {paths[0]} are {codings[0]}, and those of {path} are {coding}.",
                "Code all batches alike. If a batch merely lacks one genotype, join it with another.",
            )
