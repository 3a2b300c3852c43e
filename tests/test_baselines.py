"""The rival methods against an econometrics library, general optimisers and planted networks."""

import numpy as np
import pandas as pd
import pytest
from linearmodels import IV2SLS
from scipy import optimize
from sklearn.linear_model import Lasso, Ridge
from support import edge_set, study_of

import twospls
from twospls.baselines import ascent, least_squares, two_stage_lasso
from twospls.baselines.moments import splits
from twospls.bootstrap.replicates import run_shard
from twospls.bootstrap.shards import fingerprint
from twospls.estimator.sample import full_sample
from twospls.methods import METHODS
from twospls.simulate.setting import Setting
from twospls.simulate.system import simulate


def fit(data, **options):
    return twospls.fit(data.expression, data.genotypes, data.instruments, **options).edges


class Problem:
    """SML's objective, written out on the data with each target's markers taken out by least squares."""

    def __init__(self, data, penalty, kappa, targets="instrumented"):
        system = study_of(data, targets=targets).system
        self.genes = system.expression - system.expression.mean(axis=1, keepdims=True)
        self.count, self.kappa = system.regulators, kappa
        self.moments = splits(system, full_sample(system.covariates), self.genes, self.count)[1].moments
        self.penalty = np.where(np.eye(len(self.genes), self.count), np.inf, penalty)
        self.projections = []
        for gene in range(len(self.genes)):
            own = np.vstack([np.ones(system.samples), system.genotypes[system.markers(gene)]]).T
            self.projections.append(np.eye(system.samples) - own @ np.linalg.pinv(own))

    def smooth(self, effects):
        """The value and the gradient, without the penalty."""
        residual = np.einsum("kij,kj->ki", self.projections, self.genes - effects @ self.genes[: self.count])
        structure, gradient = np.eye(self.count) - effects[: self.count], -residual @ self.genes[: self.count].T
        gradient[: self.count] += self.kappa * np.linalg.inv(structure).T
        return np.sum(residual**2) / 2 - self.kappa * np.linalg.slogdet(structure)[1], gradient

    def value(self, effects):
        return self.smooth(effects)[0] + np.sum(self.penalty[effects != 0] * np.abs(effects[effects != 0]))

    def solve(self, sweeps=300):
        """The effects, the objective after each sweep, and the falls that the solver reported."""
        effects, inverse = np.zeros(self.penalty.shape), np.eye(self.count)
        values, falls = [self.value(effects)], []
        for _ in range(sweeps):
            falls.append(ascent.sweep(self.moments, effects, inverse, self.penalty, self.kappa))
            values.append(self.value(effects))
        return effects, np.array(values), np.array(falls)


@pytest.mark.parametrize("seed", range(12))
def test_sml_never_worsens_and_ends_where_its_optimality_conditions_hold(seed):
    random = np.random.default_rng(seed)
    setting = Setting(genes=9, cyclic=True, degree=random.choice([1, 3]), markers=1 + seed % 2, noise=0.4)
    data = simulate(9, 40, instrumented=6, noise=0.4) if seed == 0 else setting.draw(random.choice([15, 60]), seed, 1)
    problem = Problem(data, random.uniform(0.3, 4, (9, len(data.instruments))), random.uniform(1, 10), "all")
    effects, values, falls = problem.solve()
    assert np.all(np.diff(values) <= 1e-8)
    np.testing.assert_allclose(falls, -np.diff(values), atol=1e-6)
    gradient, chosen = problem.smooth(effects)[1], effects != 0
    assert chosen.any()
    np.testing.assert_allclose(-gradient[chosen], problem.penalty[chosen] * np.sign(effects[chosen]), atol=1e-4)
    assert np.all(np.abs(gradient[~chosen]) <= problem.penalty[~chosen] + 1e-4)


def test_sml_agrees_with_a_general_optimiser_on_a_cycle():
    network = np.array([[0, 0.8, 0], [-0.6, 0, 0.7], [0.5, 0, 0]])
    problem, free = Problem(simulate(3, 60, noise=0.5, network=network), 3.0, 15.0), ~np.eye(3, dtype=bool)

    def unpack(parts):
        effects = np.zeros((3, 3))
        effects[free] = parts[:6] - parts[6:]
        return effects

    def objective(parts):  # as a difference of two non-negative parts, the penalty is smooth
        return problem.smooth(unpack(parts))[0] + 3 * parts.sum()

    theirs = optimize.minimize(objective, np.zeros(12), bounds=[(0, None)] * 12, method="SLSQP", tol=1e-13)
    np.testing.assert_allclose(problem.solve()[0], unpack(theirs.x), atol=1e-4)


def test_sml_crosses_the_zero_of_the_determinant():
    data = simulate(2, 300, network=np.array([[0, 1.4], [1.3, 0]]))
    np.testing.assert_allclose(fit(data, method="sml")["effect"], [1.3, 1.4], atol=0.03)


def test_the_shared_ridge_and_lasso_equal_scikit_learns():
    problem = Problem(simulate(12, 25, markers=2, noise=0.5, instrumented=10), 2.0, 0.0, "all")
    ridge, lasso = problem.moments.ridge(3.0), np.zeros((12, 10))
    ascent.solve_apart(problem.moments, lasso, problem.penalty, np.arange(10))
    for gene, projection in enumerate(problem.projections):
        others = np.arange(10) != gene
        design, response = projection @ problem.genes[:10][others].T, projection @ problem.genes[gene]
        np.testing.assert_allclose(ridge[gene, others], Ridge(3.0).fit(design, response).coef_, atol=1e-9)
        if gene < 10:
            theirs = Lasso(2.0 / 25, tol=1e-13, max_iter=10**6).fit(design, response)
            np.testing.assert_allclose(lasso[gene, others], theirs.coef_, atol=1e-7)


@pytest.mark.parametrize(("markers", "seed"), [(1, 1), (2, 2), (3, 3)])
def test_2sls_equals_linearmodels(markers, seed):
    data = Setting(genes=6, cyclic=True, degree=2, markers=markers, noise=1.5).draw(120, seed, 1)
    covariates = pd.DataFrame({"age": np.random.default_rng(seed).normal(size=120)}, data.expression.index)
    expected = {}
    for target, own in data.instruments.items():
        exogenous = data.genotypes[own].join(covariates).assign(constant=1.0)
        others = data.expression.drop(columns=target)
        model = IV2SLS(data.expression[target], exogenous, others, data.genotypes.drop(columns=own))
        result = model.fit(cov_type="unadjusted", debiased=True)
        passed = result.params[others.columns][result.pvalues < least_squares.ERROR_RATE / 5]
        expected |= {(gene, target): effect for gene, effect in passed.items()}
    ours = fit(data, method="2sls", covariates=covariates).set_index(["regulator", "target"])["effect"]
    assert len(expected) >= 2
    assert ours.to_dict() == pytest.approx(expected, rel=1e-8)


def test_2sls_refuses_what_it_cannot_identify():
    with pytest.raises(ValueError, match=r"more samples than instruments. There are 30 instruments and 30 samples"):
        fit(simulate(30, 30), method="2sls")
    twins = np.random.default_rng(1).binomial(2, 0.5, (50, 3))[:, [0, 1, 2, 2]].astype(float)
    with pytest.raises(ValueError, match="collinear"):
        fit(simulate(4, 50, genotypes=twins), method="2sls")


def test_2sals_first_stage_finds_the_genetic_part_of_each_gene():
    data, noiseless = (simulate(40, 150, noise=noise, seed=3) for noise in (0.3, 0))
    system = study_of(data).system
    sample = full_sample(system.covariates, 1)
    truth = sample.standardise(study_of(noiseless).system.expression)[0]
    fitted = two_stage_lasso.predict(system, sample).fitted
    assert np.min(np.sum(fitted * truth, axis=1) / np.linalg.norm(fitted, axis=1)) > 0.97


@pytest.mark.parametrize(
    "network",
    [
        [[0, 0.9, 0], [0, 0, -0.8], [0, 0, 0]],
        [[0, 0, 0], [0.9, 0, 0], [0, -0.8, 0]],
        [[0, 0.8, 0], [0.5, 0, 0], [0, 0, 0]],
    ],
)
def test_al_orients_a_chain_either_way_and_a_mutual_pair(network):
    data = simulate(3, 500, noise=0.4, network=np.array(network))
    found = fit(data, method="al", rule="1se")
    assert edge_set(found) == edge_set(data.edges)
    both = found.merge(data.edges, on=["regulator", "target"])
    np.testing.assert_allclose(both["effect_x"], both["effect_y"], atol=0.1)


@pytest.mark.parametrize("rule", ["min", "1se"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_the_same_table_and_finds_an_easy_network(method, rule):
    data = simulate(30, 500)
    edges = fit(data, method=method, rule=rule)
    assert edges.dtypes.equals(fit(simulate(4, 50)).dtypes)
    assert data.score(edges)[0] >= (0.5 if method == "al" else 0.9)
    assert data.score(edges[edges["confirmed"]])[1] <= 0.1


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.slow
def test_a_rival_takes_covariates_constant_columns_chosen_targets_and_resamples(method):
    data = simulate(8, 200, instrumented=6, noise=0.3)
    batch = pd.DataFrame({"batch": np.arange(200) % 2}, data.expression.index)
    options = {"method": method, "covariates": batch, "targets": "all"}
    plain = fit(data, **options)
    shifted = twospls.fit(
        data.expression.add(5 * batch["batch"], axis=0).assign(flat=1.0), data.genotypes, data.instruments, **options
    )
    assert edge_set(shifted.edges) == edge_set(plain)
    target = plain["target"].iloc[0]
    assert edge_set(fit(data, method=method, targets=[target])) == edge_set(
        fit(data, method=method).query("target == @target")
    )
    assert fit(simulate(1, 30), method=method).empty
    study = study_of(data)
    shard = run_shard(study, 1, "min", range(2), range(6), method)
    assert shard.counts.sum(axis=1).min() >= 2
    assert shard.fingerprint != fingerprint(study, 1, "min")
