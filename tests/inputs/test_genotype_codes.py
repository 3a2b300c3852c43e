"""Genotypes that could be coded in two ways, DArT's, and those of polyploids."""

import numpy as np
import pandas as pd
import pytest
from tidy import SAMPLES
from writers import vcf

from twospls import InputError

LAX = {"min_marker_call_rate": 0, "min_sample_call_rate": 0}


def as_read(data):
    return next(data.inputs.blocks())


@pytest.mark.parametrize("codes", [[-1, 0, 1], [1, 2, 3], [1.0, 2.0, 3.0], ["P", "H", "N"]])
def test_a_third_code_may_be_a_genotype(tidy, codes):
    tidy.assert_tidy(tidy.follow("could be .*missing", genotypes=tidy.calls.map(codes.__getitem__)))


@pytest.mark.parametrize(("codes", "odd"), [([0, 1], -1), ([1, 2], 3), (["P", "H"], "N")])
@pytest.mark.parametrize("share", [0.01, 0.2, 0.4])
def test_or_a_missing_call_whatever_its_share(tidy, codes, odd, share):
    gaps = np.random.default_rng(0).random((16, 60)) < share
    table = tidy.calls.clip(0, 1).map(codes.__getitem__).mask(gaps, odd)
    found = as_read(tidy.follow("could be .*missing", 1, qc=LAX, genotypes=table))
    np.testing.assert_array_equal(found - np.nanmin(found), tidy.calls.clip(0, 1).mask(gaps))


def test_the_limits_that_are_advised_for_so_many_missing_calls_work(tidy):
    calls = tidy.calls.mask((np.arange(16)[:, None] + np.arange(60)) % 5 == 0)
    assert tidy.follow("call rate under 0.9: 60", genotypes=calls).genotypes.shape == (60, 16)


@pytest.mark.parametrize(
    "recode",
    [
        lambda calls: calls.clip(0, 1) * 2 - 1,
        lambda calls: calls * 0.9 - 0.9,
        lambda calls: (calls - 1).replace(0, -0.25),
    ],
)
def test_where_minus_one_cannot_be_missing_no_key_is_needed(tidy, recode):
    np.testing.assert_allclose(as_read(tidy.load(genotypes=recode(tidy.calls))), recode(tidy.calls) + 1)


def dart(tidy, stars=True):
    about = pd.DataFrame({"CloneID": 7, "SNP": "12:A>G", "CallRate": 1, "RepAvg": 1}, tidy.calls.index)
    table = about.join(tidy.calls.replace({1: 2, 2: 1})).rename_axis("AlleleID").to_csv()
    return "".join("*," * 5 + ",".join([cell] * 60) + "\n" for cell in ("ORDER1", "A", "1")) * stars + table


@pytest.mark.parametrize("stars", [True, False])
def test_in_darts_report_two_is_the_heterozygote(tidy, stars):
    tidy.assert_tidy(tidy.load(genotypes=tidy.write("report.csv", dart(tidy, stars))))


def test_darts_two_rows_for_a_snp_are_refused_by_name(tidy):
    tidy.calls = tidy.calls // 2 * 2
    with pytest.raises(InputError, match="two rows for each SNP"):
        tidy.load(genotypes=tidy.write("report.csv", dart(tidy).replace("m01,7,12:A>G", "m01,7,")))


def test_calls_alone_under_darts_header_have_two_readings(tidy):
    for choice, calls in enumerate((tidy.calls.replace({1: 2, 2: 1}), tidy.calls)):
        tidy.assert_tidy(tidy.follow("DArT's header", choice, genotypes=calls.rename_axis("AlleleID")))


@pytest.mark.parametrize("codes", [[0, 2, 1], [1, 0, 2]])
def test_under_any_header_the_expression_shows_a_misplaced_heterozygote(tidy, codes):
    cause = f"read as {codes[1]} seems to be the heterozygote"
    tidy.assert_tidy(tidy.follow(cause, genotypes=tidy.calls.map(codes.__getitem__)))


def test_dominance_in_every_gene_is_not_taken_for_that(tidy):
    noise = np.random.default_rng(0).normal(0, 0.3, (8, 60))
    assert len(tidy.load(expression=tidy.expression * 0 + noise + (tidy.calls.to_numpy()[::2] > 0)).instruments) == 8


@pytest.fixture
def copies(tidy):
    """Of a tetraploid."""
    return (2 * tidy.calls + np.random.default_rng(0).integers(-1, 2, (16, 60))).clip(0, 4)


@pytest.mark.parametrize("times", [1, 1.5])
def test_a_polyploids_dosages_are_named_and_the_fix_works(tidy, copies, times):
    found = as_read(tidy.follow("is not a genotype", genotypes=(dosages := (copies * times).round())))
    np.testing.assert_allclose(found, dosages / 2 / times, atol=1e-6)


@pytest.mark.parametrize(("alleles", "mark"), [(["AG", "CT"], ""), (["AB"], ""), (["01"], "/"), (["AG", "CT"], "/")])
def test_a_polyploids_calls_as_letters(tidy, copies, alleles, mark):
    rows = zip(np.resize(alleles, 16), copies.to_numpy(), strict=True)
    table = [[mark.join(a * (4 - count) + b * count) for count in row] for (a, b), row in rows]
    np.testing.assert_array_equal(as_read(tidy.load(genotypes=pd.DataFrame(table, copies.index, SAMPLES))), copies / 2)


def dosage_vcf(tidy, dosages):
    sites = (f"{m.chrom} {m.position} {m.marker} C T . . . DS " for m in tidy.markers.itertuples())
    return tidy.write(
        "g.vcf",
        vcf([site + " ".join(map(str, row)) for site, row in zip(sites, dosages.to_numpy(), strict=True)], SAMPLES),
    )


def test_both_fixes_work_for_a_vcf_of_dosages(tidy, copies):
    found = as_read(tidy.follow("is not a genotype", genotypes=dosage_vcf(tidy, copies)))
    np.testing.assert_array_equal(found, copies / 2)
    gaps = np.eye(16, 60, dtype=bool)
    found = as_read(tidy.follow("-9 is not a genotype", genotypes=dosage_vcf(tidy, tidy.calls.mask(gaps, -9))))
    np.testing.assert_array_equal(found, tidy.calls.mask(gaps))


def test_vcftools_table_has_places_for_names_and_may_have_a_third_allele(tidy):
    calls = tidy.calls.map(["0/0", "0|1", "1/1"].__getitem__).reset_index(drop=True)
    table = tidy.markers.rename(columns={"chrom": "CHROM", "position": "POS"})[["CHROM", "POS"]].join(calls)
    data = tidy.load(genotypes=table, marker_positions=None)
    assert data.instruments["marker"][0] == "1:2001234"
    np.testing.assert_array_equal(as_read(data), tidy.calls)
    table.iloc[0, 2:6] = "0/2", "1/2", "./1", "1"
    found = as_read(tidy.load(genotypes=table, marker_positions=None))
    np.testing.assert_array_equal(found[:2, :4], [[0, 1, np.nan, 2], [1, 1, np.nan, 0]])


@pytest.mark.parametrize(("start", "sample"), [("# [1]CHROM\t[2]POS", "[{1}]{0}:GT"), ("CHROM\tPOS", "{0}.GT")])
def test_the_tables_of_bcftools_query_and_of_gatk(tidy, start, sample):
    header = "\t".join([start, *(sample.format(name, at) for at, name in enumerate(SAMPLES, 3))])
    table = tidy.markers.join(tidy.calls.map(["0/0", "0/1", "1/1"].__getitem__), on="marker").drop(columns="marker")
    path = tidy.write("g", f"{header}\n" + table.to_csv(sep="\t", header=False, index=False))
    np.testing.assert_array_equal(
        tidy.load(genotypes=path, marker_positions=None).genotypes[["1:2001234"]].T, tidy.calls[:1]
    )
