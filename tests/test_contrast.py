"""The test of a difference between two data sets, against closed forms and against chance."""

import numpy as np
import pytest
from scipy import stats

from twospls.comparison import contrast
from twospls.comparison.multiplicity import GenomeScan, q_values


def rows(markers, genes, shared):
    centred = (each - each.mean(axis=1, keepdims=True) for each in (markers, genes))
    return contrast.Rows(*centred, markers.shape[1] - 1, np.asarray(shared, int))


def test_with_all_samples_shared_it_is_the_regression_of_their_differences():
    random = np.random.default_rng(0)
    x, order = random.binomial(2, 0.4, (1, 50)) * 1.0, random.permutation(50)
    first = x + random.normal(size=(1, 50))
    second = first + 0.3 * x + random.normal(0, 0.5, (1, 50))
    fit = contrast.fit((rows(x, first, order), rows(x[:, order], second[:, order], range(50))), 0, np.array([0]))
    line = stats.linregress(x[0], (second - first)[0])
    found = [np.diff(fit.effects[:, 0])[0], np.sqrt(fit.of_difference[0]), fit.freedom]
    np.testing.assert_allclose(found, [line.slope, line.stderr, 48], rtol=1e-4)


def test_with_none_shared_the_variances_add_up():
    random = np.random.default_rng(0)
    calls = [random.binomial(2, 0.4, (1, size)) * 1.0 for size in (40, 90)]
    levels = [x + random.normal(0, noise, x.shape) for x, noise in zip(calls, (1, 3), strict=True)]
    fit = contrast.fit(tuple(rows(x, y, []) for x, y in zip(calls, levels, strict=True)), 0, np.array([0]))
    lines = [stats.linregress(x[0], y[0]) for x, y in zip(calls, levels, strict=True)]
    np.testing.assert_allclose(fit.effects[:, 0], [line.slope for line in lines])
    np.testing.assert_allclose(fit.of_difference, sum(line.stderr**2 for line in lines), rtol=1e-4)


@pytest.mark.parametrize("shared", [0, 3, 30, 55])
@pytest.mark.parametrize("alike", [0.9, -0.9])
def test_equal_effects_give_standard_scores_however_many_samples_are_shared(shared, alike):
    random, genes = np.random.default_rng(shared), 1500
    calls, common = random.binomial(2, 0.3, (2, 160 - shared)) * 1.0, random.normal(size=(genes, 160 - shared))
    own = (slice(0, 60), slice(60 - shared, None))
    noises = common, 2 * (alike * common + np.sqrt(1 - alike**2) * random.normal(size=common.shape))
    pairs = np.arange(60 - shared, 60), np.arange(shared)
    sets = tuple(
        rows(calls[:, at], (3 * calls[0] + e)[:, at], pair) for at, e, pair in zip(own, noises, pairs, strict=True)
    )
    fits = [contrast.fit(sets, gene, np.arange(2)) for gene in range(genes)]
    scores = np.array([np.diff(fit.effects, axis=0)[0] / np.sqrt(fit.of_difference) for fit in fits])
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=0.08)
    np.testing.assert_allclose(scores.mean(axis=0), 0, atol=0.1)


def test_the_scans_find_opposite_effects_and_common_ones():
    random = np.random.default_rng(0)
    x = random.binomial(1, 0.5, (6, 80)) * 1.0
    first, second = (random.normal(size=(3, 80)) + np.array([2 * x[1], sign * x[4], 0 * x[0]]) for sign in (1, -1))
    sets = rows(x, first, range(80)), rows(x, second, range(80))
    peaks = contrast.peaks(sets, np.repeat([0, 1], 3), 1e-4)
    found = {(*pair, each.is_common) for each in peaks for pair in zip(each.gene, each.marker, strict=True)}
    assert found == {(0, 1, True), (1, 4, False)}


@pytest.mark.parametrize("linkage", [0, 0.9, 0.99])
def test_a_scan_rises_past_a_p_value_as_often_as_it_says(linkage):
    random, scores = np.random.default_rng(0), np.zeros((200, 4000))
    scores[0] = random.normal(size=4000)
    for marker in range(1, 200):
        scores[marker] = linkage * scores[marker - 1] + np.sqrt(1 - linkage**2) * random.normal(size=4000)
    scan = GenomeScan(np.r_[0, [linkage] * 199])
    p_value = scan.p_value(0.1)
    rises = np.diff((2 * stats.norm.sf(np.abs(scores)) < p_value) * 1, axis=0, prepend=0) == 1
    assert rises.sum() / 4000 == pytest.approx(0.1, rel=0.2)
    assert scan.tests(np.array([p_value]))[0] * p_value == pytest.approx(0.1, rel=0.02)


def test_one_family_alone_gets_benjamini_and_hochbergs_q_values_at_half_the_rate():
    p_values = np.random.default_rng(0).random(200) ** 4
    found = q_values(p_values, np.ones(200, bool), GenomeScan(np.zeros(5)), 1000)
    np.testing.assert_allclose(found, np.minimum(2 * stats.false_discovery_control(p_values), 1))
    assert q_values(np.array([1e-6]), np.zeros(1, bool), GenomeScan(np.zeros(5)), 1000) == pytest.approx(0.01, rel=0.01)
