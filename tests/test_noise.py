"""The samples' covariance, against planted ones."""

import numpy as np
import pytest

from twospls.noise.covariance import covariance, whiten, whiten_beside_loci
from twospls.noise.kinship import Kinship, by_kinship
from twospls.noise.shared import shared_noise

SEEDS = range(3)


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def linked_markers(random, samples):
    """Haploid lines with 16 chromosomes of 30 markers."""
    switches = random.random((16, 30, samples)) < np.r_[0.5, [0.03] * 29][:, None]
    return 2.0 * (switches.cumsum(axis=1) % 2).reshape(-1, samples) - 1, np.arange(480) // 30


def inflation(markers, genes):
    return np.mean((unit(markers) @ unit(genes).T) ** 2) * genes.shape[1]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("genes", "samples"), [(2000, 100), (200, 400)])
def test_independent_noise_is_left_alone(seed, genes, samples):
    assert len(shared_noise(unit(np.random.default_rng(seed).normal(size=(genes, samples)))).variances) == 0


@pytest.mark.parametrize("seed", SEEDS)
def test_planted_directions_come_back_with_their_variances(seed):
    random, variances = np.random.default_rng(seed), np.array([12, 6, 3])
    directions = np.linalg.qr(random.normal(size=(100, 3)))[0].T
    genes = random.normal(size=(5000, 100)) + random.normal(size=(5000, 3)) * np.sqrt(variances - 1) @ directions
    shared = shared_noise(unit(genes))
    np.testing.assert_allclose(shared.variances[:3], variances, rtol=0.2)
    assert (shared.variances[3:] < 1.2).all()  # the edge of the bulk is not sharp
    assert (np.abs(np.sum(shared.directions[:3] * directions, axis=1)) > 0.97).all()
    values = np.linalg.eigvalsh(np.cov(shared.whitening(genes), rowvar=False))
    assert values.max() < 1.1 * (1 + np.sqrt(100 / 5000)) ** 2


@pytest.mark.parametrize("seed", SEEDS)
def test_the_targets_of_one_regulator_are_no_shared_noise(seed):
    random = np.random.default_rng(seed)
    genes, regulator = random.normal(size=(1000, 200)), random.normal(size=200)
    genes[:100] += regulator
    assert np.linalg.norm(shared_noise(unit(genes)).whitening(regulator)) > 0.7 * np.linalg.norm(regulator)


@pytest.mark.parametrize("seed", SEEDS)
def test_families_no_longer_inflate_the_scores_of_markers(seed):
    random, family = np.random.default_rng(seed), np.arange(200) // 20
    markers, chromosome = linked_markers(random, 200)
    markers += linked_markers(random, 10)[0][:, family]
    genes = random.normal(size=(500, 200)) + random.normal(size=(500, 10))[:, family]
    kinship = by_kinship(unit(markers), chromosome, unit(genes))
    assert inflation(markers, genes) > 4
    assert inflation(*map(kinship.whitening, (markers, genes))) == pytest.approx(1, abs=0.2)
    assert 0.2 < kinship.share < 0.5  # families hold a half, of which these few markers show a part


@pytest.mark.parametrize("seed", SEEDS)
def test_the_linkage_of_a_plain_cross_is_no_kinship(seed):
    random = np.random.default_rng(seed)
    markers, chromosome = linked_markers(random, 200)
    genes = random.normal(size=(500, 200)) + random.normal(0, 0.05, (500, 480)) @ markers
    assert by_kinship(unit(markers), chromosome, unit(genes)).share < 0.05


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("effect", [0, 1])
def test_only_a_locus_that_moves_the_shared_noise_is_spared_and_it_keeps_its_correlations(seed, effect):
    random = np.random.default_rng(seed)
    markers, factors = unit(linked_markers(random, 150)[0]), random.normal(size=(4, 150))
    factors[0] += effect * markers[100] * np.sqrt(150)
    genes = unit(random.normal(size=(1000, 150)) + random.normal(size=(1000, 4)) @ factors)
    noise = covariance(Kinship(np.eye(150), 0), 0 * genes, genes, genes, markers)
    assert (len(noise.shared.variances), len(noise.loci)) == (4, effect)
    if effect:
        (locus,), spared = noise.loci, whiten_beside_loci(genes, noise)
        assert abs(locus @ markers[100]) > 0.9
        np.testing.assert_allclose(spared @ locus, genes @ locus, atol=1e-5)
        assert inflation(*(whiten(rows, noise.whitening)[0] for rows in (locus[None], genes))) < 1.5
        assert np.median(np.abs(spared[:100] @ spared[100:].T)) < np.median(np.abs(genes[:100] @ genes[100:].T)) / 2
