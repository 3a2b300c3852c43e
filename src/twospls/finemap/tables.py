"""The result tables of fine-mapping."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Integers, among
from twospls.finemap import hotspots as hot
from twospls.finemap.atlas import Atlas
from twospls.finemap.design import Design
from twospls.finemap.edges import edges_of
from twospls.finemap.explanations import BARE, CIS, LEVEL, NO_GENE
from twospls.finemap.moved import MovedEdges, q_values
from twospls.finemap.position import SILENT
from twospls.finemap.prepare import Prepared
from twospls.finemap.regulators import rank_regulators
from twospls.finemap.signals import CREDIBLE, credible_sets, span, summarise
from twospls.finemap.terms import Term, Terms
from twospls.results import name_list

_PLACE, _TEST = ["marker", "chrom", "start", "end"], ["strong_targets", "threshold", "p_cutoff"]
_EFFECT = ["effect", "effect_se", "lod"]
_EDGES = ["regulator", "target", "probability", "q_value", "effect", "mechanism", "signal", "similar"]
_SIGNALS = ["signal", "target", *_PLACE, "probability", "q_value", "candidates", "unexplained", "hotspot", *_EFFECT]
_SIGNALS += ["counted_allele"]
_HOTSPOTS = ["hotspot", *_PLACE, "targets", "candidates", "probabilities", "unexplained", *_TEST]
_OF_HOTSPOT, _MOST_CANDIDATES = 0.99, 30

Pairs = Collection[tuple[str, str]]


class Tables(NamedTuple):
    finemapped: pd.DataFrame
    signals: pd.DataFrame
    hotspots: pd.DataFrame

    @classmethod
    def empty(cls) -> "Tables":
        return cls._make(pd.DataFrame(columns=columns) for columns in (_EDGES, _SIGNALS, _HOTSPOTS))

    def only(self, targets: Collection[str] | None) -> "Tables":
        """The rows of these targets. Hotspots stay those of the whole genome."""
        if targets is None:
            return self
        edges, signals = (table[among(table["target"].to_numpy(), targets)] for table in self[:2])
        return Tables(edges.reset_index(drop=True), signals.reset_index(drop=True), self.hotspots)

    def regulators(self, fdr: float) -> pd.DataFrame:
        return rank_regulators(self.finemapped[self.finemapped["similar"].eq(False)], self.signals, self.hotspots, fdr)


def passing(edges: pd.DataFrame, fdr: float) -> pd.DataFrame:
    return edges[edges["q_value"].le(fdr) & edges["similar"].eq(False)].reset_index(drop=True)


def edge_table(
    atlas: Atlas, design: Design, posterior: pd.DataFrame, controls: Sequence[MovedEdges], similar: Pairs
) -> pd.DataFrame:
    """The most probable first. `signal` is as the posterior numbers them."""
    edges, terms = edges_of(posterior), Terms(design, posterior)
    index = dict(zip(atlas.genes.tolist(), design.counted_as.tolist(), strict=True))
    listed = {frozenset(index[gene] for gene in pair) for pair in similar if all(gene in index for gene in pair)}
    pairs = zip(edges["gene"].tolist(), design.counted_as[edges["target"]].tolist(), strict=True)
    alike, q_value = np.array([frozenset(pair) in listed for pair in pairs], bool), np.ones(len(edges))
    q_value[~alike] = q_values(edges["probability"].to_numpy(float)[~alike], [each.probability for each in controls])
    fits = edges[["target", *Term._fields]].to_numpy().tolist()
    return edges.assign(
        regulator=atlas.genes[edges["gene"]],
        target=atlas.genes[edges["target"]],
        q_value=q_value,
        effect=np.array([terms.of_gene(target, Term(*term)) for target, *term in fits], float),
        mechanism=np.where(edges["kind"] == LEVEL, "level", "variant"),
        similar=alike,
    )[_EDGES]


def tables(
    atlas: Atlas, design: Design, plain: Prepared, posterior: pd.DataFrame, edges: pd.DataFrame, fdr: float, seed: int
) -> Tables:
    """The signals and the hotspots beside these edges.

    `design` spares the broad hotspots. `plain` allows for kinship alone, so its effects are those of a usual scan.
    """
    terms, rows = Terms(plain, posterior), posterior[posterior["kind"] != CIS]
    rows = rows.assign(bare=rows["probability"] * (rows["kind"] == BARE))
    signals = summarise(rows)
    signals = signals[(signals["q_value"] <= fdr) | signals.index.isin(passing(edges, fdr)["signal"])]
    rows = rows[rows["signal"].isin(signals.index)]
    rows = rows.assign(marker=design.typed[rows["marker"]])
    markers = credible_sets(rows, "signal", "marker").groupby("signal")["marker"].agg(["first", "min", "max"])
    signals = signals.assign(marker=(markers := markers.loc[signals.index])["first"])
    found = hot.find(design, Terms(design, posterior), signals, seed)
    number = pd.Series(np.arange(1, len(signals) + 1), signals.index, dtype="Int64")
    hotspot = pd.Series(pd.NA, signals.index, dtype="Int64")
    for index, each in enumerate(found, 1):
        hotspot.loc[each.signals] = index

    sets = _candidates(atlas, rows, "signal", CREDIBLE)
    fits = [terms.of_marker(*each) for each in zip(signals["target"], signals.index, signals["marker"], strict=True)]
    signal_table = signals.join(pd.DataFrame(fits, signals.index, _EFFECT, float)).assign(
        signal=number,
        target=atlas.genes[signals["target"]],
        **_place(atlas, *markers.to_numpy().T),
        candidates=_lists(sets["signal"], sets["gene"], signals.index).where(signals["unexplained"] < CREDIBLE, ""),
        hotspot=hotspot,
        counted_allele=atlas.allele[signals["marker"]],
    )
    hotspots = _hotspot_table(atlas, found, rows.assign(hotspot=rows["signal"].map(hotspot)).dropna())
    return Tables(
        edges.assign(signal=edges["signal"].map(number).astype("Int64")),
        signal_table[_SIGNALS].reset_index(drop=True),
        hotspots[_HOTSPOTS].reset_index(drop=True),
    )


def _hotspot_table(atlas: Atlas, found: list[hot.Hotspot], rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.groupby("hotspot").agg(
        targets=("target", "nunique"), total=("probability", "sum"), bare=("bare", "sum")
    )
    parts = [rows[["hotspot", "gene", "probability"]]]
    for number, each in enumerate(found, 1):
        silent = SILENT * table["bare"][number] * each.by_position
        parts.append(pd.DataFrame({"hotspot": number, "gene": silent.index, "probability": silent}))
        table.loc[number, "bare"] -= silent.sum()
    best = _candidates(atlas, pd.concat(parts), "hotspot", _OF_HOTSPOT).groupby("hotspot").head(_MOST_CANDIDATES)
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
