"""All that a report is made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from twospls.bootstrap import Settling
from twospls.network.loci import gene_places
from twospls.qc.audit import Audit
from twospls.report.diagnostics import Diagnostics

TABLES = (
    "edges",
    "consensus",
    "subnetworks",
    "communities",
    "enrichment",
    "community_enrichment",
    "instruments",
    "negative_control",
    "flagged_samples",
)


@dataclass(frozen=True)
class Results:
    provenance: dict[str, Any]
    audits: Mapping[str, Audit]
    tables: Mapping[str, pd.DataFrame]  # by the names in TABLES
    diagnostics: Diagnostics
    settling: Settling
    symbols: Mapping[str, str]

    def label(self, gene: str) -> str:
        return self.symbols.get(gene, gene)

    @cached_property
    def places(self) -> pd.DataFrame:
        return gene_places(self.diagnostics.positions)

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """All edges, the best supported first."""
        edges = self.tables["edges"].assign(size=self.tables["edges"]["std_effect"].abs())
        return edges.sort_values(["confirmed", "frequency", "size"], ascending=False, kind="stable")
