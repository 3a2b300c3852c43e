"""Covariates, with categories turned into indicators."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Floats, Matrix, Names, names
from twospls.read.by_sample import read_by_sample
from twospls.read.categories import Encoded
from twospls.read.options import Options


class Covariates(NamedTuple):
    rows: Names
    columns: Names  # the samples
    values: Floats
    levels: dict[str, list[str]]  # by category. The first level has no row: the others are compared with it

    @classmethod
    def of(cls, encoded: Mapping[str, Encoded], samples: Sequence[str]) -> "Covariates":
        rows = {name: values for each in encoded.values() for name, values in each.rows.items()}
        levels = {name: each.levels for name, each in encoded.items() if each.levels}
        return cls(names(rows), names(samples), np.array(list(rows.values())).reshape(-1, len(samples)), levels)

    @property
    def matrix(self) -> Matrix:
        return Matrix(self.rows, self.columns, self.values)


def read_covariates(
    paths: list[str], samples: Collection[str], renamed: Mapping[str, str], options: Options
) -> Covariates:
    return Covariates.of(*read_by_sample("covariate", paths, samples, renamed, options))
