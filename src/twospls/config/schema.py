"""Check the user's config against the schema and fill in the defaults."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from twospls.base.errors import InputError
from twospls.config.defaults import workflow_root
from twospls.config.loading import Config

_KINDS = {
    "integer": "a whole number",
    "number": "a number",
    "string": "text",
    "boolean": "true or false",
    "object": "a mapping of keys to values",
    "array": "a list",
    "null": "empty",
}
# The keys that a comparison rests on, and those of its data sets that it does not.
_COMPARED = ("seed", "decorrelate", "targets", "qc", "cis", "finemap", "negative_control")
_NOT_COMPARED = ("traits", "gene_sets")


def resolve(given: Mapping[str, Any], root: Path | None = None) -> Config:
    """The complete config. `root` is the folder of the Snakefile, if that is not the library's own."""
    root = root or workflow_root()
    schema = _load(root / "workflow" / "schemas" / "config.schema.yaml")
    config: Config = _coerce(_merge(_load(root / "config" / "config.yaml"), given), schema)
    config |= {key: {} for key in ("datasets", "comparisons") if config[key] is None}
    problems = [
        text for error in jsonschema.Draft202012Validator(schema).iter_errors(config) for text in _explain(error)
    ]
    if problems:
        raise InputError("\n".join(f"Config: {text}" for text in problems))
    config["decorrelate"] &= config["method"] != "bigsem"  # which is the authors' analysis
    # Snakemake merges configs key by key, so a default entry would run beside the user's own.
    study, config["datasets"] = config["simulation"], _by_folder(config["datasets"])
    config["comparisons"] = {
        _folder(name): [_folder(str(each)) for each in pair] for name, pair in config["comparisons"].items()
    }
    if not config["datasets"] and not study["settings"]:
        config["datasets"] = {"demo": {"builtin": "demo"}}
    if study["settings"] and not study["methods"]:
        study["methods"] = {"2spls": {}, "2spls-confirmed": {"confirm": True}, "finemapped": {"finemap": True}}
    return config


def own_config(config: Config, name: str) -> Config:
    """The settings behind one data set's or one comparison's result, so that no other makes it stale."""
    if name in config["datasets"]:
        own = {key: value for key, value in config.items() if key not in ("simulation", "comparisons")}
        return own | {"datasets": {name: config["datasets"][name]}}
    entries = {
        each: {key: value for key, value in config["datasets"][each].items() if key not in _NOT_COMPARED}
        for each in config["comparisons"][name]
    }
    return {key: config[key] for key in _COMPARED} | {"datasets": entries, "comparisons": {name: list(entries)}}


def _by_folder(datasets: Config) -> Config:
    """A name that cannot be a folder's becomes the title."""
    folders: Config = {}
    for name, entry in datasets.items():
        if (folder := _folder(name)) in folders:
            raise InputError(f"Config: two data sets would both go to results/{folder}/.", "Rename one.")
        folders[folder] = entry if folder == name else {"title": name} | entry
    return folders


def _folder(name: str) -> str:
    """Snakemake reads <word> in a path as a variable, so that becomes _word_."""
    return re.sub("[<>]", "_", name) if re.search("<[a-z][a-z0-9_]*>", name) else name


def _load(path: Path) -> Any:
    # Each step of the Python interface resolves a config. On a small study, the pure Python parser takes half its time.
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _merge(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> Config:
    merged = dict(defaults)
    for key, value in given.items():
        if not isinstance(merged.get(key), dict) or not isinstance(value, Mapping | None):
            merged[key] = value
        else:  # a section whose lines are all commented out is None
            merged[key] = _merge(merged[key], value or {})
    return merged


def _coerce(value: Any, schema: Any) -> Any:
    """YAML reads 1e-3 as text, and Snakemake's --config reads every nested value as text."""
    if not isinstance(schema, dict):
        return value
    if isinstance(value, Mapping):
        known, other = schema.get("properties", {}), schema.get("additionalProperties")
        return {str(key): _coerce(item, known.get(key, other)) for key, item in value.items()}
    kinds = _kinds(schema.get("type", []))
    if "boolean" in kinds and isinstance(value, str):
        return {"true": True, "false": False}.get(value.lower(), value)
    if {"integer", "number"} & set(kinds) and isinstance(value, str | float):
        try:
            number = float(value)
        except ValueError:
            return value
        if not math.isfinite(number):
            return str(value)
        return int(number) if "integer" in kinds and number.is_integer() else number
    return value


def _kinds(declared: str | list[str]) -> list[str]:
    return [declared] if isinstance(declared, str) else declared


def _explain(error: Any) -> Iterator[str]:
    place = ": ".join(map(str, error.absolute_path))
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in error.instance:
            if key not in known:
                guess = difflib.get_close_matches(key, known, 1)
                fix = f"Did you mean {guess[0]!r}?" if guess else f"Remove it. The keys here are {', '.join(known)}."
                yield f"unknown key {key!r}{f' under `{place}`' if place else ''}.\n  Fix: {fix}"
        return
    expected = error.validator_value
    if error.validator == "type":
        expected = " or ".join(_KINDS[kind] for kind in _kinds(expected))
    elif error.validator == "required":
        expected = f"hold `{'`, `'.join(expected)}`"
    elif error.validator == "uniqueItems":
        expected = "hold each value once"
    elif error.validator == "enum":
        expected = f"one of {', '.join(map(str, expected))}"
    else:
        words = {
            "minimum": "at least",
            "maximum": "at most",
            "exclusiveMinimum": "more than",
            "minLength": "a length of",
            "maxLength": "a length of",
            "minItems": "a list whose length is at least",
            "maxItems": "a list whose length is at most",
            "minProperties": "a mapping whose size is at least",
        }
        expected = f"{words.get(error.validator, error.validator)} {expected}"
    yield f"`{place}` is {error.instance!r}.\n  Fix: Make it {expected}."
