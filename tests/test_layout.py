"""The code is laid out as docs/architecture.md says."""

import re
import tomllib

import yaml
from support import ROOT

import twospls

PAGE = (ROOT / "docs" / "architecture.md").read_text()


def test_the_graph_shows_every_rule_and_no_other():
    text = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    rules = set(re.findall(r"(?m)^ *(?:rule|use rule \w+ as) (\w+)", text))
    words = set(re.findall(r"\w+", PAGE.split("```")[1]))
    assert words - {"mermaid", "flowchart", "TD", "builtin", "or", "and", "next", "round"} == rules


def test_every_module_that_the_pages_for_contributors_name_is_there():
    text = PAGE + (ROOT / "CONTRIBUTING.md").read_text()
    named = set(re.findall(r"`([\w/]+\.py)`", text))
    files = [path.as_posix() for top in ("src", "tests", "tools") for path in (ROOT / top).rglob("*.py")]
    assert len(named) > 20
    assert [name for name in named if not any(file.endswith(f"/{name}") for file in files)] == []


def test_at_most_a_dozen_modules_lie_at_the_top():
    assert len(list(ROOT.glob("src/twospls/*.py"))) <= 12


def test_the_table_of_modules_follows_the_layers_that_the_import_linter_holds():
    layers = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]["layers"]
    rows = re.findall(r"(?m)^\| (`.*?) \|", PAGE)
    row_of = {name: number for number, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    upwards = [sorted(row_of[name] for name in layer.split(" | ")) for layer in reversed(layers)]
    in_order = [row for layer in upwards for row in layer]
    assert len(in_order) > 20
    assert in_order == sorted(in_order)


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == twospls.__version__
