"""Where several columns reach their bounds at once, a path must choose among them without going in a circle."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from support import needs_paper_yeast, read_yeast, study_of

from twospls.estimator import stage1
from twospls.estimator.sample import bootstrap_sample
from twospls.lasso.solver import AdaptiveLasso


def assert_ends_at_the_optimum(design, response, shared, own, fold, weights, excluded):
    """Returns the sizes of the models on all samples."""
    solver = AdaptiveLasso(design, shared, fold, weights, len(own))
    solver.fit(0 * response, own, excluded, 0.0)  # compiles
    fit = threading.Thread(target=solver.fit, args=(response, own, excluded, 0.0, np.inf), daemon=True)
    fit.start()
    fit.join(120)
    assert not fit.is_alive(), "the solver is going in a circle"
    assert solver.trace.level[:, :-1].all()
    solutions = reference.solutions(solver.trace, design, response, np.vstack([shared, own]).T, fold)
    reference.assert_optimal(solutions, excluded)
    return solver.trace.size[:, -1]


@pytest.mark.parametrize("seed", range(5))
def test_a_path_that_starts_with_all_columns_tied(seed):
    random = np.random.default_rng(seed)
    design = random.normal(size=(60, 60)) @ random.normal(size=(60, 200)) + 3 * random.normal(size=(60, 200))
    design /= np.linalg.norm(design, axis=1, keepdims=True)
    response = np.linalg.pinv(design) @ np.ones(60)
    response /= np.linalg.norm(response)
    sizes = assert_ends_at_the_optimum(design, response, design[:0], design[:0], np.arange(200) % 10, np.ones(200), -1)
    assert sizes[sizes > 0][0] > 20


@needs_paper_yeast
def test_a_yeast_replicate_in_which_missed_columns_would_take_turns_to_enter_and_leave():
    expression, genotypes = (read_yeast("yeast-paper", f"{name}.tsv").T for name in ("expression", "genotypes"))
    instruments = read_yeast("yeast-paper", "instruments.tsv").groupby("gene")["marker"].agg(list).to_dict()
    system = study_of(SimpleNamespace(expression=expression, genotypes=genotypes, instruments=instruments)).system
    sample, target = bootstrap_sample(system.covariates, 1, 4516), 441
    design = stage1.predict(system, sample, stage1.decompose(system, sample), range(system.regulators)).fitted
    design /= np.linalg.norm(design, axis=1, keepdims=True)
    response, own = (
        sample.standardise(a)[0] for a in (system.expression[target], system.genotypes[system.markers(target)])
    )
    assert_ends_at_the_optimum(design, response, sample.covariates, own, sample.fold, sample.weights, target)
