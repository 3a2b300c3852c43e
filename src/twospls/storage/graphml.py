"""The network as GraphML, for Cytoscape, igraph and NetworkX."""

import sys

import networkx as nx
import pandas as pd

from twospls import FORMAT_VERSION
from twospls.base.files import Location, atomic


def write_graphml(path: Location, edges: pd.DataFrame, subnetworks: pd.DataFrame, **about: float) -> None:
    """Every column becomes an edge attribute. An unknown value is left out rather than invented."""
    graph = nx.DiGraph(format_version=FORMAT_VERSION, **about)
    for row in edges.to_dict("records"):
        regulator, target = row.pop("regulator"), row.pop("target")
        known = {str(key): _flushed(value) for key, value in row.items() if pd.notna(value)}
        graph.add_edge(regulator, target, **known)
    nx.set_node_attributes(graph, {gene: gene for gene in graph}, "name")  # igraph finds a gene by this, not by its id
    numbers = dict(zip(subnetworks["gene"], subnetworks["subnetwork"].tolist(), strict=True))
    nx.set_node_attributes(graph, numbers, "subnetwork")
    writer = nx.GraphMLWriter(graph, named_key_ids=True)
    # NetworkX puts the graph's own data last, where Cytoscape takes them for the last edge's.
    element = writer.xml.find("graph")
    element[:] = sorted(element, key=lambda child: child.tag != "data")
    with atomic(path) as partial, open(partial, "wb") as file:
        writer.dump(file)


def _flushed(value: object) -> object:
    """igraph refuses a whole file for one subnormal number."""
    return 0.0 if isinstance(value, float) and abs(value) < sys.float_info.min else value
