"""A stamp of the code behind each rule, so that an upgrade runs again what it has changed.

Snakemake watches a rule's script, but not the library that the script calls.
"""

import hashlib
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from twospls.config.defaults import workflow_root

_PACKAGE = Path(__file__).parents[1]
# Parsing every module would add half a second to each cluster job. A test compares this with the import linter's graph.
_IMPORT = re.compile(r"^ *(?:from (twospls[\w.]*) import (\([^)]*\)|[\w, ]+)|import (twospls[\w.]*))", re.MULTILINE)
_STAMP = re.compile(r"twospls (\w+)\.py \w+")
_ASSETS = (".css", ".j2", ".js")


@cache
def stamp(script: str, fixed: bool = False) -> str:
    """Unless fixed, it changes with the version, the script, and every file of the library that the script reaches."""
    digests = [] if fixed else sorted(map(_digest, sources(workflow_root() / "workflow" / "scripts" / script)))
    return f"twospls {script} {hashlib.sha256(b''.join(digests)).hexdigest()[:16]}"


@cache
def of_analysis() -> str:
    """It changes with the stamp of any rule that a data set may need."""
    scripts = sorted(path.name for path in (workflow_root() / "workflow" / "scripts").glob("*.py"))
    stamps = "".join(stamp(script) for script in scripts if not script.startswith("simulation_"))
    return hashlib.sha256(stamps.encode()).hexdigest()[:16]


def script_of(rule: Any) -> str | None:
    """The name of a rule's script, without `.py`. It is None for a rule of a workflow that imports this one."""
    parameter = rule.params.get("code")
    found = _STAMP.fullmatch(parameter) if isinstance(parameter, str) else None
    return found[1] if found else None


def sources(script: Path) -> set[Path]:
    found, waiting = {_PACKAGE / "__init__.py"}, [script]  # the first names the whole interface, but loads none of it
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _used_by(path)
    return found


@cache
def _used_by(path: Path) -> list[Path]:
    if path.suffix != ".py":
        return []
    text, used = _text(path), list[Path]()
    for package, names, module in _IMPORT.findall(text):
        for name in [module] if module else (f"{package}.{name}" for name in re.findall(r"\w+", names)):
            used += _files_of(name)
    if "jinja2.PackageLoader" in text:
        used += [asset for asset in path.parent.glob("*/*") if asset.suffix in _ASSETS]
    return used


@cache
def _files_of(name: str) -> list[Path]:
    """The module's file and those of the packages above it. The last part of the name need not be a module."""
    above, _, last = name.rpartition(".")
    if not above:
        return []
    own = os.path.join(_PACKAGE.parent, *above.split("."), last)
    # Only the true spelling counts: a file system may ignore case, and `Study` is no `study.py`.
    files = [f"{own}.py", f"{own}/__init__.py"] if last.islower() else []
    return _files_of(above) + list(map(Path, filter(os.path.isfile, files)))


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")  # whichever line ends the checkout has


@cache
def _digest(path: Path) -> bytes:
    return hashlib.sha256(_text(path).encode()).digest()
