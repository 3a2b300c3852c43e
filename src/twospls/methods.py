"""One way in to every method, for the workflow, the bootstrap and the Python interface."""

from collections.abc import Callable, Iterable
from functools import cache, partial

from twospls.estimator import both_stages
from twospls.estimator.sample import Sample
from twospls.estimator.stage2 import STANDARD_ERRORS, Selector
from twospls.estimator.system import Edges, Fitter, System

METHODS = ("2spls", "2sal", "2sls", "al", "sml", "bigsem")
_Select = Callable[[Iterable[int]], Edges]


def prepare(system: System, sample: Sample, rule: str, method: str = "2spls") -> Fitter:
    if sample.freedom < 2:  # a resample of a tiny study can leave nothing to fit
        return _Deferred(system, sample, lambda: _no_edges)
    if method == "2spls":
        return both_stages.prepare(system, sample, rule)
    return _Deferred(system, sample, partial(_baseline, system, sample, rule, method))


def estimate(system: System, sample: Sample, targets: Iterable[int], rule: str, method: str = "2spls") -> Edges:
    return prepare(system, sample, rule, method).select(targets)


class _Deferred:
    """Starts work only when asked for edges, which confirmation rarely does."""

    def __init__(self, system: System, sample: Sample, start: Callable[[], _Select]) -> None:
        self.system, self.sample, self._started = system, sample, cache(start)

    def select(self, targets: Iterable[int]) -> Edges:
        return self._started()(targets)


def _no_edges(_: Iterable[int]) -> Edges:
    return Edges.join([])


def _baseline(system: System, sample: Sample, rule: str, method: str) -> _Select:
    from twospls.baselines import least_squares, likelihood, neighbourhoods, readings, two_stage_lasso  # seldom needed

    if method == "bigsem":
        return readings.prepare(system, sample, rule, readings.BIGSEM).select
    if method == "2sal":
        return Selector(system, sample, two_stage_lasso.predict(system, sample), rule).select
    if method == "2sls":
        return least_squares.Equations(system, sample).select
    edges = {"al": neighbourhoods.fit, "sml": likelihood.fit}[method](system, sample, STANDARD_ERRORS[rule])
    return lambda targets: Edges.join(Edges._make(field[edges.into(target)] for field in edges) for target in targets)
