"""What an upgrade runs again follows from each rule's stamp."""

import re
from types import SimpleNamespace

import grimp
from support import ROOT

from twospls.plan import code
from twospls.running.tasks import step_of

SCRIPTS = sorted(ROOT.glob("workflow/scripts/*.py"))
PACKAGE = ROOT / "src" / "twospls"


def reached(script):
    return {path.relative_to(PACKAGE).as_posix() for path in code.sources(script) - {script}}


def test_every_rule_has_the_stamp_of_its_own_script_and_a_step():
    rules = [rule for path in ROOT.glob("workflow/rules/*.smk") for rule in re.split(r"\n *rule ", path.read_text())]
    scripts = [(found[1], rule) for rule in rules if (found := re.search(r'"\.\./scripts/(\w+)\.py"', rule))]
    assert {name for name, _ in scripts} == {path.stem for path in SCRIPTS}
    for name, rule in scripts:
        assert f'code=code.stamp("{name}.py"' in rule
        assert code.script_of(SimpleNamespace(params={"code": code.stamp(f"{name}.py")})) == name
        assert step_of(name)


def test_a_stamp_covers_all_that_the_import_linter_finds():
    graph = grimp.build_graph("twospls", cache_dir=None)
    for script in SCRIPTS:
        files = reached(script) - {"__init__.py"}
        modules = {"twospls." + re.sub(r"(/__init__)?\.py$", "", file).replace("/", ".") for file in files}
        modules &= graph.modules
        imported = {other for module in modules for other in graph.find_modules_directly_imported_by(module)}
        assert "twospls.job" in modules
        assert imported <= modules | {"twospls"}, script.name


def test_a_stamp_leaves_out_what_a_script_cannot_reach():
    scripts = {path.stem: reached(path) for path in SCRIPTS}
    assert all("__init__.py" in files for files in scripts.values())  # it has the version
    assert {"lasso/homotopy.py", "baselines/likelihood.py"} <= scripts["bootstrap"]
    assert not [file for file in scripts["bootstrap"] if file.startswith(("report/", "finemap/", "confirm/"))]
    assert {"report/templates/qc.html.j2", "report/static/canvas.js"} <= scripts["report"]
    assert "lasso/homotopy.py" not in scripts["read_inputs"]
