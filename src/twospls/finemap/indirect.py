"""Where regression cannot hold a target's other regulators fixed: in a feedback loop, and under measurement error."""

import numpy as np
import pandas as pd
from scipy import sparse, special

from twospls.finemap.design import Design
from twospls.finemap.edges import edges_of
from twospls.finemap.explanations import CIS, LEVEL, VARIANT
from twospls.finemap.terms import Terms

_INDIRECT = 0.02  # the prior odds that a signal is only what leaks past another regulator
_WORTH_TESTING = 0.1


def without_indirect(design: Design, posterior: pd.DataFrame) -> pd.DataFrame:
    """A locus upstream of such a regulator seems to act on the target itself.

    Its effect then vanishes once the regulators are instrumented by their cis-eQTL, as in Hausman's test. In a loop,
    the slope within a genotype also holds the way back, so there a gene with a cis-eQTL is taken to act by its level.
    """
    edges, genes = edges_of(posterior).query("probability > 0.5"), len(design.genes)
    graph = sparse.coo_array((np.ones(len(edges)), (edges["gene"], edges["target"])), (genes, genes))
    loop = sparse.csgraph.connected_components(graph, connection="strong")[1]
    likely = design.links.likely()
    instruments = dict(zip(likely.gene.tolist(), likely.marker.tolist(), strict=True))
    in_loop = (loop[posterior["gene"]] == loop[posterior["target"]]) & posterior["gene"].isin(instruments)
    posterior = posterior.assign(kind=posterior["kind"].mask(in_loop & (posterior["kind"] == VARIANT), LEVEL))

    terms, ordered = Terms(design, posterior), posterior.sort_values("probability", ascending=False, kind="stable")
    signals = ordered.groupby("signal").agg(
        {"target": "first", "marker": "first", "kind": "first", "probability": "sum"}
    )
    tested = signals[(signals["kind"] != CIS) & (signals["probability"] > _WORTH_TESTING)].reset_index()
    rows = tested[["target", "signal", "marker"]].to_numpy().tolist()
    evidence = [terms.leak(target, signal, marker, instruments) for target, signal, marker in rows]
    direct = pd.Series(special.expit(-np.array(evidence, float) - np.log(_INDIRECT)), tested["signal"])
    return posterior.assign(probability=posterior["probability"] * posterior["signal"].map(direct).fillna(1))
