"""The result tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats
from twospls.bootstrap.tally import Support
from twospls.confirm import linkage
from twospls.confirm.findings import Confirmation, Control
from twospls.estimator.cis_effects import cis_effects
from twospls.estimator.sample import full_sample
from twospls.estimator.system import Edges
from twospls.results import name_list
from twospls.study import Study


def edge_table(
    study: Study,
    edges: Edges,
    confirmation: Confirmation | None,
    tight: float,
    support: Support | None = None,
    finemapped: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """One row per edge, by target and then by regulator. `tight` is the |r| that counts as linkage."""
    system, sample = study.system, full_sample(study.system.covariates)
    columns: dict[str, Any] = {
        "regulator": study.genes[edges.regulator],
        "target": study.genes[edges.target],
        "effect": edges.effect,
        "std_effect": edges.std_effect,
    }
    if support is not None:
        columns |= {"frequency": support.frequency, "boot_mean": support.mean, "boot_sd": support.sd}
    linked = linkage.linked_genes(system, sample, tight)
    listed = np.array([name_list(study.genes[genes].tolist()) for genes in linked], dtype=object)
    pairs = zip(edges.regulator.tolist(), edges.target.tolist(), strict=True)
    columns |= {
        "p_value": confirmation.p_value if confirmation else np.nan,
        "confirmed": confirmation.confirmed if confirmation else np.nan,
        "linked_genes": listed[edges.regulator],
        "linked_to_target": linkage.linked_to_target(system, sample, linked, study.local, pairs, tight),
        "iv_effect": confirmation.effect if confirmation else np.nan,
        "iv_se": confirmation.standard_error if confirmation else np.nan,
    }
    table = pd.DataFrame(columns)
    table["probability"] = np.nan if finemapped is None else _probabilities(table, finemapped)
    if support is not None:
        table["boot_replicates"] = support.behind if support.replicates else np.nan
        table["frequency_se"] = support.standard_error
    return table.sort_values(["target", "regulator"], ignore_index=True)


def _probabilities(edges: pd.DataFrame, finemapped: pd.DataFrame) -> Floats:
    """A pair that fine-mapping does not list gets 0."""
    listed = dict(zip(_pairs(finemapped), finemapped["probability"], strict=True))
    return np.array([listed.get(pair, 0.0) for pair in _pairs(edges)], dtype=float)


def _pairs(table: pd.DataFrame) -> list[tuple[str, str]]:
    return list(zip(table["regulator"], table["target"], strict=True))


def confirmed(edges: pd.DataFrame) -> pd.DataFrame:
    return edges[edges["confirmed"].eq(True)]


def cis_effect_table(study: Study, edges: Edges) -> pd.DataFrame:
    """Each target's own markers, with their direct effects on it."""
    system = study.system
    effects = cis_effects(system, full_sample(system.covariates), edges)
    table = pd.DataFrame({"gene": study.genes[system.owner], "marker": study.markers, "effect": effects})
    return table[np.isin(system.owner, system.targets)].reset_index(drop=True)


def control_table(
    given: Control, runs: Mapping[str, Sequence[Control]], passed: int | None, moved: Sequence[int]
) -> pd.DataFrame:
    """`runs` are by kind. `passed` and `moved` count fine-mapping's edges, as given and with the genes moved."""
    rows = {("given", 0): given._asdict() | {"finemapped": passed}}
    rows |= {(kind, run.permutation): run._asdict() for kind, own in runs.items() for run in own}
    for number, count in enumerate(moved, 1):
        rows.setdefault(("genes_moved", number), {"permutation": number})["finemapped"] = count
    columns = ["genotypes", "permutation", "edges", "confirmed", "finemapped", "stable"]
    table = pd.DataFrame([{"genotypes": kind} | row for (kind, _), row in rows.items()], columns=columns)
    return table.astype(dict.fromkeys(columns[1:], "Int64"))


def chance_shares(controls: pd.DataFrame) -> dict[str, float]:
    """Of the confirmed and of the stable edges, if there are any: the share that moved genes give too."""
    counts = controls[["confirmed", "stable"]].astype(float).groupby(controls["genotypes"]).mean()
    given, moved = (row for _, row in counts.reindex(["given", "genes_moved"]).iterrows())
    return {str(kind): round(min(share, 1), 3) for kind, share in (moved / given[given > 0]).dropna().items()}
