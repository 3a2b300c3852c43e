"""The code is laid out as docs/architecture.md says."""

import re
import tomllib

import yaml
from support import ROOT

import twospls

PAGE = (ROOT / "docs" / "architecture.md").read_text()


def test_the_graph_shows_every_rule():
    rules = {
        name for path in ROOT.glob("workflow/rules/*.smk") for name in re.findall(r"(?m)^rule (\w+):", path.read_text())
    }
    assert len(rules) > 20
    assert rules <= set(re.findall(r"\w+", PAGE.split("```")[1]))


def test_the_table_of_modules_follows_the_layers_that_the_import_linter_holds():
    layers = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]["layers"]
    rows = re.findall(r"(?m)^\| (`.*?) \|", PAGE)
    row_of = {name: number for number, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    upwards = [sorted(row_of[name] for name in layer.split(" | ")) for layer in reversed(layers)]
    in_order = [row for layer in upwards for row in layer]
    assert len(in_order) > 25
    assert in_order == sorted(in_order)


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == twospls.__version__
