"""The Python interface takes what a notebook has, and notices what the workflow notices."""

import gc
import pickle
import re
import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse
from support import ROOT, edge_set
from tidy import GENES, LEADS, MARKERS, PLANTED

import twospls


@pytest.fixture
def fit(tidy):
    def fit(**changes):
        given = {"expression": tidy.expression.T, "genotypes": tidy.calls.T, "instruments": LEADS}
        return twospls.fit(**given | {"covariates": tidy.covariates, "finemap": False} | changes).edges

    return fit


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "change",
    [
        lambda t: {"expression": anndata.AnnData(t.expression.T)},
        lambda t: {"genotypes": anndata.AnnData(sparse.csr_matrix(t.calls.T), t.calls.T[[]], t.calls[[]])},
        lambda t: {"genotypes": t.calls.T.to_numpy(), "instruments": dict(zip(GENES, range(0, 16, 2), strict=True))},
        lambda t: {"instruments": list(LEADS.items())},
        lambda t: {"instruments": pd.Series(LEADS)},
        lambda t: {"instruments": pd.DataFrame(LEADS.items(), columns=["phenotype_id", "variant_id"])},
        lambda t: {"covariates": t.covariates.T.T},
        lambda t: {"covariates": t.covariates.astype(str)},
        lambda t: {"covariates": t.covariates.astype({"sex": "category"})},
        lambda t: {"covariates": pd.get_dummies(t.covariates, drop_first=True).to_numpy(float)},
        lambda t: {"expression": t.expression.T.astype(object)},
        lambda t: {"genotypes": t.calls.T * 2},
        lambda t: {"genotypes": t.calls.T * 50},
        lambda t: {"genotypes": t.calls.T - t.calls.T.mean()},
        lambda t: {"genotypes": (t.calls.T - t.calls.T.mean()) / t.calls.T.std()},
    ],
)
def test_other_types_and_scales_give_the_same_edges(tidy, fit, change):
    assert edge_set(fit().query("confirmed")) == PLANTED
    assert_frame_equal(fit(**change(tidy)), fit())


def test_a_series_is_one_covariate(tidy, fit):
    assert_frame_equal(fit(covariates=tidy.covariates["treatment"]), fit(covariates=tidy.covariates[["treatment"]]))


def test_arrays_are_matched_by_order_and_named_by_number(tidy):
    arrays = tidy.expression.T.to_numpy(), tidy.calls.T.to_numpy()
    edges = twospls.fit(*arrays, {gene: 2 * gene for gene in range(8)}, covariates=tidy.covariates).edges
    assert edge_set(edges.query("confirmed")) == {(0, 1), (3, 4), (5, 6)}


@pytest.mark.parametrize("code", [-1, -9, 3, 9, 255])
def test_a_code_for_missing_among_the_calls_is_refused(tidy, fit, code):
    calls = tidy.calls.T.copy()
    calls.iloc[4:12] = code
    with pytest.raises(twospls.InputError, match=f"sample 'S05', column 'm01': {code} is not a genotype"):
        fit(genotypes=calls)


def test_minus_nine_among_scaled_genotypes_is_refused(tidy, fit):
    calls = (tidy.calls.T - tidy.calls.T.mean()) / tidy.calls.T.std()
    calls.iloc[4, 2] = -9
    with pytest.raises(ValueError, match="-9 is not a genotype"):
        fit(genotypes=calls)


@pytest.mark.parametrize("shift", [-1, 1])
def test_a_third_code_has_two_readings_and_both_fixes_work(tidy, fit, shift):
    def fixed(genotypes, choice):
        with pytest.raises(twospls.InputError, match=r"could be coded .* for missing") as refusal:
            fit(genotypes=genotypes)
        return fit(genotypes=eval(re.findall(r"give (genotypes.*?)\.(?: |$)", str(refusal.value))[choice]))

    assert_frame_equal(fixed(tidy.calls.T + shift, 0), fit())
    haploid = ((tidy.calls.T > 0) + max(shift, 0)).mask(np.random.default_rng(0).random((60, 16)) < 0.2)
    assert_frame_equal(fixed(haploid.fillna(1 + 2 * shift), 1), fit(genotypes=haploid))


def test_a_code_among_the_expression_is_refused_and_the_fix_works(tidy, fit):
    gappy = tidy.expression.T.mask(np.eye(60, 8, dtype=bool))
    with pytest.raises(twospls.InputError, match=r"(?s)-99 stands 8 times.*expression.where\(expression != -99\)"):
        fit(expression=gappy.fillna(-99))
    kept = twospls.run_qc(twospls.make_dataset(gappy.fillna(-99), tidy.calls.T), check_codes=False)
    assert kept.expression.min(axis=None) == -99


def test_batches_numbered_as_text_are_a_category_and_as_numbers_get_a_warning(tidy, fit):
    batch = pd.Series(np.arange(60) % 12 + 1, tidy.covariates.index, name="batch")
    with pytest.warns(UserWarning, match="holds numbers as text, so it is a category"):
        assert_frame_equal(fit(covariates=batch.astype(str)), fit(covariates=batch.astype("category")))
    for numbers in (batch, batch.astype(object)):
        with pytest.warns(UserWarning, match=r"fitted as a trend.*astype\('category'\)"):
            fit(covariates=numbers)


@pytest.mark.parametrize("names", [str, lambda name: int(name[1:])])
def test_sample_names_left_in_a_column(tidy, fit, names):
    expression, calls = (
        table.T.rename(index=names).reset_index(names="sample") for table in (tidy.expression, tidy.calls)
    )
    with pytest.raises(ValueError, match=r"(?s)different orders: row 0.*set_index\('sample'\)"):
        fit(expression=expression, genotypes=calls[::-1].reset_index(drop=True), covariates=None)
    with pytest.warns(UserWarning, match="matched by their row numbers"):
        edges = fit(expression=expression, genotypes=calls, covariates=None)
    assert_frame_equal(edges, fit(expression=expression[GENES], genotypes=calls[MARKERS], covariates=None))
    with pytest.raises(ValueError, match="`expression` has its samples' names in the column 'sample'"):
        fit(expression=expression)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: {"expression": "expression.tsv"}, "(?s)`expression` is a str.*read_dataset"),
        (lambda t: {"genotypes": None}, "`genotypes` is a NoneType"),
        (lambda t: {"genotypes": np.zeros((2, 2, 2))}, "`genotypes` is not a table"),
        (lambda t: {"genotypes": t.calls.to_numpy()}, "`genotypes` has no sample names.*`genotypes` is 16 x 60"),
        (lambda t: {"covariates": {"age": 1}}, "`covariates` is a dict"),
        (lambda t: {"instruments": "pairs.tsv"}, "`instruments` is a str"),
        (lambda t: {"instruments": GENES}, "`instruments` holds 'G1', which is not a pair"),
        (lambda t: {"targets": ["G0"]}, "`expression` has no column 'G0'"),
        (lambda t: {"covariates": t.covariates.assign(library=t.covariates.index)}, "'library' has 60 levels"),
        (lambda t: {"covariates": t.covariates.assign(age=["4O", *range(59)])}, "'4O' is not a number"),
    ],
)
def test_a_wrong_argument_is_named(tidy, fit, change, message):
    with pytest.raises(twospls.InputError, match=message):
        fit(**change(tidy))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda t: t.covariates.__setitem__("sex", ["f", "M"] + ["F", "M"] * 29),
        lambda t: t.covariates.__setitem__("age", [np.nan, *range(59)]),
        lambda t: t.covariates.__setitem__("twice", 2 * t.covariates["age"]),
        lambda t: t.expression.__setitem__("S01", [*t.expression["S01"][:-1], 40000]),
        lambda t: t.expression.update((2**t.expression).round()),
    ],
)
def test_fit_gives_the_workflows_warning(tidy, fit, spoil):
    spoil(tidy)
    tidy.load({"outlier_z": 0})
    with pytest.warns(UserWarning, match=".") as heard:
        fit()
    assert "\n".join(str(each.message) for each in heard) == tidy.warnings
    assert heard[0].filename == __file__


def test_tables_in_memory_take_the_same_steps_as_files(tidy):
    tidy.calls.iloc[1] = 0
    positions = {"gene_positions": tidy.genes, "marker_positions": tidy.markers}
    made = twospls.make_dataset(tidy.expression.T, tidy.calls.T, covariates=tidy.covariates, **positions)
    made, read = twospls.map_cis(twospls.run_qc(made)), tidy.load()
    assert_frame_equal(made.dropped, read.dropped)
    assert made.dropped["name"].tolist() == ["m02"]
    assert_frame_equal(twospls.fit(made).edges, twospls.fit(read).edges)
    assert "16 markers x 60 samples" in repr(read)


def test_positions_in_memory_are_matched_and_left_out_as_a_files_are(tidy):
    tidy.markers.loc[1, "position"] = -1
    positions = {"gene_positions": tidy.genes, "marker_positions": tidy.markers}
    with pytest.warns(UserWarning, match="1 of 16 markers have no position"):
        data = twospls.map_cis(twospls.make_dataset(tidy.expression.T.add_suffix("|x"), tidy.calls.T, **positions))
    assert data.instruments["gene"].tolist() == [f"{gene}|x" for gene in GENES]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: twospls.run_qc(data, min_mav=0.1), "Did you mean 'min_maf'"),
        (lambda data: twospls.map_cis(data, window=-1), "at least 0"),
        (lambda data: twospls.fit(data), "Call `twospls.map_cis`"),
        (lambda data: twospls.fit(data, data.genotypes), "'genotypes' is given too"),
        (lambda data: twospls.run_qc(data.expression), "`data` is a DataFrame"),
        (lambda data: twospls.run_bootstrap(data), "`network` is a Dataset"),
        (lambda data: twospls.read_dataset(data.expression, "g.vcf"), "`make_dataset` takes tables"),
        (lambda data: twospls.simulate_study(gene=5), "Did you mean 'genes'"),
    ],
)
def test_a_step_out_of_turn_or_a_wrong_keyword_says_so(tidy, call, message):
    with pytest.raises(twospls.InputError, match=message):
        call(twospls.read_dataset(**tidy.entry()))


def test_a_pickled_network_can_still_be_bootstrapped_and_keeps_its_labels(tidy):
    network = twospls.fit(tidy.expression.T.to_numpy(), tidy.calls.T.to_numpy(), {gene: 2 * gene for gene in range(8)})
    ours, again = (twospls.run_bootstrap(each, 5) for each in (network, pickle.loads(pickle.dumps(network))))
    assert_frame_equal(again.edges, ours.edges)
    assert {3, 4} <= set(ours.subnetworks["gene"]) == {*ours.consensus["regulator"], *ours.consensus["target"]}
    assert ("frequency" in network.edges, twospls.run_bootstrap(ours, 0).consensus.empty) == (False, True)


@pytest.mark.filterwarnings("error")
def test_the_temporary_copy_lasts_as_long_as_a_data_set_needs_it(tidy, monkeypatch):
    (scratch := tidy.folder / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    data = twospls.run_qc(twospls.read_dataset(**tidy.entry()))
    gc.collect()
    assert (data.genotypes.shape, len(list(scratch.iterdir()))) == ((60, 16), 1)
    del data
    gc.collect()
    assert list(scratch.iterdir()) == []


def test_every_exported_name_exists():
    assert all(getattr(twospls, name) is not None for name in twospls.__all__)
    assert {"read_table", "InputError", "simulate_study"} <= set(dir(twospls))


def test_the_examples_of_the_manual_run(tidy, monkeypatch):
    monkeypatch.chdir(tidy.folder)
    tidy.entry()
    names = {}
    with warnings.catch_warnings(action="error", category=UserWarning):
        for example in re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text()):
            exec(example, names)
    assert edge_set(names["network"].consensus) >= PLANTED
    assert names["study"].score(names["fitted"].edges.query("confirmed"))[0] > 0.9
