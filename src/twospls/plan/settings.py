"""The part of the config that QC and cis mapping depend on, by step, so that no other change makes a step run again."""

from typing import Any

from twospls.plan.config import Config
from twospls.plan.inputs import input_files

QC_KEYS = {
    "samples": ("min_sample_call_rate", "max_sample_missing"),
    "markers": ("min_marker_call_rate", "min_maf", "min_hwe_p_value"),
    "components": ("genotype_pcs",),
    "expression": (
        *("max_gene_missing", "min_expression", "min_expressed_share"),
        *("normalisation", "log", "inverse_normal", "expression_pcs"),
    ),
}


def qc_settings(config: Config, step: str) -> dict[str, Any]:
    return {key: config["qc"][key] for key in QC_KEYS[step]}


def cis_settings(config: Config, dataset: str) -> dict[str, Any]:
    if "instruments" in input_files(config, dataset):  # they may be pruned
        return {key: config["cis"][key] for key in ("p_value", "max_correlation", "max_instruments")}
    return mapping_settings(config)


def mapping_settings(config: Config) -> dict[str, Any]:
    cis = config["cis"]
    if cis["test"] == "permutation":
        return {**cis, "seed": config["seed"]}
    return {key: value for key, value in cis.items() if key not in ("permutations", "fdr")}
