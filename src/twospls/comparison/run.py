"""A comparison from end to end. The workflow and the Python interface both call it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from twospls.comparison import hotspots, repeats
from twospls.comparison.differences import differences
from twospls.comparison.pair import Pair
from twospls.comparison.side import Side
from twospls.storage.report_files import COMPARISON_TABLES


@dataclass(frozen=True)
class Comparison:
    """The tables of a comparison's files of the same names."""

    differences: pd.DataFrame
    hotspots: pd.DataFrame
    hotspot_genes: pd.DataFrame
    repeated_signals: pd.DataFrame
    repeated_hotspots: pd.DataFrame
    repeated_edges: pd.DataFrame
    summary: dict[str, Any]  # as in provenance.json

    def tables(self) -> dict[str, pd.DataFrame]:
        """By name."""
        return {name: getattr(self, name) for name in COMPARISON_TABLES}


def compare(first: Side, second: Side, fdr: float, seed: int) -> Comparison:
    pair = Pair(first, second)
    found, atlas = differences(pair), first.atlas
    hotspot, spots, candidates = hotspots.find(pair, found, fdr, seed)
    marker = pair.markers[0][found["marker"]]
    table = pd.DataFrame(
        {
            "target": atlas.genes[pair.genes[0][found["gene"]]],
            "marker": atlas.markers[marker],
            f"effect_{first.name}": found["first"],
            f"effect_{second.name}": found["second"],
            **{name: found[name] for name in ("difference", "difference_se", "p_value", "q_value", "cis")},
            "hotspot": hotspot,
            "chrom": atlas.chrom[marker],
            "position": pd.arrays.IntegerArray(atlas.position[marker], atlas.chromosome[marker] < 0),
            "counted_allele": atlas.allele[marker],
        }
    )
    repeated = repeats.find(pair)
    passed, scale = found[found["q_value"] <= fdr], pair.scale
    summary = {
        "datasets": pair.names,
        "samples": [len(side.atlas.samples) for side in pair.sides],
        "genes": [len(side.atlas.genes) for side in pair.sides],
        "markers": [len(side.atlas.markers) for side in pair.sides],
        "in_common": {
            "samples": len(pair.sets[0].shared),
            "genes": pair.genes.shape[1],
            "markers": pair.markers.shape[1],
        },
        "other_allele": int((pair.signs < 0).sum()),
        "scale": {"by_gene": scale.by_gene, "factor": float(f"{scale.factor:.4g}"), "cis_eqtl": len(pair.cis)},
        "fdr": fdr,
        "differences": {"listed": len(found), "passed": len(passed), "cis": int(passed["cis"].sum())},
        "hotspots": len(spots),
        "repeats": {kind: each.counts for kind, each in repeated.items()},
    }
    return Comparison(
        table,
        spots,
        candidates,
        repeated["signals"].table,
        repeated["hotspots"].table,
        repeated["edges"].table,
        summary,
    )
