"""The results of an eQTL scan as `instruments`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tidy import GENES, LEADS, MARKERS, PLANTED, confirmed, dropped
from writers import vcf_of

import twospls

PAIRS = pd.DataFrame(LEADS.items(), columns=["gene", "marker"])


def pairs_of(data):
    return set(zip(data.instruments["gene"], data.instruments["marker"], strict=True))


@pytest.mark.parametrize(
    "header",
    [
        ["molecular_trait_id", "chromosome", "variant", "p_beta"],
        ["phe_id", "phe_chr", "var_id", "adj_beta_pval"],
        ["gene", "beta", "SNP", "p-value"],
        ["gene", "beta", "snps", "pvalue"],
        ["phenotype_id", "num_var", "variant_id", "pval_nominal"],
        False,
    ],
)
def test_the_headers_of_other_tools(tidy, header):
    scan = PAIRS.assign(number=1, p=1e-6)[["gene", "number", "marker", "p"]]
    tidy.assert_tidy(tidy.load(instruments=tidy.write("scan.txt", scan, header=header, sep=" ")))


@pytest.mark.parametrize("pattern", ["chr{}_{}_C_T", "chr{}_{}_C_T_b38", "{}:{}:C:T"])
def test_variants_named_by_place_are_found_unless_their_alleles_differ(tidy, pattern):
    places = tidy.markers.set_index("marker").loc[PAIRS["marker"]]
    scan = PAIRS.assign(marker=[pattern.format(*place) for place in places.to_numpy()])
    files = {"genotypes": tidy.write("g.vcf", vcf_of(tidy.calls, tidy.markers)), "marker_positions": None}
    tidy.assert_tidy(tidy.load(instruments=scan, **files))
    scan.loc[0, "marker"] = scan["marker"][0].replace("T", "G")
    assert "G1" not in set(tidy.load(instruments=scan, **files).instruments["gene"])


def test_rows_with_no_variant_are_skipped_and_listed(tidy):
    data = tidy.load(instruments=PAIRS.replace({"m05": "NA", "m15": ""}))
    assert len(data.instruments) == 6
    assert dropped(data, "instrument") == dict.fromkeys(["G3", "G8"], "the row names no marker")


@pytest.mark.parametrize("columns", [["gene", "marker", "pvalue"], ["gene", "marker"]])
def test_a_shared_marker_goes_to_the_stronger_gene(tidy, columns):
    scan = pd.concat([pd.DataFrame({"gene": ["G2", "G4"], "marker": ["m01", "m05"]}), PAIRS]).assign(pvalue=0.01)[
        columns
    ]
    data = tidy.load(instruments=scan)
    assert pairs_of(data) == set(LEADS.items())
    assert dropped(data, "instrument") == dict.fromkeys(["G2 m01", "G4 m05"], "the marker went to another gene")
    assert "Pruned the 10 pairs" in "".join(data.notes)
    with pytest.raises(twospls.InputError, match=r"'m01' is given to both 'G2' \(line 2\) and 'G1'.* markers: 'm05'"):
        tidy.load(instruments=scan, prune_instruments=False)


@pytest.fixture
def crowded(tidy):
    """G1 has 45 near copies of its marker."""
    copies = pd.DataFrame([tidy.calls.loc["m01"]] * 45, [f"x{i}" for i in range(45)])
    copies = copies.mask(np.eye(45, 60, dtype=bool), 1).rename_axis("marker")
    return pd.concat([tidy.calls, copies]), pd.concat([PAIRS, pd.DataFrame({"gene": "G1", "marker": copies.index})])


@pytest.mark.parametrize("stated", [{"pval_nominal": 1e-8}, {}])
def test_all_significant_pairs_are_pruned(tidy, crowded, stated):
    data = tidy.load(genotypes=crowded[0], instruments=crowded[1].assign(**stated))
    assert (len(data.instruments), len(dropped(data, "instrument"))) == (8, 45)
    assert confirmed(data) == PLANTED
    assert len(tidy.load(genotypes=crowded[0], instruments=crowded[1], prune_instruments=False).instruments) == 53
    assert "too many markers for 60 samples" in tidy.warnings


def test_a_plain_list_and_our_own_table_are_taken_as_they_are(tidy, crowded):
    listed = crowded[1][:12]
    data = tidy.load(genotypes=crowded[0], instruments=listed)
    assert pairs_of(data) == pairs_of(tidy.load(genotypes=crowded[0], instruments=data.instruments))
    assert len(data.instruments) == 12
    assert len(tidy.load(genotypes=crowded[0], instruments=listed, prune_instruments=True).instruments) == 8


@pytest.mark.parametrize("seed", range(3))
def test_a_scan_of_all_pairs_gives_what_cis_mapping_gives(tidy, seed):
    random = np.random.default_rng(seed)
    tidy.expression += random.normal(0, 0.6, (8, 16)) @ tidy.calls.to_numpy()
    p_values = [
        (g, m, stats.pearsonr(tidy.expression.loc[g], tidy.calls.loc[m]).pvalue) for g in GENES for m in MARKERS
    ]
    scan = pd.DataFrame(p_values, columns=["gene_id", "variant_id", "pval_nominal"])
    one_chromosome = {"gene_positions": tidy.genes.assign(chrom=1), "marker_positions": tidy.markers.assign(chrom=1)}
    mapped = pairs_of(tidy.load(cis={"window": 10**8, "test": "nominal"}, covariates=None, **one_chromosome))
    assert pairs_of(tidy.load(instruments=scan, covariates=None)) == mapped
    fitted = twospls.fit(tidy.expression.T, tidy.calls.T, scan, finemap=False).instruments
    assert set(zip(fitted["gene"], fitted["marker"], strict=True)) == mapped
