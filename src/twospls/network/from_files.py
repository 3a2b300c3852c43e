"""Tables from a rule's input files, for the rules before the bootstrap and after it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from twospls.base.arrays import names
from twospls.bootstrap.tally import Support
from twospls.confirm.findings import Confirmation, Control, MovedCounts
from twospls.estimator.system import Edges
from twospls.instruments.choose import listed_targets
from twospls.network.enrichment import SIGNIFICANT, Enrichment, hotspot_enrichment
from twospls.network.tables import control_table, edge_table
from twospls.qc.audit import Audit
from twospls.read.gene_sets import read_gene_sets, symbols_of
from twospls.storage import npz
from twospls.study import Study

_CONTROLS = ("permuted", "cis_kept", "genes_moved")


def stored_fit(files: Any) -> tuple[Study, Edges]:
    return npz.load(files.study, Study, mapped=True), Edges.join(npz.load(path, Edges) for path in files.fit)


def edges_with_evidence(
    files: Any, study: Study, edges: Edges, support: Support, linkage: float, finemapped: pd.DataFrame | None
) -> pd.DataFrame:
    confirmation = npz.load(files.confirmation[0], Confirmation) if files.confirmation else None
    return edge_table(study, edges, confirmation, linkage, support, finemapped)


def controls_beside(files: Any, tables: Mapping[str, pd.DataFrame], config: Mapping[str, Any]) -> pd.DataFrame:
    """The counts of the `tables` edges, consensus and passed, beside those of the negative controls."""
    edges, is_bootstrapped = tables["edges"], tables["edges"]["frequency"].notna().any()
    confirmed = int(edges["confirmed"].sum()) if config["confirm"]["enabled"] else None
    given = Control(0, len(edges), confirmed, len(tables["consensus"]) if is_bootstrapped else None)
    runs = {kind: [npz.load(path, Control) for path in files.get(kind, [])] for kind in _CONTROLS}
    passed = len(tables["passed"]) if config["finemap"]["enabled"] else None
    return control_table(given, runs, passed, npz.load(files.moved_counts, MovedCounts).edges)


def enrichment_of(files: Any, tables: Mapping[str, pd.DataFrame]) -> tuple[dict[str, pd.DataFrame], Audit]:
    """The three tables by their files' names, and which genes the gene sets name."""
    genes, measured = npz.load(files.study, Study, mapped=True).genes.astype(object), npz.load(files.genes, Audit)
    sets = read_gene_sets(files.gene_sets) if files.get("gene_sets") else []
    symbols = symbols_of(measured.names.tolist(), files.get("gene_symbols"))
    enrichment = Enrichment(genes, sets, symbols)
    background = measured.names[measured.kept]  # fine-mapping has more targets than the fit, unless some are listed
    if files.get("targets"):
        background = names(sorted(listed_targets(files.targets, background)[0]))
    return {
        "enrichment": enrichment.test(tables["subnetworks"]),
        "community_enrichment": enrichment.test(tables["communities"], SIGNIFICANT),
        "hotspot_enrichment": hotspot_enrichment(tables["signals"], background, sets, symbols),
    }, enrichment.audit
