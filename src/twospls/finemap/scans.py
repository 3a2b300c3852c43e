"""What the report draws for a trait or a target: the usual one-marker scan. It needs no compiler."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twospls.base.arrays import Floats, Integers, Names

STEPS = 255  # of a curve, from 0 to its top


class Loci(NamedTuple):
    curve: Integers
    marker: Integers  # as the atlas numbers them
    probability: Floats  # that the locus acts. NaN for a gene's own cis-eQTL
    lod: Floats


class Mediators(NamedTuple):
    """The genes that are shown at each locus, the likeliest first."""

    locus: Integers
    gene: Names
    probability: Floats
    lod_drop: Floats


class Scans(NamedTuple):
    names: Names  # by curve
    starts: Integers  # by bin of neighbouring markers: the first of them
    heights: NDArray[np.uint8]  # curve x bin: the highest LOD there
    top: Floats  # by curve
    loci: Loci
    mediators: Mediators
