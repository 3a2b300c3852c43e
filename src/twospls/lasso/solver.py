"""The Python face of the compiled solver."""

import numpy as np

from twospls.base.arrays import Floats, Integers
from twospls.lasso import folds, homotopy, lockstep, simd, tables, tuning
from twospls.lasso.budget import TableBudget

# The lasso stops once its cross-validated error is this many standard errors above the lowest.
PATIENCE = 0.75
_FIRST_ROOM = 128


class AdaptiveLasso:
    """Fits one response after another against the same columns and folds.

    Every vector has one entry per sample and a length of 1 or 0. For a weighted fit, multiply the
    entries by the square roots of `weights` first.

    Args:
        design: the penalised columns, as rows.
        shared: as rows, the unpenalised columns of every response. Like a response's own, they
            are fitted on each fold's training samples alone.
        fold: each sample's fold, from 0.
        weights: each sample's weight.
        most_own: the most unpenalised columns that a response has of its own.
        budget: which inner products to keep, if not those that suit the design's shape.
        scheme: any departures from the usual tuning.
    """

    def __init__(
        self,
        design: Floats,
        shared: Floats,
        fold: Integers,
        weights: Floats,
        most_own: int,
        budget: TableBudget | None = None,
        scheme: tuning.Scheme = tuning.USUAL,
    ) -> None:
        self._tables, basis = tables.build(
            design, shared, fold, most_own, budget or TableBudget.of(len(fold), len(design))
        )
        self._pairs = folds.allocate(self._tables, basis, most_own)
        self._place = tables.places(fold)
        self._given = simd.zeros(most_own + 1, self._tables.training.shape[1])
        self._curve = tuning.allocate(self._tables, self._tables.training[:, self._place] @ weights / weights.sum())
        self._scheme = tuning.Scheme(bool(scheme.pooled), float(scheme.lowest))
        self._make_room(_FIRST_ROOM)

    def fit(
        self, response: Floats, own: Floats, excluded: int, standard_errors: float, patience: float = PATIENCE
    ) -> tuple[Integers, Floats]:
        """The selected columns, in order, and their coefficients. See `tuning.tune`."""
        given = self._given[: len(own) + 1]
        given[:-1, self._place], given[-1, self._place] = own, response
        while True:
            state = (self._tables, self._pairs, self._paths, self._descent, self._curve)
            try:
                tuning.tune(*state, given, int(excluded), float(standard_errors), float(patience), self._scheme)
                break
            except homotopy.OutOfRoomError:
                self._make_room(2 * self._room)
        columns = self._paths.active[-1, : self._paths.counts[-1, homotopy.ACTIVE]]
        order = columns.argsort()
        return columns[order], self._paths.coefficient[-1][order]

    def _make_room(self, room: int) -> None:
        columns = len(self._tables.design)
        most = np.minimum(np.count_nonzero(self._tables.training, axis=1), columns)
        self._room, self._paths = room, homotopy.allocate(most, columns, room)
        self._descent = lockstep.allocate(self._tables, self._paths)
        self.trace = self._descent.trace
