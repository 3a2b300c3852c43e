"""What is known of the genes: a table of evidence, a VCF's annotations, and the genes that were not measured."""

import numpy as np
import pandas as pd
import pytest
from crosses import Cross, gene, marker
from support import ROOT

import twospls
from twospls.base.errors import InputError
from twospls.read import ledger
from twospls.read.annotation import read_gene_positions
from twospls.read.evidence import as_evidence, read_evidence
from twospls.read.genotypes.vcf import read_vcf
from twospls.read.options import Options

GENES = ["a", "b", "ENSG00000000003.5"]
CSQ = '##INFO=<ID=CSQ,Number=.,Type=String,Description="Consequence annotations from Ensembl VEP. Format: {}">\n'
HEAD = '##fileformat=VCFv4.2\n{}##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
HEAD += "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{}\n"


def changes(path):
    sites = (site for block, _ in read_vcf(path, False, Options()).blocks for site in block)
    return {(site.name, site.counted): [tuple(each) for each in site.changes] for site in sites if site.changes}


@pytest.mark.parametrize(
    "text",
    [
        "gene\ttranscription_factor\tweight\na\t1\t0.5\nENSG00000000003\t0\t\n",
        'Weight;Transcription factor;Gene ID\n0,5;yes;a\nNA;FALSE;"ENSG00000000003.2"\n0,5;TRUE;a\n',
    ],
)
def test_a_table_reads_alike_however_it_is_spelled(write, text):
    expected = pd.DataFrame({"transcription_factor": [1.0, 0], "weight": [0.5, np.nan]}, GENES[::2])
    pd.testing.assert_frame_equal(read_evidence(write(text, "known.tsv"), GENES), expected, check_like=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gene\tscore\na\t1\n", "the header has 'gene', 'score'"),
        ("gene\tweight\tWeight\na\t1\t2\n", "Name each once"),
        ("gene\tweight\na\t1\nb\t-2\n", "line 3: '-2' is no value for weight"),
        ("gene\thigh_impact\na\tmany\n", "line 2: 'many' is no value for high_impact"),
        ("gene\ttranscription_factor\na\t2\n", "Give 1 or 0"),
        ("gene\tweight\na\t1\na\t2\n", "line 3: 'a' has other values on line 2"),
        ("gene\tweight\nx\t1\n", "names no known gene. It has 'x'"),
    ],
)
def test_a_bad_table_names_the_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        read_evidence(write(text, "known.tsv"), GENES)


def test_what_is_not_used_is_said():
    frame = pd.DataFrame({"gene": ["a", "x"], "weight": 2, "high_impakt": 1})
    with ledger.recording(ledger.Ledger()) as said:
        assert as_evidence(frame, GENES).to_dict() == {"weight": {"a": 2}}
    assert "'high_impakt' are not used" in said.warnings[0]
    assert "1 of its 2 genes are neither measured nor placed" in said.notes[0]
    with pytest.raises(InputError, match="is a str, not a DataFrame"):
        as_evidence("known.tsv", GENES)


def test_snpeffs_own_file_gives_each_allele_its_change():
    assert changes(ROOT / "tests" / "genotypes" / "snpeff.vcf") == {
        ("stop_or_missense", "T"): [("G1", "LYS1", True)],
        ("stop_or_missense", "C"): [("G1", "LYS1", False)],
        ("frameshift_or_inframe", "AC"): [("G1", "LYS1", True)],
        ("frameshift_or_inframe", "ACCC"): [("G1", "LYS1", False)],
    }


def test_veps_fields_go_by_the_header_and_its_indels_lack_their_first_base(write):
    sites = {
        "indel\tACGT\tA,ACGTT": "G1|inframe_deletion|-,G1|frameshift_variant|CGTT",
        "worst\tA\tG": "G1|missense_variant|G,G1|intron_variant&splice_donor_variant|G,G2|missense_variant|G",
        "silent\tA\tG": "G1|synonymous_variant&splice_region_variant|G",
    }
    rows = (f"1\t{9 + row}\t{site}\t.\t.\tCSQ={info}\tGT\t0/1\n" for row, (site, info) in enumerate(sites.items()))
    assert changes(write(HEAD.format(CSQ.format("Gene|Consequence|Allele"), "s") + "".join(rows), "vep.vcf")) == {
        ("indel", "A"): [("G1", "", False)],
        ("indel", "ACGTT"): [("G1", "", True)],
        ("worst", "G"): [("G1", "", True), ("G2", "", False)],
    }


@pytest.mark.parametrize("called", ["g011|", "ID11|g011", "ID11|OTHER"])
def test_a_vcfs_coding_variant_counts_for_its_gene_with_no_further_input(write, tmp_path, called):
    cross = Cross(150)
    cross.x[:, 11] = cross.x[:, 10]
    cross.drive(range(61, 200, 7), cross.x[:, 10], 1.5)
    expression, genotypes, _ = cross.frames()
    rows = (
        f"{chrom}\t{position}\t{name}\tA\tG\t.\t.\t{f'CSQ=G|stop_gained|{called}' if name == marker(11) else '.'}\tGT\t"
        + "\t".join(genotypes[name].map({0: "0/0", 1: "1/1"}))
        for name, chrom, position in cross.markers.to_numpy()
    )
    head = HEAD.format(CSQ.format("Allele|Consequence|Gene|SYMBOL"), "\t".join(genotypes.index))
    expression.drop(columns=gene(11)).T.to_csv(tmp_path / "expression.csv")
    cross.genes.to_csv(tmp_path / "genes.csv", index=False)
    calls = write(head + "\n".join(rows) + "\n", "calls.vcf")
    data = twospls.read_dataset(tmp_path / "expression.csv", calls, gene_positions=tmp_path / "genes.csv")
    genes = twospls.fit(data, instruments={gene(9): marker(9)}, permutations=0).hotspot_genes
    assert genes.set_index("gene")["evidence"].loc[lambda each: each != 1].to_dict() == {gene(11): pytest.approx(2.4)}


def test_an_annotations_unmeasured_genes_are_named_as_the_measured_are(write):
    loci = [("E1", "ACT1"), ("E2", "TUB1"), ("E3", "Y_RNA"), ("E4", "Y_RNA"), ("E5", "")]
    rows = (
        f"1\t.\tgene\t{start}00\t{start}50\t.\t+\t.\tID=gene:{name};Name={symbol}\n"
        for start, (name, symbol) in enumerate(loci, 1)
    )
    path = write("##gff-version 3\n" + "".join(rows), "genes.gff3")
    assert read_gene_positions(path, ["ACT1"])[1].name.tolist() == ["ACT1", "TUB1", "Y_RNA", "E4", "E5"]
    assert read_gene_positions(path, ["E2"])[1].name.tolist() == ["E2", "E1", "E3", "E4", "E5"]
