"""The loci that act on each target in trans, with the genes that could be their cause."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers
from twospls.finemap.atlas import Atlas
from twospls.finemap.design import BARE, CIS, Posterior

CREDIBLE = 0.95


def q_values(probability: Floats) -> Floats:
    """The share of false ones that is expected among all that are at least as probable.

    A probability under a half can rest on the priors alone, so it counts as none.
    """
    falling = np.sort(probability)[::-1]
    false_share = np.cumsum(1 - falling * (falling >= 0.5)) / np.arange(1, len(falling) + 1)
    return np.asarray(false_share[np.searchsorted(-falling, -probability, "right") - 1])


def trans_rows(posterior: Posterior) -> pd.DataFrame:
    """The explanations other than the target's own cis-eQTL, by signal."""
    found, probability = posterior
    columns = {"signal": found.numbers(), "target": found.target, "gene": found.gene, "marker": found.marker}
    table = pd.DataFrame(columns | {"probability": probability, "bare": probability * (found.kind == BARE)})
    return table[found.kind != CIS]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """By signal: `target`, `probability`, `q_value` and `unexplained`."""
    signals = rows.groupby("signal").agg({"target": "first", "probability": "sum", "bare": "sum"})
    signals["unexplained"] = (signals.pop("bare") / signals["probability"]).clip(0, 1)
    signals["probability"] = signals["probability"].clip(0, 1)
    signals["q_value"] = q_values(signals["probability"].to_numpy())
    return signals


def credible_sets(rows: pd.DataFrame, within: str, of: str, level: float = CREDIBLE) -> pd.DataFrame:
    """For each value of the column `within`, the fewest values of `of` that hold this share of the probability."""
    table = rows.groupby([within, of], as_index=False).agg({"probability": "sum"})
    table = table.sort_values([within, "probability"], ascending=[True, False], kind="stable")
    groups = table.groupby(within)["probability"]
    return table[groups.cumsum() - table["probability"] < level * groups.transform("sum")]


def span(atlas: Atlas, first: Integers, last: Integers) -> tuple[Integers, Integers]:
    """From the marker before `first` to the one after `last`: the cause can lie anywhere between two markers."""
    before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(atlas.position) - 1)
    start = atlas.position[np.where(atlas.chromosome[before] == atlas.chromosome[first], before, first)]
    end = atlas.position[np.where(atlas.chromosome[after] == atlas.chromosome[last], after, last)]
    return start, end
