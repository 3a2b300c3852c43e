"""Stage 2: choose each target's regulators from their predicted expression, by adaptive lasso."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from twospls.estimator.sample import Sample
from twospls.estimator.stage1 import Predictions
from twospls.estimator.system import Edges, System
from twospls.lasso.solver import PATIENCE, AdaptiveLasso
from twospls.lasso.tuning import USUAL, Scheme

# How far above the lowest cross-validated error each rule goes for a smaller model.
STANDARD_ERRORS = {"min": 0.0, "1se": 1.0}


class Selector:
    """Fits targets' equations. Each is fitted alone, so chunks cannot change the result."""

    def __init__(
        self,
        system: System,
        sample: Sample,
        predictions: Predictions,
        rule: str,
        patience: float = PATIENCE,
        scheme: Scheme = USUAL,
    ) -> None:
        self.system, self.sample = system, sample
        self._tuning = STANDARD_ERRORS[rule], patience
        size = np.linalg.norm(predictions.fitted, axis=1)
        # Ridge shrinks a prediction, which inflates its coefficient by as much. Dividing by the slope
        # puts the effect back on the scale of the regulator's own expression.
        self._unit, self._length = size * predictions.slope, predictions.length
        self.instruments, _ = sample.standardise(system.genotypes)
        self._fitted, self._size, self._scheme = predictions.fitted, size, scheme

    @cached_property
    def _lasso(self) -> AdaptiveLasso:
        """Its tables take time and memory, and confirmation seldom needs them."""
        design, sample = self._fitted / np.where(self._size > 0, self._size, np.inf)[:, None], self.sample
        most_own = self.system.most_markers
        return AdaptiveLasso(design, sample.covariates, sample.fold, sample.weights, most_own, scheme=self._scheme)

    def select(self, targets: Iterable[int]) -> Edges:
        lasso = self._lasso  # even for no target, so that a caller can time the tables apart
        return Edges.join(self._fit(lasso, target) for target in targets)

    def _fit(self, lasso: AdaptiveLasso, target: int) -> Edges:
        response, length = self.sample.standardise(self.system.expression[target])
        own = self.system.own(target, self.sample, self.instruments)
        itself = target if target < len(self._unit) else -1
        regulators, coefficients = lasso.fit(response, own, itself, *self._tuning)
        std_effect = coefficients / self._unit[regulators]
        effect = std_effect * length / self._length[regulators]
        return Edges(regulators, np.full(len(regulators), target), effect, std_effect)
