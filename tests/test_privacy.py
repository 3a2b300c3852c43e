"""What a report is made of gives no individual away. tests/workflow/test_one_answer.py searches a whole one."""

from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import sqrtm

from twospls.base.privacy import config_without_folders, text_without_folders
from twospls.report.edge_plots import Individuals, draw
from twospls.report.plots import plots
from twospls.report.pooling import genotype_classes, group_means
from twospls.storage import figures


def drawn(points, calls, show_individuals=False):
    with figures.style():
        return figures.inline(draw(Individuals(*points.T, calls), "r", "t", "m", show_individuals), "edge")


def lookalikes(points, rng):
    """Other people with the same mean and covariance."""
    others = rng.normal(size=points.shape)
    others -= others.mean(axis=0)
    return others @ np.linalg.inv(sqrtm(np.cov(others.T))) @ sqrtm(np.cov(points.T)) + points.mean(axis=0)


def test_an_edges_plot_is_the_same_for_any_people_with_the_same_summaries():
    rng, calls = np.random.default_rng(1), np.repeat([0, 1, 2, np.nan], [40, 20, 2, 1])
    points = rng.normal(size=(63, 2)) @ [[1, 0.5], [0, 1]] + np.nan_to_num(calls)[:, None]
    others = np.vstack([lookalikes(points[:40], rng), lookalikes(points[40:62], rng), [[99, 99]]])
    assert drawn(points, calls) == drawn(others, calls)
    assert "1 or 2 (n=22)" in drawn(points, calls)
    assert drawn(points, calls, show_individuals=True) != drawn(others, calls, show_individuals=True)


@pytest.mark.parametrize(
    ("counts", "classes"),
    [
        ((5, 5, 5), [[0], [1], [2]]),
        ((30, 9, 4), [[0], [1, 2]]),
        ((9, 1, 30), [[0, 1], [2]]),
        ((50, 0, 1), [[0, 2]]),
        ((50, 3, 1), [[0, 1, 2]]),
        ((2, 1, 1), []),
    ],
)
def test_a_rare_genotype_joins_its_neighbour(counts, classes):
    assert genotype_classes(np.repeat([0.0, 1, 2, np.nan], [*counts, 9]), 5) == classes


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(10, 300), st.integers(0, 1000))
def test_each_sample_is_in_one_group_of_five_to_nine(samples, seed):
    """A faint column for each sample shows its weight in each mean."""
    points = np.random.default_rng(seed).standard_t(2, (samples, 2))
    weights = group_means(np.hstack([points, 1e-9 * np.eye(samples)]), 5)[:, 2:]
    assert set((weights > 0).sum(axis=0)) == {1}
    assert set((weights > 0).sum(axis=1)) <= set(range(5, 10))


@pytest.mark.parametrize(("show_individuals", "highest"), [(False, 0.02), (True, 0.1)])
def test_the_one_sample_with_missing_values_is_plotted_only_in_a_mean_of_five(show_individuals, highest):
    missing = np.r_[0.1, np.zeros(19)]
    shares = SimpleNamespace(missing_expression=missing, missing_genotypes=missing, components=[], freedom=[])
    results = MagicMock(diagnostics=shares, provenance={"bootstrap": {"replicates": 0}})
    with figures.style():
        plot = next(plots(results, show_individuals))
    assert plot.name == "missingness"
    assert [steps.get_data().values.max() for steps in plot.figure.axes[0].patches] == pytest.approx([highest] * 2)


def test_pooling_keeps_two_batches_apart():
    points = np.random.default_rng(1).normal(size=(100, 2)) + np.repeat([[0, 0], [12, 0]], [73, 27], axis=0)
    across = group_means(points, 5)[:, 0]
    assert (across > 9).sum() >= 3
    assert not ((across > 3) & (across < 9)).any()


def test_only_the_folders_of_this_machine_are_taken_out():
    entry = {"expression": ["/home/me/a.tsv", "~/b.tsv", "data/c.tsv"], "title": "/liver/", "missing_values": ["/"]}
    config = {"datasets": {"a": entry}, "yeast": {"url": "https://example.org/y", "local_copy": "/srv/y.RData"}}
    assert config_without_folders(config) == {
        "datasets": {"a": entry | {"expression": ["a.tsv", "b.tsv", "data/c.tsv"]}},
        "yeast": {"url": "https://example.org/y", "local_copy": "y.RData"},
    }
    text = "/my data/a.tsv and /my data/a.tsv.gz, not data/c.tsv"
    paths = ["/my data//a.tsv", "/my data/a.tsv.gz", "data/c.tsv"]
    assert text_without_folders(text, paths) == "a.tsv and a.tsv.gz, not data/c.tsv"
