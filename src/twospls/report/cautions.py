"""What should change how a result is read, in plain words."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans
from twospls.finemap.atlas import COPY
from twospls.instruments.strength import WEAK
from twospls.network.tables import confirmed
from twospls.qc.audit import Audit
from twospls.report.content import Results

_FEW_REPLICATES, _ENOUGH_CANDIDATES = 100, 0.9
_TOLERATED, _MUCH = 0.1, 0.2  # the control's edges, as a share of the data's


class Check(NamedTuple):
    """The negative control's verdict on one kind of edge. Every part of the report that speaks of it asks here."""

    found: int
    control: dict[str, float] | None  # the mean, min and max of its runs

    @property
    def share(self) -> float:
        return self.control["mean"] / self.found if self.control and self.found else math.nan

    @property
    def verdict(self) -> str:
        if not self.control:
            return "not run"
        return "no edges" if not self.found else "failed" if self.share > _TOLERATED else "passed"


def evidence(results: Results) -> dict[str, Any]:
    """The figures behind the cautions, which the section on genetics gives in full."""
    counts, threshold = results.provenance["counts"], results.provenance["confirmation"]["threshold"]
    supported = confirmed(results.tables["edges"])
    strength, cis_kept = results.strength, _control(results.tables["negative_control"], "cis_kept")
    moved = _control(results.tables["negative_control"], "genes_moved")
    tested = {"finemapped": (results.finemap_fdr, moved), "confirmed": (threshold, cis_kept)}
    return {
        "stable": len(confirmed(results.tables["consensus"])),
        "with_linked_genes": int(supported["linked_genes"].ne("").sum()),
        "linked_to_target": int(supported["linked_to_target"].sum()),
        "by_chance": math.ceil(round((threshold or 0) * (counts["regulators"] - 1) * counts["targets"], 6)),
        "weak": strength[strength < WEAK].sort_values(kind="stable").to_dict(),
        "control": _control(results.tables["negative_control"], "permuted"),
        "cis_kept": cis_kept,
        "moved": moved,
        "checks": {
            kind: Check(counts[f"{kind}_edges"], runs[kind] if runs else None)
            for kind, (is_on, runs) in tested.items()
            if is_on
        },
    }


def cautions(results: Results, found: dict[str, Any]) -> Iterator[str]:
    """`found` is from `evidence`."""
    about, checks, finemap = results.provenance, found["checks"], results.finemap_fdr is not None
    counts, replicates = about["counts"], about["bootstrap"]["replicates"]
    edges, passed = counts["edges"], counts["confirmed_edges"]
    for kind, verb, name in (("finemapped", "fine-maps", "fine-mapped"), ("confirmed", "confirms", "confirmed")):
        if kind in checks and checks[kind].verdict == "failed":
            share = checks[kind].share
            yield f"The negative control {verb} {share:.0%} as many edges. Treat the {name} ones with caution."
    if large := [f"{share:.0%} of the {kind}" for kind, share in about.get("chance", {}).items() if share >= _MUCH]:
        yield f"Chance and co-expression would give about {' and '.join(large)} edges, as moving the genes shows."
    yield from _lack_of_evidence(results, found)
    if edges and found["control"] and (share := found["control"]["edges"]["mean"] / edges) >= _MUCH:
        yield (
            f"The 2SPLS fit alone is little evidence, since shuffled genotypes give {share:.0%} as many edges. One "
            f"that is {'neither confirmed nor fine-mapped' if finemap else 'not confirmed'} may be mere co-expression."
        )
    if found["with_linked_genes"] > passed / 5:
        linked = (
            f"For {found['with_linked_genes']:,} of {passed:,} confirmed edges, a neighbouring gene may be the cause."
        )
        yield linked + " Go by the probability." * (finemap and checks["finemapped"].verdict != "failed")
    if finemap and (nameable := _nameable(results.audits["candidates"])).mean() < _ENOUGH_CANDIDATES:
        yield (
            f"Only {nameable.sum():,} of {len(nameable):,} genes can be named as a cause, so the ranking may credit a "
            "neighbour of the true one. `qc/genes_not_candidates.tsv` says why."
        )
    if len(found["weak"]) > counts["regulators"] / 2:
        yield "Most genes have only weak instruments, so few true edges can be confirmed."
    if not replicates and not results.is_first:
        yield "The bootstrap was skipped (`replicates: 0`), so edges have no frequency and there is no consensus."
    elif 0 < replicates < _FEW_REPLICATES and edges:
        error = 0.5 / math.sqrt(replicates)
        yield f"With so few replicates ({replicates}), a frequency has a standard error of up to {error:.2f}."
    for audit in results.audits.values():
        for warning in audit.warnings:  # fine-mapping finds its own local markers, and reads no key under `cis`
            yield warning + " The ranking does not depend on it." * (finemap and "`cis: " in warning)


def _lack_of_evidence(results: Results, found: dict[str, Any]) -> Iterator[str]:
    """The fit and fine-mapping stand apart, so what one of them lacks must not be said of both."""
    counts, confirmation = results.provenance["counts"], found["checks"].get("confirmed")
    mapped = results.finemap_fdr is not None and counts["signals"] > 0
    rest = "The ranking comes from fine-mapping, which does not need that."
    if not counts["edges"]:
        alone = "With few samples or weak instruments, that does not show that there are none."
        yield f"The fit found no edges by 2SPLS. {rest if mapped else alone}"
    elif confirmation is None:
        able = "nothing here" if results.finemap_fdr is None else "only fine-mapping"
        yield f"Confirmation is turned off, so {able} tells regulation from co-expression."
    elif not confirmation.found:
        yield f"No edge is confirmed. {rest if mapped else 'These data do not establish any regulation.'}"
    elif confirmation.verdict == "not run" and found["by_chance"] > confirmation.found / 5:
        most = min(found["by_chance"], confirmation.found)
        yield f"Up to about {most:,} of the {confirmation.found:,} confirmed edges could have passed by chance."


def _nameable(candidates: Audit) -> Booleans:
    """A gene's second probe is named by its first."""
    return np.isin(candidates.verdict, [0, *(n for n, reason in enumerate(candidates.reasons, 1) if reason == COPY)])


def _control(table: pd.DataFrame, kind: str) -> dict[str, Any] | None:
    runs = (
        table[table["genotypes"] == kind].reindex(columns=["edges", "confirmed", "finemapped", "stable"]).astype(float)
    )
    return None if runs.empty else {"runs": len(runs), **runs.agg(["mean", "min", "max"]).to_dict()}
