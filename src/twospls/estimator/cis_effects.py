"""The direct effects of each target's own markers."""

import numpy as np

from twospls.base.arrays import Floats
from twospls.estimator.sample import Sample
from twospls.estimator.system import Edges, System


def cis_effects(system: System, sample: Sample, edges: Edges) -> Floats:
    """Psi, by marker: the least-squares effect on its gene once the regulators' part is taken out.

    A marker whose gene is not a target has NaN.
    """
    effects = np.full(len(system.owner), np.nan)
    for target in system.targets[system.targets < system.regulators]:
        chosen = edges.into(target)
        rest = system.expression[target] - edges.effect[chosen] @ system.expression[edges.regulator[chosen]]
        response, length = sample.standardise(rest)
        own, own_length = sample.standardise(system.genotypes[system.markers(target)])
        fit = np.linalg.lstsq(own.T, response, rcond=1e-7)[0]
        effects[system.markers(target)] = fit * length / np.where(own_length > 0, own_length, np.nan)
    return effects
