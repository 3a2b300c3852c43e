"""Groups of genes that may be one stretch of the genome rather than a pathway."""

from collections.abc import Collection

import pandas as pd

from twospls.read.chromosomes import common_names
from twospls.read.positions import Positions

_MOST_BETWEEN = 3


def gene_places(positions: Positions) -> pd.DataFrame:
    """By gene, in the order of the genome: `chrom`, `middle`, and `rank` among all genes with a position."""
    places = pd.DataFrame({"chrom": positions.chrom, "middle": (positions.start + positions.end) / 2}, positions.name)
    places["chrom"] = places["chrom"].map(common_names(positions.chrom)).astype(str)
    order = places.assign(number=pd.to_numeric(places["chrom"], errors="coerce")).sort_index()
    places = order.sort_values(["number", "chrom", "middle"], kind="stable").drop(columns="number")
    return places.assign(rank=range(len(places)))


def locus_note(genes: Collection[str], edges: pd.DataFrame, places: pd.DataFrame) -> str:
    """Why one local variant could explain these edges, or nothing if it could not."""
    own = places.reindex(list(genes))
    if own["chrom"].notna().all() and own["chrom"].nunique() == 1:
        gaps = own["rank"].sort_values().diff().dropna() - 1
        if gaps.max() <= _MOST_BETWEEN:
            return f"Only a run of neighbouring genes on chromosome {own['chrom'].iloc[0]}: one variant may act on all."
    if len(edges) and edges["linked_to_target"].all():
        return "Only neighbouring genes, to judge by their tightly linked markers: one variant may act on all."
    return ""
