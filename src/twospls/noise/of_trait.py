"""A trait's own covariance. Body weight may be more heritable than any gene, and know nothing of the RNA's batches."""

import numpy as np

from twospls.base.arrays import Floats, Integers, Transform
from twospls.estimator.sample import row_space
from twospls.noise.covariance import Noise
from twospls.noise.kinship import by_kinship
from twospls.noise.shared import Shared

_AMOUNTS = np.r_[0, 2.0 ** np.arange(-5, 3)]  # of shared noise, where a typical gene has 1


def noise_of_trait(genes: Noise, restrict: Transform, trait: Floats, markers: Floats, chromosome: Integers) -> Noise:
    """The genes' two kinds, each in the amount that makes this trait likeliest.

    `restrict` takes rows to the samples that have the trait. `trait` and `markers` are on those already.
    """
    kinship, root = by_kinship(markers, chromosome, trait[None]), genes.kinship.inverse_root

    def carried_over(rows: Floats) -> Floats:
        return kinship.whitening(restrict(np.linalg.solve(root, rows.T).T if len(root) else rows))

    def components(shared: Shared) -> tuple[Floats, Floats]:
        directions, lengths = row_space(carried_over(shared.directions * np.sqrt(shared.variances - 1)[:, None]))
        return directions, lengths**2

    (directions, excess), (beside, its_excess) = components(genes.shared), components(genes.beside_loci)
    whitened, variances = kinship.whitening(trait), 1 + np.outer(_AMOUNTS, excess)
    squares = whitened @ whitened - (1 - 1 / variances) @ (directions @ whitened) ** 2
    amount = _AMOUNTS[np.argmin(len(trait) * np.log(squares) + np.log(variances).sum(axis=1))]
    shared, loci = Shared(directions, 1 + amount * excess), row_space(carried_over(genes.loci))[0]
    return Noise(kinship, shared, loci if amount else loci[:0], Shared(beside, 1 + amount * its_excess), shared)
