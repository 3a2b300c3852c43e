"""All that is needed to tell how a result came about."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import pandas as pd

from twospls import FORMAT_VERSION, __version__
from twospls.base.privacy import config_without_folders, without_folder
from twospls.bootstrap.looks import looks
from twospls.bootstrap.stopping import LEVEL, boundaries, risk
from twospls.config.loading import Config
from twospls.confirm.findings import default_threshold
from twospls.finemap.explanations import LIKELY
from twospls.storage.notes import Size

_PACKAGES = ("snakemake", "numpy", "scipy", "numba", "pandas", "networkx")


def count_results(size: Size, tables: Mapping[str, pd.DataFrame]) -> dict[str, int]:
    """`tables` go by their files' names."""
    return size._asdict() | {
        "edges": len(tables["edges"]),
        "stable_edges": len(tables["consensus"]),
        "confirmed_edges": int(tables["edges"]["confirmed"].sum()),
        "finemapped_edges": len(tables["passed"]),
        "signals": len(tables["signals"]),
        "hotspots": len(tables["hotspots"]),
    }


def count_traits(traits: int, mediators: pd.DataFrame) -> dict[str, int]:
    likely = mediators[mediators["probability"] > LIKELY]
    return {"traits": traits, "trait_loci": mediators["locus"].nunique(), "mediated_loci": likely["locus"].nunique()}


def describe_rounds(config: Config, edges: pd.DataFrame, targets: int) -> dict[str, Any]:
    """More for the entry `bootstrap`. It is empty unless a target could have stopped early."""
    replicates, min_frequency = config["bootstrap"]["replicates"], config["consensus"]["min_frequency"]
    if not config["bootstrap"]["stop_early"] or not (stops := boundaries(looks(replicates), min_frequency)):
        return {}
    used = edges.groupby("target")["boot_replicates"].max()
    return {
        "rounds": [
            {"replicates": end, "targets": int((used >= end).sum())} for end in [*looks(replicates), replicates]
        ],
        "share_of_fits": round(float(used.sum()) / (targets * replicates), 6),
        "level": LEVEL,
        "wrong_side": {
            name: round(chance, 6) for name, chance in risk(stops, replicates, min_frequency)._asdict().items()
        },
    }


def provenance(
    dataset: str,
    config: Config,
    inputs: Mapping[str, str],
    checksums: Mapping[str, str],
    counts: Mapping[str, int],
    noise: Mapping[str, float] | None,
) -> dict[str, Any]:
    """`inputs` and `checksums` go by the config's keys."""
    replicates = config["bootstrap"]["replicates"]
    threshold = config["confirm"]["p_value"] or default_threshold(counts["regulators"])
    return {
        "format_version": FORMAT_VERSION,
        "dataset": dataset,
        "seed": config["seed"],
        "noise": noise,
        "bootstrap": {"replicates": replicates, "skipped": replicates == 0},
        "confirmation": {"threshold": threshold if config["confirm"]["enabled"] else None},
        "counts": dict(counts),
    } | origins(config, inputs, checksums)


def origins(config: Config, inputs: Mapping[str, str], checksums: Mapping[str, str]) -> dict[str, Any]:
    return {
        "inputs": {key: {"path": without_folder(path), "sha256": checksums.get(key)} for key, path in inputs.items()},
        "versions": {"twospls": __version__, "python": platform.python_version()}
        | {package: version(package) for package in _PACKAGES},
        "config": config_without_folders(config),
    }
