"""VCF and BCF, through htslib. A site gives one marker for each alternative allele."""

import os
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import cyvcf2

from twospls.base.arrays import Floats
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read.genotypes.consequences import Annotations
from twospls.read.genotypes.source import Source, Variant, in_blocks
from twospls.read.genotypes.vcf_calls import Calls
from twospls.read.genotypes.vcf_text import tidy_vcf
from twospls.read.headers import clean_name
from twospls.read.options import Options

# The empty block that ends every complete BGZF file (SAM specification, section 4.1.2).
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_AGAIN = "`bcftools view` shows what is wrong there. If the file was cut off, copy it again."


def read_vcf(path: Location, binary: bool, options: Options) -> Source:
    _check_end(path)
    with nullcontext(path) if binary else tidy_vcf(path) as tidy:
        try:
            reader = cyvcf2.VCF(os.path.abspath(tidy))  # it stays readable once a temporary copy is unlinked
            samples = [clean_name(sample) for sample in reader.samples]
        except Exception as error:  # cyvcf2 raises the base class
            raise InputError(f"{path}: the header cannot be read ({error}).", _AGAIN) from None
    if not reader.samples:
        raise InputError(f"{path} lists sites but no samples.", "Give the file that has the genotypes.")
    calls = Calls(path, len(samples), options)
    blocks, is_plinks = in_blocks(_markers(path, reader, calls), len(samples)), "##source=PLINK" in reader.raw_header
    return Source("BCF" if binary else "VCF", samples, blocks, joined_families=is_plinks, as_written=calls.as_written)


def _check_end(path: Location) -> None:
    """htslib only warns of a file that stops between two blocks."""
    with open(path, "rb") as file:
        start = file.read(16)
        file.seek(max(os.path.getsize(path) - len(_BGZF_END), 0))
        end = file.read()
    if start[12:14] == b"BC" and start.startswith(b"\x1f\x8b") and end != _BGZF_END:
        raise InputError(f"{path} is truncated: bgzip's end-of-file block is missing.", "Copy it again.")


def _markers(path: Location, reader: Any, calls: Calls) -> Iterator[tuple[Variant, Floats]]:
    place, annotations = "at its first site", Annotations(reader.raw_header)
    try:
        for site in reader:
            for index, (allele, dosages) in enumerate(zip(site.ALT or [""], calls.dosages(site), strict=True)):
                changes = annotations.changes(site, index) if allele else ()
                yield Variant(site.ID or "", site.CHROM, site.POS, site.REF, allele, changes), dosages
            place = f"after {site.CHROM}:{site.POS}"
    except (InputError, MemoryError):
        raise
    except Exception as error:  # cyvcf2 raises the base class
        raise InputError(f"{path} cannot be read {place} ({error}).", _AGAIN) from None
