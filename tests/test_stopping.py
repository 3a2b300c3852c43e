"""The boundaries against SciPy's exact test, and the chances of a wrong call against simulation."""

import numpy as np
import pytest
from scipy import stats
from support import ROOT

from twospls.bootstrap.looks import looks
from twospls.bootstrap.stopping import LEVEL, Boundary, boundaries, calls, chance_of_wrong_call, risk


@pytest.mark.parametrize("threshold", [0.001, 0.3, 0.8, 0.99, 1])
@pytest.mark.parametrize("replicates", [100, 400])
def test_a_count_decides_if_the_exact_test_rejects_and_only_for_its_own_side(replicates, threshold):
    look, counts = Boundary.at(replicates, threshold), np.arange(replicates + 1)
    below, above = stats.binom.cdf(counts, replicates, threshold), stats.binom.sf(counts - 1, replicates, threshold)
    assert np.array_equal(look.decides(counts), np.minimum(below, above) <= LEVEL)
    assert look.unstable < threshold * replicates < look.stable


def test_at_a_threshold_of_0_all_is_decided_and_at_1_only_a_miss_decides():
    assert Boundary.at(100, 0).decides(np.arange(101)).all()
    assert Boundary.at(100, 1).decides(np.array([0, 99, 100])).tolist() == [True, True, False]
    for threshold in (0, 1):
        assert risk(boundaries(looks(1000), threshold), 1000, threshold) == (0, 0)
    assert risk([], 100, 0.8) == (0, 0)


@pytest.mark.parametrize(("replicates", "threshold", "frequency"), [(10_000, 0.8, 0.8), (700, 0.5, 0.49)])
def test_the_recursion_gives_the_chances_that_simulation_does(replicates, threshold, frequency):
    stops, runs = boundaries(looks(replicates), threshold), 400_000
    steps = np.diff([0, *looks(replicates), replicates])
    counts = np.random.default_rng(1).binomial(steps, frequency, (runs, len(steps))).cumsum(axis=1)
    unstable = (counts[:, :-1] <= [look.unstable for look in stops]).any(axis=1)
    stable = (counts[:, :-1] >= [look.stable for look in stops]).any(axis=1)
    wrong = np.where(counts[:, -1] / replicates >= threshold, unstable, stable)
    exact = (
        *(called.sum() for called in calls(stops, frequency)),
        chance_of_wrong_call(stops, replicates, threshold, frequency),
    )
    for simulated, chance in zip((unstable, stable, wrong), exact, strict=True):
        assert simulated.mean() == pytest.approx(chance, abs=4 * np.sqrt(chance / runs))


@pytest.mark.parametrize(("replicates", "threshold"), [(101, 0.8), (450, 0.8), (1000, 0.5), (300, 0.98), (300, 0.01)])
def test_the_risk_is_that_of_the_worst_true_frequency(replicates, threshold):
    stops = boundaries(looks(replicates), threshold)
    found, grid = risk(stops, replicates, threshold), np.linspace(0, 1, 501)
    worst = max(chance_of_wrong_call(stops, replicates, threshold, frequency) for frequency in grid)
    assert worst - 1e-9 <= found.against_full_run <= 1.05 * worst + 1e-9
    to_limit = max(calls(stops, frequency)[int(frequency < threshold)].sum() for frequency in grid)
    assert to_limit - 1e-9 <= found.against_limit <= len(stops) * LEVEL


def test_the_page_states_the_risk_of_the_defaults():
    page = (ROOT / "docs" / "method.md").read_text()
    for chance in risk(boundaries(looks(10_000), 0.8), 10_000, 0.8):
        assert f"| {np.ceil(1000 * chance) / 10:g}% |" in page
