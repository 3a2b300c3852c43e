"""No bootstrap, an empty consensus, awkward names and bad input, through the real workflow."""

import dataclasses
import json
from html.parser import HTMLParser

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from crosses import Cross
from support import FEW_JOBS, Run, edge_set, write_dataset

from twospls.results import split_names
from twospls.simulate.system import Simulation, simulate

AWKWARD = ["</script><b>x", "=SUM(A1)", "NA", "007", 'say "hi" & $x^$']


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.texts = []
        self.feed(path.read_text())

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_without_bootstrap_confirmation_or_finemapping_the_outputs_say_so_and_invent_nothing(tmp_path):
    config = {"datasets": {"a": write_dataset(tmp_path, simulate(8, 60))}, "bootstrap": {"replicates": 0}}
    run = Run(tmp_path, config | FEW_JOBS | {"confirm": {"enabled": False}, "finemap": {"enabled": False}})
    edges = run.table("a/edges.tsv")
    assert not {"bootstrap", "confirm", "finemap_prepare", "finemap_control"} & set(run.rules)
    assert len(edges) >= 8
    assert edges[["frequency", "boot_mean", "boot_sd", "p_value", "confirmed", "probability"]].isna().all(axis=None)
    assert run.table("a/consensus.tsv").empty
    assert run.table("a/subnetworks.tsv").empty
    assert json.loads(run.path("a/provenance.json").read_text())["bootstrap"] == {"replicates": 0, "skipped": True}
    assert not nx.get_edge_attributes(nx.read_graphml(run.path("a/network.graphml")), "frequency")
    assert "The bootstrap was skipped" in run.path("a/report.html").read_text()
    assert "Confirmation is turned off" in run.path("a/report.html").read_text()
    assert "Fine-mapping is turned off" in run.path("a/report.html").read_text()
    assert run.table("a/finemapped.tsv").empty
    assert run.table("a/negative_control.tsv")[["confirmed", "finemapped"]].isna().all(axis=None)


def test_one_gene_and_one_replicate_a_job_with_awkward_names(tmp_path):
    simulation = simulate(5, 80, network=np.diag([0.8, -0.7, 0.9, 0.6], 1))
    renamed = dict(zip(simulation.instruments, AWKWARD, strict=True))
    simulation = dataclasses.replace(
        simulation,
        expression=simulation.expression.rename(columns=renamed),
        instruments={renamed[gene]: markers for gene, markers in simulation.instruments.items()},
    )
    name = "<B>liver & 'co'"
    bootstrap = {"replicates": 1, "shard_size": 1, "gene_chunks": 6}  # one chunk is empty
    run = Run(
        tmp_path,
        {"datasets": {name: write_dataset(tmp_path / "my data", simulation)}, "bootstrap": bootstrap} | FEW_JOBS,
    )
    chain = {(AWKWARD[i], AWKWARD[i + 1]) for i in range(4)}
    assert edge_set(run.table(f"{name}/consensus.tsv")) >= chain
    assert set(nx.read_graphml(run.path(f"{name}/network.graphml")).edges) >= chain
    assert edge_set(run.table(f"{name}/finemapped.tsv")) >= chain
    assert {gene for cell in run.table(f"{name}/signals.tsv")["candidates"] for gene in split_names(cell)} >= {
        *AWKWARD[:4]
    }
    assert not any("\t=SUM" in content.decode() for content in run.files(name).values())
    texts = Page(run.path(f"{name}/report.html")).texts
    assert name in texts
    assert all(texts.count(gene) >= 2 for gene in AWKWARD)  # drawn, and in the table


def test_beside_instruments_positions_let_any_gene_be_a_cause(tmp_path):
    cross = Cross()
    cross.drive(range(61, 200, 7), cross.y[:, 10] + 1.5 * cross.x[:, 10])
    data = Simulation(*cross.frames()[:2], {"g030": ["m030"]}, None)
    files = write_dataset(tmp_path, data, gene_positions=cross.genes[:-1], marker_positions=cross.markers)
    run = Run(tmp_path, FEW_JOBS | {"datasets": {"a": files}}, "results/a/hotspots.tsv")
    assert run.table("a/hotspots.tsv")["candidates"][0].startswith("g010")
    assert run.table("a/qc/genes_not_candidates.tsv")["gene"].tolist() == ["g199"]


def test_no_edges_is_a_result(tmp_path):
    config = {"datasets": {"a": write_dataset(tmp_path, simulate(1, 40))}, "bootstrap": {"replicates": 2}}
    run = Run(tmp_path, config | {"negative_control": {"permutations": 0}})
    assert run.table("a/edges.tsv").empty
    assert run.table("a/consensus.tsv").empty
    assert "The consensus is empty" in run.path("a/report.html").read_text()


def missing_file(folder, simulation):
    return {"datasets": {"a": write_dataset(folder, simulation) | {"genotypes": "typo.tsv"}}}


def unknown_key(folder, simulation):
    return {"datasets": {"a": write_dataset(folder, simulation)}, "bootstrap": {"replicate": 5}}


def text_in_a_cell(folder, simulation):
    expression = simulation.expression.T.astype(object).reset_index(names="gene")
    expression.loc[2, "s07"] = "oops"
    return {"datasets": {"a": write_dataset(folder, simulation, expression=expression)}}


def no_shared_sample(folder, simulation):
    genotypes = simulation.genotypes.T.add_prefix("dna_").reset_index(names="marker")
    return {"datasets": {"a": write_dataset(folder, simulation, genotypes=genotypes)}}


def no_instrument(folder, simulation):
    genes = pd.DataFrame({"gene": simulation.expression.columns, "chrom": 1, "start": 1, "end": 99})
    markers = pd.DataFrame({"marker": simulation.genotypes.columns, "chrom": 1, "position": 10**6})
    files = write_dataset(folder, simulation, gene_positions=genes, marker_positions=markers)
    return {"datasets": {"a": files | {"instruments": None}}}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (missing_file, "typo.tsv (`datasets: a: genotypes`) does not exist"),
        (unknown_key, "unknown key 'replicate'"),
        (text_in_a_cell, "expression.tsv, line 4 (g3), column 's07': 'oops' is not a number"),
        (no_shared_sample, "share no sample"),
        (no_instrument, "No gene has an instrument (no marker within 1,000 bp: 4)"),
    ],
)
def test_bad_input_ends_in_a_short_message(tmp_path, fault, cause):
    run = Run(tmp_path, fault(tmp_path, simulate(4, 30)), check=False)
    last_lines = "\n".join(run.output.splitlines()[-8:])
    assert run.failed
    assert cause in last_lines
    assert "Fix: " in last_lines
    assert "Traceback" not in run.output
