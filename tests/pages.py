"""A pytest plugin that opens reports in headless Chromium with no network, and what the tests ask of a page."""

import shutil
from itertools import combinations

import pytest

WIDTH, HEIGHT = 1366, 768  # a small laptop


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright  # the tests of the lowest versions do without it

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page from a folder that holds nothing else. Afterwards: no error, no request, no injected code."""
    context, complaints, pages = browser.new_context(offline=True), [], []

    def show(html, width=WIDTH):
        (path := tmp_path / f"{len(pages)}.html").write_text(html, encoding="utf-8")
        pages.append(page := context.new_page())
        page.set_viewport_size({"width": width, "height": HEIGHT})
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


def drawn(page):
    ends = "cy.edges().map((line) => [line.source(), line.target()].map((node) => network.genes[node.data('gene')]))"
    return set(map(tuple, page.evaluate(ends)))


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.path()


def words(text):
    return " ".join(text.split())


def cells(page, rows):
    return [list(map(words, row.locator("th, td").all_inner_texts())) for row in page.locator(rows).all()]


def facts(page, panel="#details"):
    titles, values = (map(words, page.locator(f"{panel} {tag}").all_inner_texts()) for tag in ("dt", "dd"))
    return dict(zip(titles, values, strict=True))


def look_up(page, name):
    """By the box at the top of the page."""
    page.fill("#find", name)
    page.press("#find", "Enter")
    return facts(page)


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
    assert overlapping(page.evaluate(nodes)) == []
    for labels in ("figure text", ".track text", "#labels button"):
        boxes = page.locator(labels).evaluate_all("(all) => all.map((each) => each.getBoundingClientRect().toJSON())")
        assert overlapping(boxes) == []


def clipped(page):
    """What sticks out of its box, its figure or the page, with everything unfolded."""
    return page.evaluate(
        """() => {
        document.querySelectorAll("details").forEach((each) => { each.open = true; });
        document.querySelectorAll(".folded").forEach((each) => each.classList.remove("folded"));
        const boxes = [...document.querySelectorAll("html, .scroll, aside, .tiles div, #labels button")];
        const tooSmall = (box) => box.scrollWidth > box.clientWidth + 1
            || (box.tagName !== "HTML" && box.scrollHeight > box.clientHeight + 1);
        const sticksOut = (text) => {
            const [own, all] = [text, text.closest("svg")].map((each) => each.getBoundingClientRect());
            const over = [all.left - own.left, own.right - all.right, all.top - own.top, own.bottom - all.bottom];
            return Math.max(...over) > 1;
        };
        const found = [...boxes.filter(tooSmall), ...[...document.querySelectorAll("svg text")].filter(sticksOut)];
        return found.map((each) => each.textContent.trim().slice(0, 60));
    }"""
    )


def assert_on_the_first_screen(page, *selectors):
    for selector in selectors:
        box = page.locator(selector).bounding_box()
        assert box["y"] + box["height"] <= HEIGHT, selector
