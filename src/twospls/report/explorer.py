"""The data of the network explorer. `static/edges.js` reads them."""

import base64
from typing import Any

import numpy as np
import pandas as pd

from twospls.instruments.strength import WEAK
from twospls.report.content import Results

MOST_EDGES = 200_000  # at 70 bytes each
_MOST_LINKED, _MOST_INSTRUMENTS = 8, 5
# Single precision holds the tables' six digits, but not the smallest p-values.
_COLUMNS = dict.fromkeys(["effect", "std_effect", "frequency", "boot_mean", "boot_sd", "iv_effect", "iv_se"], "<f4")
_COLUMNS |= {"probability": "<f4", "p_value": "<f8", "boot_replicates": "<f4", "frequency_se": "<f4"}


def payload(results: Results) -> dict[str, Any]:
    """The best supported edges in their order, with each column as the base64 of its bytes."""
    edges, about = results.ranked.head(MOST_EDGES), results.provenance
    edges = edges.assign(**{name: np.nan for name in _COLUMNS if name not in edges})  # a result of release 0.2.0
    instruments = results.tables["instruments"].groupby("gene", sort=False).head(_MOST_INSTRUMENTS)
    genes = pd.Index(sorted({*edges["regulator"], *edges["target"], *results.audits["instruments"].kept_names}))
    columns = {name: edges[name].to_numpy(kind, na_value=np.nan) for name, kind in _COLUMNS.items()}
    columns |= {name: genes.get_indexer(edges[name]).astype("<u4") for name in ("regulator", "target")}
    columns |= {name: edges[name].eq(True).to_numpy("u1") for name in ("confirmed", "linked_to_target")}
    markers: list[list[tuple[str, float]]] = [[] for _ in genes]
    for gene, marker, strength in zip(
        genes.get_indexer(instruments["gene"]), instruments["marker"], instruments["f_statistic"], strict=True
    ):
        markers[gene].append((marker, float(f"{min(strength, 1e12):.3g}")))
    linked = dict(zip(edges["regulator"], edges["linked_genes"], strict=True))
    return {
        "genes": genes.tolist(),
        "symbols": [results.symbols.get(gene, "") for gene in genes],
        "instruments": markers,
        "linked": [results.linked(linked.get(gene, ""), _MOST_LINKED) for gene in genes],
        "columns": {
            name: {"type": values.dtype.name, "bytes": base64.b64encode(values.tobytes()).decode()}
            for name, values in columns.items()
        },
        "replicates": about["bootstrap"]["replicates"],
        "threshold": about["confirmation"]["threshold"],
        "weak": WEAK,
    }
