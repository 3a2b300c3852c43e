"""Several genes in one cell of a result table."""

import csv
from collections.abc import Iterable


def name_list(genes: Iterable[str]) -> str:
    """For one cell: separated by commas, and quoted as in CSV, since a name such as ADE5,7 holds one."""
    return ",".join('"{}"'.format(gene.replace('"', '""')) if "," in gene or '"' in gene else gene for gene in genes)


def split_names(cell: str) -> list[str]:
    """The names in a cell that `name_list` wrote."""
    return next(csv.reader([cell]), [])
