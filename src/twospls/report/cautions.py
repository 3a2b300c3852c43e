"""What should change how a result is read, in plain words."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from twospls.instruments.strength import WEAK
from twospls.network.tables import confirmed
from twospls.report.content import Results

_FEW_REPLICATES = 100
_TOLERATED = 0.1  # the control's edges, as a share of the data's


def evidence(results: Results) -> dict[str, Any]:
    """The figures behind the cautions, which the section on genetics gives in full."""
    counts, threshold = results.provenance["counts"], results.provenance["confirmation"]["threshold"]
    supported = confirmed(results.tables["edges"])
    strength = results.strength
    return {
        "stable": len(confirmed(results.tables["consensus"])),
        "with_linked_genes": int(supported["linked_genes"].ne("").sum()),
        "linked_to_target": int(supported["linked_to_target"].sum()),
        "by_chance": math.ceil(round((threshold or 0) * (counts["regulators"] - 1) * counts["targets"], 6)),
        "weak": strength[strength < WEAK].sort_values(kind="stable").to_dict(),
        "control": _control(results.tables["negative_control"], "permuted"),
        "cis_kept": _control(results.tables["negative_control"], "cis_kept"),
    }


def cautions(results: Results, found: dict[str, Any]) -> Iterator[str]:
    """`found` is from `evidence`."""
    about, control, cis_kept = results.provenance, found["control"], found["cis_kept"]
    counts, replicates = about["counts"], about["bootstrap"]["replicates"]
    edges, passed = counts["edges"], counts["confirmed_edges"]
    if not edges:
        yield "The fit found no edges. With few samples or weak instruments, that does not show that there are none."
    elif not about["confirmation"]["threshold"]:
        yield "Confirmation is turned off, so nothing here tells regulation from co-expression."
    elif not passed:
        yield "No edge is confirmed: these data do not establish any regulation."
    elif cis_kept and (share := cis_kept["confirmed"]["mean"] / passed) > _TOLERATED:
        yield f"The negative control confirms {share:.0%} as many edges. Treat the confirmed ones with caution."
    elif found["by_chance"] > passed / 5:
        yield f"Up to about {found['by_chance']:,} of the {passed:,} confirmed edges could have passed by chance."
    named = counts.get("finemapped_edges")
    if cis_kept and named and (share := cis_kept["finemapped"]["mean"] / named) > _TOLERATED:
        yield f"The negative control fine-maps {share:.0%} as many edges. Treat the fine-mapped ones with caution."
    if edges and control and (share := control["edges"]["mean"] / edges) >= 0.2:
        yield f"Shuffled genotypes give {share:.0%} as many edges, so an unconfirmed one may be mere co-expression."
    if found["with_linked_genes"] > passed / 5:
        yield f"For {found['with_linked_genes']:,} confirmed edges, a neighbour of the regulator could be the cause."
    if len(found["weak"]) > counts["regulators"] / 2:
        yield "Most genes have only weak instruments, so few true edges can be confirmed."
    if not replicates and not results.is_first:
        yield "The bootstrap was skipped (`replicates: 0`), so edges have no frequency and there is no consensus."
    elif 0 < replicates < _FEW_REPLICATES and edges:
        error = 0.5 / math.sqrt(replicates)
        yield f"With so few replicates ({replicates}), a frequency has a standard error of up to {error:.2f}."
    for audit in results.audits.values():
        yield from audit.warnings


def _control(table: pd.DataFrame, kind: str) -> dict[str, Any] | None:
    runs = table[table["genotypes"] == kind].reindex(columns=["edges", "confirmed", "finemapped"]).astype(float)
    return None if runs.empty else {"runs": len(runs), **runs.agg(["mean", "min", "max"]).to_dict()}
