"""Calls written as their bases, such as AG, A/G or IUPAC's R. Each marker has alleles of its own."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from twospls.base.arrays import Floats
from twospls.read.genotypes.source import Variant, split_alleles

_ALLELES = "ACGTID+-"  # the last four are insertions and deletions
_PAIRS = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC", "0": "+-"} | {a: a + a for a in _ALLELES}
_PAIRS |= {a + mark + b: a + b for a, mark, b in product(_ALLELES, ("", "/", "|"), _ALLELES)}
# A call is held as one number, from which `split` takes the two alleles again.
CODES = {call: float(len(_ALLELES) * _ALLELES.index(ab[0]) + _ALLELES.index(ab[1])) for call, ab in _PAIRS.items()}
CODES |= dict.fromkeys(["N", "NN", "N/N", "00", "./.", "..", "??"], math.nan)


def split(variant: Variant, calls: Floats, listed: str = "") -> Iterator[tuple[Variant, Floats]]:
    """A marker for each allele but the first. `listed` is the file's account of the alleles, such as "C/T"."""
    pairs = np.array(np.divmod(np.nan_to_num(calls).astype(int), len(_ALLELES)))
    alleles = [allele for allele in dict.fromkeys(listed.upper().split("/")) if len(allele) == 1 and allele in _ALLELES]
    missing = np.isnan(calls) | ((pairs == _ALLELES.index("-")).any(axis=0) & ("-" not in alleles))
    seen = [_ALLELES[index] for index in np.unique(pairs[:, ~missing])]
    if not set(seen) <= set(alleles):  # as when the list is of the other strand
        alleles = seen
    ranks = np.array([alleles.index(allele) if allele in alleles else 0 for allele in _ALLELES])
    first, *others = [*alleles, "", ""][: max(len(alleles), 2)]
    for counted, dosages in zip(others, split_alleles(np.where(missing, -1, ranks[pairs]), len(others)), strict=True):
        name = variant.name if variant.chrom or len(others) == 1 else f"{variant.name}:{counted}"
        yield variant._replace(name=name, other=first, counted=counted), dosages
