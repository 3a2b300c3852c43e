"""The code is laid out as docs/architecture.md says."""

import ast
import re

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


def test_imports_flow_one_way():
    rows = re.findall(r"(?m)^\| (`.*?) \|", PAGE)
    level = {name: number for number, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    upward, package = set(), ROOT / "src" / "twospls"
    for path in package.rglob("*.py"):
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("twospls") and own != "__init__":
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                upward |= {(own, name) for name in used if level.get(name, -1) > level.get(own, len(rows))}
    assert len(level) > 15
    assert upward == set()


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == twospls.__version__
