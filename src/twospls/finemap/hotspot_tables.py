"""The tables of the hotspots, of their genes and of their curves of position."""

import numpy as np
import pandas as pd

from twospls.finemap.atlas import Atlas
from twospls.finemap.chance import Test
from twospls.finemap.explanations import NO_GENE
from twospls.finemap.hotspot_genes import FACTORS, HotspotModel
from twospls.finemap.hotspots import Hotspot
from twospls.finemap.position import Place
from twospls.finemap.signals import CREDIBLE
from twospls.results import name_list

_ABOUT = ["targets", "candidates", "probabilities", "unexplained", *Test._fields, "two_causes"]
COLUMNS = (
    ["hotspot", "marker", "chrom", "start", "end", *_ABOUT],
    ["hotspot", "gene", "measured", "probability", *FACTORS, "chrom", "start", "end"],
    ["hotspot", "chrom", "position", "probability"],
)
_LISTED, _CANDIDATES, _MOST_CANDIDATES = 0.999, 0.99, 30  # two shares of the genes' probability
_ENDS = dict.fromkeys(["start", "end"], "Int64")


def tables(model: HotspotModel, found: list[Hotspot]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    atlas, rows, genes, curves = model.atlas, [], [], []
    weighed = model.probabilities([hotspot.weighed for hotspot in found])
    for number, (hotspot, table) in enumerate(zip(found, weighed, strict=True), 1):
        place = hotspot.weighed.place
        about, (start, end) = {"hotspot": number, "chrom": atlas.chrom[place.peak]}, _interval(atlas, place)
        table = _listed(table, start, end)
        best = table[_within(table["probability"], _CANDIDATES)].head(_MOST_CANDIDATES)
        row = {"marker": atlas.markers[place.peak], "start": start, "end": end}
        row |= {"targets": hotspot.members["target"].nunique(), "candidates": name_list(best["gene"])}
        row["probabilities"] = ",".join(f"{share:.2g}" for share in best["probability"])
        row["unexplained"] = max(1 - table["probability"][table["measured"]].sum(), 0)
        rows.append(about | row | hotspot.test._asdict() | {"two_causes": hotspot.two_causes})
        genes += table.assign(**about).to_dict("records")
        middles = np.rint((place.edges[:-1] + place.edges[1:]) / 2).astype(np.int64)
        curves += pd.DataFrame(about | {"position": middles, "probability": place.by_cell}).to_dict("records")
    made = [pd.DataFrame(each, columns=names) for each, names in zip((rows, genes, curves), COLUMNS, strict=True)]
    return made[0].astype(_ENDS), made[1].astype(_ENDS), made[2]


def _interval(atlas: Atlas, place: Place) -> tuple[int, int] | tuple[None, None]:
    """The middle of the curve, widened to the markers around it."""
    if not len(place.edges):
        return None, None
    (low, high), sites = place.interval(CREDIBLE), atlas.position[atlas.chromosome == atlas.chromosome[place.peak]]
    low, high = min(low, atlas.position[place.peak]), max(high, atlas.position[place.peak])
    start, end = sites[sites < low].max(initial=0) or np.ceil(low), min(sites[sites > high], default=np.floor(high))
    return int(start), int(end)


def _listed(genes: pd.DataFrame, start: int | None, end: int | None) -> pd.DataFrame:
    """Those in the interval, and all others that matter. The likeliest comes first."""
    genes = genes.sort_values("probability", ascending=False, kind="stable")
    if start is None:
        genes = genes[genes["position"] > 0].assign(start=None, end=None)
        inside = False
    else:
        inside = (genes["end"] >= start) & (genes["start"] <= end)
    genes = genes.assign(position=genes["position"] / genes["position"].sum(), measured=genes["gene"] != NO_GENE)
    return genes[inside | _within(genes["probability"], _LISTED)].drop(columns="gene").reset_index(names="gene")


def _within(probability: pd.Series, share: float) -> pd.Series:
    return probability.cumsum() - probability < share * probability.sum()
