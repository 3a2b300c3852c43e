"""The result tables of fine-mapping."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Integers, among
from twospls.finemap import hotspots as hot
from twospls.finemap.atlas import Atlas
from twospls.finemap.design import NO_GENE, Design, Posterior
from twospls.finemap.pairs import pair_table
from twospls.finemap.residuals import Residuals
from twospls.finemap.signals import CREDIBLE, credible_sets, q_values, span, summarise, trans_rows
from twospls.results import name_list

_PLACE = ["marker", "chrom", "start", "end"]
_TEST = ["strong_targets", "threshold", "p_cutoff"]
_COLUMNS = (
    ["regulator", "target", "probability", "q_value", "effect", "mechanism", "signal"],
    ["signal", "target", *_PLACE, "probability", "q_value", "candidates", "unexplained", "hotspot"],
    ["hotspot", *_PLACE, "targets", "candidates", "probabilities", "unexplained", *_TEST],
)
_OF_HOTSPOT, _MOST_CANDIDATES = 0.99, 30


class Tables(NamedTuple):
    finemapped: pd.DataFrame
    signals: pd.DataFrame
    hotspots: pd.DataFrame

    @classmethod
    def empty(cls) -> "Tables":
        return cls._make(pd.DataFrame(columns=columns) for columns in _COLUMNS)

    def only(self, targets: Collection[str] | None) -> "Tables":
        """The rows of these targets. Hotspots stay those of the whole genome."""
        if targets is None:
            return self
        edges, signals = (table[among(table["target"].to_numpy(), targets)] for table in self[:2])
        return Tables(edges.reset_index(drop=True), signals.reset_index(drop=True), self.hotspots)


def edge_table(atlas: Atlas, design: Design, posterior: Posterior) -> pd.DataFrame:
    """The most probable first. `signal` is as `Explanations.numbers` counts them."""
    pairs = pair_table(design, posterior).sort_values("probability", ascending=False, kind="stable")
    return pairs.assign(
        regulator=atlas.genes[pairs["gene"]],
        target=atlas.genes[pairs["target"]],
        q_value=q_values(pairs["probability"].to_numpy()),
        mechanism=np.where(pairs["level"], "level", "variant"),
    )[_COLUMNS[0]].reset_index(drop=True)


def tables(atlas: Atlas, design: Design, posterior: Posterior, fdr: float, seed: int) -> Tables:
    edges, rows = edge_table(atlas, design, posterior), trans_rows(posterior)
    signals = summarise(rows)
    signals = signals[(signals["q_value"] <= fdr) | signals.index.isin(edges["signal"][edges["q_value"] <= fdr])]
    rows = rows[rows["signal"].isin(signals.index)]
    markers = credible_sets(rows, "signal", "marker").groupby("signal")["marker"].agg(["first", "min", "max"])
    signals = signals.assign(marker=markers["first"])
    found = hot.find(design, Residuals(design, posterior), signals, seed)
    number = pd.Series(np.arange(1, len(signals) + 1), signals.index, dtype="Int64")
    hotspot = pd.Series(pd.NA, signals.index, dtype="Int64")
    for index, each in enumerate(found, 1):
        hotspot.loc[each.signals] = index

    sets = _candidates(atlas, rows, "signal", CREDIBLE)
    signal_table = signals.assign(
        signal=number,
        target=atlas.genes[signals["target"]],
        **_place(atlas, *markers.to_numpy().T),
        candidates=_lists(sets["signal"], sets["gene"], signals.index).where(signals["unexplained"] < CREDIBLE, ""),
        hotspot=hotspot,
    )
    hotspots = _hotspot_table(atlas, found, rows.assign(hotspot=rows["signal"].map(hotspot)).dropna())
    return Tables(
        edges.assign(signal=edges["signal"].map(number).astype("Int64")),
        signal_table[_COLUMNS[1]].reset_index(drop=True),
        hotspots[_COLUMNS[2]].reset_index(drop=True),
    )


def _hotspot_table(atlas: Atlas, found: list[hot.Hotspot], rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.groupby("hotspot").agg(
        targets=("target", "nunique"), total=("probability", "sum"), bare=("bare", "sum")
    )
    best = _candidates(atlas, rows, "hotspot", _OF_HOTSPOT).groupby("hotspot").head(_MOST_CANDIDATES)
    shares = best["probability"] / best["hotspot"].map(table["total"])
    best = best.assign(share=[f"{share:.2g}" for share in shares])
    about = pd.DataFrame(found, table.index, hot.Hotspot._fields)
    return table.assign(
        hotspot=table.index,
        **_place(atlas, *(about[name].to_numpy(np.int64) for name in ("peak", "first", "last"))),
        **{name: about[name] for name in _TEST},
        candidates=_lists(best["hotspot"], best["gene"], table.index),
        probabilities=_lists(best["hotspot"], best["share"], table.index),
        unexplained=(table["bare"] / table["total"]).clip(0, 1),
    )


def _candidates(atlas: Atlas, rows: pd.DataFrame, within: str, level: float) -> pd.DataFrame:
    sets = credible_sets(rows[rows["gene"] != NO_GENE], within, "gene", level)
    return sets.assign(gene=atlas.genes[sets["gene"]])


def _lists(keys: pd.Series, texts: pd.Series, index: pd.Index) -> pd.Series:
    """A cell for each key of `index`, with that key's texts."""
    cells: dict[int, list[str]] = {key: [] for key in index}
    for key, text in zip(keys.tolist(), texts.tolist(), strict=True):
        cells[key].append(text)
    return pd.Series([name_list(each) for each in cells.values()], index, dtype=str)


def _place(atlas: Atlas, marker: Integers, first: Integers, last: Integers) -> dict[str, object]:
    start, end = (pd.arrays.IntegerArray(ends, atlas.chromosome[marker] < 0) for ends in span(atlas, first, last))
    return {"marker": atlas.markers[marker], "chrom": atlas.chrom[marker], "start": start, "end": end}
