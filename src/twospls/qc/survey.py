"""Some of the markers, in memory: enough to show the design of a study."""

import dataclasses
from collections.abc import Iterable
from typing import NamedTuple

from twospls.base.arrays import Booleans, Floats, Matrix, among
from twospls.qc.genotypes import blocks_with_gaps
from twospls.read import chromosomes
from twospls.read.genotypes.panel import DIPLOID, Panel
from twospls.read.positions import Positions

_MOST = 2000  # markers of X, and of the rest


class Surveyed(NamedTuple):
    calls: Floats  # NaN where missing
    on_x: Booleans  # by marker. None is, unless the calls can show a heterozygote


def with_places(panel: Panel, placed: Positions) -> Panel:
    chrom, position = placed.of_names(panel.markers, (panel.chrom, panel.position))
    return dataclasses.replace(panel, chrom=chrom, position=position)


def survey(
    panel: Panel, genotypes: Iterable[Floats], samples: list[str], markers: list[str], genes: Positions
) -> Surveyed:
    """The markers are spaced evenly by name, so that the order of the input does not matter."""
    found = chromosomes.survey(panel.chrom, panel.position)
    single = chromosomes.not_diploid(found, genes.survey(), chromosomes.SINGLE_IN_ONE_SEX)
    on_x = set(panel.markers[among(panel.chrom, single) & (panel.coding[0] == DIPLOID)]).intersection(markers)
    wanted = [name for part in (on_x, set(markers) - on_x) for name in sorted(part)[:: len(part) // (_MOST + 1) + 1]]
    calls = Matrix.stack(blocks_with_gaps(panel, genotypes, samples, wanted)).take(wanted, samples)
    return Surveyed(calls.values, among(calls.rows, on_x))
