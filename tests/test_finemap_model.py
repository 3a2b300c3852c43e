"""The mathematics of fine-mapping: its Bayes factors, its priors, its control and its q-values."""

import numpy as np
import pytest
from crosses import Cross, finemap, passed
from scipy import integrate, stats

from twospls.finemap.design import Design
from twospls.finemap.explanations import BARE, GRID, LEVEL, SIZES, VARIANT, Priors
from twospls.finemap.model import EVIDENCE, KIND, MARKER, POINTS, Trait, weigh
from twospls.finemap.moved import q_values, with_genes_moved
from twospls.finemap.pilot import learn
from twospls.finemap.prepare import prepare
from twospls.finemap.run import Model


def test_a_markers_bayes_factor_is_the_integral_over_its_slope_and_the_noise():
    cross = Cross(40)
    cross.drive([61], cross.x[:, 10], 1.5)
    design = Design.of(prepare(cross.genome()))
    trait = Trait(design.rows @ design.genes[61], np.zeros(len(design.markers)), 61, design.freedom, 1.0)
    basis, allowed = np.zeros((0, len(design.rows)), np.float32), np.ones(len(design.markers), bool)
    found = weigh(trait, basis, np.zeros(0, np.float32), 0, allowed, design.causes, Priors.flat().rates)
    row = found[(found[:, KIND] == BARE) & (found[:, MARKER] == 10)][0]
    x, y = (np.sqrt(39) * each.astype(float) for each in (design.markers[10], design.genes[61]))

    def likelihood(size):
        """With Jeffreys's prior for the noise."""
        shape, spreads = np.eye(39) + size**2 * np.outer(x, x), np.linspace(0.3, 2.5, 200)
        return integrate.trapezoid([stats.multivariate_normal.pdf(y, cov=s**2 * shape) / s for s in spreads], spreads)

    ours = np.exp(row[EVIDENCE]) * row[POINTS::GRID] / design.causes.bare[10]
    np.testing.assert_allclose(ours, [likelihood(size) / likelihood(0) for size in SIZES], rtol=1e-3)


@pytest.mark.parametrize("kind", [BARE, LEVEL, VARIANT])
def test_the_priors_learn_which_kind_is_common(kind):
    cross, regulators = Cross(300), range(0, 90, 3) if kind == LEVEL else range(1, 91, 3)
    for number, gene in enumerate(regulators):
        by_kind = {BARE: cross.x[:, gene], LEVEL: cross.y[:, gene], VARIANT: cross.y[:, gene] + 1.5 * cross.x[:, gene]}
        cross.drive([100 + 3 * number], by_kind[kind], 1 if kind == BARE else 0.7)
    rates = learn(prepare(cross.genome()))[1].rates.sum(axis=1)
    learnt = (rates - 0.1 * Priors.flat().rates.sum(axis=1)) / 0.9
    assert learnt[kind] == pytest.approx(30 / 200, rel=0.25)
    assert learnt[BARE:].sum() - learnt[kind] < learnt[kind] / 2


def test_moving_keeps_each_places_cis_effect_and_gives_it_another_genes_rest():
    design = Design.of(prepare(Cross().genome()))
    moved, fitted = with_genes_moved(design, 1, 1), design.links.fitted(design.markers, design.genes)
    best = design.links.likely()
    kept = np.sum(moved.genes[best.gene] * design.markers[best.marker], axis=1)
    assert len(best.gene) > 60
    assert np.mean(kept / best.correlation) == pytest.approx(1, abs=0.05)
    source = np.abs(np.corrcoef(moved.genes - fitted, design.genes - fitted)[:200, 200:]).argmax(axis=1)
    assert sorted(source) == list(range(200))
    assert (source != np.arange(200)).all()


def test_q_values_are_those_of_a_worked_example():
    probability = np.array([0.9, 1.0, 0.4, 1.0, 0.8])
    np.testing.assert_allclose(q_values(probability), [0.1 / 3, 0, 1.3 / 5, 0, 0.3 / 4])
    moved = [np.array([0.95, 0.3]), np.array([0.85, 0.5, 0.45, 0.4, 0.4])]
    np.testing.assert_allclose(q_values(probability, moved), [0.5 / 3, 0, 3 / 5, 0, 1 / 4])


@pytest.mark.parametrize("seed", range(5))
def test_no_list_that_passes_holds_more_moved_edges_than_its_rate(seed):
    random = np.random.default_rng(seed)
    probability, moved = random.beta(3, 0.3, 300).round(2), [random.beta(2, 0.6, 40).round(2) for _ in range(3)]
    q_value = q_values(probability, moved)
    assert (q_value > q_values(probability)).any()
    for fdr in np.unique(q_value):
        listed = probability[q_value <= fdr]
        assert np.sum(np.concatenate(moved) >= listed.min()) / 3 <= fdr * len(listed) + 1e-9


def test_the_control_can_fail_and_then_holds_the_edges_back():
    """Most genes are near copies of a few, as if their probes cross-mapped. Any of them will do at a locus."""
    cross = Cross(150)
    for first in range(9, 60, 12):
        cross.drive(range(60 + first // 12, 200, 5), cross.y[:, first], 3)
    genome = cross.genome()
    data = prepare(genome)
    counts = [Model(data, *learn(data)).control(1, number).passing(genome.atlas, 0.5, None) for number in (1, 2, 3)]
    assert sum(counts) > 0
    alone, controlled = (finemap(genome, permutations=number).finemapped["q_value"] for number in (0, 3))
    assert (controlled >= alone).all()
    assert (controlled > alone + 0.01).any()


def test_the_control_loses_the_edges():
    cross = Cross(150)
    cross.drive(range(61, 200, 7), cross.y[:, 9])
    data = prepare(genome := cross.genome())
    counts = [Model(data, *learn(data)).control(1, number).passing(genome.atlas, 0.05, None) for number in range(5)]
    assert sum(counts) <= len(passed(cross.finemap())) / 10
