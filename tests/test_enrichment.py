"""Gene sets, symbols, Fisher's test, communities and runs of neighbours."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from twospls.base.arrays import names
from twospls.base.errors import InputError
from twospls.network.communities import MOST_GENES, communities
from twospls.network.consensus import subnetworks
from twospls.network.enrichment import Enrichment
from twospls.network.loci import gene_places, locus_note
from twospls.read.gene_sets import GeneSet, read_gene_sets, symbols_of
from twospls.read.positions import Positions

SETS = [GeneSet("one, two", "GO:1", frozenset({"ADE5,7", "NA"})), GeneSet("été", "", frozenset({"a", "b", "c"}))]


@pytest.mark.parametrize("seed", range(4))
def test_it_is_fishers_test_against_the_genes_in_the_fit(seed):
    random, genome = np.random.default_rng(seed), [f"g{i}" for i in range(300)]
    fitted = set(genome[:100])
    sets = [
        GeneSet(f"set{i}", "", frozenset(random.choice(genome, random.integers(1, 60)).tolist())) for i in range(30)
    ]
    sets.append(GeneSet("planted", "", frozenset(genome[:9] + genome[200:])))
    groups = pd.DataFrame({"subnetwork": [1] * 12 + [2] * 3, "gene": genome[:15]})
    enrichment = Enrichment(names(sorted(fitted)), sets, {})
    table = enrichment.test(groups)
    assert table["gene_set"][0] == "planted"
    assert enrichment.test(groups, 0.05).equals(table.query("q_value <= 0.05").reset_index(drop=True))
    for number, genes in groups.groupby("subnetwork")["gene"].agg(set).items():
        tested = {each.name: each.genes & fitted for each in sets if len(each.genes & fitted) >= 2}
        cells = (
            [[len(genes & own), len(genes - own)], [len(own - genes), len(fitted - own - genes)]]
            for own in tested.values()
        )
        p_values = pd.Series([stats.fisher_exact(cell, alternative="greater").pvalue for cell in cells], list(tested))
        q_values = pd.Series(multipletests(p_values, method="fdr_bh")[1], list(tested))
        ours = table[table["subnetwork"] == number].set_index("gene_set")
        assert ours["genes"].to_dict() == {
            name: ",".join(sorted(own & genes)) for name, own in tested.items() if own & genes
        }
        np.testing.assert_allclose(ours["p_value"], p_values[ours.index], rtol=1e-9)
        np.testing.assert_allclose(ours["q_value"], q_values[ours.index], rtol=1e-9)


def test_a_gene_matches_once_by_name_version_symbol_or_case_and_few_matches_warn():
    genes, sets = (
        names(["ENSG01.5", "YAL001C", "Trp53", "other"]),
        [GeneSet("s", "", frozenset({"ENSG01", "TFC3", "YAL001C", "TRP53"}))],
    )
    enrichment = Enrichment(genes, sets, {"YAL001C": "TFC3"})
    assert enrichment.audit.notes[0].startswith("3 of the 4 genes")
    assert enrichment.test(pd.DataFrame({"subnetwork": 1, "gene": genes[:2]}))[["overlap", "set_size"]].iloc[
        0
    ].tolist() == [2, 3]
    strangers = Enrichment(names(["x", "y"]), sets, {})
    assert "Only 0 of 2 genes" in strangers.audit.warnings[0]
    assert strangers.test(pd.DataFrame({"subnetwork": 1, "gene": ["x", "y"]})).empty


@pytest.mark.parametrize(
    "content",
    [
        "one, two\tGO:1\tADE5,7\tNA\nété\t\ta\tb\tc\n".encode(),
        '# from GO\r\nété\t\tc\tb\t a \ta\r\n\r\n"one, two"\tGO:1\t"ADE5,7"\tNA\t\t\r\nempty\tnone\r\n'.encode(
            "utf-16"
        ),
        '"one, two",GO:1,"ADE5,7",NA,\nété,,a,b,\nété,,c,,\n'.encode("cp1252"),
    ],
)
def test_a_gmt_however_it_was_saved(write, content):
    assert read_gene_sets(write(content)) == SETS


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("first\ta\tb\tc\nsecond\td\te\tz\n", 5),
        ("first\tna\ta\tb\nsecond\thttp://x\td\te\n", 4),
        ("a_targets\ta\tb\tc\nd_targets\td\te\tz\n", 3),
        ("first\t\ta,1.0\tb,0.5\n", 2),
    ],
)
def test_the_second_column_counts_only_if_it_holds_genes_that_describe_no_set(write, content, named):
    audit = Enrichment(names(["a", "gene:b", "c|7", "d", "e", "f"]), read_gene_sets(write(content)), {}).audit
    assert (audit.kept.sum(), any("not descriptions" in each for each in audit.warnings)) == (named, named == 5)


@pytest.mark.parametrize(
    ("content", "message"), [("", "holds no gene set"), ("a\t\tx\nb c d\n", "line 2"), ("\t\tx\n", "no name")]
)
def test_a_bad_gmt_says_where(write, content, message):
    with pytest.raises(InputError, match=message):
        read_gene_sets(write(content))


@pytest.mark.parametrize(
    "content", ["ENSG01\tA\nb\tNA\nz\tZ\n", "Gene name,Gene stable ID\nA,ENSG01.2\nB,ENSG01.2\n,b\n"]
)
def test_symbols_with_or_without_a_header(write, content):
    assert symbols_of(["ENSG01.5", "b"], write(content)) == {"ENSG01.5": "A"}
    with pytest.raises(InputError, match="a symbol for no known gene"):
        symbols_of(["other"], write(content))


def edges_of(graph):
    return pd.DataFrame([(f"g{a:03d}", f"g{b:03d}") for a, b in graph.edges], columns=["regulator", "target"])


def test_a_giant_component_splits_into_its_planted_communities():
    edges = edges_of(
        nx.disjoint_union(nx.planted_partition_graph(5, 20, 0.5, 0.005, seed=1), nx.path_graph(MOST_GENES))
    )
    found = communities(edges, subnetworks(edges)).groupby(["subnetwork", "community"])["gene"].agg(list)
    assert found.to_dict() == {(1, block + 1): [f"g{20 * block + i:03d}" for i in range(20)] for block in range(5)}


@pytest.mark.parametrize("graph", [nx.star_graph(50), nx.barabasi_albert_graph(400, 2, seed=1), nx.complete_graph(35)])
def test_communities_are_connected_and_cover_the_subnetwork(graph):
    edges = edges_of(graph)
    found, named = communities(edges, subnetworks(edges)), nx.from_pandas_edgelist(edges, "regulator")
    assert sorted(found["gene"]) == sorted(named)
    assert all(nx.is_connected(named.subgraph(genes)) for _, genes in found.groupby("community")["gene"])


def test_a_run_of_neighbours_is_noted_by_position_or_by_linkage():
    places = gene_places(
        Positions.of([(f"g{i}", "chrII" if i < 10 else "chrX", 100 * i, 100 * i + 50) for i in range(12)])
    )
    apart, linked = (pd.DataFrame({"linked_to_target": [True, flag]}) for flag in (False, True))
    assert "run of neighbouring genes on chromosome 2" in locus_note(["g3", "g1", "g2"], apart, places)
    assert not any(locus_note(genes, apart, places) for genes in (["g1", "g9"], ["g9", "g10"], ["g1", "unplaced"]))
    assert "tightly linked markers" in locus_note(["a", "b"], linked, gene_places(Positions.none()))
