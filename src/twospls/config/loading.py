"""Read config files to the values that Snakemake gets from them, in any encoding and with no key lost."""

import hashlib
import io
import json
import logging
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from twospls.base.errors import InputError, Problems
from twospls.base.files import write_text
from twospls.base.text import decoded_lines

log = logging.getLogger(__name__)
Config = dict[str, Any]
# A key, the keys above it, and the two lines that give it.
Repeat = tuple[object, tuple[object, ...], int, int]

_JSON_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*")(\s*:)?|[{}\n]')
# By what stands on the faulty lines, or on the line before them.
_YAML_FIXES = {
    r"^```": "Remove the lines of ``` that were pasted with it.",
    r"^\s*//": "Remove the comment. JSON has none, and YAML's start with #.",
    "\N{NO-BREAK SPACE}": "Replace the no-break spaces, which come with pasted text, by ordinary ones.",
    r"\t": "Indent with spaces, not tabs.",
    "": "Check the indentation, and put single quotes around a value that holds `: ` or starts with a symbol.",
}


def read_config_files(paths: Iterable[Path]) -> Config:
    """Later files override earlier ones key by key, as in Snakemake."""
    given: Config = {}
    for path in paths:
        given = override(given, _render(path, _parse(path, _decode(path, _read(path)))))
    return given


def for_snakemake(paths: list[Path], folder: Path) -> list[Path]:
    """Each file if Snakemake, which knows only UTF-8, reads it as we do, and otherwise an ASCII copy in `folder`."""
    readable = []
    for path in paths:
        raw = _read(path)
        text = _decode(path, raw)
        document = _parse(path, text)
        _render(path, document)
        if path.is_file() and re.sub(rb"\r\n?", b"\n", raw) == text.encode():  # a pipe can be read only once
            readable.append(path)
        else:
            readable.append(_copy(path, document, folder))
    return readable


def refuse_repeated_keys(paths: Iterable[Path]) -> None:
    """For files that Snakemake has already read, keeping the last of each repeated key."""
    for path in filter(Path.is_file, paths):
        _parse(path, _decode(path, _read(path)))


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"The config {path} does not exist. Correct its path, or run `twospls init`.") from None
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}. Check its path and permissions.") from None


def _decode(path: Path, raw: bytes) -> str:
    guessed = list[int]()
    try:
        text = "".join(decoded_lines(io.BytesIO(raw), guessed.append))
    except UnicodeError:
        raise InputError(
            f"The config {path} is not plain text in one encoding.", "Save it as UTF-8 from a text editor."
        ) from None
    if guessed:
        log.warning(
            "%s, line %d, is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.",
            *(path, guessed[0]),
        )
    return text.rstrip("\x1a")


def _parse(path: Path, text: str) -> Config:
    """JSON if it is that, and otherwise YAML. They differ on tabs and on numbers such as 1e-3."""
    try:
        document, repeats = json.loads(text), list(_json_repeats(text))
    except (ValueError, RecursionError):
        document, repeats = _parse_yaml(path, text)
    problems = Problems()
    for key, above, first, second in sorted(repeats, key=lambda repeat: repeat[3]):
        under = f" under `{': '.join(map(str, above))}`" if above else ""
        lines = f"line {first}" if first == second else f"lines {first} and {second}"
        cause = f"{path}, {lines}: the key `{key}` is given twice{under}, so the first would be lost."
        problems.messages.append(str(InputError(cause, "Join the two into one, or remove or rename one.")))
    problems.raise_any()
    return _settings(path, document)


def _settings(path: Path, document: object) -> Config:
    if not isinstance(document, dict):
        raise InputError(f"{path} holds no settings.", "`twospls init` writes a config to start from.")
    return document


def _parse_yaml(path: Path, text: str) -> tuple[Any, list[Repeat]]:
    try:
        loader = yaml.FullLoader(text)  # Snakemake's choice
        if (node := loader.get_single_node()) is None:
            return None, []
        repeats = list(_yaml_repeats(loader, node, (), {}))
        return loader.construct_document(node), repeats
    except yaml.MarkedYAMLError as error:
        lines = sorted({mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark})
        place = f"line{'s' * (len(lines) > 1)} {' to '.join(map(str, lines))}"
        cause = ", ".join(filter(None, (error.context, error.problem)))
        near = "\n".join(text.split("\n")[max(lines[0] - 2, 0) : lines[-1]])
        fix = next(fix for pattern, fix in _YAML_FIXES.items() if re.search(pattern, near, re.MULTILINE))
        raise InputError(f"{path}, {place}, is not valid YAML: {cause}.", fix) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}, line {line}, holds the control character {text[error.position]!r}.", "Remove it."
        ) from None
    except (ValueError, RecursionError) as error:  # such as the date 2025-13-01
        raise InputError(f"{path} holds a value that YAML cannot read: {error}.", "Put it in quotes.") from None


def _yaml_repeats(
    loader: Any, node: yaml.Node, above: tuple[object, ...], done: dict[yaml.Node, bool]
) -> Iterator[Repeat]:
    """`done` says of each node met whether all below it has been seen. An alias meets a node again."""
    if node in done:
        if not done[node]:
            raise yaml.MarkedYAMLError(problem="an alias stands inside its own anchor", problem_mark=node.start_mark)
        return
    done[node] = False
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _yaml_repeats(loader, item, above, done)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[object, int] = {}
        for name, value in node.value:
            # Keys that `<<` brings in are there to be overridden.
            key = name.value if name.tag.endswith((":merge", ":value")) else loader.construct_object(name)
            if isinstance(key, Hashable) and not name.tag.endswith(":merge"):
                line = name.start_mark.line + 1
                if first := lines.get(key) or lines.get(str(key)):  # 2024 and "2024" name the same folder
                    yield name.value, above, first, line
                else:
                    lines[key] = lines[str(key)] = line
            yield from _yaml_repeats(loader, value, (*above, key), done)
    done[node] = True


def _json_repeats(text: str) -> Iterator[Repeat]:
    """Python's JSON parser keeps no line numbers. The text is known to be valid."""
    line, open_objects = 1, list[dict[str, int]]()
    keys: list[str] = []
    for token in _JSON_TOKEN.finditer(text):
        if token[0] == "{":
            open_objects.append({})
            keys.append("")
        elif token[0] == "}":
            del open_objects[-1], keys[-1]
        elif token[2]:
            keys[-1] = key = json.loads(token[1])
            if key in open_objects[-1]:
                yield key, tuple(keys[:-1]), open_objects[-1][key], line
            open_objects[-1].setdefault(key, line)
        line += token[0].count("\n")


def _render(path: Path, document: Config) -> Config:
    """Snakemake takes a config with `__use_yte__: true` for a template."""
    if document.get("__use_yte__") is None:
        return document
    import yte  # it loads NumPy

    try:
        rendered = yte.process_yaml(_as_ascii(document), require_use_yte=True)
    except Exception as error:  # a template is the user's own Python
        raise InputError(f"The template {path} failed: {error}", "Correct it, or remove `__use_yte__`.") from None
    return _settings(path, rendered)


def _as_ascii(document: Config) -> str:
    return yaml.dump(document, sort_keys=False)


def _copy(path: Path, document: Config, folder: Path) -> Path:
    text = _as_ascii(document)
    copy = folder / f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.yaml"
    try:
        if not copy.is_file() or copy.read_bytes() != text.encode():
            write_text(copy, text)
    except OSError as error:
        cause = f"Cannot write a UTF-8 copy of the config {path} to {folder}: {error.strerror}."
        raise InputError(cause, "Run in a folder that you can write to.") from None
    return copy


def override(earlier: Any, later: Mapping[str, Any]) -> Any:
    """Snakemake's `update_config`: mappings merge, and anything else replaces, an empty section included."""
    for key, value in later.items():
        earlier = dict(earlier) if isinstance(earlier, Mapping) else {}
        earlier[key] = override(earlier.get(key, {}), value) if isinstance(value, Mapping) else value
    return earlier
