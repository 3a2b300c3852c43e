"""Stage 2 as a user would script it, with glmnet or with scikit-learn. Both get stage 1 and the folds for free."""

import os
import subprocess
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import scratch, timed
from twospls.base.arrays import Floats, Integers
from twospls.estimator import stage1
from twospls.estimator.sample import Sample
from twospls.estimator.system import System

Found = set[tuple[int, int]]


class Problem(NamedTuple):
    """Samples are rows."""

    predicted: Floats
    expression: Floats
    markers: Floats
    owner: Integers
    fold: Integers

    @classmethod
    def of(cls, system: System, sample: Sample) -> "Problem":
        predicted = stage1.predict(system, sample, stage1.decompose(system, sample), range(system.regulators)).fitted
        expression, markers = (sample.standardise(matrix)[0].T for matrix in (system.expression, system.genotypes))
        return cls(predicted.T, expression, markers, system.owner, sample.fold)


def glmnet(problem: Problem, targets: Integers) -> tuple[Found, float]:
    """The edges into these targets, and the CPU seconds."""
    with scratch() as folder:
        for name, array in (problem._asdict() | {"targets": targets}).items():
            array.T.astype(float).tofile(Path(folder, name))
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(["Rscript", Path(__file__).with_name("glmnet.R"), folder], check=True, env=one_thread)
        found = {(regulator, target) for regulator, target in np.loadtxt(Path(folder, "edges"), int, ndmin=2).tolist()}
        return found, float(Path(folder, "seconds").read_text())


def lars(problem: Problem, targets: Integers) -> tuple[Found, float]:
    from sklearn.linear_model import LassoLarsCV  # here, to keep it out of twospls's peak memory
    from sklearn.model_selection import PredefinedSplit

    def edges_into(target: int) -> Found:
        own = problem.markers[:, problem.owner == target]
        away = np.eye(len(own)) - own @ np.linalg.pinv(own)
        others = np.delete(np.arange(problem.predicted.shape[1]), target)
        x, y = away @ problem.predicted[:, others], away @ problem.expression[:, target]
        x /= np.linalg.norm(x, axis=0)
        initial = LassoLarsCV(cv=PredefinedSplit(problem.fold)).fit(x, y).coef_
        if len(kept := np.flatnonzero(initial)):
            kept = kept[
                LassoLarsCV(cv=PredefinedSplit(problem.fold)).fit(x[:, kept] * abs(initial[kept]), y).coef_ != 0
            ]
        return {(int(regulator), target) for regulator in others[kept]}

    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        return timed(lambda: set().union(*map(edges_into, targets.tolist())))
