"""The data behind the page's interactive parts. `static/data.js` reads them."""

import json
from typing import Any

import numpy as np
import pandas as pd

from twospls.instruments.strength import WEAK
from twospls.report import genes as gene_data
from twospls.report import locus_map, scans
from twospls.report.content import Results
from twospls.report.packing import pack, row_bytes

MOST_EDGES = 200_000  # of the 2SPLS fit
_FINEMAP_SHARE, _SCANS_SHARE = 0.25, 0.08  # of the room, if the edges could fill it
# Single precision holds the tables' six digits, but not the smallest p-values.
_FITTED = dict.fromkeys(["effect", "std_effect", "frequency", "boot_mean", "boot_sd", "iv_effect", "iv_se"], "f4")
_FITTED |= {"frequency_se": "f4", "p_value": "f8", "boot_replicates": "i8", "confirmed": "i8", "linked_to_target": "i8"}
_MAPPED = {"q_value": "f4", "finemap_effect": "f4", "signal": "i8", "by_level": "i8", "similar": "i8"}


def payload(results: Results, room: int) -> dict[str, Any]:
    """All genes and hotspots, and as many of the best supported edges as fit into `room` bytes beside them."""
    about, genes = results.provenance, gene_data.all_genes(results)
    data = gene_data.payload(results, genes) | locus_map.payload(results, genes)
    pairs = results.pairs.assign(by_level=results.pairs["mechanism"].eq("level"))
    sizes, room = _sizes(pairs, _tables(pairs, genes)), room - _size(data) - 3 * len(genes)
    curves = scans.payload(results, genes, max(room - sizes.sum(), _SCANS_SHARE * room))
    data, kept = data | curves, _that_fit(pairs, sizes, room - _size(curves))
    left_out = genes.get_indexer(pd.Index([*pairs["regulator"][~kept], *pairs["target"][~kept]]))
    data["about"] |= pack({"edges_left_out": np.bincount(left_out, minlength=len(genes))})
    return data | {
        "edges": {name: pack(columns) for name, columns in _tables(pairs[kept], genes).items()},
        "held": int(kept.sum()),
        "total": len(pairs),
        "replicates": about["bootstrap"]["replicates"],
        "threshold": about["confirmation"]["threshold"],
        "fdr": results.finemap_fdr,
        "targets": about["config"]["targets"] if about["config"]["targets"] in ("all", "instrumented") else "listed",
        "stable": about["config"]["consensus"]["min_frequency"],
        "weak": WEAK,
    }


def _tables(pairs: pd.DataFrame, genes: pd.Index) -> dict[str, dict[str, Any]]:
    """The columns that every edge has, those of the edges in the fit, and those of the fine-mapped ones."""
    every: dict[str, Any] = {name: genes.get_indexer(pd.Index(pairs[name])) for name in ("regulator", "target")}
    every |= {"source": pairs["fitted"] + 2 * pairs["mapped"], "probability": pairs["probability"].to_numpy("f4")}
    tables = {"every": every}
    for source, kinds in (("fitted", _FITTED), ("mapped", _MAPPED)):
        rows = pairs[pairs[source]].reindex(columns=list(kinds)).astype(float)
        tables[source] = {
            name: (rows[name].fillna(0) if kind == "i8" else rows[name]).to_numpy(kind) for name, kind in kinds.items()
        }
    return tables


def _size(data: dict[str, Any]) -> int:
    return len(json.dumps(data, separators=(",", ":")))


def _sizes(pairs: pd.DataFrame, tables: dict[str, dict[str, Any]]) -> pd.Series:
    every, fitted, mapped = (row_bytes(tables[name]) for name in ("every", "fitted", "mapped"))
    return pd.Series(every + pairs["fitted"] * fitted + pairs["mapped"] * mapped)


def _that_fit(pairs: pd.DataFrame, size: pd.Series, room: int) -> pd.Series:
    """Fine-mapping's faint edges outrank the fit's stable ones, so at first they get only a share of the room."""
    only_mapped = ~pairs["fitted"]
    kept = only_mapped & ((size * only_mapped).cumsum() <= _FINEMAP_SHARE * room)
    wanted = pairs["fitted"] & (pairs["fitted"].cumsum() <= MOST_EDGES)
    for more in (wanted, only_mapped):
        more = more & ~kept
        kept |= more & ((size * more).cumsum() <= room - size[kept].sum())
    return pd.Series(kept)
