"""Parts of a subnetwork that is too large to read as a whole."""

from collections.abc import Iterator

import networkx as nx
import pandas as pd

MOST_GENES = 30


def communities(consensus: pd.DataFrame, subnetworks: pd.DataFrame) -> pd.DataFrame:
    """Connected parts of each subnetwork of more than `MOST_GENES`, numbered from 1 by their size."""
    rows = []
    sizes = subnetworks.groupby("subnetwork")["gene"].transform("size")
    for number, members in subnetworks[sizes > MOST_GENES].groupby("subnetwork")["gene"]:
        # Nodes are numbers: the order of a set of names, and so the result, would differ between processes.
        genes = sorted(members)
        index = {gene: position for position, gene in enumerate(genes)}
        edges = consensus[consensus["regulator"].isin(genes)]
        graph = nx.Graph(sorted(zip(edges["regulator"].map(index), edges["target"].map(index), strict=True)))
        parts = sorted(_split(graph), key=lambda part: (-len(part), part))
        rows += [(number, community, genes[node]) for community, part in enumerate(parts, 1) for node in part]
    return pd.DataFrame(rows, columns=["subnetwork", "community", "gene"])


def _split(graph: nx.Graph) -> Iterator[list[int]]:
    """By modularity (Louvain), and again within any part that is still too large. A hub and its leaves stay whole."""
    found = nx.community.louvain_communities(graph, threshold=1e-3, seed=1) if len(graph) > MOST_GENES else [graph]
    if len(found) == 1:
        yield sorted(graph)
        return
    for community in found:
        for part in nx.connected_components(graph.subgraph(community)):
            yield from _split(graph.subgraph(part).copy())
