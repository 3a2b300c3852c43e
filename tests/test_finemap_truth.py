"""Probabilities and credible sets against the truth: of our simulator, of other people's, and of yeast."""

import pandas as pd
import pytest
from support import needs_data

import twospls
from benchmarks import first_screen, truth
from benchmarks.common import setting

# AUPR and recall at least; the shares that are not direct and that name the wrong gene at most.
FLOORS = {
    "planted-yeast/glucose": (0.80, 0.55, 0.08, 0.08),
    "sysgensim/n100": (0.42, 0.20, 0.08, 0.05),
    "sysgensim/n300": (0.66, 0.48, 0.08, 0.05),
    "sysgensim/n300-dense-map": (0.42, 0.22, 0.08, 0.05),
    "sysgensim/n900": (0.62, 0.48, 0.08, 0.05),
    "linked-cross/n112": (0.70, 0.45, 0.08, 0.08),
    "linked-cross/n400": (0.92, 0.85, 0.08, 0.08),
}


def fit(expression, genotypes, genes, markers, instrument):
    """2SPLS gets a single instrument, and so takes no time."""
    return twospls.fit(expression, genotypes, instrument, gene_positions=genes, marker_positions=markers)


def fit_files(name):
    expression, calls, nearest = truth.raw(name)
    genes, markers = (truth.table(truth.files(name)[key]) for key in ("gene_positions", "marker_positions"))
    return fit(expression, calls, genes, markers, nearest["marker"].head(1).to_dict())


def test_the_scores_are_those_of_a_worked_example():
    true = pd.DataFrame({"regulator": list("abx"), "target": list("bcy")})
    pairs = pd.DataFrame({"regulator": list("aabc"), "target": list("bcca"), "probability": [0.9, 0.8, 0.7, 0.6]})
    assert truth.scores(pairs.assign(q_value=0), true) == pytest.approx(
        {"aupr": (1 + 2 / 3) / 3, "recall": 2 / 3, "not_direct": 2 / 4, "wrong_gene": 1 / 4}
    )


def test_the_first_screens_scores_are_those_of_a_worked_example():
    counts = {"a": 30, "b": 10, "c": 9} | dict.fromkeys("defghij", 1)
    edges = [(gene, target) for gene, count in counts.items() for target in range(count)]
    true = pd.DataFrame(edges, columns=truth.PAIR)
    ranked = [*"bcb", *"vwxyz", "a"]  # a gene counts once, and the ninth row not at all
    assert first_screen.scores(ranked, true) == pytest.approx({"hubs": 1, "targets": 19 / 54})


def test_the_peer_is_ranked_by_its_edges_and_spends_one_row_on_a_locus():
    pairs = pd.DataFrame({"regulator": list("cbbaaaddddd"), "q_value": [0.01] * 6 + [0.2] * 5})
    calls = pd.DataFrame({"m1": [0, 0, 1, 1], "m2": [1, 1, 0, 0], "m3": [0, 1, 0, 1]})
    nearest = pd.DataFrame({"marker": list(calls)}, list("abc"))
    assert (ranked := first_screen.by_passed_edges(pairs)) == list("abc")
    assert first_screen.one_for_each_locus(ranked, nearest, calls) == list("ac")


@pytest.mark.slow
def test_probabilities_are_calibrated_in_a_simulated_cross():
    tables = []
    for number in range(101, 105):
        data = setting("cross").plant(200, 7, number)
        pairs = truth.finemapped(data)
        tables.append(pairs.assign(true=truth.is_among(pairs, data.edges)))
    pairs = pd.concat(tables)
    bins = pairs.groupby([pairs["signal"].notna(), pd.cut(pairs["probability"], [0, 0.2, 0.8, 1])], observed=True)
    modesty = bins["true"].mean() - bins["probability"].mean()
    assert bins.size()[True].min() >= 50
    assert modesty[True].abs().iloc[[0, 2]].max() < 0.05
    assert -0.05 < modesty[True].iloc[1] < 0.2  # a hub's verdict holds all its targets back together
    assert modesty[False].min() > -0.05  # a true regulator whose locus shows nothing has only co-expression for it
    assert pairs.query("q_value <= 0.05")["true"].mean() >= 0.9


@pytest.mark.slow
def test_bystanders_do_not_vouch_for_one_another_where_no_true_hub_has_a_variant():
    data = setting("cross").plant(300, 1, 2)
    assert truth.scores(truth.finemapped(data), data.edges)["not_direct"] <= 0.08


@pytest.mark.slow
@pytest.mark.parametrize("name", [pytest.param(name, marks=needs_data(name)) for name in FLOORS])
def test_known_networks(name):
    network, true = fit_files(name), truth.table(truth.DATA / name / "truth.tsv")
    aupr, recall, not_direct, wrong_gene = FLOORS[name]
    scores = truth.scores(network.finemapped, true)
    assert scores["aupr"] >= aupr
    assert scores["recall"] >= recall
    assert scores["not_direct"] <= not_direct
    assert scores["wrong_gene"] <= wrong_gene
    _, calls, nearest = truth.raw(name)
    assert truth.covered(network.signals, true, nearest, calls).mean() >= 0.9
