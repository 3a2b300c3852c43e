"""Nothing vanishes unsaid, and size factors use every gene."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tidy import Tidy

from twospls.qc import normalise


def spoil(table, random, axis, share):
    """Some rows or columns go missing in part or whole, or become constant."""
    table = table.astype(float) if axis == 0 else table.T.astype(float)
    for row in np.flatnonzero(random.random(len(table)) < share):
        table.iloc[row] = np.where(
            random.random(table.shape[1]) < random.choice([0.3, 1]), random.choice([np.nan, 1]), table.iloc[row]
        )
    return table if axis == 0 else table.T


def some(table, random, axis, share):
    return table.drop(table.axes[axis][random.random(table.shape[axis]) < share], axis=axis)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 10**6), in_batches=st.booleans(), listed=st.booleans())
@pytest.mark.slow
def test_all_that_goes_in_is_used_or_listed_with_a_reason(tmp_path_factory, seed, in_batches, listed):
    tidy, random = Tidy(tmp_path_factory.mktemp("study")), np.random.default_rng(seed)
    covariates = tidy.covariates.assign(
        site=random.choice(["York", "none", "-", "Bath"], 60, p=[0.5, 0.44, 0.03, 0.03]),
        operator=random.choice(["x", "NA"], 60, p=[0.97, 0.03]),
        dose=random.choice([1, 2, np.nan], 60, p=[0.5, 0.47, 0.03]),
        unknown=np.nan,
    )
    tidy.expression.loc["__no_feature"] = 1000
    tables = {"expression": tidy.expression, "genotypes": tidy.calls}
    tables = {
        key: some(spoil(spoil(table, random, 0, 0.1), random, 1, 0.03), random, 1, 0.05)
        for key, table in tables.items()
    }
    tables["expression"]["product"] = "a protein"
    files, went_in = {"covariates": (covariates := some(covariates, random, 0, 0.05))}, {*covariates.index, *covariates}
    for key, table in tables.items():
        parts = (
            [some(table.iloc[:, half], random, 0, 0.1) for half in (np.s_[:25], np.s_[25:])] if in_batches else [table]
        )
        files[key] = [tidy.write(f"{key}{number}.tsv", part) for number, part in enumerate(parts)]
        went_in |= {name for part in parts for name in (*part.index, *part.columns)}
    pairs = pd.DataFrame({"gene": tidy.genes["gene"].repeat(2).to_numpy(), "marker": tidy.markers["marker"]})
    pairs = pairs.assign(pvalue=random.choice([1e-9, 1e-9, 0.5], 16))
    files |= {"instruments": pairs if listed else None, "gene_positions": some(tidy.genes, random, 0, 0.1)}
    data = tidy.load({"check_codes": False}, **files)  # a sample that is 1 throughout would stop it

    lost = data.dropped.query("kind != 'regulator'")
    categories = {name.split("=")[0] for name in data.covariates}
    used = {*data.expression.index, *data.expression, *data.genotypes, *categories}
    assert went_in - used <= {name.split("=")[0] for name in lost["name"]}
    assert used.isdisjoint(lost["name"])
    assert (data.dropped["reason"].str.len() > 3).all()
    for level in set(covariates["site"]):
        assert (level in set(covariates["site"][data.expression.index])) or f"site={level}" in set(lost["name"])
    assert covariates["site"][data.expression.index].nunique() == 1 + sum("site=" in name for name in data.covariates)
    without = data.dropped.query("kind == 'regulator'")["name"]
    assert sorted([*without, *set(data.instruments["gene"])]) == sorted(data.expression)
    if listed:
        taken = data.instruments["gene"] + " " + data.instruments["marker"]
        assert set(pairs["gene"] + " " + pairs["marker"]) == {*taken, *lost.query("kind == 'instrument'")["name"]}


def test_a_large_loss_is_a_warning_with_its_cause(tidy):
    tidy.expression.iloc[1::2] = 0
    tidy.load()
    assert "QC dropped 4 of 8 genes (constant: 4)" in tidy.warnings


@pytest.mark.parametrize("sizes", [normalise.tmm_sizes, normalise.median_of_ratios_sizes])
def test_missing_values_hardly_change_the_size_factors(sizes):
    random = np.random.default_rng(0)
    mean = random.lognormal(5, 1, (2000, 1)) * random.lognormal(0, 0.4, 500)
    counts = random.poisson(mean * random.lognormal(0, 0.3, mean.shape)).astype(float)
    gappy = np.where(random.random(counts.shape) < 0.01, np.nan, counts)
    complete = counts[~np.isnan(gappy).any(axis=1)]
    assert np.std(np.log(sizes(gappy) / sizes(counts))) < 0.015 < 0.05 < np.std(np.log(sizes(complete) / sizes(counts)))


def test_qc_normalises_though_no_gene_is_complete(tidy):
    depth = np.geomspace(0.5, 2, 60)
    counts = (100 * np.arange(1, 9)[:, None] * depth + tidy.calls.to_numpy()[::2]) * np.where(np.eye(8, 60), np.nan, 1)
    for normalisation in ("tmm", "median_of_ratios"):
        data = tidy.load({"normalisation": normalisation}, expression=tidy.expression * 0 + counts)
        np.testing.assert_allclose(data.expression, np.tile(100 * np.arange(1, 9), (60, 1)), rtol=0.04)
