"""Ordinary designs whose samples are not independent, and what QC does about them."""

import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import twospls
from benchmarks import designs
from benchmarks.common import setting
from benchmarks.designs import analysed, draw
from twospls.confirm.findings import ERROR_RATE
from twospls.qc.gaps import fill_gaps
from twospls.qc.individuals import first_of_each

SEEDS = range(3)


def cleaned(data, covariates=None, **qc):
    """After QC, and what it warned of."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as heard:
        result = twospls.run_qc(twospls.make_dataset(covariates=covariates, **data._asdict()), **qc)
    return result, " ".join(str(each.message) for each in heard)


@pytest.mark.slow
@pytest.mark.parametrize("design", [designs.repeated_lines, designs.families, designs.ancestries, designs.both_sexes])
def test_without_effects_in_trans_the_defaults_keep_to_the_threshold_where_independent_samples_do_not(design):
    data = draw(design, 0)[0]
    ours, papers = (analysed(data, decorrelate=on, permutations=0) for on in (True, False))
    allowed = ERROR_RATE * ours.instruments["gene"].nunique()
    assert ours.edges["confirmed"].sum() <= allowed
    assert (len(ours.hotspots), len(ours.passed)) == (0, 0)
    assert papers.edges["confirmed"].sum() > 2 * allowed or len(papers.hotspots)


@pytest.mark.slow
def test_one_factor_among_thirty_genes_is_found_and_confirmation_keeps_to_its_threshold():
    found = [analysed(designs.one_factor(seed), finemap=False) for seed in range(1, 11)]
    assert [each.noise["shared_directions"] for each in found] == [1] * 10
    assert sum(each.edges["confirmed"].sum() for each in found) <= 20  # 12 are expected at most; 40 were usual


@pytest.mark.slow
def test_ancestry_gives_no_signals_though_every_gene_has_local_markers_that_could_take_it_up():
    data = dataclasses.replace(setting("cohort"), genes=400, markers=10, degree=0, hubs=0).plant(500, 1, 101)
    places = {"gene_positions": data.gene_positions, "marker_positions": data.marker_positions}
    pair = {data.expression.columns[0]: data.genotypes.columns[0]}  # so that 2SPLS takes no time
    assert len(twospls.fit(data.expression, data.genotypes, pair, permutations=0, **places).signals) <= 1


def test_cis_mapping_is_calibrated_among_relatives():
    data = draw(designs.families, 0)[0]
    family = np.arange(300) // 30
    random = np.random.default_rng(1)
    data = data._replace(expression=0 * data.expression + random.normal(size=(300, 200)))
    data.expression[:] += random.normal(size=(10, 200))[family]
    mapped = twospls.map_cis(cleaned(data)[0])
    assert "closer kin" in str(pickle.loads(pickle.dumps(mapped)))
    assert len(mapped.instruments) < 0.1 * 200 < 0.3 * 200 < len(mapped.as_published().instruments)
    assert mapped.instruments["p_value"].max() < 0.05


@pytest.mark.parametrize("seed", SEEDS)
def test_samples_of_one_line_are_found_through_miscalls_and_gaps(seed):
    random = np.random.default_rng(seed)
    line = np.sort(random.integers(50, size=120))
    calls = 2.0 * designs.gametes(random, 50)[line].T
    calls = np.where(random.random(calls.shape) < 0.01, 2 - calls, calls)
    calls[random.random(calls.shape) < 0.1] = np.nan
    np.testing.assert_array_equal(first_of_each(calls), line.searchsorted(line))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["siblings", "five markers", "one locus", "one chromosome", "two chromosomes"])
def test_samples_that_are_only_alike_or_agree_by_chance_stay_apart(seed, kind):
    random = np.random.default_rng(seed)
    haploid = designs.gametes(random, 200).T.astype(float)
    calls = {
        "siblings": designs.families(random)[0].T,
        "five markers": haploid[::40],
        "one locus": haploid[:2].repeat(15, axis=0),
        "one chromosome": haploid[:20],
        "two chromosomes": haploid[:40],
    }[kind]
    np.testing.assert_array_equal(first_of_each(calls), np.arange(calls.shape[1]))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_few_copies_are_found_among_siblings(seed):
    calls = designs.families(np.random.default_rng(seed))[0].T
    np.testing.assert_array_equal(first_of_each(np.c_[calls, calls[:, :3]]), np.arange(303) % 300)


def test_an_individual_is_the_mean_of_its_samples_and_their_covariates():
    data = draw(designs.repeated_lines, 0)[0]
    dose = pd.DataFrame({"dose": np.random.default_rng(0).normal(size=180)}, data.expression.index)
    clean, said = cleaned(data, dose)
    first = data.expression.index[np.arange(180) // 3 * 3]
    np.testing.assert_allclose(clean.expression, data.expression.groupby(first).mean())
    np.testing.assert_allclose(clean.covariates, dose.groupby(first).mean())
    assert clean.individuals["individual"].tolist() == first.tolist()
    assert "180 samples have only 60 distinct genotypes" in said
    assert len(clean.as_published().expression) == 180


def test_too_few_lines_are_refused_however_many_animals():
    data = draw(designs.repeated_lines, 0)[0]
    with pytest.raises(twospls.InputError, match="24 samples have only 8 distinct genotypes"):
        cleaned(data._replace(expression=data.expression[:24], genotypes=data.genotypes[:24]))


@pytest.mark.parametrize("missing", [0, 0.05])
def test_a_covariate_that_explains_the_genotypes_is_named(missing):
    data = draw(designs.repeated_lines, 0)[0]
    data = data._replace(genotypes=data.genotypes.mask(np.random.default_rng(0).random((180, 200)) < missing))
    covariates = pd.DataFrame({"age": list("abc") * 60, "line": [f"l{i // 3}" for i in range(180)]}, data[0].index)
    with pytest.raises(twospls.InputError, match="covariate 'line' leaves the markers no variation"):
        cleaned(data, covariates)


def test_the_family_as_a_covariate_is_accepted():
    data = draw(designs.families, 0)[0]
    family = pd.DataFrame({"family": [f"f{i // 30}" for i in range(300)]}, data[0].index)
    assert cleaned(data, family)[0].covariates.shape == (300, 9)


@pytest.mark.parametrize("seed", SEEDS)
def test_in_a_cross_x_says_nothing_more_of_the_sex_than_the_added_covariates(seed):
    """A quarter of the females have no heterozygous call either."""
    data, male = draw(designs.both_sexes, seed)[0], np.arange(300) % 2
    clean, said = cleaned(data)
    assert "taken from the calls on X" in said
    assert male[clean.covariates["sex from X"] == 1].all()
    left = male - LinearRegression().fit(clean.covariates, male).predict(clean.covariates)
    assert data.genotypes.iloc[:, -20:].corrwith(pd.Series(left, data[0].index)).abs().max() < 0.03


@pytest.mark.parametrize("name", ["X", "chrX", "23"])
def test_in_a_cohort_the_sex_is_found_through_miscalls(name):
    data, random, male = draw(designs.ancestries, 0)[0], np.random.default_rng(0), np.arange(300) < 140
    on_x = random.binomial(1, 0.4, (2, 300, 100))
    on_x = np.where(male[:, None] & (random.random((300, 100)) > 0.005), 2 * on_x[0], on_x.sum(axis=0))
    data.genotypes.iloc[:, 100:] = on_x
    data.marker_positions.loc[100:, "chrom"] = name
    data.marker_positions["position"] += np.arange(200)
    assert cleaned(data)[0].covariates.to_dict("list") == {"sex from X": male.tolist()}


@pytest.mark.parametrize("kind", ["given", "females", "males", "inbred"])
def test_no_sex_is_added_where_it_is_given_or_cannot_matter(kind):
    data = draw(designs.both_sexes, 0)[0]
    sex = pd.DataFrame({"group": list("FM") * 150}, data[0].index)
    rows = {"females": slice(0, None, 2), "males": slice(1, None, 2)}.get(kind, slice(None))
    calls = 2.0 * designs.gametes(np.random.default_rng(0), 300) if kind == "inbred" else data.genotypes.to_numpy()
    data = data._replace(expression=data.expression[rows], genotypes=(0 * data.genotypes + calls)[rows])
    assert cleaned(data, sex if kind == "given" else None)[0].covariates.shape[1] == (kind == "given")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_gap_gets_the_prediction_of_least_squares(seed):
    random = np.random.default_rng(seed)
    covariates = np.vstack([np.arange(40) < 8, random.normal(size=(2, 40))])
    values = 100 + random.normal(0, 4, (6, 3)) @ covariates + random.normal(size=(6, 40))
    values[1:][random.random((5, 40)) < 0.15] = np.nan
    values[5, :8] = np.nan  # a whole batch
    filled, known = fill_gaps(values, covariates), ~np.isnan(values)
    np.testing.assert_array_equal(filled[known], values[known])
    for row, seen in zip(filled, known, strict=True):
        residuals = row - LinearRegression().fit(covariates.T, row).predict(covariates.T)
        np.testing.assert_allclose(residuals[~seen], 0, atol=1e-9)
    assert np.abs(filled - 100).max() < 50


def counts():
    data, random = draw(designs.plain_f2, 0)[0], np.random.default_rng(0)
    depth = random.lognormal(0, 0.5, (200, 1))
    return data._replace(expression=0 * data.expression + random.poisson(200 * depth * 1.3**data.expression))


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({}, {"normalisation": "tmm", "log": True}),
        ({"inverse_normal": True}, {"normalisation": "tmm", "inverse_normal": True}),
        ({"log": False}, {"normalisation": "tmm"}),
    ],
)
def test_raw_counts_are_normalised_in_what_the_config_leaves_open(given, meant):
    (ours, said), asked = cleaned(counts(), **given), cleaned(counts(), **meant)[0]
    assert ours.expression.equals(asked.expression)
    assert "so it was normalised" in said


def test_raw_counts_stay_if_the_config_says_so():
    data = counts()
    clean, said = cleaned(data, normalisation="none")
    np.testing.assert_array_equal(clean.expression, data.expression)
    assert "is not normalised" in said


def test_a_gene_that_hardly_varies_is_dropped_and_listed_unless_the_config_keeps_it():
    data = draw(designs.plain_f2, 0)[0]
    data.expression.iloc[19:, 0] = data.expression.iloc[20:, 1] = 0
    dropped = cleaned(data)[0].dropped
    assert dropped.to_numpy().tolist() == [["gene", "g000", "off its commonest value in under 0.1 of the samples"]]
    assert cleaned(data, min_varying_share=0)[0].dropped.empty
    with pytest.warns(UserWarning, match="hardly vary: 'g000'"):
        twospls.fit(data.expression, data.genotypes, {"g002": "m002"}, finemap=False, targets=["g000", "g002"])
