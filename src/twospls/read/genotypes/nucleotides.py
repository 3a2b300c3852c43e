"""Calls written as their alleles, such as AG, A/G, AAAG, IUPAC's R or VCF's 0/2. Each marker has alleles of its own."""

import math
import re
from collections.abc import Iterator

import numpy as np

from twospls.base.arrays import Floats
from twospls.read.genotypes.source import Variant, split_alleles

_ALLELES = "ACGTID+-0123456"  # after the bases come insertions and deletions
_IUPAC = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC", "0": "+-"}
_BASE, _MOST_COPIES = 16, 12


def code_of_bases(call: str) -> float | None:
    if re.fullmatch(r"[N?./|]+|00", call):
        return math.nan
    return None if re.search(r"\d", call := _IUPAC.get(call, call)) else code_of(call)


def code_of(call: str) -> float | None:
    """A call as one number, with a digit for each copy, from which `split` takes the alleles again."""
    copies = re.sub("[/|]", "", call)
    known = _ALLELES if copies == call else f"{_ALLELES}."  # as in ./1
    if not 0 < len(copies) <= _MOST_COPIES or copies.strip(known) or re.search(r"\d\d", call):
        return None
    return math.nan if "." in copies else sum((_ALLELES.index(a) + 1.0) * _BASE**at for at, a in enumerate(copies))


def split(variant: Variant, calls: Floats, listed: str = "") -> Iterator[tuple[Variant, Floats]]:
    """A marker for each allele but the first. `listed` is the file's account of the alleles, such as "C/T"."""
    codes = np.nan_to_num(calls).astype(np.int64)
    copies = codes // _BASE ** np.arange(int(codes.max()).bit_length() // 4 + 1)[:, None] % _BASE - 1
    alleles = [allele for allele in dict.fromkeys(listed.upper().split("/")) if len(allele) == 1 and allele in _ALLELES]
    missing = np.isnan(calls) | ((copies == _ALLELES.index("-")).any(axis=0) & ("-" not in alleles))
    seen = [_ALLELES[index] for index in np.unique(copies[:, ~missing]) if index >= 0]
    if not set(seen) <= set(alleles):  # as when the list is of the other strand
        alleles = seen
    ranks = np.array([*(alleles.index(allele) if allele in alleles else 0 for allele in _ALLELES), -2])
    first, *others = [*alleles, "", ""][: max(len(alleles), 2)]
    for counted, dosages in zip(others, split_alleles(np.where(missing, -1, ranks[copies]), len(others)), strict=True):
        name = variant.name if variant.chrom or len(others) == 1 else f"{variant.name}:{counted}"
        yield variant._replace(name=name, other=first, counted=counted), dosages
