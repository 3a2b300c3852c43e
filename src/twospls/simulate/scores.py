"""Fit one simulated data set by one method, and compare the result with the truth."""

import io
import time
import warnings
from collections.abc import Iterable
from contextlib import redirect_stderr
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

from twospls.api import Network, fit
from twospls.base.errors import NotApplicable
from twospls.config.defaults import DEFAULTS
from twospls.simulate.system import Simulation, simulate

MEASURES = ["power", "fdr", "aupr", "effect_error", "cpu_seconds"]
_KEYS = ["setting", "samples", "method"]


class Score(NamedTuple):
    setting: str
    samples: int
    method: str
    data_set: int
    edges: int | None = None
    power: float | None = None
    fdr: float | None = None
    aupr: float | None = None
    effect_error: float | None = None
    cpu_seconds: float | None = None
    refusal: str = ""  # why the method does not apply


class Batch(NamedTuple):
    """The scores of one job's many fits."""

    rows: list[dict[str, Any]]

    @classmethod
    def of(cls, scores: Iterable[Score]) -> "Batch":
        return cls([score._asdict() for score in scores])

    def scores(self) -> list[Score]:
        return [Score(**row) for row in self.rows]


def evaluate(
    data: Simulation,
    method: str = DEFAULTS["method"],
    rule: str = DEFAULTS["rule"],
    confirm: bool = False,
    finemap: bool = False,
    decorrelate: bool = DEFAULTS["decorrelate"],
) -> dict[str, Any]:
    """The measures of a `Score`.

    With `confirm`, only the confirmed edges count, with their 2SLS effects. With `finemap`, the fine-mapped ones do.
    """
    if not data.instruments:  # the study finds nothing, which must count against its power
        return _measures(data, data.edges[:0], data.edges[:0], "effect")
    options: dict[str, Any] = {"method": method, "rule": rule, "confirm": confirm, "finemap": finemap}
    options["decorrelate"] = decorrelate
    _fit(simulate(3, 30), options)  # loads the compiled code, off the clock
    started = time.process_time()
    try:
        network = _fit(data, options)
    except NotApplicable as error:
        return {"refusal": str(error).splitlines()[0]}
    timing, edges = {"cpu_seconds": time.process_time() - started}, network.edges
    if finemap:
        pairs = network.finemapped
        return _measures(data, pairs[pairs["q_value"] <= DEFAULTS["finemap"]["fdr"]], pairs, "probability") | timing
    if confirm:
        edges = edges[edges["confirmed"]].assign(effect=lambda table: table["iv_effect"])
    return _measures(data, edges, edges, "effect") | timing


def _fit(data: Simulation, options: dict[str, Any]) -> Network:
    if options["finemap"] or options["decorrelate"]:
        options = options | {"gene_positions": data.gene_positions, "marker_positions": data.marker_positions}
    # The progress of thousands of fits helps nobody, nor do warnings of data that are as the setting asks.
    with redirect_stderr(io.StringIO()), warnings.catch_warnings(action="ignore", category=UserWarning):
        return fit(
            data.expression, data.genotypes, data.instruments, covariates=data.covariates, targets="all", **options
        )


def _measures(data: Simulation, edges: pd.DataFrame, ranked: pd.DataFrame, by: str) -> dict[str, Any]:
    power, fdr = data.score(edges)
    return {
        "edges": len(edges),
        "power": power,
        "fdr": fdr,
        "aupr": average_precision(data, ranked, by),
        "effect_error": effect_error(data, edges),
    }


def average_precision(data: Simulation, edges: pd.DataFrame, by: str = "effect") -> float:
    """The area under the precision-recall curve, with edges ranked by the size of `by` and all others tied last."""
    both, genes = _side_by_side(data, edges.assign(effect=edges[by])), data.expression.shape[1]
    true = both["true_effect"] != 0
    if not true.any():
        return 0.0
    # One weighted row stands for all the pairs that are neither listed nor true, of which there can be 100 million.
    weights = np.append(np.ones(len(both)), genes * (genes - 1) - len(both))
    sizes = np.append(both["effect"].abs(), 0)
    return float(average_precision_score(np.append(true, False), sizes, sample_weight=weights))


def effect_error(data: Simulation, edges: pd.DataFrame) -> float:
    """|estimate - Gamma| / |Gamma| in the Frobenius norm. Finding nothing scores 1."""
    both = _side_by_side(data, edges)
    size = np.linalg.norm(both["true_effect"])
    return float(np.linalg.norm(both["effect"] - both["true_effect"]) / size) if size else np.nan


def score_table(scores: Iterable[Score]) -> pd.DataFrame:
    return pd.DataFrame(list(scores)).astype(dict.fromkeys(MEASURES, float) | {"edges": "Int64"})


def summary_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Each measure's mean and standard error over the data sets that the method could fit."""
    groups = scores.groupby(_KEYS, sort=False)
    columns = {"data_sets": groups["power"].count()}
    for measure in MEASURES:
        columns |= {measure: groups[measure].mean(), f"{measure}_se": groups[measure].sem()}
    return pd.DataFrame(columns).reset_index()


def time_table(summary: pd.DataFrame) -> pd.DataFrame:
    """CPU seconds at each setting's smallest sample size, with a column for each method."""
    smallest = summary[summary["samples"] == summary.groupby("setting")["samples"].transform("min")]
    return smallest.set_index(_KEYS)["cpu_seconds"].unstack(sort=False).reset_index()


def _side_by_side(data: Simulation, edges: pd.DataFrame) -> pd.DataFrame:
    found, truth = (table.set_index(["regulator", "target"])["effect"] for table in (edges, data.edges))
    return pd.concat({"effect": found, "true_effect": truth}, axis=1).astype(float).fillna(0)
