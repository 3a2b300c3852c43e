"""DataFrames with samples in rows, as `twospls.fit` takes them."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twospls.arrays import Booleans, Floats, Matrix, impute_means, names
from twospls.errors import InputError, check_choice, few
from twospls.estimator.sample import FOLDS
from twospls.study import Study, assemble


def instrument_pairs(instruments: Mapping[Any, Any] | pd.DataFrame) -> list[tuple[str, str]]:
    if isinstance(instruments, pd.DataFrame):
        if not {"gene", "marker"} <= set(instruments.columns):
            raise InputError(f"`instruments` has the columns {few(instruments.columns)}.", "Name them gene and marker.")
        instruments = instruments.groupby("gene")["marker"].agg(list).to_dict()
    owners: dict[str, str] = {}
    for gene, markers in instruments.items():
        for marker in map(str, markers if pd.api.types.is_list_like(markers) else [markers]):
            if owners.setdefault(marker, str(gene)) != str(gene):
                raise InputError(
                    f"Marker {marker!r} is an instrument of both {owners[marker]!r} and {gene!r}.",
                    "Keep it for one gene.",
                )
    if not owners:
        raise InputError("No gene has an instrument.", "Give `instruments` a marker for at least one gene.")
    return [(gene, marker) for marker, gene in owners.items()]


class Frames(NamedTuple):
    """With text for labels, numbers for covariates, and the samples that all three share."""

    expression: pd.DataFrame
    genotypes: pd.DataFrame
    covariates: Matrix

    @property
    def samples(self) -> list[str]:
        return list(self.covariates.columns.tolist())

    def study(self, pairs: list[tuple[str, str]], targets: str | Iterable[Hashable]) -> Study:
        regulators = [gene for gene, _ in pairs]
        if isinstance(targets, str):
            check_choice("targets", targets, ["instrumented", "all"])
            targets = self.expression.columns if targets == "all" else regulators
        wanted = [str(gene) for gene in targets]
        return assemble(
            _matrix("expression", self.expression, self.samples, regulators + wanted),
            _matrix("genotypes", self.genotypes, self.samples, [marker for _, marker in pairs]),
            self.covariates,
            pairs,
            wanted,
            nearest={},
        )

    def whole(self, name: str) -> Matrix:
        """All columns of "expression" or "genotypes", but for those that hold something else than finite numbers."""
        frame: pd.DataFrame = getattr(self, name)
        faulty = frame.columns[_numbers(frame.loc[self.samples])[1].any(axis=0)]
        if len(faulty):
            message = f"Fine-mapping leaves out columns of `{name}` that are not finite numbers: {few(faulty)}."
            warnings.warn(message, stacklevel=4)
        return _matrix(name, frame, self.samples, list(frame.columns.difference(faulty)))


def study_from_frames(
    expression: pd.DataFrame,
    genotypes: pd.DataFrame,
    pairs: list[tuple[str, str]],
    covariates: pd.DataFrame | None,
    targets: str | Iterable[Hashable],
) -> Study:
    return match_frames(expression, genotypes, covariates).study(pairs, targets)


def match_frames(expression: pd.DataFrame, genotypes: pd.DataFrame, covariates: pd.DataFrame | None) -> Frames:
    if covariates is None:
        covariates = expression.iloc[:, :0]
    frames = {"expression": expression, "genotypes": genotypes, "covariates": covariates}
    frames = {name: _with_text_labels(name, frame) for name, frame in frames.items()}
    complete = frames["covariates"].dropna().index
    samples = sorted(set(complete).intersection(frames["expression"].index, frames["genotypes"].index))
    if len(samples) < FOLDS:
        raise InputError(
            f"The tables share {len(samples)} samples, and cross-validation needs {FOLDS}. "
            + "; ".join(f"{name} has {few(frame.index)}" for name, frame in frames.items() if frame.shape[1]),
            "Put samples in rows, with the same index in every table.",
        )
    if unused := set().union(*(frame.index for frame in frames.values())).difference(samples):
        warnings.warn(f"Left out samples that some table lacks: {few(sorted(unused))}.", stacklevel=3)
    encoded = (
        pd.get_dummies(frames["covariates"].loc[samples], prefix_sep="=", drop_first=True)
        if covariates.shape[1]
        else frames["covariates"]
    )
    return Frames(frames["expression"], frames["genotypes"], _matrix("covariates", encoded, samples, list(encoded)))


def _with_text_labels(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.rename(index=str, columns=str)
    for labels in (frame.index, frame.columns):
        if labels.has_duplicates:
            raise InputError(
                f"`{name}` repeats {few(labels[labels.duplicated()].unique())}.", "Make the labels unique."
            )
    return frame


def _matrix(name: str, frame: pd.DataFrame, samples: list[str], columns: list[str]) -> Matrix:
    columns = sorted(set(columns))
    if absent := [column for column in columns if column not in frame.columns]:
        raise InputError(f"`{name}` has no column {few(absent)}.", f"Use its names, such as {few(frame.columns)}.")
    chosen = frame.loc[samples, columns]
    values, faulty = _numbers(chosen)
    if len(bad := np.argwhere(faulty)):
        row, column = bad[0]
        raise InputError(
            f"`{name}`, sample {samples[row]!r}, column {columns[column]!r}: "
            f"{chosen.iat[row, column]} is not a finite number.",
            "Correct it, or make it NaN.",
        )
    return Matrix(names(columns), names(samples), impute_means(np.ascontiguousarray(values.T)))


def _numbers(frame: pd.DataFrame) -> tuple[Floats, Booleans]:
    """The values, and which cells are neither missing nor a finite number."""
    plain = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    values = (frame if plain else frame.apply(pd.to_numeric, errors="coerce")).to_numpy(float, na_value=np.nan)
    return values, ~np.isfinite(values) & frame.notna().to_numpy(bool)
