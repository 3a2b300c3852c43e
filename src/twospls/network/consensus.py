"""The edges that the bootstrap keeps finding, and the subnetworks that they form."""

import networkx as nx
import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans, Floats

_ROUNDING = 1e-12  # a frequency that equals the threshold must pass, however both were parsed


def stable(edges: pd.DataFrame, min_frequency: float) -> pd.Series:
    """Which rows are in the consensus. Without a bootstrap there are no frequencies, so none is."""
    return pd.Series(reaches(edges["frequency"].to_numpy(float), min_frequency), edges.index)


def reaches(frequency: Floats, min_frequency: float) -> Booleans:
    return np.asarray(frequency >= min_frequency - _ROUNDING)


def subnetworks(consensus: pd.DataFrame) -> pd.DataFrame:
    """The weakly connected components, numbered from 1 by genes, then by edges, then by name."""
    graph = nx.DiGraph(list(zip(consensus["regulator"], consensus["target"], strict=True)))
    components = sorted(
        map(sorted, nx.weakly_connected_components(graph)),
        key=lambda genes: (-len(genes), -graph.subgraph(genes).number_of_edges(), genes),
    )
    rows = [(number, gene) for number, genes in enumerate(components, 1) for gene in genes]
    return pd.DataFrame(rows, columns=["subnetwork", "gene"])
