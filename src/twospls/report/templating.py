"""What the templates of all reports share."""

import math
import re
from collections.abc import Callable
from importlib.resources import files

import jinja2
from markupsafe import Markup, escape

from twospls.report import drawing


def environment(label: Callable[[str], str]) -> jinja2.Environment:
    """`label` gives a gene's symbol, or else its name."""
    made = jinja2.Environment(
        loader=jinja2.PackageLoader("twospls.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    made.filters.update(count="{:,}".format, number=_number, code=with_code, label=label, asset=_asset)
    made.filters["probability"] = drawing.probability_text
    made.filters["percent_up"] = lambda bound: f"{math.ceil(round(1000 * bound, 6)) / 10:g}%"
    made.globals["colours"] = {"activation": drawing.ACTIVATION, "repression": drawing.REPRESSION}
    made.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return made


def with_code(message: str) -> Markup:
    """Set a message's `config keys` as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(message))))


def _asset(name: str) -> Markup:
    return Markup(files("twospls.report").joinpath(name).read_text(encoding="utf-8"))


def _number(value: float, spec: str = "#.3g") -> str:
    return "\N{EN DASH}" if math.isnan(value) else format(value, spec).rstrip(".").replace("-", "\N{MINUS SIGN}")
