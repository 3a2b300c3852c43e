"""The built-in cross, from positions and unfiltered markers to the report."""

import hashlib
import json
import shutil

import igraph
import networkx as nx
import pandas as pd
from pandas.testing import assert_frame_equal
from support import Run, edge_set, shared

import twospls
from twospls.storage.tables import read_table

CONFIG = {"bootstrap": {"replicates": 20, "shard_size": 10}}
TABLES = ("instruments.tsv", "edges.tsv", "cis_effects.tsv", "confirmed.tsv")
TABLES += ("finemapped.tsv", "signals.tsv", "hotspots.tsv")


@shared
def run(folder):
    return Run(folder / "a folder, é", CONFIG)


def test_the_consensus_is_the_planted_network(run):
    planted, consensus = read_table(run.folder / "resources/demo/planted_edges.tsv"), run.table("demo/consensus.tsv")
    both = planted.merge(consensus, on=["regulator", "target"])
    assert len(both) >= 0.9 * len(planted)
    assert len(both) >= 0.8 * len(consensus)
    assert (both["effect_x"] - both["effect_y"]).abs().median() < 0.1
    assert str(run.path("demo/report.html")) in run.output


def test_the_outputs_agree_with_each_other(run):
    edges, consensus = run.table("demo/edges.tsv"), run.table("demo/consensus.tsv")
    assert list(edges.columns[:7]) == [
        "regulator",
        "target",
        "effect",
        "std_effect",
        "frequency",
        "boot_mean",
        "boot_sd",
    ]
    assert_frame_equal(edges[edges["frequency"] >= 0.8].reset_index(drop=True), consensus)
    components = run.table("demo/subnetworks.tsv").groupby("subnetwork")["gene"].agg(frozenset)
    assert set(components) == set(map(frozenset, nx.connected_components(nx.Graph(list(edge_set(consensus))))))
    assert components.map(len).is_monotonic_decreasing
    graph = nx.to_pandas_edgelist(nx.read_graphml(run.path("demo/network.graphml")), "regulator")
    graph = graph.sort_values(["target", "regulator"], ignore_index=True)
    assert_frame_equal(graph[edges.columns], edges)
    assert edge_set(graph[graph["consensus"]]) == edge_set(consensus)
    other = igraph.Graph.Read_GraphML(str(run.path("demo/network.graphml")))
    table, genes = other.get_edge_dataframe(), dict(enumerate(other.vs["id"]))
    table = table.assign(regulator=table["source"].map(genes), target=table["target"].map(genes))
    expected = edges.astype({"boot_replicates": float})  # igraph has one type for all numbers
    assert_frame_equal(table.sort_values(["target", "regulator"], ignore_index=True)[edges.columns], expected)


def test_confirmed_and_finemapped_edges_are_planted_and_vanish_under_the_controls(run):
    edges, confirmed = run.table("demo/edges.tsv"), run.table("demo/confirmed.tsv")
    planted = edge_set(read_table(run.folder / "resources/demo/planted_edges.tsv"))
    assert_frame_equal(edges[edges["confirmed"]].reset_index(drop=True), confirmed)
    assert len(edge_set(confirmed) & planted) >= 0.85 * max(len(planted), len(confirmed))
    assert_frame_equal(run.table("demo/finemapped.tsv").query("q_value <= 0.05"), run.table("demo/passed.tsv"), False)
    named = edge_set(run.table("demo/passed.tsv"))
    assert len(named & planted) >= 0.85 * max(len(planted), len(named))
    control, stable = run.table("demo/negative_control.tsv"), len(run.table("demo/consensus.tsv"))
    assert control.iloc[0].tolist() == ["given", 0, len(edges), len(confirmed), len(named), stable]
    assert control["genotypes"][1:].tolist() == ["permuted"] * 3 + ["cis_kept"] * 3 + ["genes_moved"] * 3
    assert control["permutation"].tolist() == [0, *[1, 2, 3] * 3]
    assert control["confirmed"][1:7].max() <= len(confirmed) / 10
    assert control["finemapped"][7:].max(skipna=False) <= len(named) / 10
    assert control["stable"][7:].max(skipna=False) <= stable / 5
    assert "It confirms at most a tenth as many" in run.path("demo/report.html").read_text()


def test_listed_targets_get_the_rows_of_the_full_run(run, tmp_path):
    shutil.copytree(run.folder, tmp_path / "copy")
    listed = run.table("demo/confirmed.tsv")["target"].unique()[::5].tolist()
    (tmp_path / "targets.txt").write_text("\r\n".join(["gene", *listed, "g099"]))
    config = CONFIG | {"targets": str(tmp_path / "targets.txt")}
    few, full = (
        Run(tmp_path / "copy", config, "results/demo/edges.tsv").table("demo/edges.tsv"),
        run.table("demo/edges.tsv"),
    )
    assert_frame_equal(*(table[table["target"].isin(listed)].reset_index(drop=True) for table in (few, full)))
    assert set(few["target"]) <= {*listed, "g099"}


def test_qc_names_the_planted_flaws(run):
    assert run.table("demo/qc/dropped_samples.tsv")["sample"].tolist() == ["s250"]
    assert run.table("demo/qc/dropped_genes.tsv")[["gene", "reason"]].to_numpy().tolist() == [["g100", "constant"]]
    assert run.table("demo/qc/dropped_markers.tsv")["reason"].value_counts().tolist() == [3, 3, 3]
    kept = run.table("demo/qc/summary.tsv").query("outcome == 'kept'")["count"].tolist()
    assert kept == [249, 391, 99, 3, run.table("demo/instruments.tsv")["gene"].nunique(), 249]


def test_provenance_has_the_checksums_of_the_inputs(run):
    provenance = json.loads(run.path("demo/provenance.json").read_text())
    assert (provenance["format_version"], provenance["seed"], len(provenance["inputs"])) == (1, 1, 5)
    for entry in provenance["inputs"].values():
        assert entry["sha256"] == hashlib.sha256((run.folder / entry["path"]).read_bytes()).hexdigest()


def test_the_report_draws_subnetworks_and_needs_no_other_file(run):
    html = run.path("demo/report.html").read_text()
    assert html.count("<figure>") == min(6, run.table("demo/subnetworks.tsv")["subnetwork"].max())
    second = run.table("demo/subnetworks.tsv").query("subnetwork == 2")
    assert all(f">{gene}</text>" in html for gene in second["gene"])
    assert not any(text in html for text in (" src=", 'href="http', "@import"))


def test_fit_in_python_is_the_same_estimator(run):
    def given(name):
        return pd.read_csv(run.folder / "resources/demo" / name, sep="\t", index_col=0)

    tables = given("expression.tsv").T, given("genotypes.tsv").T, given("covariates.tsv")
    expression, genotypes, covariates = (table.drop("s250") for table in tables)
    network = twospls.fit(
        expression.drop(columns=run.table("demo/qc/dropped_genes.tsv")["gene"]),
        genotypes.drop(columns=run.table("demo/qc/dropped_markers.tsv")["marker"]),
        run.table("demo/instruments.tsv"),
        covariates=covariates,
        gene_positions=given("gene_positions.tsv"),
        marker_positions=given("marker_positions.tsv"),
    )
    both = network.finemapped.merge(run.table("demo/finemapped.tsv"), "outer", ["regulator", "target"])
    assert (both["probability_x"] - both["probability_y"]).abs().max(skipna=False) < 1e-4
    assert_frame_equal(network.edges, run.table("demo/edges.tsv")[network.edges.columns], rtol=1e-5)


def test_other_chunks_shards_and_cores_give_the_same_files(run, tmp_path):
    shutil.copytree(run.folder, tmp_path / "copy")
    config = {"chunks": {"stage1": 3, "stage2": 1, "finemap": 3}}
    config["bootstrap"] = {"replicates": 20, "shard_size": 13, "gene_chunks": 2}
    other = Run(tmp_path / "copy", config, *(f"results/demo/{name}" for name in TABLES), cores=2)
    assert {"stage1", "stage2", "bootstrap", "finemap_search", "edges"} <= set(other.rules)
    for name in TABLES:
        assert other.path(f"demo/{name}").read_bytes() == run.path(f"demo/{name}").read_bytes()
