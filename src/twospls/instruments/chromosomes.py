"""One spelling for the chromosomes of the genes and of the markers."""

import pandas as pd

from twospls.read.chromosomes import common_names


def spell_alike(of_genes: pd.Series, of_markers: pd.Series) -> tuple[pd.Series, pd.Series]:
    genes, markers = (column.map(common_names(column)) for column in (of_genes, of_markers))
    return genes, markers.replace(plink_codes(set(genes), set(markers)))


def plink_codes(of_genes: set[str], of_markers: set[str]) -> dict[str, str]:
    """PLINK 1 writes X, Y and MT as numbers. Map those back that can be nothing else."""
    codes = {"23": "X", "24": "Y", "26": "MT"}
    return {code: name for code, name in codes.items() if code not in of_genes and name in of_genes - of_markers}
