"""Result tables: tab-separated UTF-8, with empty cells for unknown values."""

import re

import numpy as np
import pandas as pd

from twospls.base.files import Location, atomic

_DIGITS = 6
# A spreadsheet runs a cell that starts with one of these as a formula. An apostrophe stops that,
# and text that already looks guarded gets another, so taking one off always gives the original.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_TEXT_COLUMNS: tuple[str, ...] = (
    "regulator",
    "target",
    "gene",
    "marker",
    "linked_genes",
    "sample",
    "individual",
    "best_match",
    "counted_allele",
)
_TEXT_COLUMNS += ("name", "file", "covariate", "rivals", "rival_probabilities", "counted_as", "trait", "weighed_in")
_TEXT_COLUMNS += ("gene_set", "description", "genes", "setting", "method", "chrom", "candidates", "probabilities")


def guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_table(path: Location, table: pd.DataFrame, digits: int = _DIGITS) -> None:
    guarded = table.rename(columns=guard)
    for name in guarded.select_dtypes(exclude="number"):
        guarded[name] = guarded[name].map(_spelled)
    with atomic(path) as partial:
        guarded.to_csv(
            partial, sep="\t", index=False, float_format=lambda value: repr(_round(value, digits)), lineterminator="\n"
        )


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """With the numbers that `write_table` would write."""
    return table.assign(**{name: table[name].map(_round).astype(float) for name in table.select_dtypes("floating")})


def _round(value: float, digits: int = _DIGITS) -> float:
    return float(f"{value:.{digits}g}")  # it is written as 1.0 and not 1, so that the column keeps its type


def _spelled(cell: object) -> object:
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"  # as R, pandas and spreadsheets all read it
    return guard(cell) if isinstance(cell, str) else cell


def read_table(path: Location) -> pd.DataFrame:
    """A table that `write_table` wrote, with names exactly as they were: "NA" and "001" stay text."""
    table = pd.read_csv(path, sep="\t", dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
    for name in table.columns.intersection(_TEXT_COLUMNS):
        table[name] = table[name].fillna("").map(unguard).astype(str)
    return table
