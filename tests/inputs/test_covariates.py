"""Words and codes for "missing", levels, and covariate files as other tools write them."""

import numpy as np
import pytest
from tidy import PLANTED, SAMPLES, confirmed, dropped

from twospls import InputError


def test_the_tidy_study_gives_its_planted_edges_and_check_shows_what_it_understood(tidy):
    tidy.assert_tidy(data := tidy.load())
    assert confirmed(data) == PLANTED
    sound, printed = tidy.check()
    assert sound
    for line in (
        "Covariate 'treatment': a category with the levels control (40), drug (20)",
        f"Covariate 'age': a number from {tidy.covariates['age'].min()} to {tidy.covariates['age'].max()}",
        "Genotypes read as diploid, 0 to 2",
        "Chromosomes of the genes: 1, 2, 3, 4",
        "Chromosomes of the markers: 1, 2, 3, 4",
        "No problems found",
    ):
        assert line in printed


@pytest.mark.parametrize("word", ["none", "None", "NONE", "-", "null", "Na"])
@pytest.mark.parametrize("drugs", [["drug"], ["drug", "drug2"]])
def test_among_words_none_is_a_level(tidy, word, drugs):
    treatment = np.where(tidy.covariates["treatment"] == "drug", np.resize(drugs, 60), word)
    data = tidy.load(covariates=tidy.covariates.assign(treatment=treatment))
    assert data.covariates.shape == (60, 2 + len(drugs))
    assert confirmed(data) == PLANTED


@pytest.mark.parametrize(("word", "listed"), [("NA", []), ("", []), ("?", []), ("NULL", []), ("none", ["none"])])
def test_a_missing_level_costs_its_samples_and_the_warning_names_the_covariate(tidy, word, listed):
    tidy.covariates.loc[["S01", "S02"], "sex"] = word
    assert dropped(tidy.load(missing_values=listed), "sample") == dict.fromkeys(
        ["S01", "S02"], "a covariate is missing"
    )
    assert "Covariates with missing values: 'sex'" in tidy.warnings


def test_among_numbers_none_is_missing_and_is_named(tidy):
    data = tidy.load(covariates=tidy.covariates.assign(dose=["none", 10, 20] * 20))
    assert len(data.expression) == 40
    assert "'dose', 'none' is read as missing" in tidy.warnings


def test_a_level_or_nothing_is_refused_with_both_readings(tidy):
    with pytest.raises(
        InputError, match=r"line 3: the covariate 'treatment' is 'drug' or empty.*missing values or a second"
    ):
        tidy.load(covariates=tidy.covariates.replace("control", ""))


def test_a_category_of_one_level_is_dropped_by_name_and_costs_no_sample(tidy):
    data = tidy.load(covariates=tidy.covariates.assign(site=["NA"] + ["York"] * 59))
    assert (len(data.expression), list(dropped(data, "covariate"))) == (60, ["site"])
    assert "'site'" in tidy.warnings
    assert "second level" not in tidy.warnings


def test_a_second_level_spelled_like_a_missing_value_is_named(tidy):
    tidy.load(covariates=tidy.covariates.replace("control", "n/a"))
    assert "'treatment' has the one level 'drug', as 'n/a' in 40 samples means missing" in tidy.warnings


def test_levels_that_differ_in_case_are_one_but_genotypes_are_not(tidy):
    expected = tidy.load().covariates
    tidy.covariates.loc[["S01", "S02"], "sex"] = ["f", "m"]
    assert tidy.load().covariates.equals(expected)
    assert "'f' counts as 'F'" in tidy.warnings
    data = tidy.load(covariates=tidy.covariates.assign(locus=["AA", "Aa", "aa", "Aa", "Aa"] * 12))
    assert {"locus=Aa", "locus=aa"} <= set(data.covariates)


def test_a_likely_typo_in_a_level_is_pointed_out(tidy):
    tidy.covariates.loc["S01", "treatment"] = "drug."
    tidy.load()
    assert "is 'drug.' in one sample, a level of its own. Is it 'drug'?" in tidy.warnings


@pytest.mark.parametrize("header", ["FID IID", "#FID IID", "#IID", None])
def test_minus_nine_is_missing_in_plinks_file(tidy, header):
    tidy.covariates.loc[["S04", "S12"], "age"] = -9
    rows = [f"{'0 ' * (header != '#IID')}{name} {age}" for name, age in tidy.covariates["age"].items()]
    data = tidy.load(covariates=tidy.write("covar", "\n".join([f"{header} age"] * bool(header) + rows)))
    assert list(dropped(data, "sample")) == ["S04", "S12"]


@pytest.mark.parametrize("code", [-9, -999, 999])
def test_elsewhere_a_code_far_from_the_other_values_is_missing_with_a_warning(tidy, code):
    tidy.covariates.loc["S04", "age"] = code
    assert list(dropped(tidy.load(), "sample")) == ["S04"]
    assert f"'age' is {code} in 1 samples" in tidy.warnings
    assert f"`missing_values: {{covariates: [{code}]}}`" in tidy.warnings
    assert list(dropped(tidy.load(missing_values={"covariates": [code]}), "sample")) == ["S04"]
    assert "counts as missing" not in tidy.warnings
    assert len(tidy.load(covariates=tidy.covariates.assign(age=tidy.covariates["age"] / 12)).expression) == 60


@pytest.mark.parametrize("codes", [[-9, 999], [-9, -99]])
def test_one_such_code_does_not_hide_another(tidy, codes):
    tidy.covariates.loc[["S04", "S12"], "age"] = codes
    assert list(dropped(tidy.load(), "sample")) == ["S04", "S12"]


@pytest.mark.parametrize("start", ["{0} {0}", "0 {0}", "{0}"])
def test_components_without_a_header(tidy, start):
    values = np.random.default_rng(0).normal(size=(60, 2)).round(5)
    rows = [f"{start.format(name)} {a} {b}\n" for name, (a, b) in zip(SAMPLES, values, strict=True)]
    covariates = tidy.load(covariates=tidy.write("plink.eigenvec", "".join(rows))).covariates
    assert (list(covariates), list(covariates.index)) == (["PC1", "PC2"], SAMPLES)
    np.testing.assert_array_equal(covariates, values)


def test_a_second_id_fails_the_check_by_name(tidy):
    sound, printed = tidy.check(covariates=tidy.covariates.assign(library=[f"L{i}" for i in range(60)]))
    assert not sound
    assert "'library' has 60 levels, as an ID would" in printed


def test_row_numbers_are_not_taken_for_numbered_samples(tidy):
    numbers = dict(zip(SAMPLES, map(str, range(60, 0, -1)), strict=True))
    sheet = tidy.covariates.rename(index=numbers).reset_index().rename(index=lambda row: row + 1)
    data = tidy.load(
        expression=tidy.expression.rename(columns=numbers),
        genotypes=tidy.calls.rename(columns=numbers),
        covariates=tidy.write("sheet.csv", sheet.to_csv()),
    )
    assert data.covariates["age"][list(numbers.values())].tolist() == tidy.covariates["age"].tolist()
    assert dropped(data, "covariate") == {"(no name)": "row numbers"}


@pytest.mark.parametrize("level", ["a", "c"])
def test_a_level_that_loses_its_samples_is_named_with_the_cause(tidy, level):
    batch = np.repeat(list("abc"), 20)
    data = tidy.load(covariates=tidy.covariates.assign(batch=batch), genotypes=tidy.calls.loc[:, batch != level])
    assert dropped(data, "covariate")[f"batch={level}"] == "no sample that is used has this level"
    assert f"20 of the 20 samples whose 'batch' is '{level}' were left out (no genotypes: 20)" in tidy.warnings
