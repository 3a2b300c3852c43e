"""Take the tutorial's pictures from its report: python tools/tutorial_images.py ../twospls-tutorial

The argument is the folder in which the tutorial was run. It needs `chromium` on the PATH.
"""

import argparse
import io
import shutil
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

IMAGES = Path(__file__).parents[1] / "docs" / "images"
PLOTTED = ["gene060", "gene141", "gene180"]  # the regulators whose first plots stand side by side
MARGIN = 8

AROUND = """selector => {
  const boxes = [...document.querySelectorAll(selector)].map((each) => each.getBoundingClientRect());
  const side = (pick, name) => pick(...boxes.map((box) => box[name]));
  return [side(Math.min, "left") + scrollX, side(Math.min, "top") + scrollY,
          side(Math.max, "right") + scrollX, side(Math.max, "bottom") + scrollY];
}"""
KEEP_PLOTS = """regulators => {
  const plots = document.querySelector(".plots.edges");
  plots.replaceChildren(...regulators.map((gene) => plots.querySelector(`[data-regulator="${gene}"]`).cloneNode(true)));
}"""


def crop(page: Page, selector: str) -> bytes:
    """A PNG of the smallest rectangle around all that the selector matches."""
    page.locator(selector).first.wait_for()
    left, top, right, bottom = page.evaluate(AROUND, selector)
    width, height = right - left + 2 * MARGIN, bottom - top + 2 * MARGIN
    return page.screenshot(
        full_page=True, clip={"x": left - MARGIN, "y": top - MARGIN, "width": width, "height": height}
    )


def pictures(page: Page) -> Iterator[tuple[str, bytes]]:
    """What the reader sees, after the clicks that the tutorial asks for."""
    yield "first-screen", crop(page, "header, .overview, ul.warning, #terms")
    yield "trait", crop(page, ".trait figure")
    page.click("#ranking [data-hotspot='1']")
    yield "map", crop(page, "#map, #hotspot")
    page.click("#ranking [data-hotspot='2']")
    yield "doubtful", crop(page, "#hotspot")
    page.fill("#find", "Mock60")
    page.press("#find", "Enter")
    page.check("#passed")
    yield "gene", crop(page, ".explorer")
    page.evaluate(KEEP_PLOTS, PLOTTED)
    yield "edges", crop(page, ".plots.edges figure")


def main() -> None:
    parser = argparse.ArgumentParser(description="Take the tutorial's pictures from its report.")
    parser.add_argument("folder", type=Path, help="where the tutorial was run")
    parser.add_argument("--output", type=Path, default=IMAGES, help="default: docs/images")
    arguments = parser.parse_args()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
        page.goto((arguments.folder.resolve() / "results" / "liver" / "report.html").as_uri())
        for name, png in pictures(page):
            small = Image.open(io.BytesIO(png)).convert("RGB").quantize(kmeans=1)
            small.save(arguments.output / f"tutorial-{name}.png", optimize=True)


if __name__ == "__main__":
    main()
