"""Dosages beside calls, odd VCFs, BGEN, formats to convert, and batches that differ in their alleles."""

import bz2
import lzma
import re
import subprocess

import bgen
import numpy as np
import pandas as pd
import pytest
from support import needs_tools, read_files
from tidy import MARKERS, SAMPLES, dropped
from writers import vcf, vcf_of, write_bcf, write_bed

from twospls import InputError

NAN = np.nan


@pytest.fixture
def calls_of(write):
    def calls_of(genotypes, field="auto"):
        files = {"expression": write("gene,a,b,c,d\ng,1,2,3,4\n", "e"), "instruments": write("gene,marker\ng,m\n")}
        dataset, calls = read_files(files | {"genotypes": genotypes}, genotype_field=field)
        return pd.DataFrame(calls, dataset.panel.markers)

    return calls_of


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ("GT:DS 0/1 1/1:1.75 0/0:. ./.:.", [1, 1.75, 0, NAN]),
        ("GT:DS 1:0.875 0:0.125 0/1:1 1", [1.75, 0.25, 1, 2]),
        ("GT:DS 1:1 0:0 1:1 .:.", [2, 0, 2, NAN]),
        ("GT:DS 1:1.75 0:0.25 0/1:1 0:0", [1.75, 0.25, 1, 0]),  # haploids that are already on the scale of two
        ("GT:DS 0:0.75 0:0 0/1:1 0/0:0", [0.75, 0, 1, 0]),
        ("GT:DS .:1 0/0:0 0/1:1 1/1:2", [1, 0, 1, 2]),
        ("GT:DS .:0.875 0:0.125 1:1 .:0.5", [1.75, 0.25, 2, 1]),
        ("GT:DS .:0.875 .:1.5 0/1:1 1:1", [1.75, 1.5, 1, 2]),
        ("GT:DS NA/NA:NA 0/1:NA ./.:-1 1/1:-1", [NAN, 1, NAN, 2]),
        ("GT:DS 0/0/1/1:2 1/1/1/1:4 0/1:1 0/0:0", [1, 2, 1, 0]),
    ],
)
def test_gt_stands_in_for_ds_and_every_ploidy_has_one_scale(write, calls_of, tmp_path, calls, expected):
    path = write(vcf([f"X 10 m A G . . . {calls}"], "abcd"), "g.vcf")
    for genotypes in [path] if "NA" in calls else [path, write_bcf(tmp_path / "g.bcf", path)]:
        np.testing.assert_array_equal(calls_of(genotypes), [expected])


def test_an_allele_that_the_site_lacks_is_refused(write, calls_of):
    with pytest.raises(InputError, match="site 1:10: a call has the allele 2, but ALT lists 1"):
        calls_of(write(vcf(["1 10 m A G . . . GT 0/2 0/0 0/1 1/1"], "abcd"), "g.vcf"))


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: lzma.compress(text.encode()),
        lambda text: bz2.compress(text.encode(), 1),
        lambda text: re.sub(r"\t(\d)/", r"\t|\1|", text).replace("v4.2", "v4.4"),
    ],
    ids=["xz", "bzip2", "VCF 4.4"],
)
def test_vcfs_that_htslib_cannot_take_as_they_are(tidy, rewrite):
    tidy.assert_tidy(
        tidy.load(genotypes=tidy.write("g.vcf", rewrite(vcf_of(tidy.calls, tidy.markers))), marker_positions=None)
    )


def test_vcfs_joined_with_cat_are_refused_before_htslib_crashes(tidy):
    with pytest.raises(InputError, match=r"(?s)line 25: a line of the header.*list both"):
        tidy.load(genotypes=tidy.write("g.vcf", 2 * vcf_of(tidy.calls, tidy.markers)))


def test_a_bim_that_r_wrote(tidy):
    bed, bim = write_bed(tidy.folder / "g.bed", tidy.calls, tidy.markers), tidy.folder / "g.bim"
    bim.write_text(re.sub(r"(m\d+)", r'"\1"', bim.read_text()).replace("\t", " ").replace("11000321", "1.1e+07") + "\n")
    tidy.assert_tidy(tidy.load(genotypes=bed, marker_positions=None))


def test_bgen_of_any_ploidy_phase_and_number_of_alleles(calls_of, tmp_path):
    with bgen.BgenWriter(tmp_path / "g.bgen", 4, samples=list("abcd")) as writer:
        genotypes = np.array([[0, 1, NAN], [0.25, 0.75, NAN], [0, 1, 0], [NAN] * 3])
        writer.add_variant("", "x", "X", 1, ["A", "G"], genotypes, np.array([1, 1, 2, 2]), bit_depth=16)
        haplotypes = np.array([[1, 0, 1, 0], [1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 0, 1]], dtype=float)
        writer.add_variant("phased", ".", "1", 2, ["A", "G"], haplotypes, phased=True)
        writer.add_variant("", "y", "1", 3, ["A", "C", "T"], np.eye(6)[[1, 2, 3, 4]])  # AC, CC, AT, CT
    calls = calls_of(tmp_path / "g.bgen")
    assert calls.index.tolist() == ["x", "phased", "1:3:A:C", "1:3:A:T"]
    np.testing.assert_array_equal(calls, [[2, 1.5, 1, NAN], [0, 1, 1, 2], [1, 2, 0, 1], [0, 0, 1, 1]])


def old_format(tidy, suffix, name):
    spelled = tidy.calls.map(
        lambda call: (["0 0 1", "0 1 0", "1 0 0"] if suffix == "gen" else ["C C", "C T", "T T"])[call]
    )
    sites = {m.marker: f"{m.chrom} {m.marker} {{}}{m.position}" for m in tidy.markers.itertuples()}
    people = {sample: f"0 {sample} 0 0 0 -9" for sample in SAMPLES}
    stem = name.rsplit(".", 1)[0]
    tidy.write(f"{stem}.map", "".join(site.format("0 ") + "\n" for site in sites.values()))
    tidy.write(f"{stem}.tfam", "".join(f"{person}\n" for person in people.values()))
    tidy.write(f"{stem}.sample", "ID_1 ID_2 missing\n0 0 0\n" + "".join(f"0 {sample} 0\n" for sample in SAMPLES))
    rows = {
        "ped": [[people[sample], *spelled[sample]] for sample in SAMPLES],
        "tped": [[sites[marker].format("0 "), *spelled.loc[marker]] for marker in MARKERS],
        "gen": [[sites[marker].format(""), "T C", *spelled.loc[marker]] for marker in MARKERS],
    }
    return tidy.write(name, "".join(" ".join(row) + "\n" for row in rows[suffix]))


@pytest.mark.parametrize("suffix", ["ped", "tped", "gen"])
@pytest.mark.parametrize("name", ["my data.{}", "genotypes.txt"])
def test_a_format_to_convert_gets_one_message(tidy, suffix, name):
    sound, printed = tidy.check(genotypes=old_format(tidy, suffix, name.format(suffix)), marker_positions=None)
    assert (sound, printed.count("Error: ")) == (False, 1)
    assert f".{suffix} format, which is not read" in printed


@needs_tools("plink2")
@pytest.mark.parametrize("suffix", ["ped", "tped", "gen"])
def test_the_command_in_that_message_works(tidy, suffix):
    printed = tidy.check(genotypes=old_format(tidy, suffix, f"my data.{suffix}"))[1]
    command, converted = re.search(r"Run `(.+)`, and give (.+) as", printed).groups()
    subprocess.run(command, shell=True, check=True, capture_output=True)
    found = tidy.load(genotypes=converted, marker_positions=None).genotypes.T
    assert ((found == tidy.calls).all(axis=1) | (found == 2 - tidy.calls).all(axis=1)).all()


def test_an_unreadable_table_of_genotypes_is_not_said_to_share_no_sample(tidy):
    printed = tidy.check(genotypes=tidy.write("g", "name\tnote\tcall\na\t1\tfine\nb\t1\t1\nc\t1\t1\n"))[1]
    assert "'fine' is not a number" in printed
    assert "share no sample" not in printed


@pytest.fixture
def join(write, calls_of):
    def join(first, second):
        batches = {"ab": first, "cd": second}
        sites = {name: [f"{site} . . . GT {calls}" for site, calls in rows] for name, rows in batches.items()}
        return calls_of([str(write(vcf(rows, name), f"{name}.vcf")) for name, rows in sites.items()]).T.to_dict("list")

    return join


def test_a_site_without_alt_changes_nothing_for_the_others(join):
    first = [("1 1 x A G", "0/1 1/1"), ("1 2 y A .", "0/0 ./."), ("1 3 z A G", "0/1 0/0"), ("1 4 w A G", "0/1 0/1")]
    second = [
        ("chr1 1 rs1 G A", "0/0 0/1"),
        ("chr1 2 rs2 A T", "1/1 0/1"),
        ("chr1 3 z A C", "0/1 1/1"),
        ("chr1 4 . G .", "0/0 0/0"),
    ]
    np.testing.assert_equal(join(first, second), {"x": [1, 2, 2, 1], "y": [0, NAN, 2, 1], "w": [1, 1, 2, 2]})


def test_markers_with_different_alleles_are_not_merged_even_by_name_or_through_a_third_batch(write, calls_of):
    sites = {"a": ["1 1 x A .", "1 0 y A G"], "b": ["1 1 x A G", "1 0 y A C"], "cd": ["1 1 x A C", "1 0 y A G"]}
    rows = {
        name: [f"{site} . . . GT{' 0/0' * len(name)}" for site in [*own, "1 5 z A T"]] for name, own in sites.items()
    }
    assert calls_of([str(write(vcf(own, name), f"{name}.vcf")) for name, own in rows.items()]).index.tolist() == ["z"]


def test_plinks_allele_zero_its_x_and_the_list_of_what_is_lost(tidy):
    tidy.calls.iloc[1, :30] = 2
    first, places = tidy.calls.iloc[:, :30].copy(), tidy.markers.replace({"chrom": {"4": "23"}})
    first.iloc[1] = 0  # PLINK counts the allele that no sample has, and calls it 0
    alleles = {"counted": ["T", "0"] + ["T"] * 14, "other": ["C", "T"] + ["C"] * 14}
    bed, rest = write_bed(tidy.folder / "a.bed", first, places, **alleles), places.replace({"chrom": {"23": "X"}})
    second = tidy.write("b.vcf", vcf_of(tidy.calls.iloc[:, 30:], rest[:-1]))
    data = tidy.load(
        genotypes=[str(bed), second], marker_positions=None, gene_positions=tidy.genes.replace({"chrom": {"4": "X"}})
    )
    expected = tidy.calls[:-1].copy()
    expected.iloc[1] = 2 - expected.iloc[1]
    np.testing.assert_array_equal(data.genotypes.T, expected)
    assert list(dropped(data, "marker")) == ["m16"]
    assert "1 markers are not in every batch" in tidy.warnings


def test_an_uncalled_dosage_has_the_ploidy_of_its_samples_earlier_calls(write, calls_of):
    sites = ["X 1 a A G . . . GT:DS 1:1 0:0 0/1:1 0/0:0", "X 2 b A G . . . GT:DS .:0.5 ./.:0.25 .:1 0/0:0"]
    sites.append("1 1 c A G . . . GT:DS .:0.5 0/0:0 0/1:1 0/0:0")
    np.testing.assert_array_equal(calls_of(write(vcf(sites, "abcd"), "g.vcf"))[1:], [[1, 0.5, 1, 0], [0.5, 0, 1, 0]])


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        ("GT:AD:DP:GQ:PL 0/0:0,0:0:0:0,0,0 0/0:9,0:9:0:0,0,90 0/1:0,0:0:0:0,0,0 0/0:0,0:0:30:0,0,0", [NAN, 0, 1, 0]),
        ("GT:DP 0/0:0 0/0:. 0|0:0 0:0", [NAN, 0, 0, NAN]),
        ("GT:AD 0/0:0,0 0/0:5,0 0/0:. 1/1:0,4", [NAN, 0, 0, 2]),
        ("GT:DP 0/0:0 0/0:5 0/1:0 1/1:7", [0, 0, 1, 2]),
        ("GT:DP:DS 0/0:0:0.25 0/0:0:0 0/0:0:. 1/1:7:2", [0.25, 0, NAN, 2]),
    ],
)
def test_a_reference_call_with_no_reads_is_missing_unless_it_was_imputed(write, calls_of, calls, expected):
    fields = "".join(
        f'##FORMAT=<ID={key},Number={number},Type=Integer,Description="">\n'
        for key, number in {"AD": "R", "DP": 1, "GQ": 1, "PL": "G"}.items()
    )
    text = vcf([f"1 10 m A G . . . {calls}"], "abcd").replace("#CHROM", f"{fields}#CHROM")
    np.testing.assert_array_equal(calls_of(write(text, "g.vcf")), [expected])


def test_in_bgen_11_what_the_probabilities_lack_is_the_chance_of_no_call(calls_of, tmp_path, write):
    with bgen.BgenWriter(tmp_path / "g.bgen", 4, layout=1, compression="zlib") as writer:
        probabilities = np.array([[0.5, 0, 0], [0, 0.25, 0.25], [0, 0, 0], [0, 0.5, 0.5]])
        writer.add_variant("x", "x", "01", 1, ["A", "G"], probabilities)
    write("ID\n0\na\nb\nc\nd\n", "g.sample")
    np.testing.assert_array_equal(calls_of(tmp_path / "g.bgen"), [[0, 1.5, NAN, 1.5]])
