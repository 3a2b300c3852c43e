"""Families, of whom some were measured twice: from the paper's analysis to the default, and back."""

import json

import pandas as pd
import pytest
from support import FEW_JOBS, PLAIN, Run

import twospls
from benchmarks import designs
from twospls.storage.tables import write_table

EDGES, SHARD = "results/a/edges.tsv", "bootstrap/replicates-1-5.genes-1-of-1.npz"


def test_the_default_corrects_the_design_says_so_and_keeps_the_shards_that_its_key_brings_back(tmp_path):
    data = designs.draw(designs.families, 0, with_edges=True)[0]
    tables = {
        key: pd.concat([each, each[:3].rename(index="{}b".format)])
        for key, each in data._asdict().items()
        if "positions" not in key
    }
    for key, table in tables.items():
        table.T.round(3).to_csv(tmp_path / f"{key}.tsv", sep="\t", index_label="id")
    for key in ("gene_positions", "marker_positions"):
        getattr(data, key).to_csv(tmp_path / f"{key}.tsv", sep="\t", index=False)
    (tmp_path / "targets.txt").write_text("\n".join(targets := data.expression.columns[100:130]))
    files = {key: f"{key}.tsv" for key in data._fields}
    config = FEW_JOBS | {"datasets": {"a": files}, "bootstrap": {"replicates": 5}, "targets": "targets.txt"}
    config |= {"finemap": {"enabled": False}}
    papers = Run(tmp_path, config | {"decorrelate": False}, EDGES)
    edges, shard = (papers.path(f"a/{name}").read_bytes() for name in ("edges.tsv", SHARD))
    assert "noise" not in papers.rules

    run = Run(tmp_path, config, **PLAIN)
    said, page = " ".join(run.output.split()), run.path("a/report.html").read_text()
    assert "`decorrelate: false` brings them back" in said
    assert [path.read_bytes() for path in tmp_path.glob(f"results/a.previous-*/{SHARD}")] == [shard]
    chance = json.loads(run.path("a/provenance.json").read_text())["chance"]
    assert f"of the confirmed and {chance['stable']:.0%} of the stable" in said
    assert f"would give about <b>{chance['stable']:.0%} of the" in page
    for text in (said, page):
        assert "the samples were freed of kinship" in text
        assert "303 samples have only 300 distinct genotypes" in text
    assert len(run.table("a/qc/individuals.tsv")) == 6

    with pytest.warns(UserWarning, match="distinct genotypes"):
        clean = twospls.run_qc(twospls.read_dataset(**{key: tmp_path / name for key, name in files.items()}))
    network = twospls.run_bootstrap(
        twospls.fit(twospls.map_cis(clean), targets=targets, finemap=False, permutations=1), 5
    )
    write_table(tmp_path / "fresh.tsv", network.edges)
    assert run.path("a/edges.tsv").read_text() == (tmp_path / "fresh.tsv").read_text()
    assert (
        run.table("a/negative_control.tsv")["stable"].dropna().tolist() == network.negative_control["stable"].tolist()
    )

    back = Run(tmp_path, config | {"decorrelate": False}, EDGES)
    assert back.path("a/edges.tsv").read_bytes() == edges
    assert "Kept the shard" in (tmp_path / "logs/a" / SHARD).with_suffix(".log").read_text()
