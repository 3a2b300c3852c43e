"""Draw stable edges as the paper does. All lengths are in points."""

from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.textpath import TextPath

from twospls.base.arrays import Floats
from twospls.finemap.explanations import LEAST_PROBABILITY
from twospls.network.communities import MOST_GENES
from twospls.report.layout import place
from twospls.storage.figures import BLACK, BLUE, GREY, VERMILION

MOST_PAIRS = 45
ACTIVATION, REPRESSION = BLUE, VERMILION
_FONT_SIZE, _BOX_HEIGHT, _GAP, _MARGIN = 9, 16, 20, 12
_LONGEST_LABEL = 24
_KEY_WIDTH, _KEY_ROW = 340, 13
_NUMBER, _NUMBERED_GAP = np.array([24, 10]), 36  # the size of a probability on an edge, and the gap that it needs


class Line(NamedTuple):
    activates: bool
    frequency: float
    confirmed: bool


class Box(NamedTuple):
    centre: Floats
    size: Floats

    def exit(self, offset: Floats, direction: Floats) -> Floats:
        """Where a ray from `centre + offset` has just left the box."""
        with np.errstate(divide="ignore"):
            distance = np.min((self.size / 2 + 1 - offset * np.sign(direction)) / np.abs(direction))
        return np.asarray(self.centre + offset + distance * direction)


def core(edges: pd.DataFrame) -> pd.DataFrame:
    """As much as a drawing can show: the genes nearest to the best connected ones, and their best supported edges."""
    graph, shown = _undirected(edges), list[str]()
    for genes in sorted(map(sorted, nx.connected_components(graph)), key=lambda genes: (-len(genes), genes)):
        hub = max(genes, key=graph.degree)
        shown += islice(nx.bfs_tree(graph, hub, sort_neighbors=sorted), MOST_GENES - len(shown))
        if len(shown) >= MOST_GENES - 1:
            break
    edges = edges[edges["regulator"].isin(shown) & edges["target"].isin(shown)]
    evidence = [column for column in ("confirmed", "frequency") if column in edges]
    ranked = edges.sort_values(evidence, ascending=False, kind="stable")
    pairs = list(dict.fromkeys(map(frozenset, zip(ranked["regulator"], ranked["target"], strict=True))))
    forest = nx.minimum_spanning_edges(
        nx.Graph([(*sorted(pair), {"weight": rank}) for rank, pair in enumerate(pairs)]), data=False
    )
    kept = set(islice(dict.fromkeys([*map(frozenset, forest), *pairs]), MOST_PAIRS))
    return edges[[frozenset(pair) in kept for pair in zip(edges["regulator"], edges["target"], strict=True)]]


class Drawing:
    def __init__(self, edges: pd.DataFrame, label: Callable[[str], str]) -> None:
        graph, self._edges = _undirected(edges), edges
        self._labels = {gene: shortened(label(gene)) for gene in graph}
        sizes = np.array([[_text_width(text) + 10, _BOX_HEIGHT] for text in self._labels.values()])
        self._numbered = edges.reindex(columns=["probability"])["probability"].to_numpy(float) >= LEAST_PROBABILITY
        centres = place(graph, sizes, _NUMBERED_GAP if self._numbered.any() else _GAP)
        centres -= (centres - sizes / 2).min(axis=0) - _MARGIN
        self._size = (centres + sizes / 2).max(axis=0) + _MARGIN
        self._boxes = dict(zip(graph, map(Box, centres, sizes), strict=True))

    def figure(self, key_from: float | None = None) -> Figure:
        """With `key_from`, the lowest frequency of a stable edge, a key goes below, so that the figure stands alone."""
        (width, height), below = self._size, 0 if key_from is None else 4 * _KEY_ROW + _MARGIN
        spare = 0 if key_from is None else max(_KEY_WIDTH - width, 0) / 2
        figure = Figure(figsize=((width + 2 * spare) / 72, (height + below) / 72))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(-spare, width + spare), ylim=(-below, height))
        axes.set_axis_off()
        for gene, (centre, size) in self._boxes.items():
            corner, shape = tuple(centre - size / 2), "round,pad=0,rounding_size=4"
            axes.add_patch(FancyBboxPatch(corner, size[0], size[1], shape, fc="#f4f6f8", ec=GREY, lw=0.7, zorder=2))
            axes.text(centre[0], centre[1], self._labels[gene], size=_FONT_SIZE, ha="center", va="center_baseline")
        pairs = set(zip(self._edges["regulator"], self._edges["target"], strict=True))
        taken = list(self._boxes.values())
        for edge, numbered in zip(self._edges.to_dict("records"), self._numbered, strict=True):
            start, end = self._boxes[edge["regulator"]], self._boxes[edge["target"]]
            along = (end.centre - start.centre) / np.linalg.norm(end.centre - start.centre)
            # The two edges of a mutual pair run side by side.
            side = np.array([-along[1], along[0]]) * 4 * ((edge["target"], edge["regulator"]) in pairs)
            line = Line(edge["effect"] > 0, edge["frequency"], edge["confirmed"] is True)
            tail, tip = start.exit(side, along), end.exit(side, -along)
            _draw_line(axes, tail, tip, line)
            if numbered:
                taken.append(spot := self._free_spot(tail, tip - 7 * along, side, taken))
                look: dict[str, Any] = {"ha": "center", "va": "center", "bbox": {"fc": "white", "lw": 0, "pad": 0.6}}
                axes.text(spot.centre[0], spot.centre[1], probability_text(edge["probability"]), size=7, **look)
        if key_from is not None:
            _draw_key(axes, (width - _KEY_WIDTH) / 2 + _MARGIN, key_from, bool(self._numbered.any()))
        return figure

    def _free_spot(self, tail: Floats, neck: Floats, side: Floats, taken: list[Box]) -> Box:
        """For a number: on its line or else beside it, where it covers the least of the labels that are there."""
        along = (neck - tail) / max(float(np.linalg.norm(neck - tail)), 1e-9)
        outwards = side / np.linalg.norm(side) if side.any() else np.array([-along[1], along[0]])
        offsets = (6, 10, 14) if side.any() else (0, 6, -6, 11, -11)  # a mutual pair's go to their own sides
        shares = (0.5, 0.35, 0.65, 0.2, 0.8)
        spots = np.array([tail + share * (neck - tail) + offset * outwards for offset in offsets for share in shares])
        centres, sizes = map(np.array, zip(*taken, strict=True))
        depth = np.maximum((sizes + _NUMBER) / 2 - np.abs(spots[:, None] - centres), 0)
        return Box(spots[depth.prod(axis=2).sum(axis=1).argmin()], _NUMBER)


def probability_text(probability: float) -> str:
    """A model cannot be certain, so the ends of the scale are shown as bounds."""
    if np.isnan(probability):
        return "\N{EN DASH}"
    return "<0.01" if probability < LEAST_PROBABILITY else ">0.99" if probability > 0.99 else f"{probability:.2f}"


def lowest_band(min_frequency: float) -> str:
    return f"{100 * min_frequency:g} to 90%" if min_frequency < 0.9 else "90% or fewer"


def _undirected(edges: pd.DataFrame) -> nx.Graph:
    return nx.Graph(list(zip(edges["regulator"], edges["target"], strict=True)))


def shortened(label: str, longest: int = _LONGEST_LABEL) -> str:
    return label if len(label) <= longest else f"{label[: longest - 1]}…"


def _text_width(label: str) -> float:
    return float(TextPath((0, 0), label.replace("$", r"\$"), _FONT_SIZE).get_extents().width)


def _draw_line(axes: Axes, tail: Floats, tip: Floats, line: Line, head: bool = True) -> None:
    """Its style gives the frequency, its width the confirmation, and an arrowhead or a bar the sign."""
    along = (tip - tail) / np.linalg.norm(tip - tail)
    across, width = np.array([-along[1], along[0]]), 2.3 if line.confirmed else 1.0
    dashes = () if line.frequency > 0.95 else (5, 2.5) if line.frequency > 0.9 else (1.2, 1.8)
    if not head:
        colour, neck = BLACK, tip
    elif line.activates:
        colour, neck = ACTIVATION, tip - 6.5 * along
        axes.add_patch(Polygon([tip, neck + 3.2 * across, neck - 3.2 * across], facecolor=colour))
    else:
        colour, neck = REPRESSION, tip - 3.5 * along
        axes.plot(*np.transpose([neck + 3.5 * across, neck - 3.5 * across]), color=colour, linewidth=1.8)
    style = (0, tuple(length / width for length in dashes)) if dashes else "solid"
    axes.plot(*np.transpose([tail, neck]), color=colour, linestyle=style, lw=width, solid_capstyle="butt", zorder=1)


def _draw_key(axes: Axes, left: float, min_frequency: float, numbered: bool) -> None:
    entries = {
        "activates": (Line(True, 1, False), True),
        "represses": (Line(False, 1, False), True),
        "confirmed by the genetics": (Line(True, 1, True), False),
        "in over 95% of replicates": (Line(True, 1, False), False),
        "over 90%": (Line(True, 0.95, False), False),
        lowest_band(min_frequency): (Line(True, 0, False), False),
    }
    for number, (text, (line, head)) in enumerate(entries.items()):
        column, row = divmod(number, 3)
        tail = np.array([left + column * _KEY_WIDTH / 2, -(row + 0.5) * _KEY_ROW])
        _draw_line(axes, tail, tail + np.array([28, 0]), line, head)
        axes.text(tail[0] + 34, tail[1], text, size=8, va="center_baseline")
    if numbered:
        axes.text(
            left, -3.5 * _KEY_ROW, "A number is the probability; without one, it is under 0.01", size=8, va="center"
        )
