"""The data behind the best supported edges: the target against the regulator, summed up for each genotype."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.ticker import MaxNLocator

from twospls.base.arrays import Floats
from twospls.base.privacy import FEWEST
from twospls.finemap.regulators import rivals_of
from twospls.read.dataset import Phenotypes
from twospls.report.content import Results
from twospls.report.drawing import shortened
from twospls.report.individuals import genotype_calls, less_covariates
from twospls.report.pooling import genotype_classes
from twospls.report.ranking import shortlist
from twospls.storage import npz
from twospls.storage.figures import BLACK, BLUE, GREEN, GREY, VERMILION

_OF_ONE_REGULATOR, _MOST_VECTOR_POINTS = 3, 300
_REACH = 1.5  # of an ellipse, in standard deviations; it holds two thirds of a normal cloud
_LOOKS = ((BLUE, "o"), (VERMILION, "^"), (GREEN, "s"))  # the shapes tell genotypes apart in print


class EdgePlot(NamedTuple):
    name: str  # of its files
    edge: dict[Any, Any]  # a row of `Results.pairs`, with its `marker`
    figure: Figure


class Individuals(NamedTuple):
    """By sample."""

    regulator: Floats
    target: Floats
    genotype: Floats  # NaN if it was not called


def edge_plots(results: Results, most: int, show_individuals: bool = False) -> Iterator[EdgePlot]:
    if (edges := best_edges(results, most)).empty:
        return
    clean = npz.load(results.files["clean"], Phenotypes, True)
    calls, alleles = genotype_calls(results, edges["marker"].tolist(), (samples := clean.expression.columns).tolist())
    for number, edge in enumerate(edges.to_dict("records")):
        pair = edge["regulator"], edge["target"]
        regulator, target = less_covariates(clean.expression.take(pair, samples).values, clean.covariates.values)
        genotypes = f"{shortened(edge['marker'])}, copies of {shortened(alleles[number], 6)}"
        title = genotypes if alleles[number] else f"Genotype at {shortened(edge['marker'])}"
        data = Individuals(regulator, target, calls[number])
        figure = draw(data, results.label(pair[0]), results.label(pair[1]), title, show_individuals)
        yield EdgePlot(f"edge-{number + 1}", edge, figure)


def best_edges(results: Results, most: int) -> pd.DataFrame:
    """The best edge of each regulator on the first screen, and then those that are likely or confirmed.

    A gene without any, as one that was not measured, gives its place to its best rival. The marker is the one at
    which fine-mapping saw the edge, or else the regulator's strongest instrument.
    """
    instruments = results.tables["instruments"].sort_values("f_statistic", ascending=False, kind="stable")
    strongest = instruments.drop_duplicates("gene").set_index("gene")["marker"]
    of_signal = results.tables["signals"].set_index("signal")["marker"]
    pairs, seen = results.pairs, results.pairs["signal"].map(of_signal).astype(object)
    pairs = pairs.assign(marker=seen.where(seen.notna(), pairs["regulator"].map(strongest)))
    best = pairs[seen.notna() | pairs["confirmed"]].dropna(subset="marker")  # by position alone, a gene has no signal
    best = best.sort_values("probability", ascending=False, kind="stable").drop_duplicates("regulator")
    rows, plotted = shortlist(results.tables["regulators"]).to_dict("records"), set(best["regulator"])
    first_screen = [next((gene for gene in (row["regulator"], *rivals_of(row)) if gene in plotted), "") for row in rows]
    rank = {gene: place for place, gene in enumerate(dict.fromkeys(first_screen))}
    leading = best[best["regulator"].isin(list(rank))].sort_values("regulator", key=lambda genes: genes.map(rank))
    supported = pairs[((pairs["likely"] > 0) | pairs["confirmed"]) & pairs["marker"].notna()]
    chosen = pd.concat([leading, supported]).drop_duplicates(["regulator", "target"])
    return chosen.groupby("regulator").head(_OF_ONE_REGULATOR).head(most)


def draw(data: Individuals, regulator: str, target: str, genotypes: str, show_individuals: bool = False) -> Figure:
    figure = Figure(figsize=(3.3, 3.1))  # a layout engine would take longer than all the rest
    axes = figure.add_axes((0.19, 0.14, 0.74, 0.7))
    # In the order of the samples, the points of several plots could be joined into one individual's genotypes.
    order = np.lexsort((data.target, data.regulator))
    points, calls = np.column_stack([data.regulator, data.target])[order], np.rint(data.genotype[order]) + 0.0
    about = "≈" * bool(np.any(np.abs(data.genotype[order] - calls) > 0.1))  # dosages
    many = len(points) > _MOST_VECTOR_POINTS
    small: dict[str, Any] = {"ls": "", "ms": 2.2 if many else 3.6, "mew": 0, "alpha": 0.65, "rasterized": many}
    means = []
    for values in genotype_classes(calls, 1 if show_individuals else FEWEST):
        own, (colour, shape) = points[np.isin(calls, values)], _LOOKS[int(values[0]) % len(_LOOKS)]
        label = f"{about}{' or '.join(f'{value:.0f}' for value in values)} (n={len(own)})"
        means.append(own.mean(axis=0))
        if show_individuals:
            axes.plot(*own.T, color=colour, marker=shape, **small)
        if len(own) >= FEWEST:
            _draw_spread(axes, own, colour)
        axes.plot(*means[-1], color=colour, marker=shape, ls="", ms=6, mec="white", mew=0.6, zorder=3, label=label)
    if show_individuals and np.isnan(calls).any():
        axes.plot(*points[np.isnan(calls)].T, color=GREY, marker="X", label="no call", **small)
    axes.plot(*np.reshape(means, (-1, 2)).T, color=BLACK, ls="dashed", lw=1)
    axes.set(xlabel=f"{shortened(regulator)} (regulator)", ylabel=f"{shortened(target)} (target)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    spacing = {"columnspacing": 0.5, "handletextpad": 0.1, "handlelength": 1, "borderaxespad": 0}
    figure.legend(loc="upper center", ncols=4, title=genotypes, fontsize=7.5, title_fontsize=8, **spacing)
    return figure


def _draw_spread(axes: Axes, points: Floats, colour: str) -> None:
    """An ellipse and the line of least squares. Both rest on the mean and the covariance alone."""
    mean, covariance = points.mean(axis=0), np.cov(points.T)
    variances, directions = np.linalg.eigh(covariance)
    width, height = 2 * _REACH * np.sqrt(variances.clip(0))
    angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
    axes.add_patch(Ellipse(tuple(mean), width, height, angle=angle, fc=(colour, 0.14), ec=(colour, 0.5), lw=0.7))
    if np.ptp(points[:, 0]) > 0:
        half = _REACH * covariance[0] / np.sqrt(covariance[0, 0])
        axes.plot(*np.transpose([mean - half, mean + half]), color=colour, lw=1.4)
