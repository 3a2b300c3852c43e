"""Data from which the signal was taken: all genetics, or only the effects in trans."""

import dataclasses

from twospls.estimator.sample import Stream, full_sample, generator, row_space
from twospls.estimator.system import System


def permuted(system: System, seed: int, permutation: int) -> System:
    """Give each sample another's genotypes. Co-expression, linkage and the choice of instruments stay."""
    order = generator(seed, Stream.NEGATIVE_CONTROL, permutation).permutation(system.samples)
    return dataclasses.replace(system, genotypes=system.genotypes[:, order])


def with_cis_kept(system: System, seed: int, permutation: int) -> System:
    """Instruments stay as strong as they were, so unlike `permuted` this can show a faulty confirmation."""
    sample = full_sample(system.covariates)
    (rest, length), markers = sample.standardise(system.expression), sample.standardise(system.genotypes)[0]
    for gene in range(system.regulators):
        own = row_space(markers[system.markers(gene)])[0]
        rest[gene] -= (own @ rest[gene]) @ own
    fitted = system.expression - rest * length[:, None]
    # Each sample gets another's residuals, of all genes together so that co-expression stays.
    order = generator(seed, Stream.CIS_KEPT_CONTROL, permutation).permutation(system.samples)
    return dataclasses.replace(system, expression=fitted + (system.expression - fitted)[:, order])
