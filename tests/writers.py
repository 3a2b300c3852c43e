"""Genotypes in the field's formats, with no tool installed. `calls` are markers x samples, and count ALT."""

from pathlib import Path

import bed_reader
import cyvcf2
import numpy as np
import pgenlib

VCF_HEADER = """##fileformat=VCFv4.2
{contigs}
##FORMAT=<ID=GT,Number=1,Type=String,Description="">
##FORMAT=<ID=DS,Number=A,Type=Float,Description="">
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT """


def vcf(sites, samples):
    """Each site is a line, with spaces for tabs."""
    contigs = "\n".join(f"##contig=<ID={chrom}>" for chrom in dict.fromkeys(site.split()[0] for site in sites))
    return (VCF_HEADER.format(contigs=contigs) + "\n".join([" ".join(samples), *sites, ""])).replace(" ", "\t")


def vcf_of(calls, places):
    """`places` has marker, chrom and position."""
    spelled = calls.map(lambda call: {0: "0/0", 1: "0/1", 2: "1/1"}.get(call, "./."))
    rows = places[["marker", "chrom", "position"]].itertuples(index=False)
    return vcf([f"{chrom} {at} {name} C T . . . GT {' '.join(spelled.loc[name])}" for name, chrom, at in rows], calls)


def write_bcf(path, source):
    reader = cyvcf2.VCF(str(source))
    writer = cyvcf2.Writer(str(path), reader, "wb")
    for site in reader:
        writer.write_record(site)
    writer.close()
    return path


def write_bed(path, calls, places, counted="T", other="C"):
    """The alleles are one for all markers, or a list."""
    alleles = {"allele_1": counted, "allele_2": other}
    properties = {key: np.broadcast_to(value, len(calls)) for key, value in alleles.items()}
    properties |= {"sid": places["marker"], "chromosome": places["chrom"], "bp_position": places["position"]}
    bed_reader.to_bed(path, calls.to_numpy(float, copy=True).T, properties | {"iid": list(calls.columns)})
    return path


def write_pgen(path, calls, places):
    path = Path(path)
    with pgenlib.PgenWriter(bytes(path), calls.shape[1], len(calls), False) as writer:
        writer.append_biallelic_batch(np.ascontiguousarray(calls.fillna(-9), dtype=np.int8))
    sites = places.rename(columns={"chrom": "#CHROM", "position": "POS", "marker": "ID"})[["#CHROM", "POS", "ID"]]
    sites.assign(REF="C", ALT="T").to_csv(path.with_suffix(".pvar"), sep="\t", index=False)
    path.with_suffix(".psam").write_text("\n".join(["#IID", *calls.columns, ""]))
    return path
