"""Loci with more differences than chance gives. Their genes are weighed in the data set where the locus acts most."""

import numpy as np
import pandas as pd

from twospls.comparison.contrast import as_one_set
from twospls.comparison.pair import Pair
from twospls.finemap import hotspot_tables
from twospls.finemap.chance import Chance, Test
from twospls.finemap.explanations import BARE, NO_GENE
from twospls.finemap.hotspots import Finder, loci_of
from twospls.finemap.terms import unit_rows


def find(pair: Pair, table: pd.DataFrame, fdr: float, seed: int) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
    """Each row's hotspot in this table of differences, and the tables of the hotspots and of their genes."""
    calls, contrasts = map(unit_rows, as_one_set(pair.sets))
    chance = Chance(calls, contrasts, seed)

    def test(lead: int, members: pd.DataFrame) -> Test | None:
        return chance.test(np.array([members["target"][members["p_value"] < p].nunique() for p in chance.p_values]))

    rows = table.assign(signal=table.index, kind=BARE, probability=1.0)
    own = [
        rows.assign(target=genes[rows["gene"]], marker=markers[rows["marker"]], gene=NO_GENE)
        for genes, markers in zip(pair.genes, pair.markers, strict=True)
    ]
    groups: list[list[pd.DataFrame]] = [[], []]
    for members in loci_of(pair.designs[0], own[0][rows["q_value"].le(fdr) & ~rows["cis"]]):
        first, second = ((members[name] ** 2 / members[f"{name}_variance"]).sum() for name in ("first", "second"))
        groups[side := int(second > first)].append(own[side].loc[members.index])

    number, spots, genes = pd.Series(pd.NA, table.index, dtype="Int64"), list[pd.DataFrame](), []
    for data, design, posterior, loci in zip(pair.sides, pair.designs, own, groups, strict=True):
        model = data.model.hotspot_model(data.atlas, design, posterior, data.evidence)
        found, before = Finder(model, test).among(loci), sum(map(len, spots))
        for index, each in enumerate(found, before + 1):
            number.loc[each.members.index] = index
        own_spots, own_genes, _ = (
            each.assign(hotspot=each["hotspot"] + before) for each in hotspot_tables.tables(model, found)
        )
        spots.append(own_spots.assign(weighed_in=data.name))
        genes.append(own_genes)
    hotspots = _joined(spots).sort_values("targets", ascending=False, kind="stable", ignore_index=True)
    by_size = pd.Series(hotspots.index + 1, hotspots["hotspot"])
    candidates = _joined(genes).assign(hotspot=lambda each: each["hotspot"].map(by_size))
    return (
        number.map(by_size).astype("Int64"),
        hotspots.assign(hotspot=hotspots.index + 1),
        candidates.sort_values("hotspot", kind="stable", ignore_index=True),
    )


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """An empty one would turn every column into objects."""
    return pd.concat([each for each in tables if len(each)] or tables)
