"""The part of the config that QC and cis mapping depend on, by step, so that no other change makes a step run again."""

from typing import Any

from twospls.config.inputs import input_files
from twospls.config.loading import Config

_FLAGS = ("outlier_z", "check_swaps")  # they drop nothing


def qc_settings(config: Config) -> dict[str, Any]:
    return {key: value for key, value in config["qc"].items() if key not in _FLAGS} | _design(config)


def cis_settings(config: Config, dataset: str) -> dict[str, Any]:
    if "instruments" in input_files(config, dataset):  # they may be pruned
        return {key: config["cis"][key] for key in ("p_value", "max_correlation", "max_instruments")}
    return mapping_settings(config)


def mapping_settings(config: Config) -> dict[str, Any]:
    cis = config["cis"]
    if cis["test"] == "permutation":
        return {**cis, "seed": config["seed"]} | _design(config)
    unused = ("permutations", "fdr") * (cis["test"] == "nominal")  # if the test is left open, its seed is fixed
    return {key: value for key, value in cis.items() if key not in unused} | _design(config)


def _design(config: Config) -> dict[str, Any]:
    return {"decorrelate": config["decorrelate"]}
