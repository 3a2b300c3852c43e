from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from support import edge_set

import twospls
from twospls import methods
from twospls.simulate.system import simulate


def fit(simulation, **changes):
    arguments = {key: getattr(simulation, key) for key in ("expression", "genotypes", "instruments")}
    return twospls.fit(**arguments | changes)


@pytest.fixture(scope="module")
def small():
    return simulate(20, 120, noise=0.4, markers=2)


def assert_recovered(simulation, edges, tolerance):
    planted = simulation.edges.merge(edges, "left", ["regulator", "target"], suffixes=("", "_found"))
    np.testing.assert_allclose(planted["effect_found"], planted["effect"], atol=tolerance)
    false = edges[[pair not in edge_set(planted) for pair in zip(edges["regulator"], edges["target"], strict=True)]]
    assert np.all(false["effect"].abs() < tolerance)


@pytest.mark.parametrize("rule", ["min", "1se"])
def test_recovers_an_acyclic_network(rule):
    simulation = simulate(40, 300, degree=1.5)
    assert_recovered(simulation, fit(simulation, rule=rule).edges, 0.12)


def test_recovers_cycles_in_the_right_direction():
    network = np.zeros((10, 10))
    network[[0, 1, 2], [1, 2, 0]] = 0.8, -0.6, 0.7  # a ring
    network[[3, 4], [4, 3]] = 0.5, -0.9  # a mutual pair
    network[[2, 5, 6, 7, 8], [5, 6, 7, 8, 5]] = 0.6, 0.7, 0.8, 0.6, 0.9  # a longer ring, fed by the first
    simulation = simulate(10, 400, network=network)
    found = fit(simulation)
    assert_recovered(simulation, found.edges, 0.05)
    np.testing.assert_allclose(found.cis_effects["effect"], 1, atol=0.05)


def test_ridge_shrinkage_does_not_inflate_effects():
    simulation = simulate(200, 200, noise=1)
    both = simulation.edges.merge(fit(simulation).edges, on=["regulator", "target"])
    assert np.median(both["effect_y"] / both["effect_x"]) == pytest.approx(1, abs=0.15)


def test_1se_finds_fewer_false_edges():
    simulation = simulate(100, 100)
    (_, loose), (power, strict) = (simulation.score(fit(simulation, rule=rule).edges) for rule in ("min", "1se"))
    assert power > 0.95
    assert strict < loose / 2


def test_effects_are_in_the_units_of_the_data(small):
    units = pd.Series(10.0 ** np.linspace(-4, 4, 20), small.expression.columns)
    plain, scaled = fit(small).edges, fit(small, expression=(small.expression + 50) * units).edges
    ratio = units[plain["target"]].to_numpy() / units[plain["regulator"]].to_numpy()
    np.testing.assert_allclose(scaled["effect"], plain["effect"] * ratio, rtol=1e-6)
    spread = small.expression.std()
    standardised = plain["effect"] * spread[plain["regulator"]].to_numpy() / spread[plain["target"]].to_numpy()
    np.testing.assert_allclose(scaled["std_effect"], standardised, rtol=1e-6)


def test_the_coding_of_genotypes_does_not_matter(small):
    assert_frame_equal(fit(small, genotypes=2 - small.genotypes / 2).edges, fit(small).edges)


def test_the_order_of_samples_genes_and_markers_does_not_matter(small):
    def shuffled(frame, seed):
        return frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)

    instruments = {gene: markers[::-1] for gene, markers in reversed(small.instruments.items())}
    again = twospls.fit(shuffled(small.expression, 1), shuffled(small.genotypes, 2), instruments)
    assert_frame_equal(again.edges, fit(small).edges, check_exact=True)


def test_the_seed_changes_the_folds(small):
    assert not fit(small, seed=2).edges.equals(fit(small).edges)


def test_covariates_are_taken_out_of_expression_and_genotypes(small):
    random = np.random.default_rng(0)
    covariates = pd.DataFrame({"age": random.normal(size=120), "batch": random.choice(list("abc"), 120)})
    covariates.index = small.expression.index
    shift = (covariates["age"] + 3 * (covariates["batch"] == "c")).to_numpy()[:, None]
    expression, genotypes = small.expression + shift * random.normal(size=20), small.genotypes + shift
    plain = fit(small, covariates=covariates).edges
    assert_frame_equal(fit(small, expression=expression, covariates=covariates).edges, plain)
    shifted = fit(small, expression=expression, genotypes=genotypes, covariates=covariates).edges
    # Fine-mapping tries the square of a genotype, for dominance, and that of a shifted one is another term.
    assert_frame_equal(shifted.drop(columns="probability"), plain.drop(columns="probability"))
    np.testing.assert_allclose(shifted["probability"], plain["probability"], atol=1e-3)


def test_a_gene_without_instruments_can_be_a_target_but_not_a_regulator():
    simulation = simulate(30, 200, instrumented=15)
    default, everything = fit(simulation).edges, fit(simulation, targets="all").edges
    assert simulation.score(everything)[0] == 1
    assert set(everything["regulator"]) <= set(simulation.instruments)
    assert_frame_equal(everything[everything["target"].isin(simulation.instruments)], default, check_exact=True)
    listed = everything["target"].iloc[[0, -1]].tolist()
    expected = everything[everything["target"].isin(listed)].reset_index(drop=True)
    assert_frame_equal(fit(simulation, targets=listed).edges, expected, check_exact=True)


def test_constant_and_duplicate_columns_and_missing_values(small):
    expression = small.expression.assign(g01=3.0, g02=small.expression["g03"])
    genotypes = small.genotypes.assign(m07=1.0, m08=1.0, m09=small.genotypes["m10"])
    expression.iloc[0, 5] = genotypes.iloc[1, 20] = np.nan
    edges = fit(small, expression=expression, genotypes=genotypes).edges
    assert np.isfinite(edges[["effect", "std_effect"]]).all(axis=None)
    assert "g01" not in {*edges["regulator"], *edges["target"]}
    filled = fit(small, expression=expression.fillna(expression.mean()), genotypes=genotypes.fillna(genotypes.mean()))
    assert_frame_equal(edges, filled.edges)


def test_labels_that_are_numbers_stay_numbers():
    simulation = simulate(6, 100)
    expression, genotypes = (pd.DataFrame(frame.to_numpy()) for frame in (simulation.expression, simulation.genotypes))
    edges = twospls.fit(expression, genotypes, {gene: gene for gene in range(6)}).edges
    assert edge_set(edges) >= {(int(a[1]) - 1, int(b[1]) - 1) for a, b in edge_set(simulation.edges)}


def test_one_gene_gives_an_empty_table(small):
    edges = fit(small, instruments={"g01": "m01"}).edges
    assert edges.empty
    assert list(edges.columns[:4]) == ["regulator", "target", "effect", "std_effect"]


def test_samples_in_one_table_only_are_reported(small):
    with pytest.warns(UserWarning, match="'s001'"):
        fit(small, genotypes=small.genotypes.iloc[1:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: {"rule": "best"}, "one of 'min', '1se'"),
        (lambda s: {"instruments": {}}, "No gene has an instrument"),
        (lambda s: {"instruments": {"g01": ["m01"], "g02": ["m01"]}}, "both 'g01' and 'g02'"),
        (lambda s: {"instruments": {"nope": ["m01"]}}, "`expression` has no column 'nope'"),
        (lambda s: {"genotypes": s.genotypes.T}, "share 0 samples"),
        (lambda s: {"expression": s.expression.assign(g04="high")}, "column 'g04': high is not a finite number"),
        (lambda s: {"expression": s.expression.assign(g04=np.inf)}, "column 'g04': inf is not"),
        (lambda s: {"expression": s.expression.rename(columns={"g01": "g02"})}, "repeats 'g02'"),
    ],
)
def test_bad_arguments_name_the_cause(small, change, message):
    with pytest.raises(ValueError, match=message):
        fit(small, **change(small))


def test_stopping_early_fits_only_the_undecided_targets_and_nothing_once_all_are_decided(monkeypatch):
    network, fitted, prepare = fit(simulate(6, 60), finemap=False, confirm=False, permutations=0), [], methods.prepare

    def watched(*settings):
        select = prepare(*settings).select
        return SimpleNamespace(select=lambda targets: fitted.append(len(targets)) or select(targets))

    monkeypatch.setattr("twospls.bootstrap.replicates.prepare", watched)
    edges = twospls.run_bootstrap(network, 10_000, stop_early=True).edges
    used = edges.groupby("target")["boot_replicates"].max()
    assert (sum(fitted), len(fitted)) == (used.sum(), used.max())
    assert used.min() == 100 <= used.max() < 10_000
    with pytest.raises(twospls.InputError, match="stop_early"):
        twospls.run_bootstrap(network, stop_early="sometimes")
