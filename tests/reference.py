"""2SPLS written plainly and slowly, on scikit-learn. Samples are rows, and copies are really copied."""

from typing import NamedTuple

import numpy as np
from sklearn.linear_model import lars_path


def residualise(matrix, columns, training=slice(None)):
    return matrix - columns @ np.linalg.lstsq(columns[training], matrix[training], rcond=1e-9)[0]


class Solution(NamedTuple):
    """The solver's lasso on one path, at the `index`th level. `x` and `y` are less the unpenalised columns."""

    path: int
    index: int
    level: float
    x: np.ndarray
    y: np.ndarray
    training: np.ndarray
    active: np.ndarray
    coefficients: np.ndarray  # of all columns


def solutions(trace, design, response, unpenalised, fold):
    """All that the solver's trace holds. As the solver takes it, `design` has samples in columns."""
    for path in range(trace.level.shape[1]):
        training = fold != path
        x, y = (residualise(a, unpenalised, training) for a in (design.T, response))
        for index in np.flatnonzero(trace.level[:, path]):
            size, coefficients = trace.size[index, path], np.zeros(len(design))
            active = trace.active[index, path, :size]
            coefficients[active] = trace.coefficient[index, path, :size]
            yield Solution(path, index, trace.level[index, path], x, y, training, active, coefficients)


def assert_optimal(solutions, excluded=-1, tolerance=1e-6, slack=0.0, negligible=0.0):
    """No column's product with the residual passes the level, and an active one's is the level times its sign.

    `tolerance` is relative to the level, and `slack` is absolute. A coefficient under `negligible` counts as zero.
    """
    for _, _, level, x, y, training, active, coefficients in solutions:
        gradient = ((y - x @ coefficients) * training) @ x
        assert np.abs(gradient[np.arange(len(gradient)) != excluded]).max() <= level * (1 + tolerance) + slack
        active = active[np.abs(coefficients[active]) >= negligible]
        assert np.abs(gradient[active] - level * np.sign(coefficients[active])).max(initial=0) <= tolerance * level


def ridge_by_gcv(y, x, covariates, distinct):
    """The fit, its penalty and its degrees of freedom, from explicit hat matrices."""
    y, x = residualise(y, covariates), residualise(x, covariates)
    x = x[:, np.linalg.norm(x, axis=0) > 1e-8]
    x = x / np.linalg.norm(x, axis=0)
    kernel, span, fits = x @ x.T, x @ np.linalg.pinv(x, rcond=1e-8), []
    for tau in np.logspace(-6, 4, 101) * np.trace(kernel) / np.linalg.matrix_rank(x, tol=1e-6):
        hat = np.linalg.solve(kernel + tau * np.eye(len(y)), kernel)
        hat = span @ hat @ span  # rounding error outside the markers' span would swamp a tiny tau
        freedom = distinct - np.linalg.matrix_rank(covariates) - np.trace(hat)
        fits.append((np.sum((y - hat @ y) ** 2) / freedom**2, tau, np.trace(hat), hat @ y))
    _, tau, trace, fitted = min(fits, key=lambda fit: fit[0])
    return fitted, tau, trace


def lasso(x, y, alphas):
    """Coefficients x alphas, for the loss |y - x b|^2 / (2 n) + alpha |b|."""
    boost = 1e9  # lars_path has absolute tolerances
    knots, _, path = lars_path(x, boost * y, method="lasso", alpha_min=boost * alphas.min() / 2, max_iter=5000)
    path[np.abs(path) < 1e-13 * boost] = 0  # what it leaves of a dropped coefficient
    return np.array([np.interp(boost * alphas, knots[::-1], row[::-1]) for row in path]) / boost


def highest_alpha(problems, scales):
    pairs = zip(problems, scales, strict=True)
    return max(np.abs((x * scale)[rows].T @ y[rows]).max() / rows.sum() for (x, y, rows), scale in pairs)


def tuned_lasso(problems, scales, decades, standard_errors, lowest):
    """Every problem's coefficients at the chosen alpha. The last problem has no test samples."""
    pairs = list(zip(problems, scales, strict=True))
    top = highest_alpha(problems, scales)
    if top == 0:
        return scales
    alphas = np.maximum(top * np.logspace(0, -decades, 81), min(lowest, top))
    paths = [scale[:, None] * lasso((x * scale)[rows], y[rows], alphas) for (x, y, rows), scale in pairs]
    folds = list(zip(problems[:-1], paths, strict=False))
    errors = np.array([np.mean((y[~rows, None] - x[~rows] @ path) ** 2, axis=0) for (x, y, rows), path in folds])
    sizes = [np.sum(~rows) for _, _, rows in problems[:-1]]
    mean = np.average(errors, axis=0, weights=sizes)
    error = np.sqrt(np.average((errors - mean) ** 2, axis=0, weights=sizes) / (len(errors) - 1))
    chosen = np.argmax(mean <= mean.min() + standard_errors * error[mean.argmin()])
    return [path[:, chosen] for path in paths]


def two_stage(system, sample, rule, pooled=False, lowest_share=0.0):
    """Gamma, for the individuals, copies and folds of `sample`."""
    copies = sample.weights.astype(int)
    rows, fold = np.repeat(sample.individuals, copies), np.repeat(sample.fold, copies)
    y, x = system.expression.T[rows], system.genotypes.T[rows]
    covariates = np.column_stack([np.ones(len(rows)), system.covariates.T[rows]])
    z = np.column_stack([ridge_by_gcv(gene, x, covariates, len(copies))[0] for gene in y.T[: system.regulators]])
    z /= np.linalg.norm(z, axis=0)
    gamma, errors = np.zeros((system.regulators, y.shape[1])), {"min": 0, "1se": 1}[rule]
    for target in system.targets:
        others = np.arange(system.regulators) != target
        own = np.column_stack([covariates, x[:, system.owner == target]])
        trainings = [fold != left_out for left_out in range(fold.max() + 2)]
        problems = [(residualise(z[:, others], own, t), residualise(y[:, target], own, t), t) for t in trainings]
        ones = [np.ones(others.sum())] * len(problems)
        lowest = lowest_share * highest_alpha(problems, ones)
        initial = tuned_lasso(problems, ones, 4, errors, lowest)
        if initial[-1].any():
            initial = [initial[-1]] * len(initial) if pooled else initial
            # The weights are sizes of effects on a response of unit length.
            sizes = [np.abs(b) / np.linalg.norm(residualise(y[:, target], covariates)) for b in initial]
            gamma[others, target] = tuned_lasso(problems, sizes, 8, errors, lowest)[-1]
    return gamma / np.sum(z * y[:, : system.regulators], axis=0)[:, None]
