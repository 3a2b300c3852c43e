import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.api import OLS
from statsmodels.sandbox.regression.gmm import IV2SLS
from support import edge_set, study_of

import twospls
from twospls.confirm import linkage
from twospls.confirm.refit import confirm
from twospls.confirm.shuffles import permuted
from twospls.estimator.both_stages import prepare
from twospls.estimator.sample import full_sample
from twospls.estimator.system import Edges
from twospls.simulate.system import Simulation, simulate


def fit(simulation, **options):
    return twospls.fit(simulation.expression, simulation.genotypes, simulation.instruments, **options).edges


def network_of(size, **effects):
    network = np.zeros((size, size))
    for edge, effect in effects.items():
        network[ord(edge[0]) - ord("a"), ord(edge[1]) - ord("a")] = effect
    return network


def confirm_these(simulation, pairs, covariates=None, threshold=1e-3):
    """Confirm (regulator, target) pairs, given in order, as if stage 2 had selected them."""
    system = study_of(simulation, covariates).system
    sample = full_sample(system.covariates)
    (regulator, target), length = np.transpose(pairs), sample.standardise(system.expression)[1]
    edges = Edges(regulator, target, length[target] / np.where(length > 0, length, 1)[regulator], np.ones(len(pairs)))
    return confirm(prepare(system, sample, "min"), edges, threshold)


def independent_2sls(simulation, target, regulators, sources, covariates):
    y, genes = simulation.expression.to_numpy(), list(simulation.instruments)

    def markers(of):
        return simulation.genotypes[[marker for gene in of for marker in simulation.instruments[genes[gene]]]]

    exogenous = np.column_stack([np.ones(len(y)), covariates, markers([target])])
    return IV2SLS(
        y[:, target], np.column_stack([y[:, regulators], exogenous]), np.column_stack([markers(sources), exogenous])
    ).fit()


@pytest.mark.parametrize("markers", [1, 3], ids=["just identified", "overidentified"])
def test_estimates_and_standard_errors_equal_statsmodels(markers):
    simulation = simulate(4, 400, markers=markers, noise=0.6, hidden_factors=2, network=network_of(4, ad=0.7, bd=-0.5))
    covariates = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 2)), simulation.expression.index)
    ours = confirm_these(simulation, [(0, 3), (1, 3), (2, 3)], covariates)
    final = independent_2sls(simulation, 3, [0, 1], [0, 1], covariates)
    added = independent_2sls(simulation, 3, [0, 1, 2], [0, 1, 2], covariates)
    assert ours.confirmed.tolist() == [True, True, False]
    np.testing.assert_allclose(ours.effect, [*final.params[:2], added.params[2]])
    np.testing.assert_allclose(ours.standard_error, [*final.bse[:2], added.bse[2]])
    assert ours.p_value[2] == pytest.approx(added.pvalues[2])


def test_a_confirmed_parent_lends_its_markers():
    simulation = simulate(3, 150, noise=0.5, network=network_of(3, ab=1.5, bc=0.6))
    ours, theirs = (
        confirm_these(simulation, [(0, 1), (1, 2)]),
        independent_2sls(simulation, 2, [1], [0, 1], np.zeros((150, 0))),
    )
    assert (ours.effect[1], ours.standard_error[1]) == pytest.approx((theirs.params[0], theirs.bse[0]))


def test_a_parent_that_reaches_the_target_itself_confirms_no_sibling():
    simulation = simulate(3, 200, noise=0.3, network=network_of(3, ab=1.5, ac=1.5))
    assert confirm_these(simulation, [(0, 1), (1, 2)]).confirmed.tolist() == [True, False]


def hotspot(seed, samples=112, targets=8, linked=0.0, activity_noise=0.25, effect=0.5, mediated=0.0):
    """g0's allele changes an unmeasured activity, which drives g1 and the targets. g1's own effect is `mediated`."""
    random, genes = np.random.default_rng(seed), [f"g{gene}" for gene in range(targets + 2)]
    x, noise = random.integers(0, 2, (len(genes), samples)).astype(float), random.normal(size=(len(genes), samples))
    x[1] = np.where(random.random(samples) < linked, x[0], x[1])
    activity = x[0] + random.normal(0, activity_noise, samples)
    y = effect * activity + 0.6 * x + 0.4 * noise
    y[0], y[1] = 1.1 * x[0] + 0.3 * noise[0], activity + 0.3 * x[1] + 0.15 * noise[1]
    y[2:] += mediated * y[1]
    return Simulation(
        pd.DataFrame(y.T, columns=genes),
        pd.DataFrame(x.T, columns=[f"m{gene}" for gene in genes]),
        {gene: [f"m{gene}"] for gene in genes},
        pd.DataFrame(),
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"samples": 60}, {"linked": 0.6}, {"activity_noise": 0.5, "effect": 1}],
    ids=["unlinked", "few samples", "linked to the parent", "much shared noise"],
)
@pytest.mark.slow
def test_a_bystander_is_confirmed_no_more_often_than_its_p_value_says(options):
    pairs = [(0, 1), *((1, target) for target in range(2, 10))]
    results = [confirm_these(hotspot(seed, **options), pairs, threshold=0.005) for seed in range(100)]
    p_values = np.array([result.p_value[1:] for result in results])
    for level in 0.005, 0.05, 0.5:
        assert np.mean(p_values < level) <= level + 2 * np.sqrt(level / p_values.size)


@pytest.mark.slow
def test_a_whole_fit_names_the_driver_and_not_the_bystander():
    confirmed = pd.concat([fit(hotspot(seed)).query("confirmed") for seed in range(20)])
    assert np.sum(confirmed["regulator"] == "g1") <= 2
    assert np.sum(confirmed["regulator"] == "g0") >= 20 * 6


def test_a_bystander_does_not_displace_the_driver():
    pairs = [(0, 1), *((regulator, target) for target in range(2, 10) for regulator in (0, 1))]
    confirmed = np.array([confirm_these(hotspot(seed), pairs).confirmed[1:] for seed in range(20)])
    assert confirmed[:, ::2].mean() > 0.9


def test_a_bystanders_evidence_is_that_of_its_own_marker_given_its_parent():
    data = hotspot(0, targets=1, linked=0.3)
    y, x = data.expression.to_numpy(), data.genotypes.to_numpy()
    ours, held = confirm_these(data, [(0, 1), (1, 2)]), np.column_stack([np.ones(len(y)), x[:, [0, 2]], y[:, 0]])
    instruments = np.column_stack([x[:, 1], held])
    theirs = IV2SLS(y[:, 2], np.column_stack([y[:, 1], held]), instruments).fit()
    assert ours.confirmed.tolist() == [True, False]
    assert ours.p_value[1] == pytest.approx(OLS(y[:, 2], instruments).fit().pvalues[0])
    assert (ours.effect[1], ours.standard_error[1]) == pytest.approx((theirs.params[0], theirs.bse[0]))


def test_several_markers_are_tested_together_beside_the_other_regulators():
    data = simulate(4, 300, markers=2, noise=0.6, cis_effect=0.5, network=network_of(4, ab=1.5, ad=0.3, cd=0.8))
    y, x = data.expression.to_numpy(), data.genotypes.to_numpy()
    ours = confirm_these(data, [(0, 1), (1, 3), (2, 3)])
    exogenous = np.column_stack([x[:, [2, 3, 0, 1, 6, 7]], y[:, 0], np.ones(300)])
    theirs = IV2SLS(y[:, 3], np.column_stack([exogenous, y[:, 2]]), np.column_stack([exogenous, x[:, 4:6]])).fit()
    assert ours.confirmed.tolist() == [True, False, True]
    assert ours.p_value[1] == pytest.approx(float(theirs.f_test(np.eye(9)[:2]).pvalue))


def test_a_true_regulator_in_a_hotspot_is_confirmed_with_its_own_effect():
    result = confirm_these(hotspot(0, samples=2000, targets=1, linked=0.6, mediated=0.8), [(0, 1), (1, 2)])
    assert result.confirmed.all()
    assert abs(result.effect[1] - 0.8) < 3 * result.standard_error[1] < 0.3


def test_a_gene_is_not_confirmed_on_the_markers_lent_to_another():
    """a reaches d directly and through c. Its edge to the bystander b is not known, so only c borrows its marker."""
    network, confirmed = network_of(4, ab=1, ac=0.7, ad=1.2, cd=1), np.zeros(3)
    for seed in range(20):
        data = simulate(4, 150, noise=0.5, network=network, seed=seed)
        data.expression["g2"] -= 0.5 * data.genotypes["m2"]
        data.expression["g4"] += np.random.default_rng([seed, 1]).normal(0, 2, 150)
        confirmed += confirm_these(data, [(0, 2), (1, 3), (2, 3)], threshold=0.01).confirmed
    assert confirmed[1] <= 1
    assert confirmed[2] >= 15


def test_a_regulator_on_a_cycle_is_confirmed_though_its_parents_are_also_downstream():
    simulation = simulate(4, 200, noise=0.5, network=network_of(4, ab=2, bc=0.5, ca=-0.5, ad=0.8, cd=-0.6))
    result = confirm_these(simulation, [(2, 0), (0, 1), (1, 2), (0, 3), (2, 3)])
    assert result.confirmed.all()
    np.testing.assert_allclose(result.effect, [-0.5, 2, 0.5, 0.8, -0.6], rtol=0.2)


def test_an_instrument_that_fits_by_chance_confirms_nothing():
    random = np.random.default_rng(0)
    shared, candidates = random.normal(size=200), random.binomial(2, 0.5, (100, 200))
    lucky = candidates[np.argmax(np.abs(np.corrcoef(shared, candidates)[0, 1:]))]
    simulation = simulate(2, 200, degree=0)
    simulation.expression[:] = shared[:, None] + random.normal(0, 0.1, (200, 2))
    simulation.genotypes["m1"] = lucky
    result = confirm_these(simulation, [(0, 1)], threshold=1e-4)
    assert result.effect / result.standard_error > 6  # the Wald test alone is fooled
    assert not result.confirmed.any()


@pytest.mark.parametrize("marker", ["the target's", "constant"])
def test_a_regulator_without_an_instrument_of_its_own_is_not_confirmed(marker):
    genotypes = np.random.default_rng(0).binomial(2, 0.5, (100, 2)).astype(float)
    genotypes[:, 0] = 1 if marker == "constant" else 2 - genotypes[:, 1]
    result = confirm_these(simulate(2, 100, noise=0.5, network=network_of(2, ab=0.9), genotypes=genotypes), [(0, 1)])
    assert result.p_value.tolist() == [1]
    assert np.isnan([result.effect, result.standard_error]).all()


@pytest.mark.parametrize("cause", "ab")
def test_two_regulators_with_one_marker_between_them(cause):
    genotypes = np.random.default_rng(0).binomial(2, 0.5, (100, 3)).astype(float)[:, [0, 0, 2]]
    simulation = simulate(3, 100, noise=0.3, network=network_of(3, **{f"{cause}c": 0.9}), genotypes=genotypes)
    assert confirm_these(simulation, [(0, 2), (1, 2)]).confirmed.tolist() == [cause == "a", cause == "b"]


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.integers(12, 30), st.integers(1, 4))
def test_more_regulators_and_instruments_than_samples(seed, samples, markers):
    simulation = simulate(40, samples, markers=markers, degree=0, noise=0.2, hidden_factors=1, seed=seed)
    result = confirm_these(simulation, [(regulator, 39) for regulator in range(39)], threshold=1e-5)
    assert np.all((result.p_value >= 0) & (result.p_value <= 1))
    assert not result.confirmed.any()


def test_confirmation_sees_through_hidden_confounders_and_only_annotates():
    simulation = simulate(100, 400, noise=0.5, hidden_factors=5)
    edges, plain = (fit(simulation, confirm=on, decorrelate=False) for on in (True, False))
    power, false = simulation.score(edges[edges["confirmed"]])
    assert simulation.score(edges)[1] > 0.6
    assert power > 0.9
    assert false < 0.1
    assert edges["confirmed"].equals(edges["p_value"] < 0.04 / 99)
    assert edges.iloc[:, :4].equals(plain.iloc[:, :4])
    assert plain[["p_value", "confirmed"]].isna().all(axis=None)
    assert edge_set(fit(simulation, confirm_p_value=1e-12, decorrelate=False).query("confirmed")) < edge_set(
        edges.query("confirmed")
    )


def test_linked_genes_and_edges_between_linked_genes():
    genotypes = np.random.default_rng(0).binomial(2, 0.5, (200, 5)).astype(float)
    genotypes[3:, 1], genotypes[:, 2] = genotypes[3:, 0], 2 - genotypes[:, 0]
    simulation = simulate(5, 200, noise=0.5, network=network_of(5, ab=0.9, ad=0.8, de=0.7), genotypes=genotypes)
    simulation.instruments["ADE5,7"] = simulation.instruments.pop("g3")
    simulation.expression["ADE5,7"] = simulation.expression.pop("g3")
    edges = fit(simulation).set_index(["regulator", "target"])[["linked_genes", "linked_to_target"]]
    assert edges.loc["g1", "g2"].tolist() == ['"ADE5,7",g2', True]
    assert edges.loc["g1", "g4"].tolist() == ['"ADE5,7",g2', False]
    assert edges.loc["g4", "g5"].tolist() == ["", False]


def test_a_target_without_instruments_is_placed_by_its_nearest_marker():
    system = study_of(simulate(4, 50, instrumented=2), targets="all").system
    sample, local = full_sample(system.covariates), np.array([system.genotypes[1], np.zeros(50)])
    linked = linkage.linked_genes(system, sample, 0.9)
    flags = linkage.linked_to_target(system, sample, linked, local, [(0, 2), (1, 2), (1, 3)], 0.9)
    assert flags.tolist() == [False, True, False]


def test_a_permutation_keeps_linkage_and_expression():
    system = study_of(simulate(5, 50)).system
    first, second = permuted(system, 1, 1), permuted(system, 1, 2)
    assert first.expression is system.expression
    np.testing.assert_allclose(np.corrcoef(first.genotypes), np.corrcoef(system.genotypes))
    assert len({each.genotypes.tobytes() for each in (system, first, second, permuted(system, 1, 1))}) == 3
