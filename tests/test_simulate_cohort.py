"""The outbred cohort has the population genetics that it claims."""

import numpy as np
import pytest
from support import write_dataset

import twospls
from twospls.simulate.cohort import draw_cohort
from twospls.simulate.counts import count_tables
from twospls.simulate.genome import human_map
from twospls.simulate.setting import Setting


def cohort_of(samples, fst=0, sibling_share=0):
    random = np.random.default_rng(1)
    genome = human_map(2000, 3, 22, 1.5, random)
    return draw_cohort(genome, samples, fst, sibling_share, random)


@pytest.mark.parametrize("fst", [0, 0.1])
def test_hudsons_estimator_recovers_fst(fst):
    cohort = cohort_of(400, fst)
    one, other = (cohort.genotypes[cohort.ancestry == ancestry].mean(axis=0) / 2 for ancestry in (0, 1))
    differences = (one - other) ** 2 - (one * (1 - one) + other * (1 - other)) / 399
    assert differences.sum() / (one * (1 - other) + other * (1 - one)).sum() == pytest.approx(fst, abs=0.008)


def test_siblings_share_half_of_their_genomes_and_nobody_is_inbred():
    cohort = cohort_of(300, sibling_share=0.3)
    frequency = cohort.genotypes.mean(axis=0) / 2
    centred = cohort.genotypes - 2 * frequency
    relationship = centred @ centred.T / np.sum(2 * frequency * (1 - frequency))
    family = cohort.family == cohort.family[:, None]
    siblings = family & ~np.eye(300, dtype=bool)
    assert siblings.any(axis=1).sum() == 90
    assert [relationship[siblings].mean(), np.diag(relationship).mean()] == pytest.approx([0.5, 1], abs=0.025)
    assert np.abs(relationship[~family]).max() < 0.15


def test_linkage_disequilibrium_fades_within_a_cis_window():
    data = Setting(genes=200, markers=5, population="outbred", chromosomes=1).plant(1000, 1, 1)
    position, squared = data.marker_positions["position"].to_numpy(), data.genotypes.corr().to_numpy() ** 2
    distance = position - position[:, None]
    near, middle, far = (squared[(distance > low) & (distance < 2 * low)] for low in (1e4, 2e5, 1e6))
    assert near.mean() > 2 * middle.mean() > 10 * far.mean()
    assert far.mean() == pytest.approx(1 / 1000, rel=0.3)
    assert near.max() > 0.99
    minor = 0.5 - np.abs(data.genotypes.mean() / 2 - 0.5)
    assert np.histogram(minor, np.linspace(0, 0.5, 6))[0].min() > 50
    assert (np.diff(position) >= 0).all()
    assert all(len(markers) == 1 for markers in data.instruments.values())


def test_ancestries_and_families_differ_in_expression():
    cohort, random = cohort_of(60, sibling_share=1), np.random.default_rng(1)
    shared = cohort.shared_expression(20_000, 0.5, 0.4, random)
    expected = 0.25 * np.outer(cohort.ancestry, cohort.ancestry) + 0.16 * (cohort.family == cohort.family[:, None])
    np.testing.assert_allclose(np.cov(shared), expected, atol=0.015)


def test_ancestry_confounds_every_marker_until_the_covariates_take_it_out():
    setting = Setting(
        genes=150, markers=4, population="outbred", degree=0, cis_share=0, noise=1, fst=0.1, ancestry_effect=1
    )
    data = setting.draw(300, 1, 1)
    assert data.edges.empty
    assert data.loci.empty
    assert len(data.instruments) <= 2
    variable = data.genotypes.loc[:, data.genotypes.std() > 0].to_numpy()

    def inflation(*covariates):
        basis = np.linalg.qr(np.column_stack([np.ones(300), *covariates]))[0]
        left = (table - basis @ (basis.T @ table) for table in (data.expression.to_numpy(), variable))
        genes, markers = (table / table.std(axis=0) for table in left)
        return np.mean((genes.T @ markers) ** 2) / 300

    assert inflation() > 3
    assert inflation(data.covariates) == pytest.approx(1, abs=0.1)


def test_counts_follow_expression_and_library_size():
    data = Setting(genes=400, population="outbred", degree=0, noise=1).plant(300, 1, 1)
    tables = count_tables(data)
    counts = tables["expression"].set_index("gene").T
    assert counts.to_numpy().dtype.kind == "i"
    assert np.array_equal(tables["genotypes"].set_index("marker").T, data.genotypes)
    logs = np.log(counts.loc[:, counts.min() > 30])
    assert logs.mean(axis=1).std() == pytest.approx(0.3, abs=0.04)
    # A variance of 0.25 against the dispersion of 0.01, and a little Poisson noise.
    relative = logs.sub(logs.mean(axis=1), axis=0)
    assert relative.corrwith(data.expression).median() == pytest.approx((0.25 / 0.26) ** 0.5, abs=0.01)


def test_the_human_recipe_finds_the_cis_eqtl_of_a_cohort_in_counts(tmp_path):
    setting = Setting(
        genes=60,
        markers=4,
        population="outbred",
        chromosome_length=0.1,
        degree=0,
        cis_share=0.5,
        noise=1,
        fst=0.1,
        ancestry_effect=0.5,
    )
    data = setting.plant(300, 1, 1)
    qc = {"min_expression": 6, "normalisation": "tmm", "inverse_normal": True, "min_hwe_p_value": 1e-6}
    clean = twospls.run_qc(
        twospls.read_dataset(**write_dataset(tmp_path, data, **count_tables(data))), **qc, genotype_pcs=3
    )
    found = set(twospls.map_cis(clean, window=1_000_000, test="permutation").instruments["gene"])
    assert len(found & data.instruments.keys()) >= 24
    assert len(found - data.instruments.keys()) <= 4
