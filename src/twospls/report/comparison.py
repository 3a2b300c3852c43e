"""The short report of a comparison."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from twospls.base.arrays import positions
from twospls.finemap.atlas import Atlas
from twospls.finemap.regulators import candidates_of
from twospls.read.gene_sets import symbols_of
from twospls.report import templating
from twospls.report.drawing import shortened
from twospls.report.genome_axis import GenomeAxis
from twospls.report.locus_map import label_hotspots
from twospls.report.plots import MOST_POINTS, mark_chromosomes
from twospls.results import split_names
from twospls.storage import figures, npz
from twospls.storage.figures import BLUE, GREY, VERMILION
from twospls.storage.report_files import COMPARISON_TABLES
from twospls.storage.tables import read_table

_MOST_ROWS, _MOST_CANDIDATES = 20, 5


class Compared(NamedTuple):
    provenance: dict[str, Any]
    tables: dict[str, pd.DataFrame]  # by their files' names
    atlas: Atlas  # of the first data set, whose names the differences have
    symbols: dict[str, str]

    @classmethod
    def from_files(cls, files: Any) -> "Compared":
        """From the inputs of the rule `comparison_report`."""
        first, second = (npz.load(path, Atlas) for path in files["atlas"])
        genes = second.known_genes(first.known_genes([*first.genes, *second.genes]))
        symbols = {gene: symbol for path in files["gene_symbols"] for gene, symbol in symbols_of(genes, path).items()}
        tables = {name: read_table(files[name]) for name in COMPARISON_TABLES}
        return cls(json.loads(Path(files["provenance"]).read_bytes()), tables, first, symbols)

    def label(self, gene: str) -> str:
        return self.symbols.get(gene, gene)


@figures.style()
def render(compared: Compared, folder: Path) -> str:
    """The page. Each figure also goes to `folder`, as SVG and PDF."""
    summary, tables = compared.provenance["summary"], compared.tables
    passed = tables["differences"][tables["differences"]["q_value"] <= summary["fdr"]]
    drawn = {"effects": _effects(tables["differences"], summary["datasets"], summary["fdr"])}
    axis, atlas = GenomeAxis.of(compared.atlas), compared.atlas
    across, up = (
        axis.markers[positions(atlas.markers, passed["marker"])],
        axis.genes[positions(atlas.genes, passed["target"])],
    )
    if len(points := passed.assign(across=across, up=up).dropna(subset=["position", "up"])):
        drawn["difference-map"] = _map(compared, axis, points)
    rows = {name: table.head(_MOST_ROWS).to_dict("records") for name, table in (tables | {"passed": passed}).items()}
    for row in rows["hotspots"]:
        row["candidates"] = list(candidates_of(row).items())[:_MOST_CANDIDATES]
    for row in rows["repeated_hotspots"]:
        row["candidates"] = split_names(row["candidates"])[:_MOST_CANDIDATES]
    svg = {name: Markup(figures.inline(figure, name, folder)) for name, figure in drawn.items()}  # Matplotlib escapes
    template = templating.environment(compared.label).get_template("comparison.html.j2")
    return template.render(**compared.provenance, rows=rows, most=_MOST_ROWS, svg=svg)


def _effects(table: pd.DataFrame, names: list[str], fdr: float) -> Figure:
    figure = Figure(figsize=(4.6, 5.2), layout="constrained")
    axes, passes = figure.add_subplot(aspect="equal", adjustable="datalim"), table["q_value"] <= fdr
    kinds = {
        "No difference shown": (~passes, GREY, "o"),
        "Differs, in trans": (passes & ~table["cis"].astype(bool), BLUE, "o"),
        "Differs, in cis": (passes & table["cis"].astype(bool), VERMILION, "^"),
    }
    for label, (rows, colour, shape) in kinds.items():
        effects = (table[f"effect_{name}"][rows] for name in names)
        look: dict[str, Any] = {
            "ms": 2.5 if len(table) > 500 else 4,
            "mew": 0,
            "alpha": 0.7,
            "rasterized": len(table) > MOST_POINTS,
        }
        axes.plot(*effects, shape, color=colour, label=label, **look)
    for line in (axes.axhline, axes.axvline):
        line(0, color=GREY, lw=0.5)
    axes.axline((0, 0), slope=1, color=GREY, lw=0.8, ls="dashed")
    axes.set(xlabel=f"Effect in {shortened(names[0])}", ylabel=f"Effect in {shortened(names[1])}")
    figure.legend(loc="outside upper center", ncols=3, markerscale=2, handletextpad=0, columnspacing=0.8, fontsize=8)
    return figure


def _map(compared: Compared, axis: GenomeAxis, passed: pd.DataFrame) -> Figure:
    figure, across, up = Figure(figsize=(6, 5.2)), passed["across"], passed["up"]
    axes = figure.add_axes((0.1, 0.09, 0.87, 0.7), xlim=(0, 1), ylim=(0, 1), axisbelow=True)
    axes.set(xlabel="Locus, by chromosome", ylabel="Target, by chromosome")
    colours = np.where(passed["cis"].astype(bool), VERMILION, np.where(passed["hotspot"].notna(), BLUE, GREY))
    axes.scatter(across, up, 4 if len(up) > 500 else 12, colours, lw=0, rasterized=len(up) > MOST_POINTS)
    mark_chromosomes(axes, (axis.chromosomes["end"] - axis.chromosomes["start"]).set_axis(axis.chromosomes["name"]))
    hotspots = compared.tables["hotspots"].join(across.groupby(passed["hotspot"]).median().rename("at"), "hotspot")
    label_hotspots(axes, hotspots.dropna(subset="at"), compared.label)
    return figure
