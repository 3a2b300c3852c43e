"""R and igraph read our files."""

import subprocess

import igraph
import numpy as np
import pandas as pd
from pandas.testing import assert_frame_equal
from support import needs_tools

from twospls.storage.graphml import write_graphml
from twospls.storage.tables import read_table, write_table

EDGES = pd.DataFrame(
    {
        "regulator": ["True", "a", "b"],
        "target": ["a", "b", "True"],
        "p_value": [3.6e-309, 2.3e-308, 0.5],
        "confirmed": [True, True, False],
        "with_gaps": [True, np.nan, False],
    }
)


@needs_tools("Rscript")
def test_r_selects_rows_by_a_column_of_truth_values(tmp_path):
    write_table(tmp_path / "edges.tsv", EDGES)
    code = 'e <- read.delim("edges.tsv"); cat(subset(e, confirmed == TRUE)$regulator, which(e$with_gaps))'
    assert subprocess.check_output(["Rscript", "-e", code], cwd=tmp_path, text=True) == "True a 1"


def test_both_spellings_of_truth_open_alike(tmp_path):
    write_table(tmp_path / "new.tsv", EDGES)
    EDGES.to_csv(tmp_path / "old.tsv", sep="\t", index=False)
    assert (tmp_path / "new.tsv").read_text().splitlines()[1] == "True\ta\t3.6e-309\tTRUE\tTRUE"
    for name in ("new.tsv", "old.tsv"):
        assert_frame_equal(read_table(tmp_path / name), EDGES)


def test_igraph_opens_a_network_with_a_subnormal_number_and_finds_a_gene_by_name(tmp_path):
    write_graphml(tmp_path / "network.graphml", EDGES, pd.DataFrame({"gene": ["a"], "subnetwork": [1]}))
    graph = igraph.Graph.Read_GraphML(str(tmp_path / "network.graphml"))
    found = [graph.es[graph.get_eid(*pair)] for pair in zip(EDGES["regulator"], EDGES["target"], strict=True)]
    assert [(edge["p_value"], edge["confirmed"]) for edge in found] == [(0, True), (2.3e-308, True), (0.5, False)]
