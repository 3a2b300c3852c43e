"""BGEN, through the library of that name. A variant gives one marker for each allele but its first."""

import os
from collections.abc import Collection, Iterator
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import bgen
import numpy as np

from twospls.base.arrays import Floats
from twospls.base.errors import InputError
from twospls.config.genotype_files import companions
from twospls.read import text
from twospls.read.genotypes.source import Source, Variant, in_blocks
from twospls.read.identifiers import respell_samples
from twospls.read.limits import check_markers, check_size

_STEPS = 2**14  # of a dosage, as in PLINK 2: a certain call stays whole, and the store keeps single precision
_THREE_DECIMALS = 0.0016  # the most that rounding each of three probabilities takes from their sum


def read_bgen(path: str, labels: Collection[str]) -> Source:
    """The samples' names are the file's own, unless only the .sample file beside it has those of `labels`."""
    try:
        reader = bgen.BgenReader(os.path.abspath(path), delay_parsing=True)
        own = list(reader.samples) if reader.header.has_sample_ids else []
    except (ValueError, OSError, RuntimeError, MemoryError) as error:
        raise _damaged(path, error) from None
    check_size(path, "samples", reader.header.nsamples)
    check_markers(path, reader.header.nvariants)
    blocks = in_blocks(_markers(path, reader), reader.header.nsamples)
    beside = companions(path, ".bgen")
    if own and not (beside and set(labels).isdisjoint(respell_samples(own, labels, any_family=True))):
        return Source("BGEN", own, blocks, joined_families=True)
    if not beside:
        raise InputError(
            f"{path} does not name its samples.", f"Put its .sample file beside it: {os.path.splitext(path)[0]}.sample."
        )
    families, samples = _read_samples(beside[0])
    if len(samples) != reader.header.nsamples:
        raise InputError(
            f"{beside[0]} lists {len(samples):,} samples, and {path} has {reader.header.nsamples:,}.",
            "Give the .sample file that belongs to it.",
        )
    return Source("BGEN", samples, blocks, families)


def _read_samples(path: str) -> tuple[list[str], list[str]]:
    """A header, a line of types, and the samples. With ID_1 and ID_2, these are PLINK's FID and IID."""
    header, _, *rows = [line.split() for _, line in text.lines(path) if line.strip()] + [[], []]
    rows = [row for row in rows if row]
    if header[1:2] == ["ID_2"] and all(len(row) > 1 for row in rows):
        return [row[0] for row in rows], [row[1] for row in rows]
    return [], [row[0] for row in rows]


def _markers(path: str, reader: Any) -> Iterator[tuple[Variant, Floats]]:
    try:
        with reader:
            for site in reader:
                first, *others = site.alleles
                name = site.rsid if site.rsid not in ("", ".") else site.varid
                for allele, dosages in zip(others, _dosages(site, len(others) + 1, reader.header.layout), strict=True):
                    yield Variant(name, site.chrom, site.pos, first, allele), np.rint(dosages * _STEPS) / _STEPS
    except (ValueError, OSError, RuntimeError, IndexError, MemoryError) as error:
        raise _damaged(path, error) from None


def _dosages(site: Any, alleles: int, layout: int) -> Floats:
    """By allele but the first, from 0 to 2 whatever the ploidy."""
    if layout == 1:  # what its three probabilities lack of 1 is the chance of no call
        probabilities = site.probabilities
        with np.errstate(invalid="ignore"):
            called = probabilities @ [0, 1, 2] / (total := probabilities.sum(axis=1))
        return np.atleast_2d(np.where(np.abs(total - 1) < _THREE_DECIMALS, site.alt_dosage, called))
    ploidy = site.ploidy
    if alleles == 2 and not site.is_phased and (ploidy == 2).all():
        return np.asarray(site.alt_dosage, dtype=np.float64)[None]
    probabilities, dosages = site.probabilities, np.full((alleles, len(ploidy)), np.nan)
    for copies in set(ploidy.tolist()) - {0}:
        counts = _allele_counts(alleles, copies, bool(site.is_phased))
        dosages[:, ploidy == copies] = (probabilities[ploidy == copies, : len(counts)] @ counts).T * 2 / copies
    return dosages[1:]


@cache
def _allele_counts(alleles: int, copies: int, is_phased: bool) -> Floats:
    """For each probability that the format stores, in its order: how often that genotype has each allele."""
    if is_phased:
        return np.tile(np.eye(alleles), (copies, 1))
    genotypes = sorted(combinations_with_replacement(range(alleles), copies), key=lambda genotype: genotype[::-1])
    return np.array([np.bincount(genotype, minlength=alleles) for genotype in genotypes], dtype=float)


def _damaged(path: str, error: Exception) -> InputError:
    return InputError(f"{path} is truncated or damaged ({error}).", "Copy it again.")
