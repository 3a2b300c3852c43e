"""The data behind the best supported edges: the target against the regulator, coloured by genotype."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from twospls import store
from twospls.arrays import Floats, positions
from twospls.estimator.sample import full_sample
from twospls.figures import BLACK, BLUE, GREEN, GREY, VERMILION
from twospls.read.dataset import Phenotypes
from twospls.read.genotypes.panel import Panel
from twospls.report.content import Results
from twospls.report.drawing import shortened
from twospls.report.ranking import shortlist

_OF_ONE_REGULATOR, _MOST_VECTOR_POINTS, _LEAST_FOR_A_LINE = 3, 300, 5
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


def edge_plots(results: Results, most: int) -> Iterator[EdgePlot]:
    if (edges := best_edges(results, most)).empty:
        return
    clean, panel = store.load(results.files["clean"], Phenotypes, True), store.load(results.files["genotypes"], Panel)
    calls = _calls(results, panel, edges["marker"].tolist(), clean.expression.columns.tolist())
    alleles = panel.allele[positions(panel.markers, edges["marker"])]
    for number, edge in enumerate(edges.to_dict("records")):
        pair = edge["regulator"], edge["target"]
        regulator, target = _less_covariates(clean, pair)
        genotypes = f"{shortened(edge['marker'])}, copies of {shortened(alleles[number], 6)}"
        title = genotypes if alleles[number] else f"Genotype at {shortened(edge['marker'])}"
        figure = draw(
            Individuals(regulator, target, calls[number]), results.label(pair[0]), results.label(pair[1]), title
        )
        yield EdgePlot(f"edge-{number + 1}", edge, figure)


def best_edges(results: Results, most: int) -> pd.DataFrame:
    """The best edge of each regulator on the first screen, and then those that are likely or confirmed.

    The marker is the one at which fine-mapping saw the edge, or else the regulator's strongest instrument.
    """
    instruments = results.tables["instruments"].sort_values("f_statistic", ascending=False, kind="stable")
    strongest = instruments.drop_duplicates("gene").set_index("gene")["marker"]
    of_signal = results.tables["signals"].set_index("signal")["marker"]
    pairs, seen = results.pairs, results.pairs["signal"].map(of_signal).astype(object)
    pairs = pairs.assign(marker=seen.where(seen.notna(), pairs["regulator"].map(strongest)))
    best = pairs[seen.notna()].sort_values("probability", ascending=False, kind="stable").drop_duplicates("regulator")
    rank = {gene: place for place, gene in enumerate(dict.fromkeys(shortlist(results.regulators)["regulator"]))}
    leading = best[best["regulator"].isin(list(rank))].sort_values("regulator", key=lambda genes: genes.map(rank))
    supported = pairs[((pairs["likely"] > 0) | pairs["confirmed"]) & pairs["marker"].notna()]
    chosen = pd.concat([leading, supported]).drop_duplicates(["regulator", "target"])
    return chosen.groupby("regulator").head(_OF_ONE_REGULATOR).head(most)


def draw(data: Individuals, regulator: str, target: str, genotypes: str) -> Figure:
    figure = Figure(figsize=(3.3, 3.1))  # a layout engine would take longer than all the rest
    axes = figure.add_axes((0.19, 0.14, 0.74, 0.7))
    # In the order of the samples, the points of several plots could be joined into one individual's genotypes.
    across, up, genotype = (values[np.lexsort((data.target, data.regulator))] for values in data)
    classes, many = np.rint(genotype), len(across) > _MOST_VECTOR_POINTS
    about = "≈" * bool(np.any(np.abs(genotype - classes) > 0.1))  # dosages
    points: dict[str, Any] = {"ls": "", "ms": 2.2 if many else 3.6, "mew": 0, "alpha": 0.65, "rasterized": many}
    means = []
    for value, (colour, shape) in zip(np.unique(classes[~np.isnan(classes)]), _LOOKS, strict=False):
        own = classes == value
        axes.plot(
            across[own], up[own], color=colour, marker=shape, label=f"{about}{value:.0f} (n={own.sum()})", **points
        )
        _draw_slope(axes, across[own], up[own], colour)
        means.append((across[own].mean(), up[own].mean()))
    if (uncalled := np.isnan(classes)).any():
        axes.plot(across[uncalled], up[uncalled], color=GREY, marker="X", label="no call", **points)
    axes.plot(*np.transpose(means), color=BLACK, ls="dashed", lw=1, marker="D", ms=4.5, mfc="white")
    axes.set(xlabel=f"{shortened(regulator)} (regulator)", ylabel=f"{shortened(target)} (target)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    spacing = {"columnspacing": 0.5, "handletextpad": 0.1, "handlelength": 1, "borderaxespad": 0}
    figure.legend(
        loc="upper center", ncols=4, title=genotypes, fontsize=7.5, title_fontsize=8, markerscale=1.5, **spacing
    )
    return figure


def _draw_slope(axes: Axes, across: Floats, up: Floats, colour: str) -> None:
    if len(across) >= _LEAST_FOR_A_LINE and np.ptp(across) > 0:
        ends, centred = np.array([across.min(), across.max()]), across - across.mean()
        axes.plot(ends, up.mean() + (ends - across.mean()) * (centred @ up) / (centred @ centred), color=colour, lw=1.4)


def _less_covariates(clean: Phenotypes, genes: tuple[str, str]) -> Floats:
    """In the units of the data, and around their means."""
    values = clean.expression.take(genes, clean.expression.columns).values
    rows, lengths = full_sample(clean.covariates.values).standardise(values)
    return np.asarray(rows * lengths[:, None] + values.mean(axis=1, keepdims=True))


def _calls(results: Results, panel: Panel, markers: list[str], samples: list[str]) -> Floats:
    """As the files have them, with missing calls left missing."""
    rows, columns = positions(panel.markers, markers), positions(panel.samples, samples)
    calls, start = np.empty((len(rows), len(columns))), 0
    for block in store.blocks(results.files["genotypes"]):
        here = (rows >= start) & (rows < start + len(block))
        calls[here] = block[np.ix_(rows[here] - start, columns)]
        if (start := start + len(block)) > rows.max():
            break
    return calls
