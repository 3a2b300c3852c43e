"""Fill the report's template, and write its figures as files too."""

from functools import partial
from pathlib import Path

from markupsafe import Markup

from twospls.base.noise_in_words import taken_out
from twospls.base.privacy import FEWEST
from twospls.bootstrap.looks import CONTROL_REPLICATES
from twospls.instruments.strength import WEAK
from twospls.network.enrichment import SIGNIFICANT, SMALLEST_SET
from twospls.qc.summary import STEPS
from twospls.report import drawing, explorer, locus_map, templating
from twospls.report.causes import causes
from twospls.report.cautions import cautions, evidence
from twospls.report.content import Results
from twospls.report.edge_plots import edge_plots
from twospls.report.plots import plots
from twospls.report.subnetworks import hubs, in_every_replicate, listing, mutual_pairs, panels
from twospls.report.traits import traits
from twospls.storage import figures

CYTOSCAPE_VERSION = "3.35.1"
_MOST_TERMS = 40
_MOST_BYTES = 19_900_000  # the rest of 20 MB covers what the size of the packed data leaves uncounted
_SCRIPTS = ["data", "words", "tables", "edges", "export", "svg", "canvas", "details", "gene", "scan"]
_SCRIPTS += ["explorer", "cause", "hotspot", "map"]


@figures.style()
def render(
    results: Results,
    subnetworks: int,
    top_edges: int,
    folder: Path | None,
    genotype_plots: int = 0,
    show_individuals: bool = False,
) -> str:
    """The page. Each figure also goes to `folder`, if there is one, as SVG and PDF.

    The other arguments are the config's keys under `report`.
    """
    about, tables, found = results.provenance, results.tables, evidence(results)
    min_frequency = about["config"]["consensus"]["min_frequency"]
    drawn, always = list(panels(results, subnetworks)), in_every_replicate(results)
    diagnostics = list(plots(results, show_individuals))
    drawings = {panel.name: panel.drawing for panel in (*drawn, always) if panel}
    behind_edges, points = list(edge_plots(results, genotype_plots, show_individuals)), len(results.chromosomes.points)
    # Matplotlib escapes text.
    svg = {plot.name: Markup(figures.inline(plot.figure, plot.name, folder)) for plot in diagnostics}
    svg |= {plot.name: Markup(figures.inline(plot.figure, plot.name, folder)) for plot in behind_edges}
    svg |= {name: Markup(figures.inline(each.figure(), name)) for name, each in drawings.items()}
    if folder:  # the page has one key for all drawings, and a map of its own
        for name, each in drawings.items():
            figures.inline(each.figure(min_frequency), name, folder)
        if points:
            figures.inline(locus_map.figure(results), "genome-map", folder)
    enriched = tables["enrichment"][tables["enrichment"]["q_value"] < SIGNIFICANT]

    environment = templating.environment(results.label)
    environment.filters["linked"] = results.linked
    page = partial(
        environment.get_template("report.html.j2").render,
        **{"chance": {}} | about,
        taken_out=taken_out(about["noise"]),
        entry=about["config"]["datasets"][about["dataset"]],
        first=results.is_first,
        audits=results.audits,
        is_permuted="permutation_p_value" in tables["instruments"],
        steps=STEPS,
        evidence=found,
        cautions=list(cautions(results, found)),
        causes=causes(results, top_edges),
        traits=traits(results),
        mapped={"points": points, "most": locus_map.MOST_SIGNALS},
        edge_plots=behind_edges,
        genotype_plots=genotype_plots,
        show_individuals=show_individuals,
        subnetwork_count=tables["subnetworks"]["subnetwork"].nunique(),
        panels=drawn,
        listing=list(listing(results)),
        always=always,
        mutual=mutual_pairs(tables["consensus"]),
        hubs=hubs(tables["consensus"]),
        enriched={"count": len(enriched), "rows": enriched.head(_MOST_TERMS).to_dict("records")},
        plots=diagnostics,
        svg=svg,
        top_edges=results.ranked.head(top_edges).to_dict("records"),
        lowest_band=drawing.lowest_band(min_frequency),
        limits={
            "weak": WEAK,
            "q_value": SIGNIFICANT,
            "set": SMALLEST_SET,
            "group": FEWEST,
            "control": CONTROL_REPLICATES,
        },
        cytoscape=CYTOSCAPE_VERSION,
        scripts=_SCRIPTS,
    )
    room = _MOST_BYTES - len(page(explorer={"held": 0, "total": 1}).encode())
    return page(explorer=explorer.payload(results, room))
