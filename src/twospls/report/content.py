"""All that a report is made from."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from twospls import store
from twospls.arrays import Integers
from twospls.bootstrap import Settling, Support
from twospls.network.loci import gene_places
from twospls.qc.audit import Audit
from twospls.qc.summary import STEPS
from twospls.read.gene_sets import symbols_of
from twospls.report.diagnostics import Diagnostics
from twospls.results import read_table, split_names

_TABLES: tuple[str, ...] = ("edges", "consensus", "subnetworks", "communities", "enrichment", "community_enrichment")
_TABLES += ("negative_control",)
_QUALITY_TABLES = ("instruments", "qc/flagged_samples")
_FINEMAP_TABLES = ("finemapped", "hotspots")


@dataclass(frozen=True)
class Results:
    provenance: dict[str, Any]
    audits: Mapping[str, Audit]
    tables: Mapping[str, pd.DataFrame]  # by their files' names
    diagnostics: Diagnostics
    settling: Settling
    symbols: Mapping[str, str]
    used: Integers | None = None  # by edge of `settling`: its replicates, if its target could stop early

    @classmethod
    def read(cls, folder: Path, gene_symbols: str | None = None) -> "Results":
        """From a data set's folder under results/."""
        provenance = json.loads((folder / "provenance.json").read_bytes())
        names = [*_TABLES, *(_FINEMAP_TABLES if _finemap_fdr(provenance) else ())]
        tables = {name: read_table(folder / f"{name}.tsv") for name in names}
        settling = store.load(folder / "work" / "settling.npz", Settling)
        results = cls._with_quality(folder, provenance, tables, settling, gene_symbols, "gene_sets")
        return replace(results, used=store.load(folder / "work" / "support.npz", Support).used)

    @classmethod
    def before_bootstrap(
        cls, folder: Path, provenance: dict[str, Any], tables: Mapping[str, pd.DataFrame], gene_symbols: str | None
    ) -> "Results":
        """`tables` are those of the fit, its evidence and an empty consensus."""
        empty = pd.DataFrame(columns=["subnetwork", "community", "gene", "q_value"])
        about = provenance | {"bootstrap": {"replicates": 0, "to_come": True}}
        return cls._with_quality(
            folder, about, dict.fromkeys(_TABLES, empty) | dict(tables), Settling.empty(0, 0), gene_symbols
        )

    @classmethod
    def _with_quality(
        cls,
        folder: Path,
        provenance: dict[str, Any],
        tables: dict[str, pd.DataFrame],
        settling: Settling,
        gene_symbols: str | None,
        *more_steps: str,
    ) -> "Results":
        steps = ["files", *STEPS, *more_steps, *["candidates"] * bool(_finemap_fdr(provenance))]
        audits = {step: store.load(folder / "work" / "audit" / f"{step}.npz", Audit) for step in steps}
        return cls(
            provenance=provenance,
            audits=audits,
            tables=tables | {Path(name).name: read_table(folder / f"{name}.tsv") for name in _QUALITY_TABLES},
            diagnostics=store.load(folder / "work" / "diagnostics.npz", Diagnostics),
            settling=settling,
            symbols=symbols_of(audits["genes"].names.tolist(), gene_symbols),
        )

    @property
    def is_first(self) -> bool:
        """Whether the bootstrap is still to come."""
        return bool(self.provenance["bootstrap"].get("to_come"))

    @property
    def finemap_fdr(self) -> float | None:
        return _finemap_fdr(self.provenance)

    def label(self, gene: str) -> str:
        return self.symbols.get(gene, gene)

    def linked(self, cell: str, most: int) -> str:
        """The labels of the first genes in a cell of `linked_genes`."""
        genes = split_names(cell)
        return ", ".join(map(self.label, genes[:most])) + f" and {len(genes) - most:,} more" * (len(genes) > most)

    @cached_property
    def places(self) -> pd.DataFrame:
        return gene_places(self.diagnostics.positions)

    @cached_property
    def strength(self) -> pd.Series:
        """By gene: the F statistic of its strongest instrument."""
        return self.tables["instruments"].groupby("gene")["f_statistic"].max()

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """All edges, the best supported first."""
        edges = self.tables["edges"].assign(size=self.tables["edges"]["std_effect"].abs())
        return edges.sort_values(["confirmed", "frequency", "size"], ascending=False, kind="stable")


def _finemap_fdr(provenance: dict[str, Any]) -> float | None:
    """None if fine-mapping was off, or is newer than the result."""
    settings = provenance["config"].get("finemap", {})
    return float(settings["fdr"]) if settings.get("enabled") else None
