"""PLINK 1 (bed, bim, fam) and PLINK 2 (pgen, pvar, psam)."""

import os
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import bed_reader
import numpy as np
import pgenlib

from twospls.base.errors import InputError
from twospls.config.genotype_files import companions
from twospls.read import text
from twospls.read.genotypes.source import Block, Source, Variant, split_alleles
from twospls.read.limits import BLOCK_CELLS, check_markers, most_markers
from twospls.read.positions import base_pairs

_PGEN_MISSING = -9


def read_plink1(path: str) -> Source:
    bim, fam = companions(path, ".bed")
    families, samples = _read_samples(fam)

    def blocks() -> Iterator[Block]:
        variants = _read_bim(bim)
        try:
            with bed_reader.open_bed(Path(path), len(samples), len(variants), num_threads=1) as bed:
                for part in _parts(len(variants), len(samples)):
                    yield variants[part], bed.read(np.s_[:, part], dtype="float64").T
        except (ValueError, OSError) as error:
            raise _mismatch(path, error) from None

    return Source("PLINK 1", samples, blocks(), families)


def read_plink2(path: str) -> Source:
    pvar, psam = companions(path, ".pgen")
    families, samples = _read_samples(psam)

    def blocks() -> Iterator[Block]:
        try:
            with (
                pgenlib.PvarReader(os.fsencode(pvar)) as sites,
                pgenlib.PgenReader(os.fsencode(path), len(samples), pvar=sites) as pgen,
            ):
                check_markers(path, sites.get_variant_ct())
                for part in _parts(sites.get_variant_ct(), len(samples)):
                    yield _pgen_block(sites, pgen, range(part.start, part.stop), len(samples))
        except (RuntimeError, UnicodeError) as error:
            raise _mismatch(path, error) from None

    return Source("PLINK 2", samples, blocks(), families)


def _pgen_block(sites: Any, pgen: Any, indices: range, samples: int) -> Block:
    variants, rows = [], []
    for index in indices:
        reference, *others = (sites.get_allele_code(index, code).decode() for code in range(sites.get_allele_ct(index)))
        site = (
            sites.get_variant_id(index).decode(),
            sites.get_variant_chrom(index).decode(),
            sites.get_variant_pos(index),
        )
        variants += [Variant(*site, reference, allele) for allele in others]
        if len(others) == 1:
            pgen.read_dosages(index, dosages := np.empty(samples))
            rows.append(np.where(dosages == _PGEN_MISSING, np.nan, dosages))
        else:
            pgen.read_alleles(index, alleles := np.empty(2 * samples, dtype=np.int32))
            rows += split_alleles(alleles.reshape(samples, 2).T, len(others))
    return variants, np.array(rows)


def _parts(variants: int, samples: int) -> Iterator[slice]:
    size = BLOCK_CELLS // samples + 1
    return (slice(start, min(start + size, variants)) for start in range(0, variants, size))


def _read_bim(path: str) -> list[Variant]:
    """Chromosome, name, centimorgans, base pairs, A1 and A2. PLINK takes any white space between them."""
    filled = (1 for _, line in text.lines(path) if line.strip())
    check_markers(path, sum(islice(filled, most_markers() + 1)))
    variants = list[Variant]()
    for number, line in text.lines(path):
        if not (cells := line.replace('"', "").split()):
            continue
        if len(cells) not in (5, 6):
            raise InputError(f"{path}, line {number}: {len(cells)} of 6 columns.", "Write it again with PLINK.")
        position = 0 if cells[-3].startswith("-") else base_pairs(path, number, cells[-3])
        variants.append(Variant(cells[1], sys.intern(cells[0]), position, cells[-1], cells[-2]))
    return variants


def _read_samples(path: str) -> tuple[list[str], list[str]]:
    """FID and IID. A psam file may lack the former, and says so in its header."""
    rows = [line.replace('"', "").split() for _, line in text.lines(path) if line.strip()]
    has_families = not any(row[0] == "#IID" for row in rows)
    rows = [row if has_families else ["0", *row] for row in rows if not row[0].startswith("#")]
    if not rows or min(map(len, rows)) < 2:
        raise InputError(
            f"{path} does not give a family and an individual on every line.", "Write it again with PLINK."
        )
    return [row[0] for row in rows], [row[1] for row in rows]


def _mismatch(path: str, error: Exception) -> InputError:
    return InputError(
        f"{path} is truncated, or does not belong with the two files beside it ({str(error).strip()}).",
        "Copy all three again, or write them again with PLINK.",
    )
