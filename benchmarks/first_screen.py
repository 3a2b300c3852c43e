"""Are the genes on the report's first screen the ones worth testing? The benchmark `causes` prints these scores."""

import pandas as pd

from benchmarks import truth
from twospls.report.ranking import MOST_REGULATORS

HUB = 10  # true, direct targets


def by_passed_edges(pairs: pd.DataFrame) -> list[str]:
    """The ranking that a method without one of its own implies."""
    passed = pairs[pairs["q_value"] <= truth.FDR].groupby("regulator").size()
    return list(passed.sort_values(ascending=False, kind="stable").index)


def one_for_each_locus(ranked: list[str], nearest: pd.DataFrame, calls: pd.DataFrame) -> list[str]:
    """`nearest` maps each gene to its own marker, and `calls` are samples x markers."""
    chosen: dict[str, pd.Series] = {}
    for gene in ranked:
        own = calls[nearest["marker"][gene]]
        if all(abs(own.corr(other)) < truth.ONE_LOCUS for other in chosen.values()):
            chosen[gene] = own
        if len(chosen) == MOST_REGULATORS:
            break
    return list(chosen)


def true_targets(genes: list[str], true: pd.DataFrame) -> pd.Series:
    return true.groupby("regulator")["target"].nunique().reindex(genes, fill_value=0)


def scores(ranked: list[str], true: pd.DataFrame) -> dict[str, float]:
    """Of the first rows: how many are hubs, and their true targets as a share of those of the best possible rows."""
    found = true_targets(list(dict.fromkeys(ranked[:MOST_REGULATORS])), true)
    best = true_targets(list(true["regulator"].unique()), true).nlargest(MOST_REGULATORS)
    return {"hubs": int((found >= HUB).sum()), "targets": float(found.sum() / best.sum())}
