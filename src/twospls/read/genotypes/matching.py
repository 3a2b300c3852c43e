"""Which marker of one batch is which of another. Each marker is matched on what is known of it alone."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Integers, Names, names
from twospls.read.chromosomes import spell_alike, survey

# PLINK 1 writes 0, and VCF a dot, for an allele that no sample of the batch has.
_UNKNOWN = ("0", ".")


class Sites(NamedTuple):
    """By marker. What the file does not say is empty, or 0."""

    name: Names
    chrom: Names
    position: Integers
    other: Names
    counted: Names

    @classmethod
    def of(cls, name: Names, chrom: Names, position: Integers, other: Names, counted: Names) -> "Sites":
        alleles = (names("" if a in _UNKNOWN else a.upper() for a in side.tolist()) for side in (other, counted))
        return cls(name, chrom, position, *alleles)

    def alleles(self, row: int) -> set[str]:
        return {self.other[row], self.counted[row]} - {""}

    def is_placed(self, row: int) -> bool:
        return bool(self.position[row] > 0 and self.alleles(row))


def match(ours: Sites, theirs: Sites) -> Integers:
    """For each of our markers, its row in `theirs`, or -1.

    By place and alleles where both batches give them, and else by name. Known alleles must never differ.
    """
    spelling = spell_alike(survey(ours.chrom, ours.position), survey(theirs.chrom, theirs.position))
    complete = dict(_by_site(theirs, spelling.markers))
    found = np.full(len(ours.name), -1)
    for key, row in _by_site(ours, spelling.genes):
        found[row] = complete.get(key, -1)
    free, by_place, by_name = np.ones(len(theirs.name), dtype=bool), defaultdict[Hashable, list[int]](list), {}
    free[found[found >= 0]] = False
    for row in np.flatnonzero(free).tolist():
        by_place[spelling.markers.get(theirs.chrom[row]), theirs.position[row]].append(row)
        by_name[theirs.name[row]] = row
    for row in np.flatnonzero(found < 0).tolist():
        here = (
            by_place.get((spelling.genes.get(ours.chrom[row]), ours.position[row]), []) if ours.is_placed(row) else []
        )
        rows = [other for other in here if theirs.is_placed(other)]
        named = by_name.get(ours.name[row])
        if named is not None and (named in rows or not (ours.is_placed(row) and theirs.is_placed(named))):
            rows = [named]
        rows = [other for other in rows if free[other] and _agree(ours, row, theirs, other)]
        if len(rows) == 1:
            found[row], free[rows[0]] = rows[0], False
    return found


def learn_alleles(ours: Sites, theirs: Sites, found: Integers) -> None:
    """Fill in the alleles that we lack from their matches, so that a third batch is held to them."""
    bare = (found >= 0) & (ours.other == "") & (ours.counted == "")  # a plain table must count the same allele
    ours.other[bare], ours.counted[bare] = theirs.other[found[bare]], theirs.counted[found[bare]]
    for row in np.flatnonzero((found >= 0) & ((ours.other == "") != (ours.counted == ""))).tolist():
        for allele in theirs.alleles(found[row]) - ours.alleles(row):
            (ours.counted if ours.other[row] else ours.other)[row] = allele


def swapped(ours: Sites, rows: Integers, theirs: Sites, their_rows: Integers) -> Booleans:
    """Where they count the allele that we do not. PLINK 1 counts whichever is rarer in the batch."""
    other, counted = theirs.other[their_rows], theirs.counted[their_rows]
    crossed = ((other != "") & (other == ours.counted[rows])) | ((counted != "") & (counted == ours.other[rows]))
    return np.asarray(crossed & (other != counted))


def _by_site(sites: Sites, chromosomes: dict[str, str]) -> Iterator[tuple[Hashable, int]]:
    seen = Counter[Hashable]()
    fields: Iterable[tuple[str, int, str, str]] = zip(sites.chrom, sites.position.tolist(), *sites[3:], strict=True)
    for row, (chrom, position, *alleles) in enumerate(fields):
        if position > 0 and all(alleles):
            seen[site := (chromosomes.get(chrom), position, *sorted(alleles))] += 1
            yield (site, seen[site]), row


def _agree(ours: Sites, row: int, theirs: Sites, other: int) -> bool:
    first, second = ours.alleles(row), theirs.alleles(other)
    return first <= second or second <= first
