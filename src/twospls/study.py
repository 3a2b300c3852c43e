"""The estimator's arrays, with their names."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from twospls.base.arrays import Floats, Matrix, Names, Transform
from twospls.estimator.system import System


@dataclass(frozen=True)
class Study:
    system: System
    genes: Names
    markers: Names
    samples: Names
    local: Floats  # by gene without instruments: its nearest marker's genotypes, or zeros if unknown
    checksum: str  # of the data and the names of genes and markers
    noise: dict[str, float] | None = None  # what `decorrelate` took out, if it is on

    def pairs(self) -> list[tuple[str, str]]:
        """Each instrument's gene and marker."""
        return list(zip(self.genes[self.system.owner].tolist(), self.markers.tolist(), strict=True))

    def whitened(self, whitening: Transform | None) -> "Study":
        """With expression and genotypes multiplied alike, which leaves the system's equations true.

        Once the noise is gone, a target's cis effect stands out even if it gave no instrument. So its nearest marker
        joins its equation.
        """
        if whitening is None:
            return self
        expression, genotypes, local = map(whitening, (self.system.expression, self.system.genotypes, self.local))
        system = replace(self.system, expression=expression, genotypes=genotypes, local=local)
        return replace(
            self, system=system, local=local, checksum=_checksum(self.checksum, [expression, genotypes, local])
        )


def assemble(
    expression: Matrix,
    genotypes: Matrix,
    covariates: Matrix,
    pairs: Iterable[tuple[str, str]],
    targets: Collection[str],
    nearest: Mapping[str, str],
) -> Study:
    """Put complete matrices of the same samples into the order of their names.

    Folds and resamples are drawn by position, so this order is what makes a result independent of
    the order of the input. `pairs` are (gene, marker), and `nearest` maps genes to markers.
    """
    pairs = sorted(pairs)
    regulators = sorted({gene for gene, _ in pairs})
    wanted = set(targets)
    genes = regulators + sorted(wanted.difference(regulators))
    markers, samples = [marker for _, marker in pairs], sorted(expression.columns.tolist())
    system = System(
        expression=expression.take(genes, samples).values,
        genotypes=genotypes.take(markers, samples).values,
        covariates=covariates.take(sorted(covariates.rows.tolist()), samples).values,
        owner=np.searchsorted(regulators, [gene for gene, _ in pairs]),
        targets=np.flatnonzero([gene in wanted for gene in genes]),
    )
    others = genes[len(regulators) :]
    local, known = np.zeros((len(others), len(samples))), [gene in nearest for gene in others]
    local[known] = genotypes.take((nearest[gene] for gene in others if gene in nearest), samples).values
    described = json.dumps([genes, pairs, system.targets.tolist()])
    checksum = _checksum(described, [system.expression, system.genotypes, system.covariates])
    return Study(system, np.array(genes), np.array(markers), np.array(samples), local, checksum)


def _checksum(text: str, matrices: Iterable[Floats]) -> str:
    digest = hashlib.sha256(text.encode())
    for matrix in matrices:
        digest.update(np.ascontiguousarray(matrix, dtype="<f8").data)
    return digest.hexdigest()
