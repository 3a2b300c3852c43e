"""What fine-mapping makes of its data, and what must not change its result."""

import numpy as np
import pandas as pd
import pytest
from crosses import Cross, gene, marker, passed
from pandas.testing import assert_frame_equal
from support import edge_set, study_of

from twospls.confirm.shuffles import with_cis_kept
from twospls.finemap import genome
from twospls.finemap.explanations import Explanations
from twospls.finemap.miscalls import correct_miscalls
from twospls.finemap.pilot import learn
from twospls.finemap.prepare import prepare
from twospls.finemap.run import Model
from twospls.simulate.system import simulate

TARGETS = range(61, 200, 7)


@pytest.fixture(scope="module")
def cross():
    """g009 has an instrument and acts by its level. g025 has none, and acts by a variant."""
    cross = Cross(150)
    cross.drive([30, *TARGETS], cross.y[:, 9])
    cross.drive(range(63, 200, 14), cross.y[:, 25] + 1.5 * cross.x[:, 25])
    return cross


@pytest.fixture(scope="module")
def network(cross):
    return cross.fit()


def assert_same(first, second, **tolerance):
    for name in ("finemapped", "signals", "hotspots"):
        assert_frame_equal(getattr(first, name), getattr(second, name), **tolerance)


def test_chunks_change_no_bit(cross):
    data = prepare(cross.genome())
    model = Model(data, *learn(data))
    whole = model.find(model.blocks()).whitened
    parts = Explanations.join(model.find([block]).whitened for block in model.blocks())
    assert len(model.blocks()) > 2
    assert all(np.array_equal(*fields) for fields in zip(whole, parts, strict=True))


def test_the_order_of_the_input_changes_no_bit(cross, network):
    expression, genotypes, _ = cross.frames()
    tables = {"expression": expression, "genotypes": genotypes}
    tables |= {"gene_positions": cross.genes, "marker_positions": cross.markers}
    shuffled = {
        key: table.sample(frac=1, random_state=1).sample(frac=1, axis=1, random_state=2)
        for key, table in tables.items()
    }
    assert_same(cross.fit(**shuffled), network, check_exact=True)


def test_units_and_the_coding_of_genotypes_change_only_the_effects(cross, network):
    expression, genotypes, _ = cross.frames()
    other = cross.fit(expression=expression.assign(g009=10 * expression["g009"]) + 50, genotypes=2 - genotypes)
    both = passed(network).merge(other.finemapped, "left", ["regulator", "target"])
    np.testing.assert_allclose(both["probability_x"], both["probability_y"], atol=0.01)
    np.testing.assert_allclose(both["effect_x"] / both["effect_y"], np.where(both["regulator"] == "g009", 10, 1), 0.01)


def test_edges_get_their_probability_and_are_otherwise_the_same(cross, network):
    off = cross.fit(finemap=False)
    assert_frame_equal(*(each.edges.drop(columns="probability") for each in (off, network)))
    assert off.edges["probability"].isna().all()
    assert (off.finemapped.empty, list(off.finemapped)) == (True, list(network.finemapped))
    listed = network.edges.merge(network.finemapped, "left", ["regulator", "target"])
    assert listed["probability_x"].tolist() == listed["probability_y"].fillna(0).tolist()
    assert listed["probability_x"].max() > 0.9


def test_without_positions_only_genes_with_instruments_are_named(cross, network):
    bare = cross.fit(gene_positions=None, marker_positions=None)
    assert set(passed(network).query("probability > 0.5")["regulator"]) == {gene(9), gene(25)}
    assert set(bare.finemapped["regulator"]) <= {gene(9), gene(30), gene(51)}
    assert len(edge_set(passed(bare)) & {(gene(9), gene(target)) for target in TARGETS}) >= 0.8 * len(TARGETS)
    assert bare.signals["start"].isna().all()


def test_listed_targets_get_their_rows_of_the_full_result(cross, network):
    listed = [gene(61), gene(63)]
    few = cross.fit(targets=listed)
    assert set(passed(few)["target"]) == set(listed)
    assert_frame_equal(few.finemapped, network.finemapped.query("target in @listed").reset_index(drop=True))


def test_positions_as_people_keep_them(cross, network):
    genes = cross.genes.set_index("gene").rename(columns={"start": "End", "end": "Start"})
    genes["chrom"] = genes["chrom"].str.removeprefix("chr").astype(int)
    markers = pd.concat([cross.markers, cross.markers.head(3)]).astype({"position": float})
    assert_same(cross.fit(gene_positions=genes, marker_positions=markers), network)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cross: {"marker_positions": None}, "Give `marker_positions` too"),
        (lambda cross: {"gene_positions": "genes.tsv"}, "`gene_positions` is a str"),
        (lambda cross: {"gene_positions": cross.genes.drop(columns="end")}, "has no column 'end'"),
        (lambda cross: {"gene_positions": cross.genes.assign(gene=range(200))}, "places none of the genes"),
        (lambda cross: {"marker_positions": cross.markers.assign(position=0.5)}, "'m000': 0.5 is not a position"),
        (lambda cross: {"marker_positions": cross.markers.replace("m001", "m000")}, "'m000' more than one position"),
        (lambda cross: {"finemap_fdr": 5}, "`finemap_fdr` is 5"),
        (lambda cross: {"permutations": -1}, "permutations"),
        (lambda cross: {"similar_genes": "pairs.tsv"}, "`similar_genes` is no table or list of pairs"),
        (lambda cross: {"similar_genes": [("a", "b")]}, "`similar_genes` has no pair of known genes. It has 'a'"),
    ],
)
def test_bad_positions_name_the_cause(cross, change, message):
    with pytest.raises(ValueError, match=message):
        cross.fit(**change(cross))


def test_constant_and_duplicate_columns_and_one_wild_sample_leave_the_causes(cross, network):
    expression, genotypes, _ = cross.frames()
    expression = expression.assign(g100=3.0, g101=expression["g102"])
    expression.iloc[0] += 40
    found = passed(cross.fit(expression=expression, genotypes=genotypes.assign(m150=1.0, m151=genotypes["m152"])))
    assert len(edge_set(found) & edge_set(passed(network))) >= 0.8 * max(len(found), len(passed(network)))


def test_thinned_markers_still_name_the_causes(cross, network, monkeypatch):
    dense = Cross(150)
    dense.y, dense.x = cross.y, np.hstack([cross.x] * 5)
    copies = [cross.markers.assign(position=cross.markers["position"] + 1500 * copy) for copy in range(5)]
    dense.markers = pd.concat(copies).assign(marker=list(map(marker, range(1000))))
    monkeypatch.setattr(genome, "MOST_GENOTYPES", 400 * 150)
    assert 200 <= len(dense.genome().atlas.markers) <= 500
    assert len(edge_set(passed(dense.finemap())) & edge_set(passed(network))) >= 0.85 * len(passed(network))


@pytest.mark.parametrize("rate", [0, 0.03])
def test_miscalls_are_counted_and_mended(rate):
    cross = Cross(300)
    true = cross.x.T
    calls = np.abs(true - (cross.random.random(true.shape) < rate))
    expected, estimate = correct_miscalls(calls, np.arange(200) // 20)
    assert estimate == pytest.approx(rate, abs=0.005)
    assert np.sum(expected.round() != true) <= np.sum(calls != true) / 3


@pytest.mark.parametrize("coding", ["backcross", "inbred", "stray call"])
def test_miscalls_are_mended_alike_whichever_allele_a_marker_counts(coding):
    cross, chromosome = Cross(300), np.arange(200) // 20
    calls, other = np.abs(cross.x.T - (cross.random.random((200, 300)) < 0.03)), cross.random.random((200, 1)) < 0.5
    recode = {
        "backcross": lambda each: np.where(other, 2 - each, each),
        "inbred": lambda each: np.where(other, 2 - 2 * each, 2 * each),
        "stray call": np.copy,
    }[coding]
    given = recode(calls)
    given[0, 0] = 2 if coding == "stray call" else given[0, 0]
    expected, rate = correct_miscalls(calls, chromosome)
    mended, estimate = correct_miscalls(given, chromosome)
    assert estimate == pytest.approx(rate, abs=1e-4)
    np.testing.assert_allclose(mended[:, 1:], recode(expected)[:, 1:], atol=0.02)


def test_the_control_of_confirmation_keeps_cis_effects_and_coexpression():
    system = study_of(simulate(12, 300, noise=0.7, hidden_factors=2)).system
    control = with_cis_kept(system, 1, 1)
    slopes = [np.polyfit(x, y, 1)[0] for x, y in zip(system.genotypes, system.expression, strict=True)]
    cis = np.array(slopes)[:, None] * system.genotypes
    given, kept = system.expression - cis, control.expression - cis
    np.testing.assert_allclose(np.cov(kept), np.cov(given), atol=1e-9)

    def strongest(residuals):
        return np.abs(np.corrcoef(residuals, system.genotypes)[:12, 12:]).max()

    assert strongest(kept) < 0.22 < strongest(given)
