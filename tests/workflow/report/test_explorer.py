"""The page's panels, search, filters and exports. Names stay text in all of them."""

import dataclasses
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from odd_names import ATTACK, FOLDER, GENES, NAME, altered
from pages import (
    cells,
    drawn,
    facts,
    saved,
)
from pandas.testing import assert_frame_equal
from support import edge_set, needs_tools

from twospls.report.page import render
from twospls.report.templating import with_code
from twospls.results import name_list
from twospls.storage.tables import read_table

pytestmark = needs_tools("chromium")


def click_on_canvas(page, point):
    page.locator("#canvas").scroll_into_view_if_needed()
    page.click("#canvas", position=page.evaluate(point))


def test_a_hotspot_without_a_position_opens_and_its_names_stay_text(show, results):
    hotspot = {"hotspot": 1, "marker": "<u>", "chrom": "", "start": np.nan, "end": np.nan, "targets": 12}
    hotspot |= {"candidates": name_list([ATTACK, "g05"]), "probabilities": "0.7,0.002", "unexplained": 0.25}
    term = {"hotspot": 1, "gene_set": ATTACK, "overlap": 3, "set_size": 4, "fold": 2.5, "q_value": 0.01}
    tables = {
        "hotspots": pd.DataFrame([hotspot | {"strong_targets": 9, "threshold": 3, "two_causes": 0.2}]),
        "hotspot_genes": pd.DataFrame(
            {"hotspot": 1, "gene": [ATTACK, "g05", "g06"], "probability": [0.7, 0.002, 0.05], "position": 0.1}
        ).assign(mediation=[1234, 0.001, 1], evidence=1.5),
        "signals": results.tables["signals"].assign(hotspot=1),
        "hotspot_enrichment": pd.DataFrame([term]),
    }
    page = show(render(altered(results, {"hotspots": 1}, **tables), 0, 50, None))
    assert cells(page, "#hotspots tbody tr") == [["1", "at <u>", "12", "9 / 3", f"{ATTACK} 0.70, ACT1 <0.01", "0.25"]]
    bars = [[ATTACK, "0.70"], ["ACT1", "<0.01"], ["Other genes", "0.05"], ["An unlisted one", "0.25"]]
    assert [row[:2] for row in cells(page, ".bars tbody tr")] == bars
    assert cells(page, ".bars tbody tr")[0][3:] == [
        "0.10",
        "\N{MULTIPLICATION SIGN}1,200",
        "\N{MULTIPLICATION SIGN}1.5",
    ]
    assert "It may hold two causes, with a probability of 0.20" in page.inner_text("#hotspot")
    assert ATTACK[:15] in "".join(ElementTree.parse(saved(page, "text=Save the figure")).getroot().itertext())
    assert cells(page, ".terms tr")[1] == [ATTACK, "3 of 4", "2.5\N{MULTIPLICATION SIGN}", "0.01"]
    assert "There is no map" in page.inner_text("#causes + p")
    named = results.tables["finemapped"].query("q_value <= 0.05")["regulator"].map(results.label)
    assert page.locator("#finemapped td:first-child").all_inner_texts() == named.tolist() != []


def test_names_stay_text(page, run, show, results):
    assert page.inner_text("h1") == NAME
    assert page.title().startswith(NAME)
    assert "Using 90 of 91 samples" in page.inner_text("ul.warning")
    assert f"sample {ATTACK}" not in page.inner_text("body")
    assert f"set {ATTACK}" in page.inner_text("#enriched")
    for table in ("#rows", "#edges"):
        assert {*GENES.values(), "ACT1", "<i>TUB1</i>"} <= set(page.locator(f"{table} td").all_inner_texts())
    page.locator("#hubs .gene").first.click()
    assert page.inner_text("#details h3") == ATTACK
    drawing = ElementTree.parse(run.path(f"{FOLDER}/report_figures/subnetwork-1.svg"))
    texts = [text.text for text in drawing.iterfind(".//{*}text")]
    assert {GENES["g03"], "<i>TUB1</i>", "over 90%", "represses"} <= set(texts)
    assert with_code("set `a<b` <i>") == "set <code>a&lt;b</code> &lt;i&gt;"
    audits = results.audits | {"flags": dataclasses.replace(results.audits["flags"], warnings=[f"gene {ATTACK}"])}
    warned = show(render(dataclasses.replace(results, audits=audits), 0, 0, None))
    assert f"gene {ATTACK}" in warned.inner_text("ul.warning")


def test_filters(page, results):
    edges, pairs = results.tables["edges"], results.tables["finemapped"]
    everything = edge_set(edges) | edge_set(pairs)
    assert drawn(page) == everything != edge_set(edges)
    page.click("#consensus")
    assert drawn(page) == edge_set(results.tables["consensus"]) != edge_set(edges)
    limit = edges["frequency"].sort_values().iloc[2]
    page.fill("#frequency", str(limit))
    assert drawn(page) == edge_set(edges[edges["frequency"] >= limit])
    page.check("#confirmed")
    assert drawn(page) == edge_set(edges[edges["confirmed"] & (edges["frequency"] >= limit)])
    page.click("text=Clear the filters")
    assert page.locator("#rows tbody tr").count() == len(everything)
    page.check("#passed")
    assert drawn(page) == edge_set(pairs[pairs["q_value"] <= 0.05]) != edge_set(pairs)
    page.uncheck("#passed")
    limit = pairs["probability"].iloc[-2]
    page.fill("#probability", str(limit))
    assert drawn(page) == edge_set(pairs[pairs["probability"] >= limit]) != edge_set(pairs)
    page.click("text=Clear the filters")
    page.locator("#slider").press("End")
    assert drawn(page) == edge_set(edges[edges["frequency"] == 1])


def test_search_by_symbol_in_any_case_shows_regulators_and_targets(page, results):
    edges = pd.concat([results.tables["edges"], results.tables["finemapped"]])
    page.fill("#search", " act1")
    assert drawn(page) == edge_set(edges.query("regulator == 'g05' or target == 'g05'"))
    said = facts(page)
    assert ATTACK in said["Regulators"]
    assert "__proto__" in said["Regulators"]
    assert "<i>TUB1</i>" in said["Targets"]
    assert (said["Instruments"][:3], said["Position"]) == ("m05", "chromosome <u>: 500\N{EN DASH}550")
    page.fill("#search", "g1")
    assert "3 genes match" in page.inner_text("#status")
    page.click("#status >> text=g11")
    assert page.inner_text("#details h3") == "g11"
    page.fill("#search", "<nothing>")
    assert "No gene" in page.inner_text("#status")
    assert drawn(page) == set()


def test_clicks_on_the_drawing_and_the_table(page, results):
    edge = results.ranked.query("target == 'g06' and regulator == 'g05'").iloc[0]
    page.fill("#search", "g05")
    click_on_canvas(
        page, "cy.edges().filter((line) => line.target().data('label') === '<i>TUB1</i>')[0].renderedMidpoint()"
    )
    assert page.inner_text("#details h3") == "ACT1 (g05) activates <i>TUB1</i> (g06)"
    said = facts(page)
    assert float(said["Effect in the 2SPLS fit"].split(",")[0]) == pytest.approx(edge["effect"], rel=0.01)
    assert list(map(float, said["Bootstrap mean ± SD"].split("±"))) == pytest.approx(
        edge[["boot_mean", "boot_sd"]].tolist(), rel=0.05
    )
    assert float(said["p-value"].split(":")[0].replace("\N{MINUS SIGN}", "-")) == pytest.approx(
        edge["p_value"], rel=0.05, abs=0
    )
    assert said["Instruments of the regulator"].startswith("m05 (F = ")
    assert said["Linked genes, which could be the cause instead"] == "none"
    click_on_canvas(page, "cy.nodes().filter((node) => node.data('label') === '__proto__')[0].renderedPosition()")
    page.wait_for_selector("#details h3:text-is('__proto__')")
    page.locator("#rows tbody tr", has_text="ACT1").first.press("Enter")
    assert page.inner_text("#details h3") == "__proto__ represses ACT1 (g05)"


def test_exports(page, results):
    page.click("#consensus")
    rows = saved(page, "#export-rows")
    table = read_table(rows).sort_values(["target", "regulator"], ignore_index=True)
    expected = results.tables["consensus"]
    assert_frame_equal(table[expected.columns], expected, check_dtype=False, rtol=1e-12)
    assert "\t=1+1" not in rows.read_text()
    assert "ACT1" in table["target_symbol"].tolist()
    with saved(page, "#export-image").open("rb") as file:
        image = imread(file, "png")
    assert image.shape[1] > 1500
    assert np.isclose(image[..., :3], np.array([0xD5, 0x5E, 0]) / 255, atol=0.01).all(axis=2).sum() > 100  # repression
