"""Result tables: tab-separated UTF-8, with empty cells for unknown values."""

import csv
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from twospls.files import Location, atomic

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
    "best_match",
    "counted_allele",
)
_TEXT_COLUMNS += ("name", "file", "covariate", "rivals", "rival_probabilities")
_TEXT_COLUMNS += ("gene_set", "description", "genes", "setting", "method", "chrom", "candidates", "probabilities")


def guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def name_list(genes: Iterable[str]) -> str:
    """For one cell: separated by commas, and quoted as in CSV, since a name such as ADE5,7 holds one."""
    return ",".join('"{}"'.format(gene.replace('"', '""')) if "," in gene or '"' in gene else gene for gene in genes)


def split_names(cell: str) -> list[str]:
    """The names in a cell that `name_list` wrote."""
    return next(csv.reader([cell]), [])


def write_table(path: Location, table: pd.DataFrame, digits: int = 6) -> None:
    guarded = table.rename(columns=guard)
    for name in guarded.select_dtypes(exclude="number"):
        guarded[name] = guarded[name].map(_spelled)

    def rounded(value: float) -> str:
        return repr(float(f"{value:.{digits}g}"))  # 1.0 and not 1, so that the column keeps its type

    with atomic(path) as partial:
        guarded.to_csv(partial, sep="\t", index=False, float_format=rounded, lineterminator="\n")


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
