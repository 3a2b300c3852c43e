import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import matrix

from twospls.estimator.sample import full_sample
from twospls.instruments.cis import Settings, map_instruments
from twospls.instruments.permutation import PermutationTest
from twospls.instruments.windows import find_windows

GENES, SAMPLES, WITH_EQTL = 120, 150, 40


def mapped(markers_per_gene, blocks=1, **settings):
    """Each gene has its own window of independent markers, and the first genes have one that acts."""
    random = np.random.default_rng(1)
    genotypes = matrix(random.binomial(2, 0.3, (GENES * markers_per_gene, SAMPLES)), "m")
    expression = matrix(random.normal(size=(GENES, SAMPLES)), "g")
    expression.values[:WITH_EQTL] += genotypes.values[::markers_per_gene][:WITH_EQTL]
    genes = pd.DataFrame({"gene": expression.rows, "chrom": np.arange(GENES).astype(str), "start": 1, "end": 2})
    markers = pd.DataFrame(
        {"marker": genotypes.rows, "chrom": np.repeat(genes["chrom"], markers_per_gene), "position": 1}
    )
    parts = [genotypes.take(rows, genotypes.columns) for rows in np.array_split(genotypes.rows, blocks)]
    windows, sample = find_windows(genes, markers, 10, ("", "")), full_sample(np.zeros((0, SAMPLES)))
    return map_instruments(expression, lambda: parts, sample, windows, Settings(10, 0.05, 0.9, 3, **settings))


@pytest.mark.parametrize("asked", [{"test": "nominal"}, {"decorrelate": False}])
def test_where_the_nominal_test_passes_genes_by_chance_it_gives_way_unless_it_is_asked_for(asked):
    assert mapped(100).pairs == mapped(100, test="permutation").pairs
    assert mapped(2).pairs == mapped(2, **asked).pairs
    crowded = mapped(100, **asked)
    assert crowded.audit.kept.sum() > 0.95 * GENES
    assert "test: permutation" in crowded.audit.warnings[0]
    assert not mapped(2).audit.warnings


def test_the_permutation_test_keeps_the_real_eqtl_and_little_else():
    choice = mapped(100, test="permutation")
    real = {(f"g{gene:02d}", f"m{gene * 100:02d}") for gene in range(WITH_EQTL)}
    assert len(real & set(choice.pairs)) >= 0.95 * WITH_EQTL
    assert len(set(choice.pairs) - real) <= 0.15 * len(choice.pairs)
    assert stats.kstest(choice.gene_tests["permutation_p_value"][WITH_EQTL:], "uniform").pvalue > 0.01
    assert mapped(100, blocks=7, test="permutation").pairs == choice.pairs


def test_with_one_marker_the_permutation_p_value_is_the_nominal_one():
    random = np.random.default_rng(0)
    sample = full_sample(random.normal(size=(10, 60)))
    (genes, _), (marker, _) = (
        sample.standardise(random.normal(size=(5, 60))),
        sample.standardise(random.normal(size=(1, 60))),
    )
    test = PermutationTest(genes, sample, 5000, seed=1)
    for gene in range(5):
        test.add(gene, marker)
    r = genes @ marker[0]
    assert test.p_values() == pytest.approx(2 * stats.t.sf(np.abs(r) * np.sqrt(48 / (1 - r**2)), 48), abs=0.025)


def test_the_nearest_marker_may_lie_outside_the_window():
    genes = pd.DataFrame({"gene": list("abc"), "chrom": ["1", "1", "2"], "start": [40, 500, 1], "end": [50, 700, 2]})
    markers = pd.DataFrame({"marker": list("xyz"), "chrom": "1", "position": [900, 1, 100]})
    assert find_windows(genes, markers, 0, ("", "")).nearest_markers() == {"a": "y", "b": "x"}
