"""What all figures share: colours, fonts, and ways out of Matplotlib."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from twospls.base.files import Location, atomic, write_text

# The palette of Okabe and Ito, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, BLACK = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#e69f00",
    "#56b4e9",
    "#cc79a7",
    "#000000",
)
GREY = "#8a96a3"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # a name with two dollar signs is a name
    "svg.fonttype": "none",  # text stays text, in an editor too
    "svg.hashsalt": "twospls",
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
}
_UNDATED = {"svg": dict.fromkeys(["Creator", "Date", "Format", "Type"]), "pdf": {"CreationDate": None}}


@contextmanager
def style() -> Iterator[None]:
    """For building a figure and for saving it. A user's own Matplotlib settings do not apply."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def save(figure: Figure, path: Location) -> None:
    kind = Path(path).suffix[1:]
    with atomic(path) as partial:
        figure.savefig(partial, format=kind, metadata=_UNDATED.get(kind))


def inline(figure: Figure, name: str, folder: Path | None = None) -> str:
    """An `<svg>` element for a page. `name` keeps its ids apart from other figures'.

    With a `folder`, the same drawing goes there as SVG, and with the same layout as PDF.
    """
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": name}):
        figure.savefig(svg, format="svg", metadata=_UNDATED["svg"])
    if folder:
        write_text(folder / f"{name}.svg", svg.getvalue())
        figure.set_layout_engine(None)
        save(figure, folder / f"{name}.pdf")
    return svg.getvalue()[svg.getvalue().index("<svg") :].replace('<g id="', f'<g id="{name}-')
