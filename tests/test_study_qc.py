"""Normalisation, Hardy-Weinberg, principal components and sample flags."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from support import matrix, needs_tools, study_of

from twospls.base.arrays import Matrix, names
from twospls.base.errors import InputError
from twospls.qc import flags, hardy_weinberg, normalise
from twospls.qc.components import principal_components
from twospls.qc.expression import ExpressionSettings, clean_phenotypes
from twospls.qc.genotypes import check_markers
from twospls.read.genotypes.panel import Panel
from twospls.simulate.system import simulate

DEPTH = np.geomspace(0.3, 3, 14)


@pytest.fixture
def counts():
    random = np.random.default_rng(0)
    mean = random.lognormal(4, 2, (600, 1)) * DEPTH
    mean[:30, :5] *= 20  # a few genes take over some libraries
    return random.poisson(mean * random.lognormal(0, 0.2, mean.shape)).astype(float)


def cleaned(values, **treatment):
    expression = matrix(values)
    return clean_phenotypes(expression, Matrix.without_rows(expression.columns), ExpressionSettings(**treatment))


@needs_tools("Rscript")
def test_tmm_equals_edger(tmp_path, counts):
    np.savetxt(tmp_path / "counts", counts)
    code = "x <- as.matrix(read.table('counts')); cat(sprintf('%.12g', colSums(x) * edgeR::calcNormFactors(x)))"
    done = subprocess.run(["Rscript", "-e", code], cwd=tmp_path, capture_output=True, text=True)
    if "no package called" in done.stderr:
        pytest.skip("edgeR is not installed")
    np.testing.assert_allclose(normalise.tmm_sizes(counts), np.array(done.stdout.split(), dtype=float), rtol=1e-3)


@pytest.mark.parametrize("sizes", [normalise.tmm_sizes, normalise.median_of_ratios_sizes])
def test_size_factors_recover_the_depth_where_totals_do_not(counts, sizes):
    assert np.ptp(np.log(sizes(counts) / DEPTH)) < 0.2 < np.ptp(np.log(counts.sum(axis=0) / DEPTH))


def test_the_median_of_ratios_in_closed_form():
    np.testing.assert_allclose(normalise.median_of_ratios_sizes(np.array([[1, 4], [10, 40], [9, 1], [0, 7]])), [0.5, 2])


def test_the_inverse_normal_keeps_ties_and_missing_values():
    quantiles = stats.norm.ppf(np.array([4, 1.5, np.nan, 1.5, 3]) / 5)
    np.testing.assert_allclose(normalise.inverse_normal(np.array([[9, 0, np.nan, 0, 2]])), [quantiles])


def test_raw_counts_get_a_warning_unless_they_are_normalised(counts):
    assert "looks like raw counts" in cleaned(counts)[1].warnings[0]
    clean, audit, _ = cleaned(counts, normalisation="tmm", log=True, min_expression=6, min_expressed_share=0.5)
    assert not audit.warnings
    assert audit.kept.tolist() == (np.mean(counts >= 6, axis=1) >= 0.5).tolist()
    assert np.ptp(np.median(clean.expression.values, axis=0)) < 0.5
    assert "Normalised by TMM" in audit.notes[0]


def test_normalisation_refuses_what_are_not_counts(counts):
    with pytest.raises(InputError, match="need counts"):
        cleaned(np.log2(counts + 1) - 3, log=True)
    counts[:, 3] = 0
    with pytest.raises(InputError, match="no counts to compare in the samples 's03'"):
        cleaned(counts, normalisation="tmm")


@needs_tools("plink1.9")
def test_hardy_weinberg_equals_plink(tmp_path):
    random = np.random.default_rng(0)
    calls = np.array([random.choice(4, 90, p=random.dirichlet([3, 3, 1, 0.2])) for _ in range(60)])
    spelled = np.array(["A A", "A G", "G G", "0 0"])[calls]
    (tmp_path / "x.tped").write_text("".join(f"1 m{i} 0 {i + 1} {' '.join(row)}\n" for i, row in enumerate(spelled)))
    (tmp_path / "x.tfam").write_text("".join(f"f s{i} 0 0 0 -9\n" for i in range(90)))
    subprocess.run(["plink1.9", "--tfile", "x", "--hardy", "--out", "x"], cwd=tmp_path, check=True, capture_output=True)
    theirs = pd.read_csv(tmp_path / "x.hwe", sep=r"\s+")["P"]
    np.testing.assert_allclose(hardy_weinberg.p_values(np.where(calls == 3, np.nan, calls)), theirs, rtol=1e-3)


def test_the_hardy_weinberg_filter_spares_x_and_refuses_inbred_lines():
    def audit(values, limit=1e-6):
        genotypes, chrom = matrix(values), names(["1"] * 9 + ["chrX"])
        panel = Panel(genotypes.rows, genotypes.columns, 0, 2, chrom, np.arange(10), chrom)
        return check_markers(panel, [genotypes.values], genotypes.columns.tolist(), 0.9, 0.05, limit)

    values = np.random.default_rng(0).binomial(2, 0.4, (10, 200))
    values[8:] = 2 * (values[8:] > 0)
    assert audit(values).dropped()["marker"].tolist() == ["r08"]
    assert audit(2 * (values > 0), limit=0).kept.all()
    with pytest.raises(InputError, match="not those of outbred diploids"):
        audit(2 * (values > 0))


def test_streamed_components_equal_scikit_learns():
    data = matrix(np.random.default_rng(0).normal(size=(200, 30)))
    ours = principal_components(np.split(data.values, 4), Matrix.without_rows(data.columns), 3, "genotype")
    theirs = PCA(3, svd_solver="full").fit_transform(stats.zscore(data.values.T))
    np.testing.assert_allclose(np.abs(ours.values @ theirs / np.linalg.norm(theirs, axis=0)), np.eye(3), atol=1e-9)


def test_an_expression_component_finds_a_hidden_batch():
    random = np.random.default_rng(0)
    batch = np.arange(40) % 2
    clean, _, audit = cleaned(
        random.normal(size=(200, 40)) + np.outer(random.normal(0, 2, 200), batch), expression_pcs=1
    )
    assert abs(np.corrcoef(clean.covariates.values[0], batch)[0, 1]) > 0.98
    assert "trans effects" in audit.notes[0]


def test_an_outlying_sample_is_flagged():
    values = np.random.default_rng(0).normal(size=(300, 60))
    assert flags.outliers(values, np.zeros((0, 60)), 5) == {}
    values[:, 7] *= 3
    assert list(flags.outliers(values, np.zeros((0, 60)), 5)) == [7]


@pytest.mark.parametrize("seed", range(3))
def test_swapped_samples_are_found_with_their_true_donors(seed):
    simulation = simulate(200, 300, noise=1, hidden_factors=3, seed=seed)
    assert flags.swaps(study_of(simulation)) == {}
    simulation.expression.iloc[[4, 290]] = simulation.expression.iloc[[290, 4]].to_numpy()
    assert {sample: match for sample, (match, _) in flags.swaps(study_of(simulation)).items()} == {4: 290, 290: 4}


def test_weak_cis_effects_accuse_no_sample():
    assert flags.swaps(study_of(simulate(10, 100, noise=2))) is None
