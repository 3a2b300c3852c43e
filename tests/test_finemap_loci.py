"""Loci that one additive marker does not capture, and genes that cannot be told apart."""

import numpy as np
import pandas as pd
import pytest
from crosses import Cross, gene, marker, passed
from support import edge_set

import twospls
from twospls.finemap import prepare
from twospls.finemap.gather import audit_of
from twospls.read.similar import read_similar

TARGETS = range(61, 200, 7)


def with_locus(kind, seed):
    """An F2, and the state of a locus at gene 10."""
    cross, other = Cross(300, seed), Cross(300, seed + 100).x
    first, treated = cross.x, np.arange(300) % 2
    cross.x, cross.y = first + other, cross.y + 1.5 * other * (np.arange(200) % 3 == 0)
    if kind == "treated":
        cross.covariates = treated[:, None].astype(float)
        return cross, 2.0 * treated * cross.x[:, 10]
    if kind == "recessive":
        return cross, 2.0 * (cross.x[:, 10] == 2)
    cross.x = np.where(np.arange(200) % 2, first, other)  # a marker follows one of two heterozygous parents
    return cross, 1.2 * (first[:, 9] + other[:, 10]) + (kind == "four alleles") * 2 * first[:, 9] * other[:, 10]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["treated", "recessive", "two parents", "four alleles"])
def test_a_gene_does_not_stand_in_for_its_locus_and_is_still_named_if_it_acts(kind, seed):
    cross, state = with_locus(kind, seed)
    cross.y[:, 10] += 2 * state
    before = cross.y.copy()
    cross.drive(TARGETS, state, 1)
    assert passed(cross.finemap()).empty
    cross.y = before
    cross.drive(TARGETS, cross.y[:, 10], 0.6)
    edges = passed(cross.finemap())
    assert (edges["regulator"] == gene(10)).sum() >= 0.9 * max(len(edges), len(TARGETS))


def test_without_its_state_the_gene_would_stand_in(monkeypatch):
    cross, state = with_locus("treated", 0)
    cross.y[:, 10] += 2 * state
    cross.drive(TARGETS, state, 1)
    monkeypatch.setattr(prepare, "local_state", lambda *arguments: None)
    assert len(passed(cross.finemap())) > 10


def test_a_targets_own_state_does_not_take_in_a_regulator_that_lies_near_it():
    cross, regulators = Cross(400), range(0, 180, 60)
    for regulator in regulators:
        cross.y[:, [regulator, regulator + 9]] += 1.5 * cross.x[:, [regulator, regulator + 9]]
        cross.drive([regulator + 9], cross.y[:, regulator])
    data = prepare.prepare(cross.genome())
    assert {9, 69, 129} <= set(data.neighbours.gene[data.neighbours.marker >= 200])
    effects = cross.finemap().finemapped.set_index(["regulator", "target"])["effect"]
    assert [effects[gene(each), gene(each + 9)] for each in regulators] == pytest.approx([0.8] * 3, abs=0.15)


def test_the_allele_that_a_marker_counts_changes_no_edge_and_turns_its_effect():
    cross, state = with_locus("recessive", 0)
    cross.y[:, 10] += 2 * state
    cross.drive(TARGETS, cross.y[:, 10], 0.4)
    given, other = cross.finemap(), cross.random.random(200) < 0.5
    cross.x = np.where(other, 2 - cross.x, cross.x)
    turned = cross.finemap()
    pd.testing.assert_frame_equal(given.finemapped, turned.finemapped, atol=1e-4)
    sign = np.where(given.signals["marker"].isin(map(marker, np.flatnonzero(other))), -1, 1)
    np.testing.assert_allclose(turned.signals["effect"], sign * given.signals["effect"], rtol=1e-4)


def test_two_probes_of_a_gene_are_one_candidate():
    cross, true = Cross(), {(9 + 12 * number, 101 + 9 * number) for number in range(6)}
    for regulator, target in true:
        cross.drive([target], cross.y[:, regulator])
    cross.y = np.tile(cross.y, 2) + cross.random.normal(0, 0.3, (200, 400))
    cross.genes = pd.concat([cross.genes] * 2).assign(gene=list(map(gene, range(400))))
    edges = {(int(first[1:]) % 200, int(second[1:])) for first, second in edge_set(passed(cross.finemap()))}
    assert edges == true | {(regulator, target + 200) for regulator, target in true}
    others = audit_of(cross.genome(), prepare.prepare(cross.genome()), 200, [])[1]
    assert len(others) == 200
    assert (others["gene"].str[1:].astype(int) % 200 == others["counted_as"].str[1:].astype(int) % 200).all()


def test_similar_genes_are_marked_and_neither_pass_nor_rank():
    cross = Cross()
    cross.drive(TARGETS, cross.y[:, 9])
    cross.y[:, 100] = 0.3 * cross.y[:, 30] + 0.2 * cross.noise()  # a silent copy that takes reads
    pair, plain = (gene(30), gene(100)), cross.fit()
    assert pair in edge_set(plain.passed)
    expression, genotypes, _ = cross.frames()
    places = {"gene_positions": cross.genes, "marker_positions": cross.markers}
    data = twospls.make_dataset(expression, genotypes, similar_genes=[pair[::-1], ("g001", "unmeasured")], **places)
    network = twospls.fit(data, instruments={gene(9): marker(9)})
    assert pair in edge_set(network.finemapped.query("similar and q_value == 1")) <= {pair, pair[::-1]}
    assert edge_set(network.passed) >= {(gene(9), gene(target)) for target in TARGETS}
    assert pair not in edge_set(network.passed)
    assert gene(30) in set(plain.regulators["regulator"]) - set(network.regulators["regulator"])
    assert any("1 pair is not used" in note for note in data.notes)


@pytest.mark.parametrize("text", ["a\tb\nc\td\n", "gene1,gene2,score\na,b,1\nc,d,2\nc,d,2\n"])
def test_a_file_of_similar_genes_needs_no_header(tmp_path, text):
    (tmp_path / "pairs.txt").write_text(text)
    assert read_similar(tmp_path / "pairs.txt", list("abcd")) == [("a", "b"), ("c", "d")]


@pytest.mark.parametrize(("text", "message"), [("a\nb\n", "is not a table"), ("x\ty\nz\tw\n", "no pair of")])
def test_a_bad_file_of_similar_genes_names_the_cause(tmp_path, text, message):
    (tmp_path / "pairs.txt").write_text(text)
    with pytest.raises(ValueError, match=f"pairs.txt.*{message}"):
        read_similar(tmp_path / "pairs.txt", list("abcd"))
