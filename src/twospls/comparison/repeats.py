"""The signals, hotspots and passing edges that both data sets show."""

from typing import NamedTuple

import pandas as pd

from twospls.base.arrays import positions
from twospls.comparison.pair import Pair
from twospls.finemap.links import paired_products
from twospls.results import name_list, split_names


class Repeats(NamedTuple):
    table: pd.DataFrame  # a column of each set ends in its name
    counts: dict[str, list[int]]  # by set: how many it has `in_all`, how many are `comparable`, and how many `repeat`


def find(pair: Pair) -> dict[str, Repeats]:
    signals = _comparable_signals(pair)
    return {"signals": _signals(pair, signals), "hotspots": _hotspots(pair, signals), "edges": _edges(pair)}


def _signals(pair: Pair, both: list[pd.DataFrame]) -> Repeats:
    """The same target and the same locus."""
    pairs = both[0].merge(both[1], on="gene", suffixes=("_0", "_1"))
    pairs = pairs[pair.same_locus(pairs["marker_0"].to_numpy(), pairs["marker_1"].to_numpy())]
    linkage = pair.correlations(pairs["marker_0"].to_numpy(), pairs["marker_1"].to_numpy()).sum(axis=0)
    pairs = pairs.assign(target=pairs["target_0"], marker=pairs["name_0"])
    pairs["same_sign"] = pairs["effect_0"] * pairs["effect_1"] * linkage > 0
    return _repeats(pair, "signals", both, pairs, ["target", "marker", "same_sign"], ["signal", "probability"])


def _hotspots(pair: Pair, of_each: list[pd.DataFrame]) -> Repeats:
    """The same locus. Where a set has several there, each goes with the one that shares most of its targets."""
    both = []
    for side, (data, signals) in enumerate(zip(pair.sides, of_each, strict=True)):
        at = pair.proxies(side, positions(data.atlas.markers, data.hotspots["marker"]))
        genes = [set(signals["gene"][signals["hotspot"].isin([number])]) for number in data.hotspots["hotspot"]]
        both.append(data.hotspots.assign(at=at, genes=genes, row=range(len(at)))[at >= 0])
    pairs = both[0].merge(both[1], "cross", suffixes=("_0", "_1"))
    pairs = pairs[pair.same_locus(pairs["at_0"].to_numpy(int), pairs["at_1"].to_numpy(int))]
    candidates = zip(*(map(split_names, pairs[f"candidates_{side}"]) for side in (0, 1)), strict=True)
    pairs = pairs.assign(
        marker=pairs["marker_0"],
        chrom=pairs["chrom_0"],
        shared_targets=[len(ours & theirs) for ours, theirs in zip(pairs["genes_0"], pairs["genes_1"], strict=True)],
        candidates=[name_list(gene for gene in ours if gene in theirs) for ours, theirs in candidates],
    ).sort_values("shared_targets", ascending=False, kind="stable")
    pairs = pairs[~(pairs.duplicated("row_0") & pairs.duplicated("row_1"))]
    return _repeats(
        pair, "hotspots", both, pairs, ["marker", "chrom", "shared_targets", "candidates"], ["hotspot", "targets"]
    )


def _edges(pair: Pair) -> Repeats:
    both = []
    for data, genes in zip(pair.sides, pair.genes, strict=True):
        common = dict(zip(data.atlas.genes[genes], pair.sides[0].atlas.genes[pair.genes[0]], strict=True))
        ends = {name: data.passed[name].map(common).astype(object) for name in ("regulator", "target")}
        both.append(data.passed.assign(**ends, row=range(len(data.passed))).dropna(subset=list(ends)))
    pairs = both[0].merge(both[1], on=["regulator", "target"], suffixes=("_0", "_1"))
    pairs["same_sign"] = pairs["effect_0"] * pairs["effect_1"] > 0
    return _repeats(pair, "passed", both, pairs, ["regulator", "target", "same_sign"], ["probability"])


def _comparable_signals(pair: Pair) -> list[pd.DataFrame]:
    """By set. Only the sign of `effect` holds, and it is for the common `marker`."""
    both = []
    for side, data in enumerate(pair.sides):
        own, rows = positions(data.atlas.markers, data.signals["marker"]), data.model.data.markers
        found = pair.located(side, data.signals["target"], data.signals["marker"])
        sign = paired_products(rows, rows, own, pair.markers[side][found["marker"]])
        effect = data.signals["effect"] * sign * (pair.signs[found["marker"]] if side else 1)
        table = data.signals.rename(columns={"marker": "name"}).assign(**found, effect=effect, row=found.index)
        both.append(table.query("gene >= 0 and marker >= 0"))
    return both


def _repeats(
    pair: Pair, kind: str, both: list[pd.DataFrame], pairs: pd.DataFrame, common: list[str], own: list[str]
) -> Repeats:
    names = {f"{column}_{side}": f"{column}_{name}" for column in own for side, name in enumerate(pair.names)}
    counts = {
        "in_all": [len(getattr(data, kind)) for data in pair.sides],
        "comparable": list(map(len, both)),
        "repeat": [pairs[f"row_{side}"].nunique() for side in (0, 1)],
    }
    return Repeats(pairs[[*common, *names]].rename(columns=names).reset_index(drop=True), counts)
