"""The 2SPLS network with and without `decorrelate`. The arguments name parts: planted, simulated and cost."""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
import yaml

import twospls
from benchmarks import truth
from benchmarks.common import ROOT, setting, show, timed, warm_up
from benchmarks.planted import Tables
from twospls.config.defaults import DEFAULTS
from twospls.network.tables import chance_shares
from twospls.simulate.scores import evaluate

_OTHER_TARGETS, _REPLICATES, _TIMED = 400, 100, 20
_SAMPLES, _DATA_SETS = (100, 300), 3


def mapped(data: Tables, **cis: Any) -> twospls.Dataset:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return twospls.map_cis(twospls.run_qc(twospls.make_dataset(**data._asdict())), **cis)


def on_planted(name: str, decorrelate: bool, replicates: int, **cis: Any) -> dict[str, Any]:
    """The targets are the planted ones and 400 others."""
    data, edges = mapped(truth.tables(name), **cis), truth.table(truth.DATA / name / "truth.tsv")
    genes = data.expression.columns
    others = np.random.default_rng(0).choice(genes.difference(edges["target"].tolist()), _OTHER_TARGETS, replace=False)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        network = twospls.fit(
            data, targets=[*genes.intersection(edges["target"].tolist()), *others], decorrelate=decorrelate
        )
    network = twospls.run_bootstrap(network, replicates, stop_early=True)
    assert network.consensus is not None
    assert network.negative_control is not None
    row: dict[str, Any] = {"data": name, "decorrelate": decorrelate, **cis}
    kinds = {"edges": network.edges, "stable": network.consensus, "confirmed": network.edges.query("confirmed")}
    for kind, found in kinds.items():
        row |= {kind: len(found), f"{kind}_true": int(truth.is_among(found, edges).sum())}
    for kind, share in chance_shares(network.negative_control).items():
        row |= {f"{kind}_false": 1 - row[f"{kind}_true"] / row[kind], f"{kind}_control": share}
    return row


def planted() -> None:
    names, window = truth.present(truth.WITH_TRUTH[:2]), DEFAULTS["cis"]["window"]
    choices = (False, window), (True, window), (True, 10 * window)
    rows = [on_planted(name, on, _REPLICATES, window=width) for name in names for on, width in choices]
    show(f"Planted edges in real expression, {_REPLICATES} replicates", rows)


def simulated() -> None:
    """The simulation study's settings, but for those of 1,000 genes."""
    settings = yaml.safe_load((ROOT / "config" / "simulation.yaml").read_text())["simulation"]["settings"]
    rows = []
    for name in (name for name in settings if "genes" not in settings[name]):
        for samples in _SAMPLES:
            for number in range(1, _DATA_SETS + 1):
                data = setting(name).draw(samples, 1, number)
                scores = {on: evaluate(data, decorrelate=on) for on in (False, True)}
                both = {f"{key}_{on}": scores[on][key] for key in ("power", "fdr") for on in scores}
                rows.append(
                    {
                        "setting": name,
                        "samples": samples,
                        **both,
                        "changed": scores[True]["aupr"] != scores[False]["aupr"],
                    }
                )
    means = pd.DataFrame(rows).groupby(["setting", "samples"], sort=False).mean()
    show(f"All edges of the fit, the mean of {_DATA_SETS} data sets", means.reset_index())


def cost() -> None:
    rows, full = [], DEFAULTS["bootstrap"]["replicates"]
    for name in truth.present([truth.YEAST]):
        data = mapped(truth.tables(name))
        for decorrelate in (False, True):
            alone, controlled = (twospls.fit(data, decorrelate=decorrelate, permutations=count) for count in (0, 3))
            seconds = timed(twospls.run_bootstrap, alone, _TIMED)[1]
            control = timed(twospls.run_bootstrap, controlled, _TIMED)[1] - seconds
            hours = seconds / _TIMED * full / 3600
            rows.append(
                {
                    "decorrelate": decorrelate,
                    "edges": len(alone.edges),
                    "core_hours": hours,
                    "control_percent": control / hours / 36,
                }
            )
    show(f"{full:,} replicates on {truth.YEAST}, from the time of {_TIMED}", rows)


if __name__ == "__main__":
    warm_up()
    for part in (planted, simulated, cost):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
