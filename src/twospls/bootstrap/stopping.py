"""When an edge's frequency is clear of the threshold, and the chance of being misled by looking again and again.

Given the data, replicates are independent, so the number that find an edge is exactly binomial.
A look is the test of that number after a fixed count of replicates.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from twospls.base.arrays import Booleans, Floats, Integers

LEVEL = 0.001  # of each one-sided test. docs/method.md says what it comes to over all looks
_GRID, _REFINEMENTS = 9, 6  # in the search for the worst true frequency


class Boundary(NamedTuple):
    """At one look: the counts that decide an edge."""

    replicates: int
    unstable: int  # this count or less; -1 if none would do
    stable: int  # this count or more; over `replicates` if none would do

    @classmethod
    def at(cls, replicates: int, min_frequency: float, level: float = LEVEL) -> "Boundary":
        """The counts at which an exact binomial test, on either side, rejects a true frequency of `min_frequency`."""
        if min_frequency == 0:  # every edge is stable, even one that no replicate finds
            return cls(replicates, -1, 0)
        counts = np.arange(replicates + 1)
        too_few = scipy.special.bdtr(counts, replicates, min_frequency) <= level
        too_many = scipy.special.bdtrc(counts - 1, replicates, min_frequency) <= level
        return cls(replicates, int(too_few.sum()) - 1, replicates + 1 - int(too_many.sum()))

    def decides(self, found: Floats | Integers) -> Booleans:
        return (found <= self.unstable) | (found >= self.stable)


class Risk(NamedTuple):
    """Bounds on the chance that stopping early leaves an edge on the wrong side, at its worst true frequency.

    They count an edge as stopped at any look that misjudges it, so they hold whatever its target's other edges do.
    """

    against_limit: float  # the side that infinitely many replicates would give
    against_full_run: float  # the side that all the replicates would give


def boundaries(looks: Iterable[int], min_frequency: float, level: float = LEVEL) -> list[Boundary]:
    return [Boundary.at(replicates, min_frequency, level) for replicates in looks]


def risk(looks: Sequence[Boundary], replicates: int, min_frequency: float) -> Risk:
    if not looks or min_frequency in (0, 1):  # at 1, only a miss decides, and no later replicate can undo it
        return Risk(0.0, 0.0)
    # The chance of a false call grows as the true frequency nears the threshold from the other side.
    against_limit = max(float(called.sum()) for called in calls(looks, min_frequency))
    reach = 4 * np.sqrt(min_frequency * (1 - min_frequency) / replicates) + 4 / replicates
    sides = (max(min_frequency - reach, 0), min_frequency), (min_frequency, min(min_frequency + reach, 1))
    worst = 0.0
    for low, high in sides:
        for _ in range(_REFINEMENTS):
            grid = np.linspace(low, high, _GRID)
            chances = [chance_of_wrong_call(looks, replicates, min_frequency, frequency) for frequency in grid]
            best = int(np.argmax(chances))
            worst, low, high = max(worst, chances[best]), grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
    return Risk(against_limit, worst)


def calls(looks: Sequence[Boundary], frequency: float) -> tuple[Floats, Floats]:
    """By count at the last look: the chance of reaching it with the edge called unstable at some look.

    The second array is the same for a call of stable.
    """
    every: Floats = np.ones(1)
    unstable, stable, done = np.zeros_like(every), np.zeros_like(every), 0
    for look in looks:
        step = _binomial(look.replicates - done, frequency)
        every, unstable, stable = (_convolve(chances, step) for chances in (every, unstable, stable))
        unstable[: look.unstable + 1], stable[look.stable :] = every[: look.unstable + 1], every[look.stable :]
        done = look.replicates
    return unstable, stable


def chance_of_wrong_call(looks: Sequence[Boundary], replicates: int, min_frequency: float, frequency: float) -> float:
    """The chance that some look calls an edge of this true frequency for the side that the full run does not."""
    rest = _binomial(replicates - looks[-1].replicates, frequency)
    unstable, stable = (_convolve(called, rest) for called in calls(looks, frequency))
    ends_stable = np.arange(replicates + 1) / replicates >= min_frequency
    return float(unstable[ends_stable].sum() + stable[~ends_stable].sum())


def _binomial(trials: int, chance: float) -> Floats:
    at_most: Floats = scipy.special.bdtr(np.arange(trials + 1), trials, chance)
    return np.diff(at_most, prepend=0)


def _convolve(first: Floats, second: Floats) -> Floats:
    size = len(first) + len(second) - 1
    padded = 1 << size.bit_length()
    return np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)[:size].clip(min=0)
