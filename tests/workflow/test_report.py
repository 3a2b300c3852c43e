"""The report in headless Chromium with no network, on a run whose every name is awkward."""

import dataclasses
import shutil
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from pandas.testing import assert_frame_equal
from playwright.sync_api import sync_playwright
from support import FEW_JOBS, Run, edge_set, needs_tools, write_dataset

from benchmarks.report import enlarged
from twospls.report import explorer
from twospls.report.content import Results
from twospls.report.page import render, with_code
from twospls.results import name_list, read_table
from twospls.simulate.system import simulate

pytestmark = needs_tools("chromium")
ATTACK = "</script><img src=x onerror=window.hit=1>"
NAME, FOLDER = "<b>liver</b> '\"" + ATTACK, "_b_liver_/b_ '\"_/script__img src=x onerror=window.hit=1_"
GENES = {"g01": ATTACK, "g02": "=1+1", "g03": 'a "b" & <!-- $c$', "g04": "__proto__"}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, network = tmp_path_factory.mktemp("report"), np.diag(np.r_[[0.8, -0.7] * 3, 0, 0.6, 0, 0, 0], 1)
    network[8, 7], network[0, 4] = 0.5, 0.6
    data = simulate(12, 90, noise=0.6, network=network)
    expression = data.expression.rename(columns=GENES)
    expression.loc[f"sample {ATTACK}"] = 1.0  # it has no genotypes, so a warning names it
    instruments = {GENES.get(gene, gene): markers for gene, markers in data.instruments.items()}
    symbols = pd.DataFrame({"gene": ["g05", "g06"], "symbol": ["ACT1", "<i>TUB1</i>"]})
    positions = pd.DataFrame(
        {
            "gene": list(expression),
            "chrom": ["<u>", "2"] * 3 + ["3"] * 6,
            "start": range(100, 1300, 100),
            "end": range(150, 1350, 100),
        }
    )
    data = dataclasses.replace(data, expression=expression, instruments=instruments)
    files = write_dataset(folder, data, gene_symbols=symbols, gene_positions=positions)
    (folder / "sets.gmt").write_text(f"set {ATTACK}\t{ATTACK}\tg08\tg09\n")
    return Run(
        folder, FEW_JOBS | {"datasets": {NAME: files | {"gene_sets": "sets.gmt"}}, "bootstrap": {"replicates": 40}}
    )


@pytest.fixture(scope="module")
def results(run):
    return Results.read(run.path(FOLDER), str(run.folder / "gene_symbols.tsv"))


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page from a folder that holds nothing else. Afterwards: no error, no request, no injected code."""
    context, complaints, pages = browser.new_context(offline=True), [], []

    def show(html, width=1280):
        (path := tmp_path / f"{len(pages)}.html").write_text(html, encoding="utf-8")
        pages.append(page := context.new_page())
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on(
            "request",
            lambda sent: sent.url.startswith((path.as_uri(), "data:", "blob:")) or complaints.append(sent.url),
        )
        page.goto(path.as_uri())
        return page

    yield show
    assert all(page.evaluate("window.hit === undefined && !document.querySelector('img, u, h1 b')") for page in pages)
    assert complaints == []
    context.close()


@pytest.fixture
def page(show, run):
    return show(run.path(f"{FOLDER}/report.html").read_text(encoding="utf-8"))


def drawn(page):
    ends = "cy.edges().map((line) => [line.source(), line.target()].map((node) => network.genes[node.data('gene')]))"
    return set(map(tuple, page.evaluate(ends)))


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def click_on_canvas(page, point):
    page.locator("#canvas").scroll_into_view_if_needed()
    page.click("#canvas", position=page.evaluate(point))


def overlapping(boxes):
    return [
        (a, b)
        for a, b in combinations(boxes, 2)
        if a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"]
    ]


def assert_no_labels_overlap(page):
    nodes = (
        "cy.nodes().map((node) => node.boundingBox()).map((b) => ({left: b.x1, right: b.x2, top: b.y1, bottom: b.y2}))"
    )
    labels = "[...document.querySelectorAll('figure text')].map((text) => text.getBoundingClientRect().toJSON())"
    assert overlapping(page.evaluate(nodes)) == []
    assert overlapping(page.evaluate(labels)) == []


def test_the_first_screen_has_the_counts_the_control_and_the_warnings(page, results):
    counts = [
        90,
        12,
        12,
        *(len(results.tables[name]) for name in ("edges", "consensus")),
        results.tables["edges"]["confirmed"].sum(),
        len(results.tables["finemapped"].query("q_value <= 0.05")),
    ]
    assert page.locator(".tiles b").all_inner_texts() == list(map(str, counts))
    (control,) = results.tables["negative_control"].query("genotypes == 'cis_kept'").itertuples()
    quoted = f"finds {control.edges} edges, confirms {control.confirmed} and fine-maps {control.finemapped:.0f}"
    assert quoted in page.inner_text("#summary")
    assert "With so few replicates (40)" in page.inner_text("ul.warning")
    box = page.locator("ul.warning").bounding_box()
    assert box["y"] + box["height"] < 800


def test_hotspots_and_finemapped_edges_are_listed_and_a_failed_control_is_a_warning(show, results, tmp_path):
    hotspot = {"hotspot": 1, "marker": "m01", "chrom": "<u>", "start": 1500, "end": 2500, "targets": 12}
    hotspot |= {"candidates": name_list([ATTACK, "g05"]), "probabilities": "0.7,0.002", "unexplained": 0.25}
    tables = {
        "hotspots": pd.DataFrame([hotspot | {"strong_targets": 9, "threshold": 3}]),
        "negative_control": results.tables["negative_control"].assign(confirmed=4, finemapped=4),
    }
    page = show(render(dataclasses.replace(results, tables={**results.tables, **tables}), 0, 50, tmp_path / "figures"))
    cells = [text.replace("\xa0", " ") for text in page.locator("#hotspots td").all_inner_texts()]
    assert cells == ["1", "<u>: 1,500\u20132,500", "12", "9 / 3", f"{ATTACK} 0.70, ACT1 <0.01", "0.25"]
    named = results.tables["finemapped"].query("q_value <= 0.05")["regulator"].map(results.label)
    assert page.locator("#finemapped td:first-child").all_inner_texts() == named.tolist() != []
    assert all(f"The negative control {does}" in page.inner_text("ul.warning") for does in ("confirms", "fine-maps"))


def test_names_stay_text(page, run):
    assert page.inner_text("h1") == NAME
    assert page.title().startswith(NAME)
    assert f"sample {ATTACK}" in page.inner_text("ul.warning")
    assert f"set {ATTACK}" in page.inner_text("#enriched")
    for table in ("#rows", "#edges"):
        assert {*GENES.values(), "ACT1", "<i>TUB1</i>"} <= set(page.locator(f"{table} td").all_inner_texts())
    page.locator("#hubs .gene").first.click()
    assert page.inner_text("#details h3") == ATTACK
    drawing = ElementTree.parse(run.path(f"{FOLDER}/report_figures/subnetwork-1.svg"))
    texts = [text.text for text in drawing.iterfind(".//{*}text")]
    assert {GENES["g03"], "<i>TUB1</i>", "over 90%", "represses"} <= set(texts)
    assert with_code("set `a<b` <i>") == "set <code>a&lt;b</code> &lt;i&gt;"


def test_filters(page, results):
    edges = results.tables["edges"]
    assert drawn(page) == edge_set(results.tables["consensus"]) != edge_set(edges)
    limit = edges["frequency"].sort_values().iloc[2]
    page.fill("#frequency", str(limit))
    assert drawn(page) == edge_set(edges[edges["frequency"] >= limit])
    page.check("#confirmed")
    assert drawn(page) == edge_set(edges[edges["confirmed"] & (edges["frequency"] >= limit)])
    page.click("text=Clear the filters")
    assert drawn(page) == edge_set(edges)
    assert page.locator("#rows tbody tr").count() == len(edges)
    page.locator("#slider").press("End")
    assert drawn(page) == edge_set(edges[edges["frequency"] == 1])


def test_search_by_symbol_in_any_case_shows_regulators_and_targets(page, results):
    edges = results.tables["consensus"].query("regulator == 'g05' or target == 'g05'")
    page.fill("#search", " act1")
    assert drawn(page) == edge_set(edges)
    regulators, targets, instruments = page.locator("#details dd").all_inner_texts()
    assert (ATTACK in regulators, "__proto__" in regulators, "<i>TUB1</i>" in targets, instruments[:3]) == (
        True,
        True,
        True,
        "m05",
    )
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
    facts = dict(zip(*(page.locator(f"#details {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))
    assert float(facts["Effect"].split(",")[0]) == pytest.approx(edge["effect"], rel=0.01)
    assert list(map(float, facts["Bootstrap mean ± SD"].split("±"))) == pytest.approx(
        edge[["boot_mean", "boot_sd"]].tolist(), rel=0.05
    )
    assert float(facts["p-value"].split(":")[0].replace("\N{MINUS SIGN}", "-")) == pytest.approx(
        edge["p_value"], rel=0.05, abs=0
    )
    assert facts["Instruments of the regulator"].startswith("m05 (F = ")
    assert facts["Linked genes, which could be the cause instead"] == "none"
    click_on_canvas(page, "cy.nodes().filter((node) => node.data('label') === '__proto__')[0].renderedPosition()")
    page.wait_for_selector("#details h3:text-is('__proto__')")
    page.locator("#rows tbody tr", has_text="ACT1").first.press("Enter")
    assert page.inner_text("#details h3") == "__proto__ represses ACT1 (g05)"


def test_exports(page, results):
    rows = saved(page, "#export-rows")
    table = read_table(rows).sort_values(["target", "regulator"], ignore_index=True)
    expected = results.tables["consensus"].drop(columns="linked_genes")
    assert_frame_equal(table[expected.columns], expected, check_dtype=False, rtol=1e-12)
    assert "\t=1+1" not in rows.read_text()
    assert "ACT1" in table["target_symbol"].tolist()
    with saved(page, "#export-image").open("rb") as file:
        image = imread(file, "png")
    assert image.shape[1] > 1500
    assert np.isclose(image[..., :3], np.array([0xD5, 0x5E, 0]) / 255, atol=0.01).all(axis=2).sum() > 100  # repression


def test_every_section_and_figure_is_there(page, run):
    plots = ["sample-pca", "missingness", "instrument-strength", "stage1-freedom", "frequencies", "settling", "genome"]
    assert all(page.locator(f".plot.{plot} svg").is_visible() for plot in plots)
    for name in (*plots, "subnetwork-1", "subnetwork-2", "every-replicate"):
        assert run.path(f"{FOLDER}/report_figures/{name}.pdf").read_bytes().startswith(b"%PDF")
    assert page.locator("#mutual tr", has_text="g08").inner_text().split()[:3] == ["g08", "g09", "activates,"]
    assert (
        "Only a run of neighbouring genes on chromosome 3"
        in page.locator("figure", has_text="Subnetwork 2").inner_text()
    )
    assert "repeated on 40 bootstrap resamples" in page.inner_text("#paragraph")
    assert page.evaluate("cytoscape.version") in page.inner_text("summary:has-text('MIT')")
    assert_no_labels_overlap(page)


def test_a_phone_needs_no_sideways_scrolling(show, run):
    page = show(run.path(f"{FOLDER}/report.html").read_text(encoding="utf-8"), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert_no_labels_overlap(page)


@pytest.mark.parametrize(("genes", "replicates"), [(1, 2), (6, 0)])
def test_with_no_edges_and_with_no_bootstrap(show, tmp_path, genes, replicates):
    config = {"datasets": {"a": write_dataset(tmp_path, simulate(genes, 40))}, "bootstrap": {"replicates": replicates}}
    run = Run(tmp_path, config | FEW_JOBS | {"negative_control": {"permutations": 0}})
    page = show(run.path("a/report.html").read_text(encoding="utf-8"))
    assert run.table("a/enrichment.tsv").empty
    if replicates:
        assert "The fit found no edges" in page.inner_text("ul.warning")
    else:
        assert page.is_disabled("#frequency")
        assert drawn(page) == edge_set(run.table("a/edges.tsv")) != set()
        page.click("#rows tbody tr")
        assert read_table(saved(page, "#export-rows"))["frequency"].isna().all()
    assert not {"nan", "NaN", "None", "undefined"} & set(page.inner_text("body").split())


def test_200000_edges_fit_in_20_mb_and_a_giant_component_is_split(show, results, tmp_path):
    large = enlarged(results)
    html = render(large, 2, 50, tmp_path / "figures")
    assert len(html.encode()) < 20e6
    page, edges = show(html), large.tables["edges"]
    assert "of 200,000 edges" in page.inner_text("#status")
    assert page.locator("figure", has_text="community 2 of").count() == 1
    assert_no_labels_overlap(page)
    page.click("text=Clear the filters")
    page.fill("#search", "gene77")
    own = edges[edges[["regulator", "target"]].eq("ENSG00000000077").any(axis=1)]
    assert edge_set(read_table(saved(page, "#export-rows"))) == edge_set(own)


def test_beyond_its_limit_the_explorer_keeps_the_best_and_says_so(show, results, tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "MOST_EDGES", 5)
    page = show(render(results, 0, 0, tmp_path / "figures"))
    assert drawn(page) == edge_set(results.ranked.head(5))
    assert "holds the 5 best supported" in page.inner_text("p.warning")
