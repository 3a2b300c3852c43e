"""Traits that are no genes, such as weight or a disease. They are read as the covariates are."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Matrix, among, names
from twospls.base.errors import InputError, Problems, first_names
from twospls.read import ledger
from twospls.read.arguments import as_frames
from twospls.read.by_sample import read_by_sample
from twospls.read.categories import Encoded
from twospls.read.dataset import Phenotypes
from twospls.read.framed_values import encoded
from twospls.read.frames import with_text_labels
from twospls.read.limits import check_trait_count
from twospls.read.options import Options

# Of two levels the later in the alphabet counts as 1, such as "yes" or "true", unless it is one of these.
_BASELINES = ("control", "ctrl", "healthy", "normal", "unaffected")


class Traits(NamedTuple):
    values: Matrix  # traits x samples
    levels: dict[str, list[str]]  # by trait of two words: those that stand for 0 and for 1


def read_traits(paths: list[str], measured: Phenotypes, options: Options) -> Traits:
    known = measured.expression.columns.tolist()
    return _traits(", ".join(paths), *read_by_sample("trait", paths, known, measured.renamed, options), known)


def as_traits(table: Any, measured: Phenotypes) -> tuple[Traits, dict[str, Hashable]]:
    """From a table with samples in rows. Also the caller's label for each name."""
    known = measured.expression.columns.tolist()
    given = as_frames({"traits": table, "expression": pd.DataFrame(index=known)})["traits"]
    frame, labels = with_text_labels("traits", given), {str(label): label for label in given.columns}
    if frame.index.intersection(known).empty:
        raise InputError(
            f"`traits` shares no sample with the expression. It has {first_names(frame.index)}; "
            f"the expression has {first_names(known)}.",
            "Put samples in rows, with the same index in every table.",
        )
    check_trait_count("`traits`", frame.shape[1])
    return _traits("`traits`", encoded("trait", frame), frame.index.tolist(), known), labels


def _traits(source: str, found: Mapping[str, Encoded], samples: Sequence[str], known: Sequence[str]) -> Traits:
    if not found:
        raise InputError(f"{source} has no trait, only the samples' names.", "Add a column for each trait.")
    is_known, problems, rows, levels = among(names(samples), known), Problems(most=10), [], {}
    for name, (indicators, words) in found.items():
        values = next(iter(indicators.values()))
        with problems.noting():
            if len(words) > 2:
                raise InputError(
                    f"{source}: the trait {name!r} has {len(words):,} levels: {first_names(words)}.",
                    "Give it as numbers, or as a trait of two levels for each contrast. If it is no trait, remove it.",
                )
            if np.isnan(values[is_known]).all():
                given = first_names(names(samples)[~np.isnan(values)])
                raise InputError(
                    f"{source}: the trait {name!r} has a value for no sample of the expression. The samples that have "
                    f"one are {given}; the expression has {first_names(known)}.",
                    "Use the same sample names in all files, or remove the trait.",
                )
        if len(words) == 2:
            if words[1].lower() in _BASELINES:
                values, words = 1 - values, words[::-1]
            levels[name] = words
            ledger.note(f"Trait {name!r}: {words[1]!r} counts as 1, and {words[0]!r} as 0")
        rows.append(values)
    problems.raise_any()
    if len(unknown := names(samples)[~is_known]):
        lead = f"Samples of {source} that the expression lacks are not used"
        ledger.warn(f"{lead}: {first_names(unknown)}.", shareable=f"{lead}: {len(unknown):,}.")
    return Traits(Matrix(names(found), names(samples), np.array(rows, float)), levels)
