"""Two conditions of one cross: what differs, what repeats, and what must make no difference."""

import copy
import warnings
from dataclasses import replace

import numpy as np
import pytest
from crosses import Cross, gene
from pandas.testing import assert_frame_equal
from support import needs_data

import twospls
from benchmarks import conditions
from twospls.base.errors import InputError
from twospls.comparison.matching import match
from twospls.config.inputs import check_inputs
from twospls.config.schema import resolve

QUICK, NAMES = {"confirm": False, "permutations": 0}, ("fed", "fasted")
IN_BOTH, ONLY_FASTED, HALVED = range(100, 112), range(140, 155), 180
DIFFER = set(map(gene, [*ONLY_FASTED, HALVED]))


def two_conditions():
    """Gene 30 acts in both, and gene 51 only in the second, where one cis-eQTL is weaker."""
    first, second = Cross(), Cross()
    second.y = 1.5 * second.x * (np.arange(200) % 3 == 0) + np.random.default_rng(2).normal(size=second.y.shape)
    for cross, effect in ((first, 2.5), (second, 0.5)):
        cross.drive(IN_BOTH, cross.y[:, 30])
        cross.drive([HALVED], cross.x[:, HALVED], effect)
    second.drive(ONLY_FASTED, second.y[:, 51], 1)
    return first, second


@pytest.fixture(scope="module")
def study():
    first, second = two_conditions()
    fitted = first.fit(**QUICK)
    return second, fitted, twospls.compare_networks(fitted, second.fit(**QUICK), NAMES)


def passing(found):
    return found.differences.query("q_value <= 0.05")


def assert_finds_what_was_planted(found, least=15):
    targets = set(passing(found)["target"])
    assert len(targets & DIFFER) >= least
    assert len(targets - DIFFER) <= 2


def test_the_differences_and_their_cause_are_found(study):
    found = study[2]
    assert_finds_what_was_planted(found)
    rows = passing(found).set_index("target")
    assert rows.loc[gene(HALVED), ["effect_fed", "effect_fasted", "difference"]].tolist() == pytest.approx(
        [4, 2, -2], abs=0.5
    )
    assert rows.index[rows["cis"]].intersection(DIFFER).tolist() == [gene(HALVED)]
    (spot,) = found.hotspots.itertuples()
    assert (spot.chrom, spot.candidates, spot.weighed_in) == ("chr3", gene(51), "fasted")
    assert spot.targets == rows["hotspot"].eq(1).sum() >= 14
    assert found.hotspot_genes.query("probability > 0.9")["gene"].tolist() == [gene(51)]
    assert list(found.hotspots)[:-1] == list(study[1].hotspots)
    listed = found.differences.query("chrom == 'chr2' and q_value > 0.05")["target"]
    assert set(map(gene, IN_BOTH)) <= set(listed)  # equal effects are tested too


def test_what_acts_in_both_repeats(study):
    found, targets = study[2], set(map(gene, IN_BOTH))
    assert set(found.repeated_signals["target"]) == set(found.repeated_edges["target"]) == targets
    assert found.repeated_signals["same_sign"].all()
    (spot,) = found.repeated_hotspots.itertuples()
    assert (spot.candidates, spot.shared_targets, spot.hotspot_fed, spot.hotspot_fasted) == (gene(30), 12, 1, 2)
    assert found.summary["repeats"]["hotspots"] == {"in_all": [1, 2], "comparable": [1, 2], "repeat": [1, 1]}


def test_other_units_alleles_and_names_change_nothing(study):
    second, first, found = study
    expression, calls, _ = second.frames()
    calls = 2 * calls.mask(np.broadcast_to(np.arange(200) % 2 == 0, calls.shape), 1 - calls)
    markers = second.markers.assign(marker="x" + second.markers["marker"], chrom=second.markers["chrom"].str[3:])
    tables = {"expression": 10 * expression + 5, "genotypes": calls.add_prefix("x"), "marker_positions": markers}
    other = twospls.compare_networks(first, second.fit(**tables, instruments={gene(9): "xm009"}, **QUICK), NAMES)
    assert_frame_equal(passing(other), passing(found), rtol=1e-2)
    assert other.repeated_signals["same_sign"].all()
    assert (other.summary["other_allele"], other.summary["scale"]["factor"]) == (100, pytest.approx(0.2, rel=0.05))


def test_neither_each_genes_own_unit_nor_more_noise_makes_a_difference(study):
    second, first, _ = study
    expression, random = second.frames()[0], np.random.default_rng(3)
    changed = {
        True: (expression - expression.mean()) / expression.std() * random.lognormal(size=200),
        False: expression + random.normal(size=expression.shape) * random.uniform(0, 1.5, 200),
    }
    for by_gene, levels in changed.items():
        found = twospls.compare_networks(first, second.fit(expression=levels, **QUICK))
        assert found.summary["scale"]["by_gene"] == by_gene
        assert_finds_what_was_planted(found, least=7)


def test_it_works_with_other_individuals_whether_or_not_they_have_the_same_names(study):
    other = Cross(150, seed=5)
    other.drive(IN_BOTH, other.y[:, 30])
    other.drive([HALVED], other.x[:, HALVED], 0.5)
    other.drive(ONLY_FASTED, other.y[:, 51], 1.2)
    expression, calls, _ = other.frames()
    for suffix in ("", "b"):
        tables = {"expression": expression.add_suffix(suffix, axis=0), "genotypes": calls.add_suffix(suffix, axis=0)}
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as heard:
            found = twospls.compare_networks(study[1], other.fit(**tables, **QUICK))
        assert any("They are not paired" in str(each.message) for each in heard) == (not suffix)
        assert_finds_what_was_planted(found)
        assert (found.hotspots["candidates"].tolist(), found.summary["in_common"]["samples"]) == ([gene(51)], 0)
    with pytest.raises(InputError, match="the two count different alleles"):
        twospls.compare_networks(study[1], other.fit(**tables | {"genotypes": 1 - tables["genotypes"]}, **QUICK))


def test_a_few_markers_that_count_the_other_allele_stop_it_where_no_sample_or_name_can_tell(study):
    other = Cross(150, seed=5)
    expression, calls, _ = (table.add_suffix("b", axis=0) for table in other.frames())
    calls["m006"] = 1 - calls["m006"]
    with pytest.raises(InputError, match="At 2 pairs of linked markers, such as 'm005', 'm006'"):
        twospls.compare_networks(study[1], other.fit(expression=expression, genotypes=calls, **QUICK))


def test_named_alleles_are_matched_without_a_shared_sample(study):
    def with_alleles(network, allele, prefix=""):
        atlas = network._side.atlas
        atlas = replace(atlas, allele=np.full(200, allele, object), samples=prefix + atlas.samples)
        return replace(network, _side=network._side._replace(atlas=atlas))

    second = study[0].fit(genotypes=1 - study[0].frames()[1], **QUICK)
    found = twospls.compare_networks(with_alleles(study[1], "A"), with_alleles(second, "G", "other"))
    assert found.summary["other_allele"] == 200
    assert_finds_what_was_planted(found)


def test_a_data_set_does_not_differ_from_itself_and_fewer_genes_or_markers_are_no_fault(study):
    same = twospls.compare_networks(study[1], copy.deepcopy(study[1]))
    assert (same.differences["p_value"].min() > 0.9, len(same.hotspots)) == (True, 0)
    expression, calls, _ = study[0].frames()
    fewer = {
        "expression": expression.drop(columns=gene(100)),
        "genotypes": calls.iloc[:, 1::2],
        "instruments": {gene(9): "m009"},
    }
    found = twospls.compare_networks(study[1], study[0].fit(**fewer, **QUICK))
    assert_finds_what_was_planted(found)
    assert found.summary["repeats"]["signals"]["repeat"] == [11, 11]


def test_on_another_assembly_markers_go_by_name_even_where_one_meets_another_by_chance(study):
    atlas = study[1]._side.atlas
    moved = atlas.position + 7
    moved[0] = atlas.position[1]
    np.testing.assert_array_equal(match(NAMES, atlas, replace(atlas, position=moved)).markers, [range(200)] * 2)


def test_nothing_in_common_stops_with_its_cause(study):
    second, first, _ = study
    expression, calls, _ = second.frames()
    genes = {
        "expression": expression.add_prefix("x"),
        "gene_positions": second.genes.assign(gene="x" + second.genes["gene"]),
    }
    with pytest.raises(InputError, match=r"fed and fasted have no gene in common. The first has 'g000'.* 'xg000'"):
        twospls.compare_networks(first, second.fit(**genes, instruments={"xg009": "m009"}, **QUICK), NAMES)
    markers = second.markers.assign(marker="x" + second.markers["marker"], position=second.markers["position"] + 1)
    moved = second.fit(
        genotypes=calls.add_prefix("x"), marker_positions=markers, instruments={gene(9): "xm009"}, **QUICK
    )
    with pytest.raises(InputError, match="no marker in common"):
        twospls.compare_networks(first, moved)
    with pytest.raises(InputError, match="second is a Network that was not fine-mapped"):
        twospls.compare_networks(first, second.fit(finemap=False))
    with pytest.raises(InputError, match="Give two different names"):
        twospls.compare_networks(first, first, ("a", "a"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"comparisons": {"c": ["a", "z"]}}, "names 'z', which `datasets` lacks"),
        ({"comparisons": {"A": ["a", "b"]}}, "results/A/, which is taken"),
        ({"comparisons": {"{c}": ["a", "b"]}}, "cannot name a folder"),
        ({"comparisons": {"c": ["a", "a"]}}, "hold each value once"),
        ({"comparisons": {"c": ["a"]}}, "length is at least 2"),
        ({"comparisons": {"c": ["a", "b"]}, "finemap": {"enabled": False}}, "rest on fine-mapping"),
    ],
)
def test_a_faulty_config_stops_with_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        check_inputs(resolve({"datasets": {name: {"builtin": "demo"} for name in "ab"}} | change))


@pytest.mark.slow
@needs_data(*conditions.SETS)
def test_ira2_is_the_largest_hotspot_of_differences_in_real_yeast_and_swapping_the_conditions_leaves_none():
    """On every third gene, to save time."""
    both = [each._replace(expression=each.expression.iloc[:, ::3]) for each in conditions.conditions()]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        found, control = conditions.compared(both), conditions.compared(conditions.swapped(both, 0))
    place, spot = both[0].gene_positions.set_index("gene").loc["IRA2"], found.hotspots.iloc[0]
    assert (spot["chrom"], spot["start"] < place["start"] < spot["end"]) == ("15", True)
    assert "IRA2" in spot["candidates"].split(",")[:3]
    assert 20 * len(conditions.passed(control)) <= len(conditions.passed(found)) > 200
    assert found.summary["scale"] | {"cis_eqtl": 0} == {
        "by_gene": False,
        "factor": pytest.approx(1, abs=0.1),
        "cis_eqtl": 0,
    }
