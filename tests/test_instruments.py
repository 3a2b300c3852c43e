import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import matrix, study_of

from twospls.base.arrays import names
from twospls.base.errors import InputError
from twospls.estimator.sample import full_sample
from twospls.instruments.cis import Settings, map_instruments
from twospls.instruments.given import usable_pairs
from twospls.instruments.strength import instrument_table
from twospls.instruments.windows import find_windows
from twospls.read.chromosomes import common_names
from twospls.simulate.cross import f2_genotypes
from twospls.simulate.system import simulate

DEFAULTS = Settings(window=1000, p_value=0.05, max_correlation=0.9, max_instruments=3)


def cis_pairs(expression, genotypes, starts, positions, rules=DEFAULTS, blocks=1, order=slice(None)):
    expression, genotypes = matrix(expression, "g"), matrix(genotypes, "m")
    genes = pd.DataFrame({"gene": expression.rows, "chrom": "chr1", "start": starts, "end": np.add(starts, 500)})
    markers = pd.DataFrame({"marker": genotypes.rows, "chrom": "1", "position": positions})[order]
    windows = find_windows(genes, markers, rules.window, ("genes", "markers"))
    parts = [genotypes.take(rows, genotypes.columns) for rows in np.array_split(genotypes.rows[order], blocks)]
    pairs, audit, _ = map_instruments(
        expression, lambda: parts, full_sample(np.zeros((0, len(expression.columns)))), windows, rules
    )
    return sorted(pairs), dict(audit.dropped()[["gene", "reason"]].to_numpy())


@pytest.fixture
def x():
    return np.random.default_rng(1).binomial(2, 0.5, (6, 400)).astype(float)


def test_the_window_includes_both_ends(x):
    pairs, _ = cis_pairs([x[:4].sum(axis=0)], x[:4], [5000], [3999, 4000, 6500, 6501])
    assert pairs == [("g00", "m01"), ("g00", "m02")]


def test_the_three_strongest_are_kept_and_a_near_copy_is_skipped(x):
    x[5] = np.where(np.arange(400) < 10, 1, 2 - x[0])
    pairs, _ = cis_pairs([np.array([5, 2, 4, 3, 1]) @ x[:5]], x, [5000], [5000] * 6)
    assert [marker for _, marker in pairs] == ["m00", "m02", "m03"]


def test_a_contested_marker_goes_to_the_stronger_gene_and_the_other_moves_on(x):
    expression = [2 * x[0] + x[1] + x[3], 5 * x[0] + x[4], x[0] + x[5], x[5], x[5]]
    pairs, without = cis_pairs(
        expression, x[:2], [100, 100, 100, 2500, 9000], [100, 1600], DEFAULTS._replace(max_instruments=1, p_value=1e-3)
    )
    assert pairs == [("g00", "m01"), ("g01", "m00")]
    assert without == {
        "g02": "its markers went to other genes",
        "g03": "no marker with p under 0.001",
        "g04": "no marker within 1,000 bp",
    }


def test_a_gene_that_loses_a_marker_does_not_take_its_copy(x):
    pairs, without = cis_pairs([5 * x[0] + x[1], x[0] + x[2]], [x[0], 2 - x[0]], [100, 100], [200, 300])
    assert (pairs, list(without)) == ([("g00", "m00")], ["g01"])


def test_ties_go_by_position_and_name_not_by_the_order_of_the_file(x):
    for order in (slice(None), slice(None, None, -1)):
        pairs, _ = cis_pairs([x[0] + x[1]], [x[0], 2 - x[0], x[0]], [100], [300, 200, 200], order=order)
        assert pairs == [("g00", "m01")]


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.integers(1, 7))
def test_mapping_equals_a_brute_force_search(seed, blocks):
    random = np.random.default_rng(seed)
    positions, starts = np.sort(random.choice(8000, 30, replace=False)), random.integers(8000, size=12)
    x = f2_genotypes(np.zeros(30), positions * 1e-4, 60, random).T
    y = x[np.abs(positions - starts[:, None]).argmin(axis=1)] + random.normal(size=(12, 60))
    near = [(g, m) for g in range(12) for m in range(30) if starts[g] - 1000 <= positions[m] <= starts[g] + 1500]
    expected, signals = [], []
    for p_value, gene, marker in sorted((float(f"{stats.pearsonr(y[g], x[m]).pvalue:.9g}"), g, m) for g, m in near):
        copies = [m for g, m in signals if g == gene and abs(np.corrcoef(x[m], x[marker])[0, 1]) >= 0.9]
        if p_value < 0.05 and not copies and sum(g == gene for g, _ in expected) < 3:
            signals.append((gene, marker))
            expected += [(gene, marker)] * (marker not in [m for _, m in expected])
    pairs, _ = cis_pairs(y, x, starts, positions, blocks=blocks)
    assert pairs == sorted((f"g{g:02d}", f"m{m:02d}") for g, m in expected)


def test_strength_equals_a_regression_with_the_covariates():
    simulation = simulate(4, 30, noise=2)
    covariates = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 5)), simulation.expression.index)
    for row in instrument_table(study_of(simulation, covariates)).itertuples():
        y, base = simulation.expression[row.gene].to_numpy(), sm.add_constant(covariates.to_numpy())
        full = sm.OLS(y, np.column_stack([simulation.genotypes[row.marker], base])).fit()
        assert (row.p_value, row.slope, row.f_statistic) == pytest.approx(
            (full.pvalues[0], full.params[0], full.tvalues[0] ** 2)
        )
        assert row.variance_explained == pytest.approx(1 - full.ssr / sm.OLS(y, base).fit().ssr)


@pytest.mark.parametrize(
    ("spelled", "expected"),
    [
        ("chr1 Chr02 chrX chrM", "1 2 X MT"),
        ("chrI chrIV chrX chrXVI chrmt", "1 4 10 16 MT"),  # yeast
        ("I V X", "1 5 X"),  # the worm
        ("2L scaffold_7", "2L SCAFFOLD_7"),
    ],
)
def test_chromosome_names(spelled, expected):
    assert common_names(spelled.split()) == dict(zip(spelled.split(), expected.split(), strict=True))


@pytest.mark.parametrize(("other", "expected"), [("chr1", {"x": "m"}), ("chr23", {"other": "m"})])
def test_plinks_23_is_x_unless_the_genome_has_a_chromosome_23(other, expected):
    genes = pd.DataFrame({"gene": ["x", "other"], "chrom": ["chrX", other], "start": 1, "end": 2})
    markers = pd.DataFrame({"marker": ["m"], "chrom": ["23"], "position": [1]})
    assert find_windows(genes, markers, 10, ("a", "b")).nearest_markers() == expected


def test_no_shared_chromosome_shows_both_sides():
    genes = pd.DataFrame({"gene": ["g"], "chrom": ["NC_1"], "start": [1], "end": [2]})
    with pytest.raises(InputError, match=r"a and b share no chromosome.*'NC_1'.*'7'"):
        find_windows(genes, pd.DataFrame({"marker": ["m"], "chrom": ["7"], "position": [1]}), 10, ("a", "b"))


def test_no_instrumented_gene_says_why(x):
    with pytest.raises(
        InputError, match=r"(?s)No gene has an instrument \(no marker within 1,000 bp: 1\).*cis: window"
    ):
        cis_pairs(x[:1], x[:1], [100], [9000])


def test_given_pairs_that_qc_removed_are_reported():
    pairs, audit, _ = usable_pairs(
        [("a", "m1"), ("b", "gone"), ("lost", "m2")], names("abc"), ["m1", "m2"], "pairs.tsv"
    )
    assert pairs == [("a", "m1")]
    assert audit.counts() == {"not in the instruments file": 1, "its markers are absent or failed QC": 1}
    assert "2 of 3" in audit.warnings[0]
