"""Regressions on simulated crosses recover the variants, hotspots and errors that a setting asks for."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT

from twospls.base.errors import InputError
from twospls.simulate import mapping
from twospls.simulate.setting import Setting

BUSY = Setting(
    genes=60,
    population="haploid",
    chromosomes=3,
    chromosome_length=4,
    degree=0.5,
    noise=1,
    cis_share=0.4,
    coding_share=0.3,
    coding_effect=2,
    direct_hotspots=1,
    activity_hotspots=1,
    hotspot_targets=8,
    hotspot_effect=1.5,
    bystanders=2,
)


def slopes(response, *predictors):
    return np.linalg.lstsq(np.column_stack([*predictors, np.ones(len(response))]), response, rcond=None)[0][:-1]


def unregulated(data):
    """Expression less the planted effects of its regulators' levels."""
    left = data.expression.copy()
    for regulator, target, effect in data.edges.itertuples(index=False):
        left[target] -= effect * data.expression[regulator]
    return left


@pytest.mark.parametrize("changes", [{}, {"cyclic": True, "degree": 1.2}, {"population": "f2"}])
def test_markers_act_only_in_cis_and_as_the_loci_say(changes):
    data = dataclasses.replace(BUSY, **changes).plant(20_000, 1, 1)
    found = pd.DataFrame(slopes(unregulated(data), data.genotypes), data.genotypes.columns, data.expression.columns)
    for locus in data.loci.itertuples():
        if locus.mechanism == "level":  # it passes through the regulator's level
            edge = data.edges.set_index(["regulator", "target"])["effect"][locus.cause, locus.target]
            assert locus.effect == pytest.approx(edge * found.loc[locus.marker, locus.cause], abs=0.15)
    for locus in data.loci[data.loci["mechanism"] != "level"].itertuples():
        found.loc[locus.marker, locus.target] -= locus.effect
    own = np.diag([gene in data.instruments for gene in data.expression])
    np.testing.assert_allclose(found.abs(), own, atol=0.15)
    assert own.sum() == 24
    coding = set(data.loci["cause"][data.loci["mechanism"] == "variant"])
    assert len(coding) == round(0.3 * data.edges["regulator"].nunique())
    assert coding.isdisjoint(data.instruments)
    assert not data.loci.duplicated(["marker", "target", "cause"]).any()


def test_only_an_activity_makes_its_targets_covary_beyond_the_locus():
    data = BUSY.plant(20_000, 1, 1)
    left = unregulated(data)
    left -= data.genotypes.to_numpy() @ slopes(left, data.genotypes)
    unexplained = data.loci[data.loci["cause"] == ""]
    assert unexplained["mechanism"].value_counts().to_dict() == {"direct": 8, "activity": 8, "bystander": 2}
    followers = unexplained[unexplained["mechanism"] != "direct"].set_index("target")["effect"] / 1.5
    loadings = followers.reindex(left.columns, fill_value=0)
    np.testing.assert_allclose(left.cov(), np.eye(60) + np.outer(loadings, loadings), atol=0.07)


def test_bystanders_lie_at_the_hotspot_and_regulate_nothing():
    data = BUSY.plant(20, 1, 1)
    bystanders = data.loci[data.loci["mechanism"] == "bystander"]
    placed = bystanders.merge(data.marker_positions).merge(data.gene_positions.rename(columns={"gene": "target"}))
    assert len(placed) == 2  # on the marker's chromosome
    assert (placed["position"] - placed["start"]).abs().min() == 0
    assert not bystanders["target"].isin(data.edges["regulator"]).any()


def test_targets_do_not_feel_the_leftover_of_a_null_allele():
    data = Setting(genes=20, degree=0.5, null_share=0.5, noise=1, measurement_error=0.5).plant(20_000, 1, 1)
    nulls = data.loci[data.loci["mechanism"] == "null_allele"]
    assert len(nulls) > 2
    assert not nulls["cause"].isin(data.edges["target"]).any()
    for locus in nulls.itertuples():
        marker, gene = data.genotypes[locus.marker], data.expression[locus.cause]
        assert marker.corr(gene) ** 2 == pytest.approx(0.9, abs=0.01)
        assert slopes(data.expression[locus.target], gene, marker)[0] == pytest.approx(0, abs=0.06)


def test_measurement_error_attenuates_the_slope_on_a_regulator():
    data = Setting(genes=2, degree=0.5, noise=1, measurement_error=1).draw(20_000, 1, 1)
    regulator, target, effect = data.edges.iloc[0]
    found = slopes(data.expression[target], data.expression[regulator], data.genotypes)[0]
    assert found == pytest.approx(effect / 2, abs=0.03)


def test_the_spread_of_cis_effects_and_the_hidden_variance():
    data = Setting(genes=1000, degree=0, cis_effect=2, cis_spread=0.6, noise=0.01).plant(50, 1, 1)
    sizes = data.expression.std().to_numpy() / data.genotypes.std().to_numpy()
    assert [np.median(sizes), np.log(sizes).std()] == pytest.approx([2, 0.6], rel=0.07)
    hidden = Setting(degree=0, cis_effect=0, hidden_factors=5, hidden_variance=4).draw(2000, 1, 1)
    assert hidden.expression.var().mean() == pytest.approx(4, rel=0.1)


def test_hubs_and_edges_keep_to_their_ranges():
    edges = Setting(genes=100, degree=0, hubs=8, hub_targets=[40, 60], edge_effects=[0.2, 0.3]).draw(10, 1, 1).edges
    assert edges["regulator"].value_counts().between(40, 60).tolist() == [True] * 8
    assert edges["effect"].abs().between(0.2, 0.3).all()
    assert len(Setting(degree=0, hubs=3, hub_targets=20).draw(10, 1, 1).edges) == 60


@pytest.mark.parametrize(("population", "classes"), [("f2", {0, 1, 2}), ("haploid", {0, 1})])
def test_linkage_follows_haldane_at_the_stated_positions(population, classes):
    setting = Setting(genes=10, markers=3, chromosomes=4, chromosome_length=2, population=population)
    data = setting.draw(10_000, 1, 1)
    chrom, morgans = data.marker_positions["chrom"].to_numpy(), data.marker_positions["position"].to_numpy() / 1e8
    expected = np.exp(-2 * np.abs(morgans - morgans[:, None])) * (chrom == chrom[:, None])
    np.testing.assert_allclose(data.genotypes.corr(), expected, atol=0.04)
    assert (data.gene_positions["start"] <= data.gene_positions["end"]).all()
    assert list(data.tables()) == ["expression", "genotypes", "gene_positions", "marker_positions"]

    miscalled = dataclasses.replace(setting, genotyping_errors=0.1).draw(10_000, 1, 1)
    assert (miscalled.genotypes != data.genotypes).to_numpy().mean() == pytest.approx(0.1, abs=0.003)
    assert set(np.unique(miscalled.genotypes)) == classes
    assert miscalled.expression.equals(data.expression)


def test_mapped_instruments_include_chance_ones_and_miss_weak_ones():
    setting = Setting(genes=1000, degree=0, cis_share=0.3, cis_effect=0.28, noise=1)
    true, mapped = (draw(100, 1, 1).instruments.keys() for draw in (setting.plant, setting.draw))
    assert len(mapped - true) / 700 == pytest.approx(0.05, abs=0.025)
    assert len(mapped & true) / 300 == pytest.approx(0.5, abs=0.1)  # the effect is 1.98 standard errors


def test_instruments_are_mapped_with_the_workflows_defaults():
    defaults = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())["cis"]
    assert mapping.CROSS._asdict() == defaults | {"seed": 0, "decorrelate": True}


@pytest.mark.parametrize("population", ["haploid", "outbred"])
def test_everything_can_be_planted_on_own_genotypes(population):
    design = np.random.default_rng(1).integers(1, 3, (200, 150)).astype(float)
    setting = dataclasses.replace(BUSY, population=population, chromosomes=0, markers=2, genotyping_errors=0.02)
    data = setting.draw(150, 1, 1, design)
    assert set(np.unique(data.genotypes)) == {1, 2}
    assert set(data.loci["mechanism"]) == {"level", "variant", "direct", "activity", "bystander"}
    assert data.loci.equals(setting.draw(50, 1, 1, design).loci)
    assert data.instruments


def test_hotspots_need_genes_that_regulate_nothing():
    with pytest.raises(InputError, match="3 hotspots need as many genes that regulate nothing"):
        Setting(genes=5, degree=2, direct_hotspots=3).draw(20, 1, 1)
