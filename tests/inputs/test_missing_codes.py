"""A code for "missing" is never read as a value, and never erases one."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support import needs_data, read_yeast
from tidy import PLANTED, SAMPLES, confirmed

from twospls import InputError
from twospls.qc.codes import far_off_values
from twospls.qc.normalise import inverse_normal

GAPS = np.eye(8, 60, dtype=bool) | np.eye(8, 60, 20, dtype=bool)


@pytest.mark.parametrize(
    ("scale", "code", "qc"),
    [
        (lambda values: values, -99, {}),
        (lambda values: values, 99, {}),
        (lambda values: values.sub(values.mean(axis=1), axis=0), -9, {}),
        (lambda values: values + 15, 0, {}),
        (lambda values: values, -9999, {"inverse_normal": True}),
        (lambda values: 2 ** (values + 15), 0, {"log": True, "normalisation": "none"}),
        (lambda values: (2**values).round(), -1, {}),
    ],
)
def test_a_far_off_value_that_recurs_stops_the_run_and_the_fix_works(tidy, scale, code, qc):
    gappy = scale(tidy.expression).round(3).mask(GAPS)
    cause = f"expression.tsv: {code} stands 16 times in 8 genes.*gene 'G1', sample 'S01'"
    assert_frame_equal(
        tidy.follow(cause, qc=qc, expression=gappy.fillna(code)).expression, tidy.load(qc, expression=gappy).expression
    )


def test_if_it_is_a_measurement_the_other_fix_keeps_it(tidy):
    assert tidy.follow("-99 stands", 1, expression=tidy.expression.mask(GAPS, -99)).expression.min(axis=None) == -99


def test_a_code_that_qc_makes_missing_by_itself_stops_nothing(tidy):
    found = tidy.load(expression=tidy.expression.mask(GAPS, -99999)).expression
    assert_frame_equal(found, tidy.load(expression=tidy.expression.mask(GAPS)).expression)
    tidy.expression.iloc[0, :20] = -99999  # too many to fill in
    assert "G1" not in tidy.follow("-99999 stands", expression=tidy.expression.mask(GAPS, -99999)).expression


def test_minus_nine_is_missing_in_plinks_file_of_phenotypes(tidy):
    table = tidy.expression.mask(GAPS, -9).T.rename_axis("IID").reset_index().set_axis(pd.Index(SAMPLES, name="FID"))
    assert_frame_equal(
        tidy.load(expression=table).expression, tidy.load(expression=tidy.expression.mask(GAPS)).expression
    )


def counts(seed, samples):
    random = np.random.default_rng(seed)
    means = random.lognormal(2, 2.5, (1000, 1)) * random.lognormal(0, 0.3, samples)
    return random.poisson(means * random.gamma(20, 1 / 20, means.shape)).astype(float)


SCALES = {
    "counts": lambda counts: counts,
    "log of counts": lambda counts: np.log2(counts + 1),
    "with half a count": lambda counts: np.log2(counts + 0.5),
    "per million": lambda counts: counts / counts.sum(axis=0) * 1e6,
    "log per million": lambda counts: np.log2(counts / counts.sum(axis=0) * 1e6 + 1).round(2),
    "normal quantiles": inverse_normal,
    "with a floor and a ceiling": lambda counts: np.log2(counts + 1).clip(3, 10),
}


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("samples", [20, 300])
def test_true_zeros_floors_and_ties_are_no_codes(scale, samples):
    for seed in range(3):
        assert (
            list(far_off_values(SCALES[scale](counts(seed, samples)), will_log=scale in ("counts", "per million")))
            == []
        )


def test_zeros_among_log_intensities_are_found_though_they_favour_faint_proteins():
    random = np.random.default_rng(0)
    values = random.normal(8, 1.5, (2000, 1)) + random.normal(0, 0.7, (2000, 100))
    assert list(far_off_values(np.where(random.random(values.shape) < 0.6 * (values < 8), 0, values))) == [0]


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=needs_data(f"{name}/expression.tsv.gz")) for name in ("yeast-full", "mouse-protein")],
)
def test_real_expression_has_no_code_until_one_is_planted(name):
    values = read_yeast(name, "expression.tsv.gz").to_numpy()
    assert [*far_off_values(values), *far_off_values(values.round(1))] == []
    gaps = np.random.default_rng(0).random(values.shape) < 0.002
    assert list(far_off_values(np.where(gaps, -9, values))) == [-9]


def test_a_code_for_the_genotypes_must_not_erase_counts(tidy):
    counts, calls = (2 ** (tidy.expression - 4)).round(), tidy.calls.mask(np.eye(16, 60, dtype=bool), 9)
    cause = "makes 9 missing in every file, but in .*expression.tsv it is an ordinary value"
    data = tidy.follow(cause, expression=counts, genotypes=calls, missing_values=[9])
    np.testing.assert_array_equal(data.inputs.phenotypes.expression.values, counts)
    np.testing.assert_array_equal(next(data.inputs.blocks()), calls.replace(9, np.nan))


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("genotypes", lambda t: {}),
        ("genotypes", lambda t: {"genotypes": t.calls.replace({1: 2, 2: 1}), "genotype_codes": [0, 2, 1]}),
        (
            "covariates",
            lambda t: {"genotypes": t.calls.map("AHB".__getitem__), "covariates": t.covariates.assign(sex=[0, 1] * 30)},
        ),
    ],
)
def test_a_code_for_the_expression_must_not_erase_another_files_zeros(tidy, key, change):
    files = {"expression": (tidy.expression + 15).mask(GAPS, 0), "missing_values": [0]} | change(tidy)
    data = tidy.follow(f"{key}.tsv it is an ordinary value", **files)
    assert (len(data.expression), confirmed(data)) == (60, PLANTED)


def test_nor_a_traits_which_is_read_apart(tidy):
    traits = pd.DataFrame({"pups": np.arange(60) % 12}, tidy.covariates.index)
    data = tidy.follow("traits.tsv it is an ordinary value", traits=traits, missing_values=[9])
    np.testing.assert_array_equal(data.traits, traits)


def test_one_list_still_serves_all_files_where_it_erases_nothing(tidy):
    tidy.calls.iloc[0, 0] = tidy.expression.iloc[1, 1] = tidy.covariates.iloc[2, 2] = -9
    data = tidy.load(missing_values=[-9])
    assert (len(data.expression), min(data.expression.min(axis=None), data.genotypes.min(axis=None))) == (59, 0)


def test_a_code_can_be_given_for_one_batch_by_its_name(tidy):
    tidy.expression.iloc[0, [0, 59]] = 5
    files = [
        tidy.write(name, tidy.expression.iloc[:, half]) for name, half in {"a": np.s_[:30], "b": np.s_[30:]}.items()
    ]
    values = tidy.load(expression=files, missing_values={"b": [5]}).inputs.phenotypes.expression.values
    np.testing.assert_array_equal(values[0, [0, 59]], [5, np.nan])
    with pytest.raises(InputError, match=r"`missing_values` .* is given for 'expresion', which is none of its tables"):
        tidy.load(missing_values={"expresion": [5]})


def test_a_word_for_missing_is_named_and_the_fix_works(tidy):
    data = tidy.follow("'failed' is not a number", expression=tidy.expression.astype(object).mask(GAPS, "failed"))
    assert_frame_equal(data.expression, tidy.load(expression=tidy.expression.mask(GAPS)).expression)
