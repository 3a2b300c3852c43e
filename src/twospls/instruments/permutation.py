"""How strong a gene's best marker is by chance, with as many markers and as much linkage."""

import numpy as np
import scipy

from twospls.base.arrays import Booleans, Floats
from twospls.estimator.sample import Sample, Stream, generator

_ROUNDING = 1e-9  # an order that ties with the observed one counts against it


class PermutationTest:
    """Keeps each gene's largest |r| so far: as observed (column 0) and under each permutation."""

    def __init__(self, responses: Floats, sample: Sample, permutations: int, seed: int) -> None:
        random, identity = generator(seed, Stream.CIS_PERMUTATIONS), np.arange(responses.shape[1])
        self._orders = np.array([identity, *(random.permutation(identity) for _ in range(permutations))])
        self._responses, self._sample = responses, sample
        self.best = np.zeros((len(responses), len(self._orders)))

    def add(self, gene: int, markers: Floats) -> None:
        """Take in more standardised markers of the gene's window."""
        # Permuted residuals are no longer free of the covariates, so those are taken out again.
        permuted, _ = self._sample.standardise(self._responses[gene][self._orders])
        np.maximum(self.best[gene], np.abs(permuted @ markers.T).max(axis=1), out=self.best[gene])

    def p_values(self) -> Floats:
        return np.asarray(np.mean(self.best >= self.best[:, :1] - _ROUNDING, axis=1))

    def q_values(self, tested: Booleans) -> Floats:
        """Benjamini and Hochberg's, across the genes that have a marker."""
        q_values = np.ones(len(tested))
        if tested.any():
            q_values[tested] = scipy.stats.false_discovery_control(self.p_values()[tested])
        return q_values

    def thresholds(self, passed: Booleans) -> Floats:
        """By gene: the |r| above which a marker would have made it pass, had it been the best."""
        if not passed.any():
            return np.full(len(passed), np.inf)
        allowed = round(self.p_values()[passed].max() * len(self._orders)) - 1  # permutations as strong
        ranked = np.pad(-np.sort(-self.best[:, 1:], axis=1), ((0, 0), (0, 1)))
        return np.where(passed, ranked[:, allowed], np.inf)
