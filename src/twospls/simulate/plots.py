"""Power and FDR against the sample size, laid out as in Chen et al. (2018)."""

from collections.abc import Mapping, Sequence
from itertools import cycle, product
from string import ascii_lowercase
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from twospls.storage.figures import BLACK, BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION

_BROWN = "#6b3e0a"
_COLOURS = list(zip([BLUE, SKY, BLACK, ORANGE, PURPLE, GREEN, VERMILION, _BROWN], "osD^Pv*X", strict=True))
_STYLES: list[Any] = ["solid", "dashed", "dotted", "dashdot"]
_MEASURES = {"power": ("Power", "Power"), "fdr": ("FDR", "False discovery rate")}


def performance(summary: pd.DataFrame, rows: Mapping[str, Mapping[str, str]], methods: Sequence[str] = ()) -> Figure:
    """`rows` gives each row of panels its lines, as a setting for each label. Error bars are one standard error."""
    methods = methods or summary["method"].unique().tolist()
    labels = list(dict.fromkeys(label for lines in rows.values() for label in lines))
    by_method = len(methods) >= len(labels)  # colours go to whichever there are more of
    colours = dict(zip(methods if by_method else labels, cycle(_COLOURS)))
    styles = dict(zip(labels if by_method else methods, cycle(_STYLES)))

    figure = Figure(figsize=(8.5, 2.9 * len(rows) + 0.9), layout="constrained")
    grid = figure.subplots(len(rows), 2, squeeze=False).flat
    for axes, letter, ((title, lines), measure) in zip(grid, cycle(ascii_lowercase), product(rows.items(), _MEASURES)):
        sizes = sorted(summary["samples"][summary["setting"].isin(lines.values())].unique())
        for (label, setting), method in product(lines.items(), methods):
            points = summary[(summary["setting"] == setting) & (summary["method"] == method)].sort_values("samples")
            coloured, styled = (method, label) if by_method else (label, method)
            (colour, marker), error = colours[coloured], points[f"{measure}_se"].fillna(0)
            # Side by side, since many lines lie on top of each other at 0 or 1.
            across = points["samples"] * 1.025 ** (list(colours).index(coloured) - (len(colours) - 1) / 2)
            axes.errorbar(across, points[measure], error, color=colour, marker=marker, ms=4, lw=1.1, ls=styles[styled])
        short, long = _MEASURES[measure]
        axes.set(title=f"{letter}. {short}, {title}", xlabel="Samples", ylabel=long, ylim=(-0.03, 1.03), xscale="log")
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.set_xticks([], minor=True)
        axes.grid(axis="y", color="#e4e8ec")
    key = [Line2D([], [], color=colour, marker=marker, label=name) for name, (colour, marker) in colours.items()]
    key += [Line2D([], [], color="grey", linestyle=style, label=name) for name, style in styles.items() if name]
    figure.legend(handles=key, loc="outside lower center", ncols=min(len(key), 5), title="Means ± 1 standard error")
    return figure
