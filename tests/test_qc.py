import numpy as np
import pytest
from support import matrix

from twospls.base.arrays import Matrix, names
from twospls.base.errors import InputError
from twospls.qc.expression import ExpressionSettings, check_covariates, check_genes
from twospls.qc.genotypes import check_markers, clean_blocks
from twospls.qc.samples import check_samples
from twospls.read.dataset import Phenotypes
from twospls.read.genotypes.panel import Panel


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def panel_of(genotypes):
    blank = names([""] * len(genotypes.rows))
    unplaced = blank, np.zeros(len(blank), dtype=int), blank
    return Panel(genotypes.rows, genotypes.columns, np.nanmin(genotypes.values), np.nanmax(genotypes.values), *unplaced)


def reasons(audit):
    return dict(audit.dropped()[[audit.kind, "reason"]].to_numpy())


@pytest.mark.parametrize(
    ("low", "high", "coding"), [(0, 1, "0/1"), (1, 2, "1/2"), (0, 2, "diploid"), (0.002, 1.998, "diploid")]
)
def test_markers_are_filtered_alike_in_every_coding(low, high, coding):
    carriers = np.arange(100) < np.array([50, 6, 4, 96, 0, 100, 50, 50, 50])[:, None]
    genotypes = matrix(np.where(carriers, high, low))
    genotypes.values[6, :10] = genotypes.values[7, :11] = genotypes.values[8] = np.nan
    audit = check_markers(panel_of(genotypes), np.split(genotypes.values, 3), genotypes.columns.tolist(), 0.9, 0.05)
    rare, missing = "minor allele frequency under 0.05", "call rate under 0.9"
    assert reasons(audit) == {
        "r02": rare,
        "r03": rare,
        "r04": "constant",
        "r05": "constant",
        "r07": missing,
        "r08": missing,
    }
    np.testing.assert_allclose(audit.value[[2, 3, 7]], [0.04, 0.04, 0.89], atol=0.002)
    assert coding in audit.notes[0]


def test_a_heterozygote_carries_one_allele_of_two():
    genotypes = matrix([np.arange(100) % 3, np.arange(100) < 10, 2 - (np.arange(100) < 9)])
    audit = check_markers(panel_of(genotypes), [genotypes.values], genotypes.columns.tolist(), 0.9, 0.05)
    assert audit.kept_names == ["r00", "r01"]


def test_missing_calls_take_the_mean_of_the_samples_kept():
    genotypes = matrix([[0, 0, 0, 0], [2, np.nan, 1, 0]])
    blocks = clean_blocks(panel_of(genotypes), np.split(genotypes.values, 2), ["s03", "s01", "s02"], ["r01"])
    assert Matrix.stack(blocks).values.tolist() == [[0, 0.5, 1]]


def test_each_dropped_sample_has_its_reason():
    expression, genotypes, covariates = matrix(noise(4, 20)), matrix(np.ones((12, 20))), matrix(noise(1, 20))
    genotypes.values[:2, 3] = genotypes.values[10:, :15] = np.nan  # the last two markers are nobody's fault
    expression.values[:3, 4] = covariates.values[0, 5] = np.nan
    expression, genotypes, covariates = (
        table.take(table.rows, np.delete(table.columns, index)[::-1])
        for index, table in enumerate((expression, genotypes, covariates))
    )
    audit = check_samples(Phenotypes(expression, covariates), panel_of(genotypes), [genotypes.values], 0.9, 0.5)
    assert reasons(audit) == {
        "s00": "no expression",
        "s01": "no genotypes",
        "s02": "no covariates",
        "s03": "call rate under 0.9",
        "s04": "over 0.5 of the expression missing",
        "s05": "a covariate is missing",
    }


def test_too_few_samples_is_an_error():
    data = matrix(np.ones((2, 9)))
    with pytest.raises(InputError, match="Only 9 of 9 samples"):
        check_samples(Phenotypes(data, Matrix.without_rows(data.columns)), panel_of(data), [data.values], 0.9, 0.5)


def test_genes_are_dropped_or_filled_in():
    expression, covariates = matrix(noise(5, 20)), matrix(noise(1, 20))
    expression.values[0, :5] = expression.values[1, :4] = np.nan
    expression.values[2], expression.values[3] = 0.1, 5 - 2 * covariates.values[0]
    kept, audit = check_genes(expression, covariates, ExpressionSettings())
    assert reasons(audit) == {
        "r00": "over 0.2 of the values missing",
        "r02": "constant",
        "r03": "explained by the covariates",
    }
    line = np.polyfit(covariates.values[0, 4:], expression.values[1, 4:], 1)
    np.testing.assert_allclose(kept.values[0, :4], np.polyval(line, covariates.values[0, :4]))
    published = check_genes(expression, covariates, ExpressionSettings(decorrelate=False))[0]
    np.testing.assert_allclose(published.values[0, :4], expression.values[1, 4:].mean())
    assert not audit.warnings


@pytest.mark.parametrize("decorrelate", [True, False])
def test_a_code_for_missing_left_in_the_data_counts_as_missing_but_for_the_paper(caplog, decorrelate):
    expression, settings = matrix(noise(3, 30)), ExpressionSettings(decorrelate=decorrelate)
    expression.values[1, :3] = 40000
    kept, audit = check_genes(expression, Matrix.without_rows(expression.columns), settings)
    np.testing.assert_allclose(kept.values[1, :3], expression.values[1, 3:].mean() if decorrelate else 40000)
    (warning,) = audit.warnings
    assert "3 expression values, such as 40000" in caplog.text
    assert ("'r01'" in warning, "40000" in warning) == (True, False)  # the report shows no individual's value


def test_collinear_and_constant_covariates_are_dropped():
    a, b = noise(2, 30)
    kept, audit = check_covariates(matrix([a, np.full(30, 0.3), b + 2e4, 2 * a - b + 1]))
    assert kept.rows.tolist() == ["r00", "r02"]
    assert "'r01', 'r03'" in audit.warnings[0]


def test_too_many_covariates_is_an_error():
    with pytest.raises(InputError, match="Use at most 5"):
        check_covariates(Matrix(names("abcdef"), names(map(str, range(15))), noise(6, 15)))
