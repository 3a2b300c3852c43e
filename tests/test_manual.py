"""The reference describes the real interface, and every link in the manual leads somewhere."""

import argparse
import dataclasses
import inspect
import re
import subprocess
from collections import Counter
from urllib.parse import unquote

import pytest
from support import ROOT

import twospls
from twospls import cli
from twospls.running.command import HELP

REFERENCE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
EXPORTED = {name: getattr(twospls, name) for name in twospls.__all__}
FUNCTIONS = [name for name, value in EXPORTED.items() if inspect.isfunction(value)]
RECORDS = [name for name, value in EXPORTED.items() if dataclasses.is_dataclass(value)]
PARSER = cli._parser()
COMMANDS = next(action for action in PARSER._actions if isinstance(action, argparse._SubParsersAction)).choices
FLAG = r"(?<![\w-])--?[a-z][a-z-]*"


def section(name):
    """The reference's text on one name, up to the next heading."""
    found = re.search(rf"(?ms)^### `{re.escape(name)}`\n(.*?)(?=^##|\Z)", REFERENCE)
    assert found, f"docs/api.md has no heading for {name}"
    return found[1]


def rows(text):
    """The names in the first column of its tables, without the stars of `**keys` or the FILE of `--output FILE`."""
    cells = re.findall(r"(?m)^\| (`.+?`) \|", text)
    return {name for cell in cells for name in re.findall(r"`\**([\w-]+)[^`]*`", cell)}


def untyped(function):
    """Its signature, with the defaults."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters if each.name != "self"]))


def test_the_reference_has_each_exported_name_and_command_and_no_other():
    headings = re.findall(r"(?m)^### `(.+)`$", REFERENCE)
    assert sorted(headings) == sorted([*EXPORTED, *(f"twospls {name}" for name in COMMANDS)])
    assert "fit" in FUNCTIONS
    assert {*FUNCTIONS, *RECORDS, "InputError"} == {name for name, value in EXPORTED.items() if callable(value)}


@pytest.mark.parametrize("name", [*FUNCTIONS, "InputError"])
def test_the_reference_has_the_real_signature_and_explains_each_argument(name):
    function = EXPORTED[name] if name in FUNCTIONS else EXPORTED[name].__init__
    text, arguments = section(name), set(inspect.signature(function).parameters) - {"self"}
    assert name + untyped(function) in " ".join(text.split())
    assert (rows(text) or arguments & set(re.findall(r"`(\w+)`", text))) == arguments


@pytest.mark.parametrize("name", RECORDS)
def test_the_reference_has_each_public_attribute(name):
    record, text = EXPORTED[name], section(name)
    members = {*dir(record), *(field.name for field in dataclasses.fields(record))}
    public = {member for member in members if not member.startswith("_")}
    methods = {member for member in public if inspect.isfunction(getattr(record, member, None))}
    spelled = [*(public - methods), *(method + untyped(getattr(record, method)) for method in methods)]
    assert [member for member in spelled if f"`{member}`" not in text] == []
    assert set() < rows(text) <= public


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_has_each_argument_of_a_command_and_no_other(name):
    if name == "run":  # it hands its arguments to Snakemake, so only its help lists them
        real = {"target", *re.findall(FLAG, " ".join(re.findall(r"(?m)^  (-.+?)  ", HELP)))}
    else:
        real = {word for action in COMMANDS[name]._actions for word in action.option_strings or [action.dest]}
    assert rows(section(f"twospls {name}")) == real - {"-h", "--help"}


def test_the_reference_has_the_flags_of_twospls_itself():
    introduction = REFERENCE.partition("\n## The command line\n")[2].partition("\n### ")[0]
    assert set(re.findall(FLAG, introduction)) == {flag for action in PARSER._actions for flag in action.option_strings}


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_examples_of_the_reference_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"(?s)```python\n(.*?)```", REFERENCE):
        exec(example, names)
    assert names["study"].score(names["network"].consensus)[0] > 0.5


def prose(page):
    """Without its blocks of code, in which a # starts no heading."""
    return re.sub(r"(?ms)^ *(`{3,}).*?^ *\1$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them: lower case, no punctuation, a hyphen for each space, and a number after a repeat."""
    seen, found = Counter(), set()
    for heading in re.findall(r"(?m)^#{1,6} +(.+?) *$", prose(page)):
        words = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", heading)
        slug = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")
        found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
        seen[slug] += 1
    return found


def relative_links(page):
    """Of links and images, whether inline, by reference or in HTML."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    found = re.findall(r"""(?m)(?:\]\(|^\[[^\]^]+\]: +|\b(?:href|src)=")([^\s)"]+)""", text)
    return [link for link in found if not re.match(r"[a-z][a-z+.-]*:", link)]


def broken_links(page, files):
    """Those that lead neither to one of the `files` nor to a folder that holds one, or to no heading there."""
    broken, known = [], {*files, *(folder for file in files for folder in file.parents)}
    for link in relative_links(page):
        path, _, anchor = map(unquote, link.partition("#"))
        target = (page.parent / path).resolve() if path else page
        if target not in known or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    return broken


def test_broken_links_are_found(tmp_path):
    page, other = tmp_path.resolve() / "page.md", tmp_path.resolve() / "other.md"
    other.write_text("# `read_table`, in 2 steps\n## Twice\n## Twice\n```sh\n# a comment\n```\n")
    sound = ["other.md", "other.md#read_table-in-2-steps", "other.md#twice-1", "#top", ".", "https://example.org/a#b"]
    broken = ["absent.md", "Other.md", "other.md#Twice", "other.md#twice-2", "other.md#a-comment", "#twice"]
    links = " ".join(f"[`two`\nlines]({link})" for link in sound + broken)
    page.write_text(f"# Top\n{links} ![](a.png) `[code](b.md)`\n\n[label]: c.md\n")
    assert broken_links(page, {page, other}) == [*broken, "a.png", "c.md"]


def test_every_link_in_the_manual_leads_somewhere():
    listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, encoding="utf-8").split("\0")
    files = {file for name in listed if (file := ROOT.resolve() / name).is_file()}
    pages = sorted(file for file in files if file.suffix == ".md")
    assert sum(len(relative_links(page)) for page in pages) > 100
    broken = [f"{page.relative_to(ROOT.resolve())}: {link}" for page in pages for link in broken_links(page, files)]
    assert not broken, "\n".join(broken)
