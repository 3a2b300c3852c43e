"""From the explanations of signals to pairs of genes."""

import pandas as pd

from twospls.finemap.explanations import LEAST_PROBABILITY, LEVEL, NO_GENE, VARIANT


def edges_of(posterior: pd.DataFrame) -> pd.DataFrame:
    """The pairs that are worth listing, the most probable first, with the signal, kind and marker that fit best."""
    rows = posterior[posterior["gene"] != NO_GENE].sort_values("probability", ascending=False, kind="stable")
    rows = rows.assign(level=rows["probability"] * (rows["kind"] == LEVEL))
    signals = rows.groupby(["gene", "target", "signal"], as_index=False).agg(
        {"marker": "first", "probability": "sum", "level": "sum"}
    )
    signals["kind"] = (2 * signals["level"] > signals["probability"]).map({True: LEVEL, False: VARIANT})
    signals = signals.assign(otherwise=(1 - signals["probability"]).clip(0, 1)).sort_values("otherwise", kind="stable")
    pairs = signals.groupby(["gene", "target"], as_index=False).agg(
        {"signal": "first", "kind": "first", "marker": "first", "otherwise": "prod"}
    )
    pairs = pairs.assign(probability=1 - pairs.pop("otherwise"))
    return pairs[pairs["probability"] >= LEAST_PROBABILITY].sort_values(
        "probability", ascending=False, kind="stable", ignore_index=True
    )
