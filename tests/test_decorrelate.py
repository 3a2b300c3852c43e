"""The network on samples whose covariance has been taken out, and the control of its consensus."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import linalg
from support import edge_set, needs_data, study_of

import twospls
from benchmarks import consensus, designs
from benchmarks.common import setting
from twospls.bootstrap.replicates import resample
from twospls.confirm.shuffles import with_genes_moved
from twospls.estimator.sample import full_sample
from twospls.methods import estimate
from twospls.network.chance import moved_control
from twospls.network.tables import chance_shares
from twospls.noise.turn import Turn
from twospls.simulate.system import simulate

ESTIMATOR = {"seed": 1, "rule": "min", "method": "2spls"}


def fit(data, **options):
    return twospls.fit(data.expression, data.genotypes, data.instruments, **{"finemap": False} | options)


@pytest.mark.parametrize("seed", range(3))
def test_least_squares_on_whitened_samples_is_generalised_least_squares(seed):
    random = np.random.default_rng(seed)
    covariates, (x, y), factors = random.normal(size=(3, 30)), random.normal(size=(2, 30)), random.normal(size=(5, 30))
    covariance, sample = np.eye(30) + factors.T @ factors, full_sample(covariates)
    turn = Turn.of(sample.covariates)
    np.testing.assert_allclose(
        turn.forth(np.eye(30)), np.linalg.qr(sample.covariates.T, "complete")[0][:, 4:], atol=1e-12
    )
    root = linalg.sqrtm(turn.forth(turn.forth(covariance).T))
    whitening = turn.on_samples(lambda rows: rows @ linalg.inv(root))
    (ours, theirs), (first, second) = sample.standardise(whitening(np.array([x, y])))
    design = np.vstack([x, np.ones(30), covariates])
    weighted = design @ linalg.inv(covariance)
    assert ours @ theirs * second / first == pytest.approx(linalg.solve(weighted @ design.T, weighted @ y)[0])


@pytest.mark.parametrize(
    "name", ["acyclic-sparse-1", "weak", "linked", pytest.param("cyclic-dense-3", marks=pytest.mark.slow)]
)
def test_without_relatives_or_shared_noise_no_digit_changes(name):
    """In the last, feedback relates most genes, as a hidden factor would."""
    data = setting(name).draw(100, 1, 1)
    options = {"gene_positions": data.gene_positions, "marker_positions": data.marker_positions}
    ours, papers = (fit(data, decorrelate=on, targets=data.expression.columns[:30], **options) for on in (True, False))
    assert (ours.noise, papers.noise) == ({"kinship": 0, "shared_directions": 0}, None)
    assert ours.edges.equals(papers.edges)
    assert ours._fit.study.checksum == papers._fit.study.checksum  # so the same shards serve both


def test_hidden_factors_are_taken_out_but_not_for_the_authors_method():
    data = simulate(100, 200, noise=0.5, hidden_factors=5)
    ours, papers = fit(data), fit(data, decorrelate=False)
    (power, false), (old_power, old_false) = data.score(ours.edges), data.score(papers.edges)
    assert power >= old_power
    assert false < 0.6 < 0.75 < old_false
    found = ours.edges.merge(data.edges, on=["regulator", "target"])
    assert np.median(found["effect_x"] / found["effect_y"]) == pytest.approx(1, abs=0.1)
    assert fit(data, method="bigsem", targets=data.expression.columns[:2]).noise is None


@pytest.mark.parametrize("is_measured", [True, False])
def test_a_regulator_of_most_genes_keeps_its_edges_and_an_unmeasured_one_gives_its_neighbours_none(is_measured):
    expression, genotypes, *_ = designs.draw(designs.plain_f2, 0)[0]
    level = 1.5 * genotypes["m000"] + np.random.default_rng(1).normal(size=200)
    expression.iloc[:, 60:] += 0.6 * level.to_numpy()[:, None]
    expression["g000"] = level if is_measured else expression["g000"]
    pairs, targets = dict(zip(expression, genotypes, strict=True)), expression.columns[-40:]
    network = twospls.fit(expression, genotypes, pairs, finemap=False, targets=targets)
    credited = network.edges.query("confirmed")["regulator"]
    assert network.noise["shared_directions"] == 1
    assert credited.eq("g000").sum() >= 15 if is_measured else len(credited) <= 2


def test_the_cis_effect_of_a_target_without_instruments_is_not_credited_to_its_neighbour():
    data = designs.draw(designs.ancestries, 0)[0]
    data.genotypes.iloc[:, 1::2] = data.genotypes.iloc[:, ::2].to_numpy()
    data.expression[:] += 1.5 * data.genotypes.to_numpy()
    pairs = dict(zip(data.expression.columns[::2], data.genotypes.columns[::2], strict=True))
    neighbours = set(zip(data.expression.columns[::2], data.expression.columns[1::2], strict=True))
    data.marker_positions.loc[1::2, "position"] += 100_000  # outside the window
    made = twospls.map_cis(twospls.make_dataset(**data._asdict()))
    assert set(made.instruments["gene"]) <= set(pairs)
    ours, papers = (twospls.fit(made, targets="all", finemap=False, decorrelate=on).edges for on in (True, False))
    assert len(edge_set(ours) & neighbours) == 0
    assert len(edge_set(papers) & neighbours) > 80


def test_moved_genes_keep_their_cis_effects_and_the_co_expression():
    system = study_of(simulate(40, 150, degree=0, noise=1, hidden_factors=2)).system
    sample, moved = full_sample(system.covariates), with_genes_moved(system, {}, 1, 1)
    markers, parts = sample.standardise(system.genotypes)[0], []
    for genes in (sample.standardise(system.expression)[0], moved.expression):
        slopes = np.sum(genes * markers, axis=1)
        parts.append((slopes, np.corrcoef(genes - slopes[:, None] * markers)))
    (old, before), (new, after) = parts
    np.testing.assert_allclose(new, old, atol=0.25)
    np.testing.assert_allclose(np.linalg.eigvalsh(after)[-2:], np.linalg.eigvalsh(before)[-2:], rtol=0.05)
    assert np.abs(after - before).mean() > 0.1


@pytest.mark.parametrize("min_frequency", [0.5, 0.8, 1])
def test_the_control_counts_as_if_no_target_stopped(min_frequency):
    study = study_of(simulate(15, 60, noise=1, hidden_factors=2))
    moved = dataclasses.replace(study, system=(system := with_genes_moved(study.system, {}, 1, 1)))
    edges = estimate(system, full_sample(system.covariates, 1), system.targets, "min")
    frequency = resample(moved, edges, 20, [range(20)], [], **ESTIMATOR).frequency
    control = moved_control(study, {}, 1, False, None, 10_000, min_frequency, **ESTIMATOR)
    assert control == (1, len(frequency), None, np.sum(frequency >= min_frequency))


@pytest.mark.slow
@pytest.mark.parametrize("finemap", [True, False])
def test_the_control_passes_a_true_network_and_fails_co_expression(finemap):
    def shares(data):
        network = fit(data, finemap=finemap, decorrelate=False, permutations=1)
        return chance_shares(twospls.run_bootstrap(network, 20).negative_control)

    assert max(shares(simulate(60, 150, noise=0.5)).values()) < 0.15
    assert shares(simulate(150, 60, degree=0, noise=1, hidden_factors=3))["stable"] > 0.5


def test_a_share_needs_edges_and_a_control():
    table = pd.DataFrame({"genotypes": ["given", "genes_moved", "genes_moved"], "confirmed": [0, 1, 2]})
    assert chance_shares(table.assign(stable=[10, 2, 3])) == {"stable": 0.25}
    assert chance_shares(table.assign(stable=[10, 2, 3])[:1]) == {}


@pytest.mark.slow
@needs_data("planted-yeast/glucose/truth.tsv")
def test_on_real_noise_most_stable_edges_are_true_and_the_control_says_how_many():
    found = consensus.on_planted("planted-yeast/glucose", True, 20)
    assert found["stable_true"] >= 0.9 * 115  # which independent samples give
    assert found["stable_false"] <= 0.5
    assert found["stable_control"] == pytest.approx(found["stable_false"], abs=0.15)
