"""A whole run that format version 1 wrote. Never write it again: users have such folders."""

import json

import networkx as nx
from support import ROOT, edge_set

from twospls.bootstrap.shards import Shard
from twospls.bootstrap.tally import Support
from twospls.confirm.findings import Confirmation, Control
from twospls.estimator.stage1 import Predictions, Spectrum
from twospls.estimator.system import Edges
from twospls.qc.audit import Audit
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap
from twospls.read.genotypes.panel import Panel
from twospls.storage import npz
from twospls.storage.tables import read_table
from twospls.study import Study

STORED = ROOT / "tests" / "stored" / "format-1" / "run"
OLD = STORED / "results" / "old"
KINDS = {
    "bootstrap/*": Shard,
    "work/audit/*": Audit,
    "work/*phenotypes": Phenotypes,
    "work/confirmation": Confirmation,
    "work/gene_map": GeneMap,
    "work/genotypes": Panel,
    "work/negative_control/*": Control,
    "work/spectrum": Spectrum,
    "work/stage1/*": Predictions,
    "work/stage2/*": Edges,
    "work/study": Study,
    "work/support": Support,
}


def test_every_file_opens():
    records = {path: npz.load(path, kind) for pattern, kind in KINDS.items() for path in OLD.glob(f"{pattern}.npz")}
    assert set(records) == set(OLD.rglob("*.npz"))
    tables = {path.name: read_table(path) for path in OLD.rglob("*.tsv")}
    assert json.loads((OLD / "provenance.json").read_text())["counts"]["edges"] == len(tables["edges.tsv"]) > 0
    assert set(nx.read_graphml(OLD / "network.graphml").edges) == edge_set(tables["edges.tsv"])
