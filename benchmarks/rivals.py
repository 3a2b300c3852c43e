"""Other methods that name regulators. Each takes a data set's name, and gives pairs with probabilities and q-values."""

import importlib.util
import os
import runpy
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import truth
from benchmarks.common import timed

_MOST_PAIRS = 2_000_000


def available() -> dict[str, Callable[[str], pd.DataFrame]]:
    """Findr if it is installed, and the script that TWOSPLS_PEER names."""
    methods: dict[str, Callable[[str], pd.DataFrame]] = {"Findr": findr} if importlib.util.find_spec("findr") else {}
    return methods | ({Path(os.environ["TWOSPLS_PEER"]).stem: scripted} if "TWOSPLS_PEER" in os.environ else {})


def scripted(name: str) -> pd.DataFrame:
    """The script's function `finemap` gets the four raw tables, each indexed by its first column."""
    tables = (
        truth.table(path).pipe(lambda each: each.set_index(each.columns[0])) for path in truth.files(name).values()
    )
    return pd.DataFrame(runpy.run_path(os.environ["TWOSPLS_PEER"])["finemap"](*tables))


def findr(name: str) -> pd.DataFrame:
    """Its recommended score, with every gene anchored by its nearest marker."""
    import findr

    expression, calls, nearest = truth.raw(name)
    genes = [*nearest.index, *expression.columns.difference(nearest.index)]
    levels = np.ascontiguousarray(expression[genes].T, np.float32)
    anchors = np.ascontiguousarray((calls - calls.min(axis=None))[nearest["marker"]].T, np.uint8)
    test = findr.lib(loglv=0, rs=1, nth=1).pij_gassist
    result, seconds = timed(test, anchors, levels[: len(anchors)], levels, nodiag=True)
    print(f"Findr on {name}: {seconds:.1f} CPU seconds")
    best = np.argsort(-result["p"], axis=None, kind="stable")[:_MOST_PAIRS]
    regulator, target = (np.array(genes, object)[side] for side in np.unravel_index(best, result["p"].shape))
    pairs = pd.DataFrame({"regulator": regulator, "target": target, "probability": result["p"].ravel()[best]})
    pairs = pairs.query("regulator != target")
    return pairs.assign(q_value=(1 - pairs["probability"]).expanding().mean())
