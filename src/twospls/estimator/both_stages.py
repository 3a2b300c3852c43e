"""Both stages of 2SPLS in one call."""

from collections.abc import Iterable

from twospls.estimator import stage1, stage2
from twospls.estimator.sample import Sample
from twospls.estimator.system import Edges, System
from twospls.lasso.solver import PATIENCE


def prepare(system: System, sample: Sample, rule: str, patience: float = PATIENCE) -> stage2.Selector:
    """Run stage 1, and get stage 2 ready."""
    predictions = stage1.predict(system, sample, stage1.decompose(system, sample), range(system.regulators))
    return stage2.Selector(system, sample, predictions, rule, patience)


def estimate(system: System, sample: Sample, targets: Iterable[int], rule: str, patience: float = PATIENCE) -> Edges:
    return prepare(system, sample, rule, patience).select(targets)
