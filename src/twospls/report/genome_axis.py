"""The markers' chromosomes end to end, on an axis from 0 to 1."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats
from twospls.finemap.atlas import Atlas
from twospls.read.chromosomes import in_order

_GAP = 0.15  # between two chromosomes, in typical ones' lengths


class GenomeAxis(NamedTuple):
    chromosomes: pd.DataFrame  # `name`, `start` and `end`. Markers without a position make one more, in their order
    markers: Floats
    genes: Floats  # NaN without a position

    @classmethod
    def of(cls, atlas: Atlas) -> "GenomeAxis":
        on, at = atlas.chromosome, atlas.position.astype(float)
        typical = max(float(np.ptp(atlas.extent, axis=1).mean()), 1) if len(atlas.extent) else 1
        at[on < 0] = np.linspace(0, typical, np.count_nonzero(on < 0))
        table = pd.DataFrame({"at": at, "name": atlas.chrom}).groupby(on, sort=False)
        spans = table.agg(name=("name", "first"), low=("at", "min"), high=("at", "max"))
        rank = {name: number for number, name in enumerate([*in_order(set(spans["name"]) - {""}), ""])}
        spans = spans.sort_values("name", key=lambda names: names.map(rank))
        widths = spans["high"] - spans["low"] + _GAP * typical
        shift = widths.cumsum() - widths + _GAP * typical / 2 - spans["low"]
        own = spans.assign(shift=shift).drop(-1, errors="ignore").reindex(atlas.gene_chromosome)
        genes = np.clip((atlas.gene_start + atlas.gene_end) / 2, own["low"], own["high"]) + own["shift"]
        names = [re.sub("(?i)^chr(?!om)", "", name) or "no position" for name in spans["name"]]
        total = widths.sum()
        ends = {"start": (widths.cumsum() - widths) / total, "end": widths.cumsum() / total}
        return cls(pd.DataFrame({"name": names} | ends), (at + shift[on].to_numpy()) / total, np.asarray(genes / total))
