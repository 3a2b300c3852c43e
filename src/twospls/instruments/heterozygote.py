"""Whether the expression bears out which of three codes is the heterozygote. A table of 0, 1 and 2 cannot show it."""

import numpy as np

from twospls.base.arrays import Blocks, Floats, Matrix
from twospls.base.errors import InputError
from twospls.estimator.sample import full_sample
from twospls.read.dataset import Phenotypes

_DECISIVE_LOD, _FEWEST_GENES = 3, 3
_ORDERS = ([0, 2, 1], [1, 0, 2])  # each is its own inverse


def check_heterozygote(pairs: list[tuple[str, str]], clean: Phenotypes, genotypes: Blocks, is_file: bool) -> None:
    """At a gene's own marker the heterozygote lies between the homozygotes, with rare exceptions."""
    first, samples, sample = dict(reversed(pairs)), clean.expression.columns, full_sample(clean.covariates.values)
    genes = sample.standardise(clean.expression.take(first, samples).values)[0]
    calls = Matrix.stack(genotypes(first.values())).take(first.values(), samples).values

    def lod(dosages: Floats) -> Floats:
        explained = np.einsum("ij,ij->i", genes, sample.standardise(dosages)[0]) ** 2
        return np.asarray(-sample.freedom / 2 * np.log10(np.maximum(1 - explained, np.finfo(float).eps)))

    has_all = np.all([(calls == code).any(axis=1) for code in range(3)], axis=0)
    for order in _ORDERS:
        gain = (lod(np.interp(calls, range(3), order)) - lod(calls))[has_all]
        better, worse = np.sum(gain > _DECISIVE_LOD), np.sum(gain < -_DECISIVE_LOD)
        if better >= _FEWEST_GENES and better > worse:
            raise InputError(
                f"The genotype that was read as {order[1]} seems to be the heterozygote: at the own markers of "
                f"{better:,} genes, its expression lies between that of the other two. That of 1 does at {worse:,}.",
                f"Give the heterozygote's code in the middle, as in `genotype_codes: {order}`."
                if is_file
                else f"Give genotypes.replace({dict(enumerate(order))}).",
            )
