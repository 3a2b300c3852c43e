"""The other readings of the paper, against data in which copies are really copied."""

import dataclasses

import numpy as np
import pytest
import reference
from sklearn.linear_model import Ridge
from support import study_of

from twospls.estimator.both_stages import estimate
from twospls.estimator.sample import bootstrap_sample, full_sample
from twospls.rivals.readings import Reading, prepare
from twospls.simulate.system import simulate

SYSTEM = study_of(simulate(14, 70, markers=2, noise=0.5)).system
RESAMPLE = bootstrap_sample(SYSTEM.covariates, 1, 0)


def test_no_departure_is_the_usual_fit():
    ours = prepare(SYSTEM, RESAMPLE, "min", Reading()).select(SYSTEM.targets)
    assert all(map(np.array_equal, ours, estimate(SYSTEM, RESAMPLE, SYSTEM.targets, "min")))


def test_copies_apart_are_like_so_many_individuals():
    selector = prepare(SYSTEM, RESAMPLE, "min", Reading(apart_in_gcv=True, apart_in_folds=True))
    rows, fold = selector.sample.individuals, selector.sample.fold
    assert np.array_equal(np.bincount(rows)[RESAMPLE.individuals], RESAMPLE.weights)
    assert len(set(zip(rows, fold, strict=True))) > len(set(rows))
    tables = {name: getattr(SYSTEM, name)[:, rows] for name in ("expression", "genotypes", "covariates")}
    copied = dataclasses.replace(SYSTEM, **tables)
    theirs = estimate(copied, dataclasses.replace(full_sample(copied.covariates), fold=fold), SYSTEM.targets, "min")
    ours = selector.select(SYSTEM.targets)
    assert np.array_equal(ours.regulator, theirs.regulator)
    np.testing.assert_allclose(ours.effect, theirs.effect, atol=1e-8)


def test_pooled_weights_equal_the_plain_reference():
    sample = full_sample(SYSTEM.covariates, 1)
    expected = reference.two_stage(SYSTEM, sample, "min", pooled=True)
    pooled, usual = (prepare(SYSTEM, sample, "min", Reading(pooled_weights=each)) for each in (True, False))
    edges, gamma = pooled.select(SYSTEM.targets), np.zeros_like(expected)
    gamma[edges.regulator, edges.target] = edges.effect
    np.testing.assert_allclose(gamma, expected, atol=1e-5)
    assert len(edges.target) > len(usual.select(SYSTEM.targets).target)


def test_the_narrow_range_ends_at_a_tenth_for_markers_of_variance_1(monkeypatch):
    system = study_of(
        simulate(14, 70, cis_effect=0, noise=1, degree=0)
    ).system  # GCV wants all the shrinkage it can get
    monkeypatch.setattr("twospls.rivals.readings.Selector", lambda system, sample, predictions, *_, **__: predictions)
    ours = prepare(system, full_sample(system.covariates), "min", Reading(narrow_ridge=True))
    x = system.genotypes.T / system.genotypes.std(axis=1)
    theirs = Ridge(alpha=0.1).fit(x, system.expression.T).predict(x) - system.expression.mean(axis=1)
    assert ours.fitted * ours.length[:, None] == pytest.approx(theirs.T, abs=1e-9)
