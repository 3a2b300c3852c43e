"""The diagnostic plots, each with the caption that explains it."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from twospls.base.arrays import Floats
from twospls.base.privacy import FEWEST
from twospls.instruments.strength import WEAK
from twospls.network.consensus import stable
from twospls.network.tables import confirmed
from twospls.report.content import Results
from twospls.report.pooling import group_means
from twospls.storage.figures import BLUE, GREY, VERMILION

MOST_POINTS = 2000  # more go into the figure as a picture
_MOST_STEPS = 200
_SMALLEST_LABELLED = 0.014  # a chromosome's share of the axis


class Plot(NamedTuple):
    name: str
    title: str
    caption: str
    figure: Figure


def plots(results: Results, show_individuals: bool = False) -> Iterator[Plot]:
    """Those that this run has the data for."""
    edges, has_bootstrap = len(results.tables["edges"]), results.provenance["bootstrap"]["replicates"] > 0
    components = _each_sample if show_individuals else _pooled_samples
    wanted: list[tuple[str, str, Callable[[Axes, Results], str], object]] = [
        ("sample-pca", "Samples", components, len(results.diagnostics.components) == 2),
        ("missingness", "Missing values", partial(_missingness, fewest=1 if show_individuals else FEWEST), True),
        ("instrument-strength", "Instrument strength", _strength, True),
        ("stage1-freedom", "Stage 1", _freedom, len(results.diagnostics.freedom)),
        ("frequencies", "Bootstrap frequencies", _frequencies, edges and has_bootstrap),
        ("settling", "How the consensus settles", _settling, edges and len(results.settling.replicates) > 1),
        ("genome", "The 2SPLS fit along the genome", _genome, edges),
    ]
    for name, title, draw, possible in wanted:
        if possible:
            figure = Figure(figsize=(6.4, 6.4) if name == "genome" else (3.4, 2.6), layout="constrained")
            yield Plot(name, title, draw(figure.add_subplot(), results), figure)


def _pooled_samples(axes: Axes, results: Results) -> str:
    _plot_components(axes, results, group_means(results.diagnostics.components.T, FEWEST), size=26)
    return (
        f"Each point is the mean expression of {FEWEST} to {2 * FEWEST - 1} similar samples, less the covariates. "
        "Clusters suggest a hidden batch."
    )


def _each_sample(axes: Axes, results: Results) -> str:
    points = results.diagnostics.components.T
    flagged = np.isin(results.audits["flags"].names, results.tables["flagged_samples"]["sample"])
    _plot_components(axes, results, points[~flagged], size=10)
    axes.scatter(points[flagged, 0], points[flagged, 1], 26, VERMILION, marker="x")
    crosses = " Crosses are the samples that QC flagged." * bool(flagged.any())
    return f"Each point is a sample's expression, less the covariates. Clusters suggest a hidden batch.{crosses}"


def _plot_components(axes: Axes, results: Results, points: Floats, size: int) -> None:
    explained = results.diagnostics.explained
    axes.scatter(points[:, 0], points[:, 1], size, BLUE, alpha=0.7, lw=0, rasterized=len(points) > MOST_POINTS)
    axes.set(xlabel=f"PC 1 ({explained[0]:.0%} of the variance)", ylabel=f"PC 2 ({explained[1]:.0%})")


def _missingness(axes: Axes, results: Results, fewest: int) -> str:
    shares = {"expression": results.diagnostics.missing_expression, "genotypes": results.diagnostics.missing_genotypes}
    for (label, own), colour, line in zip(shares.items(), (BLUE, VERMILION), ("solid", "dashed"), strict=True):
        groups = np.array_split(np.sort(own), min(len(own) // fewest, _MOST_STEPS))
        ends = np.cumsum([0, *map(len, groups)])
        axes.stairs([group.mean() for group in groups], ends, baseline=None, color=colour, ls=line, lw=1.5, label=label)
    top = max(axes.get_ylim()[1], 0.01)
    axes.set(xlabel="Samples, the most complete first", ylabel="Missing values", ylim=(-top / 30, top))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    _legend_above(axes)
    if not np.any(list(shares.values())):
        return "Of the samples kept, in the files as given. No value was missing."
    return "Of the samples kept, in the files as given." + f" Each step is the mean of {fewest} or more." * (fewest > 1)


def _strength(axes: Axes, results: Results) -> str:
    strength = results.strength.clip(0.1, 1e6)
    axes.hist(strength, np.geomspace(min(strength.min(), 1), max(strength.max(), 100), 30).tolist(), color=BLUE)
    _mark(axes, WEAK, f"weak below {WEAK}")
    _logarithmic(axes, "x")
    _count_axis(axes, "F statistic of the strongest marker", "Genes")
    return f"Left of the dashed line, at F = {WEAK}, a gene has only weak instruments."


def _freedom(axes: Axes, results: Results) -> str:
    samples, freedom = results.provenance["counts"]["samples"], results.diagnostics.freedom
    axes.hist(freedom, np.linspace(0, samples, 17).tolist(), color=BLUE)
    _mark(axes, samples, "number of samples")
    _count_axis(axes, "Degrees of freedom of the ridge fit", "Genes")
    return (
        f"How closely stage 1 fits each gene from the markers; the median is {np.median(freedom):.0f}. A gene near "
        "the dashed line, the number of samples, is overfitted and passes its noise on to stage 2."
    )


def _frequencies(axes: Axes, results: Results) -> str:
    edges, bins = results.tables["edges"], np.linspace(0, 1, 21).tolist()
    axes.hist(edges["frequency"], bins, color=GREY, label="all")
    if len(supported := confirmed(edges)):
        axes.hist(supported["frequency"], bins, color=BLUE, label="confirmed")
    _mark(axes, results.provenance["config"]["consensus"]["min_frequency"], "stable")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set(xlabel="Share of replicates with the edge", ylabel="Edges", ylim=(0.7, 1.5 * max(axes.get_ylim()[1], 10)))
    _logarithmic(axes, "y")
    return "Edges from the dashed line on are stable. The counts are on a log scale."


def _settling(axes: Axes, results: Results) -> str:
    replicates, threshold = results.settling.replicates, results.provenance["config"]["consensus"]["min_frequency"]
    used = replicates[-1] if results.used is None else results.used
    chosen = np.array(
        [
            stable(pd.DataFrame({"frequency": found / np.minimum(count, used)}), threshold)
            for count, found in zip(*results.settling, strict=True)
        ]
    )
    differing = (chosen != chosen[-1]).sum(axis=1)
    shown = slice(3 if len(replicates) > 5 else 0, None)  # the first few would dwarf the rest
    axes.plot(replicates[shown], chosen[shown].sum(axis=1), color=BLUE, marker=".", label="stable edges")
    axes.plot(
        replicates[shown],
        differing[shown],
        color=VERMILION,
        linestyle="dashed",
        marker=".",
        label="unlike the final set",
    )
    _logarithmic(axes, "x")
    axes.set_xticks(replicates[shown][:: -math.ceil(len(replicates[shown]) / 4)])
    axes.set_xticks([], minor=True)
    _count_axis(axes, "Replicates so far", "Edges")
    axes.set_ylim(bottom=0)
    _legend_above(axes)
    half = int(np.argmin(np.abs(replicates[:-1] - replicates[-1] / 2)))
    stopped = " An edge whose target stopped early keeps its last frequency." * (results.used is not None)
    return (
        f"From {replicates[half]:,} to {replicates[-1]:,} replicates, {differing[half]:,} of the edges entered or left "
        f"the consensus. If that is many, add replicates.{stopped}"
    )


def _genome(axes: Axes, results: Results) -> str:
    edges, places = results.tables["edges"], results.places
    if placed := (edges["regulator"].isin(places.index) & edges["target"].isin(places.index)).sum():
        lengths = places.groupby("chrom", sort=False)["middle"].max() * 1.02 + 1
        starts = lengths.cumsum() - lengths
        coordinate, total, unit = places["middle"] + places["chrom"].map(starts), lengths.sum(), "by chromosome"
        mark_chromosomes(axes, lengths)
        remark = f" {len(edges) - placed:,} edges have a gene with no position." * bool(placed < len(edges))
    else:
        genes = sorted({*edges["regulator"], *edges["target"]})
        coordinate, total, unit = (
            pd.Series(np.arange(len(genes)) + 0.5, genes),
            len(genes),
            "in the order of their names",
        )
        axes.set(xticks=[], yticks=[])
        remark = " No gene has a known position, so the order is alphabetical; `gene_positions` would place them."
    is_stable = stable(edges, results.provenance["config"]["consensus"]["min_frequency"])
    layers = [
        ("all edges", edges, {"s": 4, "color": GREY, "alpha": min(0.7, 30 / len(edges) ** 0.5), "lw": 0}),
        ("stable", edges[is_stable], {"s": 14, "color": BLUE, "lw": 0}),
        ("confirmed", confirmed(edges), {"s": 30, "fc": "none", "ec": VERMILION, "lw": 0.9}),
    ]
    for label, rows, look in layers:
        if len(rows):
            across, up = (rows[gene].map(coordinate).astype(float) for gene in ("regulator", "target"))
            axes.scatter(across, up, label=label, rasterized=len(rows) > MOST_POINTS, **look)
    axes.set(xlim=(0, total), ylim=(0, total), xlabel=f"Regulators, {unit}", ylabel=f"Targets, {unit}", axisbelow=True)
    _legend_above(axes)
    return (
        "Each point is an edge. On the diagonal, regulator and target are neighbours, and one variant may act on both. "
        f"A vertical band is a locus with many targets.{remark}"
    )


def mark_chromosomes(axes: Axes, lengths: pd.Series) -> None:
    """On both axes, along which they lie end to end."""
    starts, named = lengths.cumsum() - lengths, lengths[lengths > _SMALLEST_LABELLED * lengths.sum()]
    labels = [re.sub("(?i)^chr", "", name)[:4] for name in named.index]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(starts[named.index] + named / 2, labels, size=7)
        axis.set_ticks(starts[named.index], minor=True)
    axes.grid(which="minor", color="#d9dfe5", linewidth=0.6)
    axes.tick_params(which="both", length=0)


def _mark(axes: Axes, value: float, label: str) -> None:
    axes.axvline(value, color=VERMILION, linestyle="dashed", label=label)
    _legend_above(axes)


def _count_axis(axes: Axes, across: str, counted: str) -> None:
    axes.set(xlabel=across, ylabel=counted)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))


def _logarithmic(axes: Axes, side: str) -> None:
    axes.set(**{f"{side}scale": "log"})
    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 1 else f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _legend_above(axes: Axes) -> None:
    legend = axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=8, borderaxespad=0, columnspacing=1)
    for handle in filter(None, legend.legend_handles):
        handle.set_alpha(1)
