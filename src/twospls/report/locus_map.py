"""The map of loci against their targets: its data for `static/map.js`, and the same map as a figure."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twospls.finemap.explanations import LIKELY
from twospls.finemap.regulators import candidates_of
from twospls.report.content import Results
from twospls.report.drawing import shortened
from twospls.report.packing import pack
from twospls.report.plots import MOST_POINTS, mark_chromosomes
from twospls.storage.figures import BLUE, GREY

MOST_SIGNALS = 100_000
_TERMS, _LABELLED = 8, 12


def payload(results: Results, genes: pd.Index) -> dict[str, Any]:
    genome = results.chromosomes
    signals = genome.signals.assign(outside=genome.signals["hotspot"].isna())
    signals = signals.sort_values(["outside", "probability"], ascending=[True, False], kind="stable").head(MOST_SIGNALS)
    columns: dict[str, Any] = {
        "target": genes.get_indexer(pd.Index(signals["target"])),
        "chrom": genome.numbers(signals["chrom"]),
        "probability": signals["probability"].to_numpy("f4"),
    }
    columns |= {name: signals[name].astype(float).fillna(0).to_numpy(np.int64) for name in ("position", "hotspot")}
    return {
        "chromosomes": [{"name": name, "length": int(length)} for name, length in genome.lengths.items()],
        "signals": pack(columns),
        "hotspots": [_hotspot(row, results, genes) for row in genome.hotspots.to_dict("records")],
        "enrichment": "later" if results.is_first else "gene_sets" in results.provenance["inputs"],
    }


def _hotspot(row: dict[Any, Any], results: Results, genes: pd.Index) -> dict[str, Any]:
    tables = (results.tables[f"hotspot_{name}"] for name in ("enrichment", "genes", "curves"))
    terms, weighed, curve = (table[table["hotspot"] == row["hotspot"]] for table in tables)
    shown = terms.head(_TERMS).reindex(columns=["gene_set", "overlap", "set_size", "fold", "q_value"])
    best = weighed[weighed["gene"].isin(list(candidates_of(row)))]
    figures = best[["probability", "position", "mediation", "evidence"]].map(lambda value: float(f"{value:.4g}"))
    return {key: row[key] for key in ("hotspot", "marker", "targets", "strong_targets", "threshold", "two_causes")} | {
        "chrom": int(results.chromosomes.numbers([row["chrom"]])[0]),
        **{key: int(np.nan_to_num(row[key])) for key in ("start", "end", "position")},
        "candidates": [
            (genes.get_loc(gene), *each) for gene, each in zip(best["gene"], figures.to_numpy().tolist(), strict=True)
        ],
        "unlisted": 1 - float(weighed["probability"].sum()),
        "curve": _curve(curve) if len(curve) else None,
        "terms": shown.to_dict("records"),
        "all_terms": len(terms),
    }


def _curve(cells: pd.DataFrame) -> dict[str, Any]:
    heights = np.rint(100 * cells["probability"] / cells["probability"].max()).astype(int)
    return {"first": int(cells["position"].min()), "last": int(cells["position"].max()), "heights": heights.tolist()}


def figure(results: Results) -> Figure:
    """For results whose chromosomes have `points`."""
    genome = results.chromosomes
    points, total = genome.points, genome.lengths.sum()
    targets = genome.genes.loc[points["target"]]
    across = genome.along(points["chrom"], points["position"]).to_numpy()
    up = genome.along(targets["chrom"], (targets["start"] + targets["end"]) / 2).to_numpy()
    drawn = Figure(figsize=(7.2, 7))
    axes = drawn.add_axes((0.09, 0.08, 0.88, 0.71), xlim=(0, total), ylim=(0, total), axisbelow=True)
    axes.set(xlabel="Locus, by chromosome", ylabel="Target, by chromosome")
    colours = np.where(points["hotspot"].notna(), BLUE, GREY)
    axes.scatter(across, up, 4 if len(up) > 500 else 12, colours, lw=0, rasterized=len(up) > MOST_POINTS)
    mark_chromosomes(axes, genome.lengths)

    largest = genome.hotspots.dropna(subset="position")
    label_hotspots(axes, largest.assign(at=genome.along(largest["chrom"], largest["position"]) / total), results.label)
    if len(largest):
        key = "Hotspots, each with its likeliest candidate. A question mark means a probability under 0.5"
        drawn.text(0.09, 0.98, key, size=8, va="center")
    return drawn


def label_hotspots(axes: Axes, hotspots: pd.DataFrame, label: Callable[[str], str]) -> None:
    """The first few, above a map, each with its likeliest candidate. `at` is its place across, from 0 to 1."""
    hotspots = hotspots.head(_LABELLED).sort_values("at")
    for row, place in zip(hotspots.to_dict("records"), _spread(hotspots["at"].to_numpy(), 0.03), strict=True):
        best, probability = next(iter(candidates_of(row).items()), ("", 1))
        text = f"{row['hotspot']} {shortened(label(best), 10)}{'?' * (probability < LIKELY)}"
        line = {"arrowstyle": "-", "color": GREY, "lw": 0.6, "relpos": (0.5, 0), "shrinkA": 1, "shrinkB": 0}
        look: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "bottom", "size": 8, "arrowprops": line}
        axes.annotate(text, (row["at"], 1), (place, 1.03), "axes fraction", **look)


def _spread(wanted: np.ndarray, gap: float) -> np.ndarray:
    """Rising places up to 1, at least `gap` apart and near those wanted."""
    steps = gap * np.arange(len(wanted))
    return np.asarray(np.minimum(np.maximum.accumulate(wanted - steps), 1 - steps.max(initial=0)) + steps)
