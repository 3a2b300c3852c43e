"""What confirmation and the negative controls find. The jobs that only tabulate it need not load the solver."""

from typing import NamedTuple

from twospls.base.arrays import Booleans, Floats

# The default threshold is this error rate per target, shared among its candidate regulators.
# With one true regulator per gene it is also about the highest false discovery rate, so it stays under 0.05.
ERROR_RATE = 0.04


def default_threshold(regulators: int) -> float:
    """It does not depend on the targets, so a fit of a few of them agrees with the full one."""
    return ERROR_RATE / max(regulators - 1, 1)


class Confirmation(NamedTuple):
    """By edge. The estimates are NaN where the instruments do not identify the effect."""

    threshold: float
    effect: Floats
    standard_error: Floats
    p_value: Floats

    @property
    def confirmed(self) -> Booleans:
        return self.p_value < self.threshold


class Control(NamedTuple):
    permutation: int
    edges: int
    confirmed: int | None  # None if confirmation is off
    stable: int | None = None  # None without a bootstrap


class MovedCounts(NamedTuple):
    edges: list[int]  # that fine-mapping passes, by analysis with the genes moved
