"""The other readings of the paper, against data in which copies are really copied."""

import dataclasses

import numpy as np
import pytest
import reference
from sklearn.linear_model import Ridge
from support import edge_set, needs_data, needs_paper_yeast, read_yeast, study_of

import twospls
from twospls.baselines.readings import Reading, prepare
from twospls.estimator.both_stages import estimate
from twospls.estimator.sample import bootstrap_sample, full_sample
from twospls.simulate.system import simulate

SYSTEM = study_of(simulate(14, 70, markers=2, noise=0.5)).system
RESAMPLE = bootstrap_sample(SYSTEM.covariates, 1, 0)


def as_matrix(edges):
    gamma = np.zeros((14, 14))
    gamma[edges.regulator, edges.target] = edges.effect
    return gamma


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
    edges = pooled.select(SYSTEM.targets)
    np.testing.assert_allclose(as_matrix(edges), expected, atol=1e-5)
    assert len(edges.target) > len(usual.select(SYSTEM.targets).target)


def test_the_short_grid_equals_the_plain_reference():
    system = study_of(simulate(14, 70, degree=2, noise=0.2)).system
    sample = full_sample(system.covariates, 1)
    expected = reference.two_stage(system, sample, "min", lowest_share=0.01)
    short, usual = (prepare(system, sample, "min", Reading(short_grid=each)) for each in (True, False))
    edges = short.select(system.targets)
    np.testing.assert_allclose(as_matrix(edges), expected, atol=1e-5)
    assert not np.allclose(as_matrix(usual.select(system.targets)), expected, atol=1e-2)


@needs_paper_yeast
@needs_data("yeast-paper/bigsem-edges.tsv")
@pytest.mark.filterwarnings("ignore:.*median deviations")
def test_bigsem_finds_the_edges_of_the_authors_package_and_the_default_does_not():
    """Two runs of `bigsem` with other folds share about 83% of their edges."""
    expression, genotypes = (read_yeast("yeast-paper", f"{name}.tsv").T for name in ("expression", "genotypes"))
    instruments = read_yeast("yeast-paper", "instruments.tsv").groupby("gene")["marker"].agg(list).to_dict()
    targets, theirs = list(expression.columns[::8]), read_yeast("yeast-paper", "bigsem-edges.tsv").reset_index()
    theirs = edge_set(theirs[theirs["target"].isin(targets)])

    def shared(method):
        options = {"method": method, "targets": targets, "confirm": False, "finemap": False}
        ours = edge_set(twospls.fit(expression, genotypes, instruments, **options).edges)
        return len(ours & theirs) / max(len(ours), len(theirs))

    assert shared("bigsem") > 0.7 > 0.4 > shared("2spls")


def test_the_narrow_range_ends_at_a_tenth_for_markers_of_variance_1(monkeypatch):
    system = study_of(
        simulate(14, 70, cis_effect=0, noise=1, degree=0)
    ).system  # GCV wants all the shrinkage it can get
    monkeypatch.setattr(
        "twospls.baselines.readings.Selector", lambda system, sample, predictions, *_, **__: predictions
    )
    ours = prepare(system, full_sample(system.covariates), "min", Reading(narrow_ridge=True))
    x = system.genotypes.T / system.genotypes.std(axis=1)
    theirs = Ridge(alpha=0.1).fit(x, system.expression.T).predict(x) - system.expression.mean(axis=1)
    assert ours.fitted * ours.length[:, None] == pytest.approx(theirs.T, abs=1e-9)
