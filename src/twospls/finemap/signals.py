"""The loci that act on each target in trans, with the genes that could be their cause."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Integers
from twospls.finemap.atlas import Atlas
from twospls.finemap.design import Design
from twospls.finemap.explanations import BARE, CIS, NO_GENE
from twospls.finemap.links import paired_products
from twospls.finemap.moved import q_values

CREDIBLE = 0.95


def with_spared(design: Design, posterior: pd.DataFrame, spared: pd.DataFrame) -> pd.DataFrame:
    """Whitening removes much of a broad hotspot, so add the signals of the search that `spared` those.

    They add only what the posterior lacks at their locus, and they name no gene: their genes share too much noise.
    """
    ours, theirs = leads(posterior), leads(spared := spared[spared["kind"] != CIS])
    theirs = theirs[theirs["probability"] > 0.5]
    pairs = theirs.reset_index().merge(ours.reset_index(), on="target", suffixes=("", "_ours"))
    first, second = pairs["marker"].to_numpy(), pairs["marker_ours"].to_numpy()
    pairs = pairs[design.same_locus(first, second, paired_products(design.rows, design.rows, first, second))]
    pairs = pairs.sort_values("probability_ours", ascending=False, kind="stable").drop_duplicates("signal")
    theirs = theirs.drop(pairs["signal"][pairs.duplicated("signal_ours")])
    matched = pairs.set_index("signal").reindex(theirs.index)
    lacking = (1 - matched["probability_ours"].fillna(0) / theirs["probability"]).clip(lower=0)
    number = matched["signal_ours"].fillna(theirs.index.to_series() + ours.index.to_numpy().max(initial=0) + 1)
    added = spared[spared["signal"].isin(theirs.index)].assign(kind=BARE, gene=NO_GENE)
    added = added.assign(
        probability=added["probability"] * added["signal"].map(lacking), signal=added["signal"].map(number).astype(int)
    )
    return pd.concat([posterior, added[added["probability"] > 0]], ignore_index=True)


def leads(rows: pd.DataFrame) -> pd.DataFrame:
    """By signal: its `target`, the `marker` of its best explanation, and its `probability`."""
    ordered = rows.sort_values("probability", ascending=False, kind="stable")
    return ordered.groupby("signal").agg({"target": "first", "marker": "first", "probability": "sum"})


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """By signal, in the order of the targets: `target`, `probability`, `q_value` and `unexplained`."""
    signals = rows.groupby("signal").agg({"target": "first", "probability": "sum", "bare": "sum"})
    signals["unexplained"] = (signals.pop("bare") / signals["probability"]).clip(0, 1)
    signals["probability"] = signals["probability"].clip(0, 1)
    signals["q_value"] = q_values(signals["probability"].to_numpy(float))
    return signals.sort_values("target", kind="stable")


def credible_sets(rows: pd.DataFrame, within: str, of: str) -> pd.DataFrame:
    """For each value of the column `within`, the fewest values of `of` that hold 95% of the probability."""
    table = rows.groupby([within, of], as_index=False).agg({"probability": "sum"})
    table = table.sort_values([within, "probability"], ascending=[True, False], kind="stable")
    groups = table.groupby(within)["probability"]
    return table[groups.cumsum() - table["probability"] < CREDIBLE * groups.transform("sum")]


def span(atlas: Atlas, first: Integers, last: Integers) -> tuple[Integers, Integers]:
    """From the marker before `first` to the one after `last`: the cause can lie anywhere between two markers."""
    before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(atlas.position) - 1)
    start = atlas.position[np.where(atlas.chromosome[before] == atlas.chromosome[first], before, first)]
    end = atlas.position[np.where(atlas.chromosome[after] == atlas.chromosome[last], after, last)]
    return start, end
