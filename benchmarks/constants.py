"""What each part and each constant of fine-mapping is worth, on data of our own making: change one, and score again."""

import dataclasses
import importlib
import os
from math import inf
from typing import Any

import numpy as np
import pandas as pd

import twospls
from benchmarks import truth
from benchmarks.common import isolated, scratch, setting, show
from benchmarks.planted import Tables, planted

# By name: a module under twospls, one of its constants, and the value that it gets.
CHANGES: dict[str, tuple[str, str, Any] | None] = {
    "nothing": None,
    "no shared noise": ("noise.shared", "_LEAST_GENES", inf),
    "no kinship": ("noise.kinship", "_HERITABILITIES", np.zeros(1)),
    "no learning": ("finemap.priors", "_ROUNDS", 1),
    "no discount": ("finemap.priors", "_DISCOUNT", 1e-9),
    "gamma rate 0.5": ("finemap.priors", "_GAMMA_RATE", 0.5),
    "no verdict": ("finemap.hubs", "_LEAST_TARGETS", inf),
    "no bystanders": ("finemap.hubs", "_BYSTANDER", 1e-300),
    "locus odds 0.3": ("finemap.hubs", "_HAS_A_LOCUS", 0.3),
    "window 0.3": ("finemap.model", "_WINDOW", 0.3),
    "no dragging": ("finemap.model", "_ANY_LOCUS", 1e9),
    "no leak": ("finemap.model", "_LEAK", 0.0),
    "no gap": ("finemap.model", "_GAP", 0.0),
    "no instruments": ("finemap.indirect", "_INDIRECT", 1e-300),
    "no lone genes": ("finemap.position", "SILENT", 0.0),
}
SIMULATED = {"cross": {}, "cohort": {}, "linked": {"degree": 2, "measurement_error": 0.7}}


def score(
    change: tuple[str, str, Any] | None, sets: dict[str, tuple[Tables, pd.DataFrame]], cache: str
) -> dict[str, str]:
    """Without the controls, so that the model stands alone."""
    if change:
        setattr(importlib.import_module(f"twospls.{change[0]}"), *change[1:])
        if change[0] == "finemap.model":  # its constants are compiled in
            os.environ["TWOSPLS_CACHE_DIR"] = cache
    row = {}
    for name, (data, edges) in sets.items():
        pair, places = {data.expression.columns[0]: data.genotypes.columns[0]}, dict(list(data._asdict().items())[2:])
        pairs = twospls.fit(*data[:2], pair, permutations=0, confirm=False, **places).finemapped
        row[name] = "{aupr:.2f} {recall:.2f} / {not_direct:.2f}".format(**truth.scores(pairs, edges))
    return row


def main() -> None:
    sets = {"planted": planted(truth.tables(truth.YEAST), seed=1)}
    for name, changes in SIMULATED.items():
        data = dataclasses.replace(setting(name), **changes).plant(300, 1, 1)  # type: ignore[arg-type]
        assert data.gene_positions is not None
        assert data.marker_positions is not None
        sets[name] = Tables(data.expression, data.genotypes, data.gene_positions, data.marker_positions), data.edges
    rows = []
    for name, change in CHANGES.items():
        with scratch() as cache:
            rows.append({"change": name} | isolated(score, change, sets, cache)[0])
    show("AUPR, and power / FDR", rows)


if __name__ == "__main__":
    main()
