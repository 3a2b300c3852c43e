"""Genotype files written by bcftools and PLINK give the calls that went in. See genotypes/make.sh."""

import gzip
import shutil
import subprocess

import numpy as np
import pytest
from support import ROOT, read_files
from writers import vcf

from twospls.base.errors import InputError
from twospls.read import limits

SAMPLES = [f"s{number}" for number in range(12)]
CALLS = np.random.default_rng(0).choice([0, 1, 2, np.nan], (30, 12), p=[0.35, 0.3, 0.3, 0.05])


def sites_of(calls):
    spelled = {0: "0/0", 1: "1|0", 2: "1/1"}
    return [
        f"{1 + i // 15} {100 * (i + 1)} rs{i} A G . . . GT " + " ".join(spelled.get(call, "./.") for call in row)
        for i, row in enumerate(calls)
    ]


@pytest.fixture
def read(write):
    def read(genotypes, samples=SAMPLES, field="auto", **more):
        expression = write(f"gene,{','.join(samples)}\ng{',1' * len(samples)}\n", "expression.csv")
        files = {"expression": expression, "genotypes": genotypes, "instruments": write("gene,marker\ng,m\n", "pairs")}
        dataset, calls = read_files(files | more, genotype_field=field)
        return dataset.panel, calls, dataset.phenotypes.expression.columns.tolist()

    return read


@pytest.fixture
def run(tmp_path):
    """Runs a shell command on a copy of the tools' files."""
    shutil.copytree(ROOT / "tests" / "genotypes", tmp_path, dirs_exist_ok=True)
    return lambda command: subprocess.run(command, shell=True, cwd=tmp_path, check=True, capture_output=True)


@pytest.mark.parametrize(
    ("command", "entry"),
    [
        ("true", "calls.vcf"),
        ("sed 's/$/\\r/' calls.vcf > out.vcf", "out.vcf"),
        ("(sed 's/$/ /' calls.vcf; echo; echo) > out.vcf", "out.vcf"),
        ("head -c -1 calls.vcf > out.vcf", "out.vcf"),
        ("iconv -t UTF-16 calls.vcf > out.vcf", "out.vcf"),
        ("gzip calls.vcf", "calls.vcf.gz"),
        ("mv bgzip.vcf.gz 'mes données.gz'", "mes données.gz"),
        ("true", "calls.bcf"),
        ('for s in bed bim fam; do mv plink1.$s "é 1.$s"; done', "é 1.bed"),
        ("true", "plink2.v2"),
        ('for s in pgen pvar psam; do mv plink2.$s "é 2.$s"; done', "é 2.pgen"),
        ("true", "zstd.psam"),
        ("true", "families.vcf"),
        ("true", "chr*.bcf*"),
        ("true", "chr*.pgen"),
        ("true", "bgen11.bgen"),
        ("mv bgen13.bgen 'é 3.bgen'", "é 3.bgen"),
    ],
)
def test_every_format_gives_the_same_calls(tmp_path, run, read, command, entry):
    run(command)
    panel, calls, _ = read(tmp_path / entry)
    np.testing.assert_array_equal(calls, CALLS)
    assert panel.samples.tolist() == SAMPLES
    assert panel.markers.tolist() == [f"rs{i}" for i in range(30)]
    assert (panel.chrom[-1], panel.position[-1], set(panel.allele)) == ("2", 3000, {"G"})


@pytest.mark.parametrize("entry", ["minor.bed", "minor.traw"])
def test_the_counted_allele_is_the_one_that_plink_counts(tmp_path, run, read, entry):
    panel, calls, _ = read(tmp_path / entry)
    assert (set(panel.allele), panel.samples.tolist()) == ({"A", "G"}, SAMPLES)
    np.testing.assert_array_equal(np.where((panel.allele == "G")[:, None], calls, 2 - calls), CALLS)


@pytest.mark.parametrize(
    ("entry", "allele", "expected"), [("dominant.raw", "G", CALLS), ("reference.raw", "A", 2 - CALLS)]
)
def test_plinks_raw(tmp_path, run, read, entry, allele, expected):
    panel, calls, _ = read(tmp_path / entry)
    np.testing.assert_array_equal(calls, expected)
    assert (panel.markers.tolist(), set(panel.allele)) == ([f"rs{i}" for i in range(30)], {allele})


def test_a_bgen_without_names_needs_its_own_sample_file(tmp_path, run, read):
    run("sed -i '$d' bgen11.sample")
    with pytest.raises(InputError, match=r"bgen11.sample lists 11 samples, and .* has 12"):
        read(tmp_path / "bgen11.bgen")
    run("rm bgen11.sample")
    with pytest.raises(InputError, match="does not name its samples"):
        read(tmp_path / "bgen11.bgen")


ODD_SITES = [
    "1 10 . A C,T . . . GT 0/1 1|2 2/2 ./.",
    "1 20 dup A G . . . GT 0 1 . 0/1",
    "1 30 dup A G . . . GT ./1 1/1 0/0 0/0",
    "1 30 . A G . . . GT 0/0 0/0 0/0 0/1",
    "1 40 . A . . . . GT 0/0 0/0 0/0 0/0",
]


def test_multiallelic_haploid_and_half_missing_calls_and_useless_ids(write, read):
    panel, calls, _ = read(write(vcf(ODD_SITES, SAMPLES[:4])))
    assert panel.markers.tolist() == ["1:10:A:C", "1:10:A:T", "1:20:A:G", "1:30:A:G", "1:30:A:G#2", "1:40:A"]
    expected = [[1, 1, 0, np.nan], [0, 1, 2, np.nan], [0, 2, np.nan, 1], [np.nan, 2, 0, 0], [0, 0, 0, 1], [0] * 4]
    np.testing.assert_array_equal(calls, expected)


def test_a_multiallelic_site_in_plink2(tmp_path, run, read):
    np.testing.assert_array_equal(read(tmp_path / "multiallelic")[1], [[1, 1, 0, np.nan], [0, 1, 2, np.nan]])


def test_dosages_are_preferred_to_calls(tmp_path, run, read):
    for name in ("dosages.vcf", "dosages.bcf", "dosages.pgen", "dosages.bgen"):
        np.testing.assert_array_equal(read(tmp_path / name)[1], [[0.25, 1.125, np.nan, 2], [0, 0.5, 1, 2]])
    with pytest.raises(InputError, match="site 1:20: there is no usable GT"):
        read(tmp_path / "dosages.vcf", field="GT")


def test_files_may_order_their_samples_differently_but_must_have_the_same(write, read):
    first, second = (str(write(text, name)) for text, name in (("m,s0,s1\nx,0,1\n", "a"), ("m,s1,s0\ny,0,2\n", "b")))
    assert read([first, second])[1].tolist() == [[0, 1], [2, 0]]
    with pytest.raises(InputError, match="differ in their samples: 's0', 's2'"):
        read([first, str(write("m,s1,s2\ny,0,2\n", "c"))])
    with pytest.raises(InputError, match="Marker 'x' is in more than one"):
        read([first, str(write("m,s1,s0\nx,0,2\n", "d"))])


@pytest.mark.parametrize("content", ["marker,s0,s1,s2,s3\nm,A,H,b,-\n", "id,m\ns0,AA\ns1,AB\ns2,BB\ns3,NA\n"])
def test_a_crosses_letters(write, read, content):
    np.testing.assert_array_equal(read(write(content))[1], [[0, 1, 2, np.nan]])


@pytest.mark.parametrize(
    ("command", "entry"),
    [
        ("head -c -30 calls.vcf > out.vcf", "out.vcf"),
        ("head -c -3 calls.vcf > out.vcf", "out.vcf"),
        ("(head -c -30 calls.vcf; echo) > out.vcf", "out.vcf"),
        ("truncate -s -28 bgzip.vcf.gz", "bgzip.vcf.gz"),
        ("gzip -c calls.vcf | head -c -40 > out.vcf.gz", "out.vcf.gz"),
        ("truncate -s -60 calls.bcf", "calls.bcf"),
        ("truncate -s -3 plink1.bed", "plink1.bed"),
        ("sed -i '$d' plink1.bim", "plink1.bed"),
        ("truncate -s -9 plink2.pgen", "plink2.pgen"),
        ("sed -i '$d' plink2.pvar", "plink2.pgen"),
        ("truncate -s -9 bgen13.bgen", "bgen13.bgen"),
    ],
)
def test_a_truncated_file_is_refused(tmp_path, run, read, command, entry):
    run(command)
    with pytest.raises(InputError, match=rf"(?s){entry}.*(truncated|cut off)"):
        read(tmp_path / entry)


def test_repeated_samples_in_a_vcf_are_named(write, read):
    with pytest.raises(InputError, match="repeats 's0'"):
        read(write(gzip.compress(vcf(["1 1 . A G . . . GT 0/0 0/1"], ["s0", "s0"]).encode())))


def test_the_expression_may_name_plinks_families(tmp_path, run, read):
    assert read(tmp_path / "plink2.v2", [f"F_{sample}" for sample in SAMPLES])[2] == SAMPLES


def test_a_prefix_is_no_family_unless_plink_wrote_it(write, read):
    assert read(write("m,s0_s0,0_s1\nx,0,1\n"))[0].samples.tolist() == ["s0", "s1"]
    with pytest.raises(InputError, match=r"(?s)share no sample.*sample_map"):
        read(write("m,dna_s0,dna_s1\nx,0,1\n"))


@pytest.mark.parametrize(
    "content", ["donor,sample\ns0,rnaB\ns1,rnaA\n", "rnaA\ts1\nrnaB\ts0\n", "x,y\nrnaA,s1\nrnaB,s0\n"]
)
def test_a_sample_map(write, read, content):
    assert read(write("m,s0,s1\nx,0,1\n"), ["rnaA", "rnaB"], sample_map=write(content, "map"))[2] == ["s1", "s0"]


def test_a_header_in_another_case(write, read):
    covariates = write("ID,S0,S1\nage,1,2\n", "covariates")
    assert read(write("m,s0,s1\nx,0,1\n"), ["S0", "S1"], covariates=covariates)[2] == ["s0", "s1"]
    assert read(write("m,s0,s1\nx,0,1\n"), ["s0", "s1"], covariates=covariates)[2] == ["s0", "s1"]


def test_two_samples_of_one_donor_are_refused(write, read):
    with pytest.raises(InputError, match="'a', 'b' are all of the individual 's0'"):
        read(write("m,s0,s1\nx,0,1\n"), ["a", "b"], sample_map=write("sample,donor\na,s0\nb,s0\n", "map"))


@pytest.mark.parametrize("kind", limits.LIMITS)
def test_each_limit_on_size_is_enforced(monkeypatch, write, read, kind):
    monkeypatch.setitem(limits.LIMITS, kind, 5)
    with pytest.raises(InputError, match=f"more than 5 {kind}"):
        read(write(vcf(sites_of(CALLS), SAMPLES)))
