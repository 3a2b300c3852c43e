"""A whole run that format version 1 wrote. Never write it again: users have such folders."""

import json
import shutil

import networkx as nx
import yaml
from pandas.testing import assert_frame_equal
from support import ROOT, Run, edge_set

from twospls import store
from twospls.bootstrap import Shard, Support
from twospls.compare import Result, compare
from twospls.confirm.negative_control import Control
from twospls.confirm.refit import Confirmation
from twospls.estimator.stage1 import Predictions, Spectrum
from twospls.estimator.system import Edges
from twospls.qc.audit import Audit
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap
from twospls.read.genotypes.panel import Panel
from twospls.results import read_table
from twospls.study import Study

STORED = ROOT / "tests" / "stored" / "format-1" / "run"
OLD = STORED / "results" / "old"
# Release 0.2.0 could confirm an edge on the markers of its regulator's parent alone, as it did g4 -> g2.
CONFIRMATION = ("p_value", "confirmed", "iv_effect", "iv_se")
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
    records = {path: store.load(path, kind) for pattern, kind in KINDS.items() for path in OLD.glob(f"{pattern}.npz")}
    assert set(records) == set(OLD.rglob("*.npz"))
    tables = {path.name: read_table(path) for path in OLD.rglob("*.tsv")}
    assert json.loads((OLD / "provenance.json").read_text())["counts"]["edges"] == len(tables["edges.tsv"]) > 0
    assert set(nx.read_graphml(OLD / "network.graphml").edges) == edge_set(tables["edges.tsv"])


def test_todays_workflow_keeps_its_shards_and_gives_its_tables_again(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "run")
    run = Run(folder, yaml.safe_load((STORED / "config.yaml").read_text()))
    for shard in OLD.glob("bootstrap/*.npz"):
        assert "Kept the shard" in (folder / "logs/old/bootstrap" / f"{shard.stem}.log").read_text()
    for path in OLD.rglob("*.tsv"):
        old, new = read_table(path), run.table(f"old/{path.relative_to(OLD)}")
        if path.name == "confirmed.tsv":
            assert edge_set(new) == edge_set(old) - {("g4", "g2")}
        else:
            same = [column for column in old.columns if "confirmed" not in old or column not in CONFIRMATION]
            rows = new.query("genotypes != 'cis_kept'") if path.name == "negative_control.tsv" else new
            assert_frame_equal(rows[same], old[same], rtol=1e-4)
            assert list(new.columns[: old.shape[1]]) == list(old.columns)
    assert set(compare(Result.read(OLD), Result.read(run.path("old")))["change"]) == {"kept"}
