import tracemalloc

import numpy as np
import pytest
import reference
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sklearn.linear_model import Lasso

from twospls.estimator.sample import unit_residuals
from twospls.lasso import tables
from twospls.lasso.budget import BY_FOLD, NONE, WHOLE, TableBudget
from twospls.lasso.lockstep import LEVELS
from twospls.lasso.solver import AdaptiveLasso

BUDGETS = [TableBudget(*kinds) for kinds in [(BY_FOLD,) * 2, (WHOLE, BY_FOLD), (WHOLE, NONE), (NONE,) * 2]]


class Problem:
    """A solved problem whose lasso went down the whole grid."""

    def __init__(self, samples, columns, seed=0, correlation=0.5, degenerate=False, excluded=-1, budget=None, blur=0.0):
        random = np.random.default_rng(seed)
        design = random.normal(size=(columns, samples))
        for row in range(1, columns):
            design[row] = correlation * design[row - 1] + np.sqrt(1 - correlation**2) * design[row]
        if degenerate:
            design[1], design[2], design[3], design[5] = design[0], -design[0], 7.0, design[0] + design[4]
            design[1] += blur * random.normal(size=samples)
            design[5] += blur * random.normal(size=samples)
        response = design[: min(5, columns)].T @ random.normal(size=min(5, columns)) + random.normal(size=samples)
        intercept = np.full((1, samples), samples**-0.5)
        own = random.integers(3, size=(2, samples))[[0, 1, 0]].astype(float)  # of rank 2
        self.design, self.response, own = (unit_residuals(a, intercept)[0] for a in (design, response, own))
        self.unpenalised, self.fold = np.vstack([intercept, own]).T, np.arange(samples) % 10
        self.solver = AdaptiveLasso(self.design, intercept, self.fold, np.ones(samples), 3, budget)
        self.own = own
        self.selected, self.coefficients = self.solver.fit(self.response, own, excluded, 0.0, patience=1e300)

    def solutions(self):
        return list(reference.solutions(self.solver.trace, self.design, self.response, self.unpenalised, self.fold))


def assert_optimal(problem, excluded=-1, slack=0.0):
    solutions = problem.solutions()
    reference.assert_optimal(solutions, excluded, slack=slack, negligible=1e-12)
    assert len(solutions) > 10 * LEVELS


@pytest.mark.parametrize("degenerate", [False, True], ids=["plain", "duplicate and constant columns"])
@pytest.mark.parametrize(("samples", "columns"), [(80, 12), (41, 200), (30, 1500)])
@pytest.mark.parametrize("budget", BUDGETS, ids=str)
def test_every_fold_meets_the_optimality_conditions_at_every_level(samples, columns, degenerate, budget):
    assert_optimal(Problem(samples, columns, degenerate=degenerate, budget=budget))


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.integers(14, 70),
    st.integers(6, 140),
    st.integers(0, 10**6),
    st.sampled_from([0, 0.9, 0.999]),
    st.booleans(),
    st.sampled_from(BUDGETS),
)
@example(14, 15, 1, 0.9, False, BUDGETS[0])  # screening misses a column of the model's span, and starts over
def test_optimality_on_random_shapes(samples, columns, seed, correlation, degenerate, budget):
    assert_optimal(Problem(samples, columns, seed, correlation, degenerate, budget=budget))


@pytest.mark.parametrize("degenerate", [False, True], ids=["plain", "duplicate and constant columns"])
@pytest.mark.parametrize(("samples", "columns"), [(80, 12), (40, 90)])
def test_agrees_with_scikit_learn(samples, columns, degenerate):
    solutions = Problem(samples, columns, degenerate=degenerate).solutions()
    for each in solutions[5:45:8] + solutions[-1:]:
        x, y, level, coefficients = each.x[each.training], each.y[each.training], each.level, each.coefficients
        theirs = Lasso(level / len(y), fit_intercept=False, tol=1e-13, max_iter=10**6).fit(x, y).coef_
        # With duplicate columns only the fit and the penalty are unique.
        np.testing.assert_allclose(x @ coefficients, x @ theirs, atol=1e-7)
        assert np.abs(coefficients).sum() == pytest.approx(np.abs(theirs).sum(), abs=1e-6)
        if not degenerate:
            np.testing.assert_allclose(coefficients, theirs, atol=1e-6)


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
@pytest.mark.parametrize("blur", [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-9])
def test_optimality_with_nearly_collinear_columns(blur, budget):
    """A column within 1e-6 of the model's span counts as inside it, so it can pass its bound by that much."""
    for samples, columns in [(80, 12), (30, 100)]:
        problem = Problem(samples, columns, degenerate=True, budget=budget, blur=blur)
        assert_optimal(problem, slack=1e-6 if blur <= 1e-5 else 0.0)


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
@pytest.mark.parametrize("sizes", [[3, 40, 9], [5] * 14, [1] * 9 + [30]], ids=["three folds", "fourteen", "lopsided"])
@pytest.mark.parametrize("covariates", [0, 3])
def test_any_folds_give_the_optimal_models_and_their_test_errors(sizes, covariates, budget):
    random = np.random.default_rng(len(sizes))
    fold = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    rows = random.normal(size=(51 + covariates, len(fold)))
    rows[0] += rows[1] - rows[2]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    response, design, shared = rows[0], rows[1:51], rows[51:]
    solver = AdaptiveLasso(design, shared, fold, np.ones(len(fold)), 0, budget)
    solver.fit(response, shared[:0], -1, 1e9)  # this rule takes the empty model, so the lasso's errors stay in place
    trace = solver.trace
    assert trace.level[3, : len(sizes)].all()
    solutions = reference.solutions(trace, design, response, shared.T, fold)
    first = [each for each in solutions if each.index < 4 and each.path < len(sizes)]
    reference.assert_optimal(first, tolerance=1e-9)
    for each in first:
        error = np.sum((each.y - each.x @ each.coefficients)[~each.training] ** 2)
        assert solver._curve.fold_error[each.index, each.path] == pytest.approx(error, rel=1e-9)


@pytest.mark.parametrize("budget", BUDGETS[1:], ids=str)
def test_what_is_stored_changes_only_the_last_digits(budget):
    most, less = (Problem(70, 150, budget=each) for each in (BUDGETS[0], budget))
    assert len(most.selected) > 2
    assert np.array_equal(most.selected, less.selected)
    np.testing.assert_allclose(most.coefficients, less.coefficients, atol=1e-10)


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
def test_running_out_of_room_changes_no_bit(monkeypatch, budget):
    roomy = Problem(60, 200, budget=budget)
    monkeypatch.setattr("twospls.lasso.solver._FIRST_ROOM", 1)
    cramped = Problem(60, 200, budget=budget)
    assert np.array_equal(roomy.solver.trace.size, cramped.solver.trace.size)
    assert np.array_equal(roomy.coefficients, cramped.coefficients)


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
@pytest.mark.parametrize("columns", [30, 600])
def test_the_tables_take_what_the_plan_allows_for(budget, columns):
    tracemalloc.start()
    built = tables.build(np.eye(columns, 40), np.zeros((0, 40)), np.arange(40) % 10, 1, budget)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert len(built[0].exact) == budget.tables()[0]
    assert budget.bytes(columns) <= held < 1.03 * budget.bytes(columns) + 2000 * columns + 30_000


@pytest.mark.parametrize("samples", [100, 500, 5000])
def test_the_tables_stay_under_two_gigabytes_at_any_size(samples):
    assert max(TableBudget.of(samples, columns).bytes(columns) for columns in range(1, 100_000, 37)) <= 2e9


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
@pytest.mark.parametrize("columns", [20, 64, 65])
def test_an_excluded_column_never_enters(columns, budget):
    for excluded in (Problem(60, columns).selected[0], columns - 1):
        problem = Problem(60, columns, excluded=excluded, budget=budget)
        assert all(coefficients[excluded] == 0 for *_, coefficients in problem.solutions())
        assert_optimal(problem, excluded)


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
def test_a_fit_leaves_no_trace_in_the_next(budget):
    problem = Problem(50, 120, budget=budget)
    problem.solver.fit(problem.design[7], problem.own[:1], int(problem.selected[0]), 1.0)
    selected, coefficients = problem.solver.fit(problem.response, problem.own, -1, 0.0, patience=1e300)
    assert len(selected) > 0
    assert np.array_equal(selected, problem.selected)
    assert np.array_equal(coefficients, problem.coefficients)


@pytest.mark.parametrize("scale", [0.0, 1.0])
def test_a_response_with_nothing_left_to_explain_selects_nothing(scale):
    problem = Problem(40, 10)
    assert len(problem.solver.fit(scale * problem.own[0], problem.own, -1, 0.0)[0]) == 0
