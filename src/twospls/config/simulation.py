"""The jobs of the simulation study."""

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from twospls.base.chunks import replicate_range
from twospls.base.errors import InputError
from twospls.config.defaults import SIMULATED_GENES
from twospls.config.genotype_files import companions, main_files, parts

Section = dict[str, Any]  # the config's `simulation`
NAME = r"\w[\w.-]*"
ALL_SAMPLES = "all"
_OWN_GENOTYPES = ("genotypes", "chromosomes", "marker_correlation")
_COHORT = ("fst", "ancestry_effect", "sibling_share", "family_effect")
_HOTSPOTS = ("direct_hotspots", "activity_hotspots")
# A key, and those of which it needs one to have any effect.
_NEEDS = {
    "hub_targets": ("hubs",),
    "hidden_variance": ("hidden_factors",),
    "coding_effect": ("coding_share",),
    "hotspot_targets": _HOTSPOTS,
    "hotspot_effect": _HOTSPOTS,
    "bystanders": ("activity_hotspots",),
    "family_effect": ("sibling_share",),
}


class Case(NamedTuple):
    """What the fits of one row of the summary share, spelled as in a job's wildcards."""

    setting: str
    samples: str
    method: str


def cases(study: Section) -> Iterator[tuple[Case, int]]:
    """Each with its number of data sets."""
    for setting, entry in study["settings"].items():
        for samples in entry.get("samples") or ([ALL_SAMPLES] if "genotypes" in entry else study["samples"]):
            for method in study["methods"]:
                yield Case(setting, str(samples), method), _data_sets(study, setting, method, samples)


def score_files(study: Section) -> Iterator[str]:
    for case, count in cases(study):
        for number in range(1, count + 1):
            yield f"results/simulation/scores/{case.setting}/n-{case.samples}/{case.method}.{number}.npz"


def numbers(wildcards: Any) -> list[int]:
    """Of a job's data sets."""
    if number := wildcards.get("number"):
        return [int(number)]
    return [index + 1 for index in replicate_range(wildcards.numbers)]


def setting_of(study: Section, name: str) -> dict[str, Any]:
    """Only what shapes the data, so that more sample sizes or data sets leave finished jobs alone."""
    return {
        key: value for key, value in study["settings"][name].items() if key not in ("samples", "data_sets", "genotypes")
    }


def method_of(study: Section, name: str) -> dict[str, Any]:
    return {key: value for key, value in study["methods"][name].items() if key != "data_sets"}


def design_files(study: Section, name: str) -> list[str]:
    paths = main_files(study["settings"][name].get("genotypes", []))
    return [file for path in paths for file in (path, *companions(path), *parts(path))]


def figures(study: Section) -> dict[str, Any]:
    return dict(study["figures"] or {"power": {"rows": {name: {"": name} for name in study["settings"]}}})


def problems(study: Section) -> Iterator[InputError]:
    for part in ("settings", "methods", "figures"):
        for name in study[part]:
            if not re.fullmatch(NAME, name):
                yield InputError(
                    f"Config: {name!r} under `simulation: {part}` cannot name a file.", "Use letters, digits and - _ ."
                )
    for name, entry in study["settings"].items():
        place = f"Config: the simulation setting {name!r}"
        for cause, fix in (*_idle_keys(entry), *_impossible_sizes(entry), *_population_conflicts(entry)):
            yield InputError(f"{place} {cause}.", fix)
        for unknown in sorted(entry.get("data_sets", {}).keys() - study["methods"].keys()):
            yield InputError(f"{place} has `data_sets` for {unknown!r}.", "Name one of `simulation: methods`.")
        for path in design_files(study, name):
            if not os.path.isfile(path):
                yield InputError(f"{place} names the file {path}, which does not exist.", "Correct the path.")
    for name, method in study["methods"].items():
        if method.get("confirm") and method.get("finemap"):
            yield InputError(
                f"Config: the simulation method {name!r} has both `confirm` and `finemap`, but can use only one.",
                "Make it two methods.",
            )
    for name, figure in study["figures"].items():
        settings = [setting for lines in figure["rows"].values() for setting in lines.values()]
        for part, names in (("settings", settings), ("methods", figure.get("methods", []))):
            for unknown in sorted(set(names) - set(study[part])):
                yield InputError(
                    f"Config: the figure {name!r} shows {unknown!r}.",
                    f"Add it to `simulation: {part}`, or take it out.",
                )


def _idle_keys(entry: Section) -> Iterator[tuple[str, str]]:
    """A needed key that is there and 0 passes, so that a copy of a setting can switch one thing off."""
    for key, needed in _NEEDS.items():
        if entry.get(key) and entry.keys().isdisjoint(needed):
            yield f"has `{key}`, which does nothing alone", f"Add `{'` or `'.join(needed)}`, or remove it."


def _impossible_sizes(entry: Section) -> Iterator[tuple[str, str]]:
    effects, genes = entry.get("cis_effect"), entry.get("genes", SIMULATED_GENES)
    if isinstance(effects, list) and len(effects) != entry.get("markers", 1):
        yield f"has {len(effects)} cis effects", "Give one, or as many as `markers`."
    if entry.get("cyclic") and entry.get("hubs"):
        yield "is cyclic, and hubs are drawn only in acyclic networks", "Remove one key."
    for key in ("edge_effects", "hub_targets", "hotspot_targets"):
        if isinstance(ends := entry.get(key), list) and ends[0] > ends[1]:
            yield f"has `{key}` from {ends[0]} down to {ends[1]}", "Put the lower value first."
    for key in ("hubs", "hub_targets", "hotspot_targets", "bystanders", *_HOTSPOTS):
        count = entry.get(key, 0)
        if (most := max(count) if isinstance(count, list) else count) > genes:
            yield f"has {most:,} for `{key}`, and only {genes:,} genes", "Lower it, or raise `genes`."
    if entry.get("coding_share", 0) + entry.get("null_share", 0) > 1:
        yield (
            "has more coding variants and null alleles than regulators",
            "Make `coding_share` and `null_share` add up to at most 1.",
        )


def _population_conflicts(entry: Section) -> Iterator[tuple[str, str]]:
    outbred, own = entry.get("population") == "outbred", entry.get("genotypes")
    if len(both := [key for key in _OWN_GENOTYPES if entry.get(key)]) > 1:
        yield f"has both `{both[0]}` and `{both[1]}`", "Keep one source of genotypes."
    for key in filter(entry.get, (*_COHORT, "chromosome_length")):
        if own:
            yield f"has both `genotypes` and `{key}`", f"Remove `{key}`: your genotypes bring their own structure."
        elif not outbred and key in _COHORT:
            yield f"has `{key}`, but is a cross", "Add `population: outbred`, or remove it."
    if outbred and entry.get("marker_correlation"):
        yield "is outbred, and has `marker_correlation`", "Remove that key: a cohort's haplotypes link its markers."
    if not (outbred or own or entry.get("chromosomes")):
        if entry.get("chromosome_length"):
            yield "has `chromosome_length`, but its genes are unlinked", "Add `chromosomes`."
        if entry.get("bystanders", 0) > 1:
            yield (
                "has several `bystanders` at a locus, but its genes are unlinked",
                "Add `chromosomes`, or ask for one.",
            )


def _data_sets(study: Section, setting: str, method: str, samples: int | str) -> int:
    """The setting's count for the method comes first, then the method's own, then the study's."""
    of_setting = study["settings"][setting].get("data_sets", {})
    for counts in (of_setting.get(method, {}), study["methods"][method].get("data_sets", {})):
        count = counts.get(str(samples)) if isinstance(counts, dict) else counts
        if count is not None:
            return int(count)
    return int(study["data_sets"])
