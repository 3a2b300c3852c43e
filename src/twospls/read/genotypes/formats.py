"""Recognise a genotype file by its signature, and hand it to the reader of that format."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from twospls.base.arrays import names
from twospls.base.errors import InputError
from twospls.read import chromosomes, text
from twospls.read.genotypes import rqtl, rqtl2
from twospls.read.genotypes.convertible import refuse_convertible
from twospls.read.genotypes.exports import read_export
from twospls.read.genotypes.genenetwork import read_genenetwork
from twospls.read.genotypes.source import Block, Source
from twospls.read.genotypes.table import read_table
from twospls.read.limits import check_size
from twospls.read.long import widened
from twospls.read.matrices import check_names
from twospls.read.options import Options
from twospls.read.tables import is_text, open_table


def open_genotypes(path: str, labels: Collection[str], options: Options) -> Source:
    """`labels` hold the expression's samples."""
    source = _open_binary(path, labels, options) or _open_text(path, labels, options)
    check_size(path, "samples", len(source.samples))
    if source.families and len(set(source.samples)) < len(source.samples):
        joined = [f"{family}_{sample}" for family, sample in zip(source.families, source.samples, strict=True)]
        source = source._replace(samples=joined, families=())
    check_names(path, list(source.samples), "the list of samples")
    return source._replace(blocks=_renamed(source.blocks, options)) if options.chromosome_names else source


def _open_binary(path: str, labels: Collection[str], options: Options) -> Source | None:
    # These readers are imported on demand: each loads a large library.
    start, packed = text.first_bytes(path, unpacked=True), text.first_bytes(path)
    is_bcf, is_plink = start.startswith(b"BCF\x02"), start.startswith(b"\x6c\x1b")
    is_bgen = start[16:20] == b"bgen" or (start[16:20] == bytes(4) and path.endswith(".bgen"))
    if start != packed and (is_plink or is_bgen or (is_bcf and not packed.startswith(b"\x1f\x8b"))):
        raise InputError(f"{path} is a binary file of genotypes that was compressed once more.", "Unpack it.")
    if is_bcf or b"##fileformat=VCF" in start.replace(b"\0", b""):
        from twospls.read.genotypes.vcf import read_vcf

        return read_vcf(path, is_bcf, options)
    if is_plink:
        from twospls.read.genotypes.plink import read_plink1, read_plink2

        return read_plink1(path) if start[2:3] in (b"\0", b"\1") else read_plink2(path)
    if is_bgen:
        from twospls.read.genotypes.bgen import read_bgen

        return read_bgen(path, labels)
    return None


def _open_text(path: str, labels: Collection[str], options: Options) -> Source:
    if rqtl2.is_rqtl2(path):
        return rqtl2.read_rqtl2(path, options)
    if is_text(path):
        refuse_convertible(path)
        if source := read_genenetwork(path, options):
            return source
    if re.match(rb"# ?\[1\]", text.first_bytes(path, unpacked=True)):  # bcftools query numbers its columns
        table = open_table(path, options.hints("genotypes", path)._replace(skip_rows=0))
        table = replace(table, header=[name.partition("]")[2] for name in table.header])
    else:
        table = open_table(path, options.hints("genotypes", path))
    if source := read_export(table, options):
        return source
    return (
        rqtl.read_rqtl(table, labels, options) if rqtl.is_rqtl(table) else read_table(widened(table), labels, options)
    )


def _renamed(blocks: Iterator[Block], options: Options) -> Iterator[Block]:
    for variants, values in blocks:
        new = chromosomes.renamed(names(variant.chrom for variant in variants), options.chromosome_names)
        yield [variant._replace(chrom=chrom) for variant, chrom in zip(variants, new, strict=True)], values
