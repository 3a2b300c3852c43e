from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from twospls.network.consensus import stable, subnetworks
from twospls.report import drawing
from twospls.report.layout import place
from twospls.storage.graphml import write_graphml


def edges_of(*pairs):
    return pd.DataFrame([tuple(pair) for pair in pairs], columns=["regulator", "target"])


def test_the_threshold_is_inclusive_and_an_unknown_frequency_is_not_stable():
    edges = pd.DataFrame({"frequency": [24 / 30, 0.7999, np.nan]})
    assert stable(edges, 0.8).tolist() == [True, False, False]
    assert stable(edges, 0).tolist() == [True, True, False]


def test_subnetworks_are_weak_components_with_the_largest_first():
    found = subnetworks(edges_of("ab", "yx", "xy", "ce", "de"))
    assert found.groupby("subnetwork")["gene"].sum().to_dict() == {1: "cde", 2: "xy", 3: "ab"}
    assert subnetworks(edges_of()).empty


@pytest.mark.parametrize("graph", [nx.path_graph(2), nx.star_graph(29), nx.complete_graph(12), nx.balanced_tree(3, 2)])
def test_no_two_labels_overlap(graph):
    sizes = np.column_stack([np.random.default_rng(0).uniform(20, 120, len(graph)), np.full(len(graph), 16)])
    centres = place(graph, sizes, gap=20)
    apart = np.abs(centres[:, None] - centres) >= (sizes[:, None] + sizes) / 2
    assert np.array_equal(apart.any(axis=2), ~np.eye(len(graph), dtype=bool))


def test_a_giant_component_is_cut_to_a_connected_core():
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(300, 2, seed=1), str)
    core = nx.from_pandas_edgelist(drawing.core(edges_of(*graph.edges)), "regulator", "target")
    assert len(core) == drawing.MOST_GENES
    assert nx.is_connected(core)


def test_graphml_has_the_graphs_own_data_before_any_node_or_edge(tmp_path):
    """Cytoscape gives a value to the last node or edge that it has read."""
    edges = edges_of("ab", "bc").assign(effect=[0.5, -1.0])
    write_graphml(tmp_path / "a.graphml", edges, subnetworks(edges), min_frequency=0.8)
    children = ElementTree.parse(tmp_path / "a.graphml").find("{*}graph")
    assert [child.tag.split("}")[1] for child in children] == ["data"] * 2 + ["node"] * 3 + ["edge"] * 2
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert (graph.graph["min_frequency"], graph.edges["b", "c"]) == (0.8, {"effect": -1.0})
