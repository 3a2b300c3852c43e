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
    data = tidy.load(instruments=scan, gene_positions=None)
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
    assert pairs_of(tidy.load(instruments=scan, covariates=None, gene_positions=None)) == mapped
    fitted = twospls.fit(tidy.expression.T, tidy.calls.T, scan, finemap=False).instruments
    assert set(zip(fitted["gene"], fitted["marker"], strict=True)) == mapped


P_VALUES = np.tile([1e-8, 0.9], 8)
Z = stats.norm.isf(P_VALUES / 2)
WHOLE = pd.DataFrame({"gene": np.repeat(GENES, 2), "marker": MARKERS})


@pytest.mark.parametrize(
    "columns",
    [
        *(
            {name: P_VALUES}
            for name in ("p_wald", "P_BOLT_LMM", "Pr(>|t|)", "frequentist_add_pvalue", "p.score", "FDR")
        ),
        *({name: -np.log10(P_VALUES)} for name in ("LOG10P", "-log10(p)", "neg_log_10_p_value", "mlogp", "LP")),
        {"log10_pval": np.log10(P_VALUES)},
        {"P_HWE": P_VALUES[::-1], "P_LRT": P_VALUES},
        {"LOD": Z**2 / 2 / np.log(10)},
        {"t-stat": -Z},
        {"BETA": Z / 5, "SE": 0.2},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_a_scan_is_known_by_any_measure_of_significance(tidy, columns):
    tidy.assert_tidy(data := tidy.load(instruments=WHOLE.assign(**columns)))
    np.testing.assert_allclose(data.inputs.gene_map.p_values, P_VALUES)
    fitted = twospls.fit(tidy.expression.T, tidy.calls.T, WHOLE.assign(**columns), finemap=False)
    assert pairs_of(fitted) == set(LEADS.items())


def test_a_column_that_could_be_p_values_is_not_guessed_at(tidy):
    cause = "the column 'evidence' could hold the p-values"
    assert len(tidy.follow(cause, instruments=WHOLE.assign(evidence=P_VALUES)).instruments) == 16
    tidy.assert_tidy(tidy.load(instruments=WHOLE.assign(p_value=P_VALUES)))
    assert len(tidy.load(instruments=WHOLE.assign(maf=0.2, beta=Z)).instruments) == 16


@pytest.mark.parametrize("marker", ["m07", "m11"], ids=["another chromosome", "30 Mb away"])
def test_a_scans_trans_pair_is_left_out_and_a_plain_lists_is_named(tidy, marker):
    pairs = pd.concat([PAIRS[PAIRS["marker"] != marker], pd.DataFrame({"gene": ["G5"], "marker": [marker]})])
    data = tidy.load(instruments=pairs.assign(p=1e-6))
    assert dropped(data, "instrument") == {f"G5 {marker}": "the marker does not lie at the gene"}
    assert ("G5", marker) in pairs_of(tidy.load(instruments=pairs))
    assert f"in trans, and an instrument must act in cis: 'G5 {marker}'" in tidy.warnings


def test_a_far_marker_is_in_cis_if_the_map_is_sparse_or_the_window_wide(tidy):
    scan = pd.DataFrame({"gene": ["G5"], "marker": ["m11"], "p": 1e-6})
    assert len(tidy.load(instruments=scan, marker_positions=tidy.markers.drop([8, 9])).instruments) == 1
    assert len(tidy.load(cis={"window": 40_000_000}, instruments=scan).instruments) == 1


def test_a_gene_on_a_chromosome_without_markers_has_only_trans_pairs_unless_that_is_misnamed(tidy):
    scan = PAIRS.assign(p=1e-6)
    on_x = tidy.genes.assign(chrom=[*"1122334", "X"])
    assert list(dropped(tidy.load(instruments=scan, gene_positions=on_x), "instrument")) == ["G8 m15"]
    assert len(tidy.load(instruments=scan, gene_positions=tidy.genes.replace({"chrom": {"4": "LG4"}})).instruments) == 8


def test_a_beds_own_positions_show_a_trans_pair_too(tidy):
    bed = tidy.genes[["chrom", "start", "end", "gene"]].join(tidy.expression, on="gene")
    scan = PAIRS.replace({"gene": {"G4": "G5"}}).assign(p=1e-6)
    assert list(dropped(tidy.load(expression=bed, gene_positions=None, instruments=scan), "instrument")) == ["G5 m07"]


def test_logarithms_under_the_name_of_p_values_are_refused(tidy):
    with pytest.raises(twospls.InputError, match=r"(?s)has the p-value 8.*rename their column to `LOG10P`"):
        tidy.load(instruments=WHOLE.assign(P=-np.log10(P_VALUES)))
