"""Where each data set's input files are."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from twospls.base.errors import InputError, Problems
from twospls.config import comparisons, simulation
from twospls.config.genotype_files import companions, expand, main_files, parts
from twospls.config.loading import Config

BUILTIN_FILES = {
    "demo": ("expression", "genotypes", "gene_positions", "marker_positions", "covariates"),
    "yeast": ("expression", "genotypes", "instruments"),
}
_POSITIONS = {"gene_positions": "plotted_positions", "marker_positions": "placed_markers"}
_BATCH_KEYS = ("expression", "covariates", "sample_map", "traits")
_ABOUT_GENES = ("gene_sets", "gene_symbols", "similar_genes", "gene_evidence")
_SINGLE_KEYS = ("instruments", *_POSITIONS, *_ABOUT_GENES)
FILE_KEYS = (*_BATCH_KEYS, "genotypes", *_SINGLE_KEYS)
_BY_FILE = ("missing_values", "separator", "skip_rows", "name_column", "samples_in_rows")
READING_KEYS = (
    *(*_BY_FILE, "genotype_field", "genotype_codes"),
    *("gene_unit", "marker_unit", "chromosome_names", "same_assembly", "prune_instruments"),
)
TARGET_GROUPS = ("instrumented", "all")
_READ_LATER = ("targets", "traits", *_ABOUT_GENES, *_POSITIONS.values())


def input_files(config: Config, dataset: str) -> dict[str, str]:
    """The files that the data set uses, by config key. More files of a key are `genotypes_2` and so on."""
    entry = config["datasets"][dataset]
    files = builtin_files(entry)
    for key in _BATCH_KEYS:
        files |= _numbered(key, expand(entry.get(key) or []))
    files |= {key: os.path.expanduser(entry[key]) for key in _SINGLE_KEYS if entry.get(key)}
    for key, path in _numbered("genotypes", main_files(entry.get("genotypes") or [])).items():
        beside = companions(path)
        files |= {key: path} | dict(zip((f"{key}_variants", f"{key}_samples")[2 - len(beside) :], beside, strict=True))
        files |= {f"{key}_part{number}": part for number, part in enumerate(parts(path), 1)}
    if config["targets"] not in TARGET_GROUPS:
        files["targets"] = os.path.expanduser(config["targets"])
    for key, beside_pairs in _POSITIONS.items():
        if "instruments" in files and os.path.isfile(files.get(key, "")):
            files[beside_pairs] = files[key]  # the pairs replace it in all but fine-mapping and the report
    return {key: path for key, path in files.items() if not ("instruments" in files and key in _POSITIONS)}


def is_read_later(key: str) -> bool:
    """Than by the first job."""
    return config_key(key) in _READ_LATER


def paths_of(files: Mapping[str, str], key: str) -> list[str]:
    return [path for name, path in files.items() if re.fullmatch(rf"{key}(_\d+)?", name)]


def reading_options(config: Config, dataset: str) -> dict[str, Any]:
    """Those that the data set has. `read/options.py` holds the defaults."""
    return {key: value for key, value in config["datasets"][dataset].items() if key in READING_KEYS}


def check_inputs(config: Config) -> None:
    """Report every data set that lacks a key and every file that is not there."""
    problems = Problems()
    problems.messages += dict.fromkeys(map(str, simulation.problems(config["simulation"])))
    problems.messages += dataset_problems(config) + comparisons.problems(config)
    problems.raise_any()


def dataset_problems(config: Config) -> list[str]:
    return list(dict.fromkeys(map(str, _problems(config))))


def _numbered(key: str, paths: list[str]) -> dict[str, str]:
    return {key if number == 1 else f"{key}_{number}": path for number, path in enumerate(paths, 1)}


def builtin_files(entry: dict[str, Any]) -> dict[str, str]:
    return {key: f"resources/{entry['builtin']}/{key}.tsv" for key in BUILTIN_FILES.get(entry.get("builtin", ""), ())}


def _problems(config: Config) -> Iterator[InputError]:
    for name, entry in config["datasets"].items():
        if not comparisons.can_name_a_folder(name):
            yield InputError(f"Config: the data set name {name!r} cannot name a folder under results/.", "Rename it.")
        files = input_files(config, name)
        for key in ("expression", "genotypes"):
            if key not in files:
                yield InputError(f"Config: data set {name!r} has no `{key}`.", "Add the file's path.")
        yield from _unknown_files(name, entry, files)
        if "traits" in files and not config["finemap"]["enabled"]:
            yield InputError(
                f"Config: data set {name!r} has `traits`, which are mapped by fine-mapping, but that is off.",
                "Remove `finemap: {enabled: false}`, or the traits.",
            )
        for key, path in files.items():
            if path not in builtin_files(entry).values():
                yield from _missing(path, key if key == "targets" else f"datasets: {name}: {config_key(key)}")
        if entry.get("builtin") == "yeast" and config["yeast"]["local_copy"]:
            yield from _missing(os.path.expanduser(config["yeast"]["local_copy"]), "yeast: local_copy")


def _unknown_files(name: str, entry: dict[str, Any], files: Mapping[str, str]) -> Iterator[InputError]:
    """A setting for one file names it by its key, its name or its path."""
    tables = {key: path for key, path in files.items() if config_key(key) not in (*_ABOUT_GENES, "targets")}
    keys = [key for key in FILE_KEYS if key not in _ABOUT_GENES and (entry.get(key) or key in files)]
    known = [*keys, *map(os.path.basename, tables.values()), *tables.values()]
    for key in _BY_FILE:
        for file in entry[key] if isinstance(entry.get(key), dict) else ():
            if file not in known:
                yield InputError(
                    f"Config: `{key}` of the data set {name!r} is given for {file!r}, which is none of its tables.",
                    f"Give a file's name, or one of {', '.join(keys)}.",
                )


def config_key(key: str) -> str:
    """Of one of `input_files`."""
    return re.sub(r"(_\d+)?(_variants|_samples|_part\d+)?$", "", key)


def _missing(path: str, key: str) -> Iterator[InputError]:
    if not os.path.isfile(path):
        cause = "is a folder, not a file" if os.path.isdir(path) else "does not exist"
        start = "" if os.path.isabs(path) else f" Relative paths start from the working directory, {Path.cwd()}."
        yield InputError(f"The file {path} (`{key}`) {cause}.", f"Correct the path in the config.{start}")
