"""All that a report is made from."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from twospls.base.arrays import Integers
from twospls.base.files import Location
from twospls.base.privacy import text_without_folders
from twospls.bootstrap.tally import Settling, Support
from twospls.finemap.atlas import Atlas
from twospls.finemap.explanations import LIKELY
from twospls.finemap.regulators import WHOLE_NUMBERS
from twospls.finemap.scans import Scans
from twospls.network.loci import gene_places
from twospls.qc.audit import Audit
from twospls.read.gene_sets import symbols_of
from twospls.report.chromosomes import Chromosomes
from twospls.report.diagnostics import Diagnostics
from twospls.results import split_names
from twospls.storage import npz, report_files
from twospls.storage.tables import read_table

Files = Mapping[str, Location]  # as `storage.report_files` names them
_EMPTY = pd.DataFrame(columns=["subnetwork", "community", "hotspot", "gene", "q_value"])


@dataclass(frozen=True)
class Results:
    provenance: dict[str, Any]
    audits: Mapping[str, Audit]
    tables: Mapping[str, pd.DataFrame]  # by their files' names
    diagnostics: Diagnostics
    settling: Settling
    symbols: Mapping[str, str]
    used: Integers | None = None  # by edge of `settling`: its replicates, if its target could stop early
    atlas: Atlas | None = None  # if fine-mapping is on, as is the next
    scans: Scans | None = None
    files: Files = field(default_factory=dict)  # for individuals' data, which are read only if they are plotted

    @classmethod
    def from_files(cls, files: Files) -> "Results":
        """From the inputs of the rule `report`."""
        provenance = json.loads(Path(files["provenance"]).read_bytes())
        results = cls._gather(files, provenance, {}, npz.load(files["settling"], Settling))
        return replace(results, used=npz.load(files["support"], Support).used)

    @classmethod
    def first(cls, files: Files, provenance: dict[str, Any], tables: Mapping[str, pd.DataFrame]) -> "Results":
        """From the inputs of `first_report`. `tables` are those of the fit, its controls and an empty consensus."""
        about = provenance | {"bootstrap": {"replicates": 0, "to_come": True}}
        return cls._gather(files, about, tables, Settling.empty(0, 0))

    @classmethod
    def _gather(
        cls, files: Files, provenance: dict[str, Any], made: Mapping[str, pd.DataFrame], settling: Settling
    ) -> "Results":
        paths = report_files.after_bootstrap(finemap=True, genotype_plots=False)
        given = {key: files[key] for key in paths if key in files and key not in made}
        tables = {key: read_table(path) for key, path in given.items() if paths[key].endswith(".tsv")}
        tables["regulators"] = tables["regulators"].astype(WHOLE_NUMBERS)
        audits = {Path(paths[key]).stem: npz.load(given[key], Audit) for key in given if key.endswith("_audit")}
        genes = [*audits["genes"].names.tolist(), *_unread_genes(tables).index, *tables["hotspot_genes"]["gene"]]
        if "traits_audit" in files:
            audits["traits"] = npz.load(files["traits_audit"], Audit)
        return cls(
            provenance=provenance,
            audits=audits,
            tables=dict.fromkeys(report_files.LAST_TABLES, _EMPTY) | tables | dict(made),
            diagnostics=npz.load(files["diagnostics"], Diagnostics),
            settling=settling,
            symbols=symbols_of(list(dict.fromkeys(genes)), files.get("gene_symbols")),
            atlas=npz.load(files["atlas"], Atlas) if "atlas" in files else None,
            scans=npz.load(files["scans"], Scans) if "scans" in files else None,
            files=files,
        )

    def without_folders(self, paths: Collection[str]) -> "Results":
        """With messages that call the user's files, which have these paths, by their names alone."""

        def shortened(texts: list[str]) -> list[str]:
            return [text_without_folders(text, paths) for text in texts]

        audits = {
            step: replace(
                audit,
                reasons=shortened(audit.reasons),
                notes=shortened(audit.notes),
                warnings=shortened(audit.warnings),
            )
            for step, audit in self.audits.items()
        }
        return replace(self, audits=audits)

    @property
    def is_first(self) -> bool:
        """Whether the bootstrap is still to come."""
        return bool(self.provenance["bootstrap"].get("to_come"))

    @property
    def finemap_fdr(self) -> float | None:
        """None if fine-mapping was off."""
        settings = self.provenance["config"]["finemap"]
        return float(settings["fdr"]) if settings["enabled"] else None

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
    def chromosomes(self) -> Chromosomes:
        genes = pd.DataFrame(self.diagnostics.positions._asdict()).set_index("name").loc[self.places.index]
        return Chromosomes.of(genes, self.audits["genes"].names, self.atlas, self.tables)

    @cached_property
    def unread_genes(self) -> pd.Series:
        return _unread_genes(self.tables)

    @cached_property
    def strength(self) -> pd.Series:
        """By gene: the F statistic of its strongest instrument."""
        return self.tables["instruments"].groupby("gene")["f_statistic"].max()

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """The edges of the 2SPLS fit, the best supported first."""
        edges = self.tables["edges"].assign(size=self.tables["edges"]["std_effect"].abs())
        return edges.sort_values(["confirmed", "frequency", "size"], ascending=False, kind="stable")

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The edges of the fit and those of fine-mapping in one table, the best supported first.

        That is: those that are likelier than not, then the confirmed ones, and then by probability and frequency.
        """
        names = {"effect": "finemap_effect", "probability": "mapped_probability"}
        mapped = self.tables["finemapped"].rename(columns=names).assign(mapped=True)
        pairs = self.ranked.assign(fitted=True).merge(mapped, "outer", ["regulator", "target"])
        pairs = pairs.assign(
            **{name: pairs[name].eq(True) for name in ("fitted", "mapped", "confirmed", "linked_to_target")},
            probability=pairs["mapped_probability"].astype(float).fillna(pairs["probability"].astype(float)),
        )
        pairs["likely"] = pairs["probability"].where(pairs["probability"] >= LIKELY, 0)
        order = ["likely", "confirmed", "probability", "frequency", "size"]
        return pairs.sort_values(order, ascending=False, kind="stable", ignore_index=True)


def _unread_genes(tables: Mapping[str, pd.DataFrame]) -> pd.Series:
    """By gene that was left out when the files were read: the reason."""
    table = tables["dropped_on_reading"]
    return table[table["kind"] == "gene"].drop_duplicates("name").set_index("name")["reason"]
