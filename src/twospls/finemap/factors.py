"""Hidden factors: what moves most genes together, such as a batch, and is not genetic."""

import numpy as np
from scipy import special

from twospls.base.arrays import Booleans, Floats
from twospls.estimator.sample import row_space, unit_residuals

_MEDIAN_OF_CHI_SQUARE = 0.4549
_LEAST_GENES = 50
# A factor explains this many times more of the median gene than chance would. A pathway leaves that gene alone.
_BREADTH = 3.0
# And its median squared loading is at least this share of the mean one. Normal loadings give 0.45.
_EVENNESS = 0.35
_PATHWAY, _LEAST_FREE = 10, 0.6  # a gene's squared score on a narrow component; the share of genes that always counts
_GENETIC = 0.12  # of a component's variance, from which it is a hotspot's own
_LAX, _STRICT = 0.3, 0.01  # loci by chance: for one component, and for all
_MOST_LOCI = 8


def hidden_factors(genes: Floats, markers: Floats, freedom: int) -> Floats:
    """Orthonormal rows. `genes` and `markers` have unit length, and `genes` are less their cis effects."""
    most, factors = min(freedom // 4, len(genes) // 10), np.zeros((0, genes.shape[1]))
    if len(genes) < _LEAST_GENES or most == 0:
        return factors
    components, broad = _components(genes, most, freedom)
    if broad.any():
        # A pathway's genes would pull the factors towards it, and taking those out would spread it over all genes.
        rest = unit_residuals(genes, components[broad])[0]
        pathway = freedom * ((rest @ components[~broad].T) ** 2).max(axis=1, initial=0)
        free = pathway <= max(_PATHWAY, np.quantile(pathway, _LEAST_FREE))
        components, broad = _components(genes[free], most, freedom)
    tests = min(len(markers), 30 * freedom)  # the markers of a small cross are mostly copies
    for component in components[broad]:
        # The rest of a hotspot's component is the noise of its cause, which is what tells the cause from a bystander.
        if (_less_genetics(component, markers, freedom, _LAX / tests) @ component) ** 2 > 1 - _GENETIC:
            # A locus that is left in by mistake becomes a hotspot, so that takes the stricter test.
            rest = _less_genetics(component, markers, freedom, _STRICT / len(markers) / broad.sum())
            factors = np.vstack([factors, rest])
    return row_space(factors)[0] if len(factors) else factors


def _components(genes: Floats, most: int, freedom: int) -> tuple[Floats, Booleans]:
    """The top principal components, and which of them move most genes."""
    components = _top_components(genes, most)
    explained = (genes @ components.T) ** 2
    relative = explained / np.maximum(1 - np.cumsum(explained, axis=1), 1e-9)
    chance = _MEDIAN_OF_CHI_SQUARE * (1 + np.sqrt(freedom / len(genes))) ** 2 / (freedom - np.arange(most))
    broad = np.median(relative, axis=0) > _BREADTH * chance
    return components, broad & (np.median(explained, axis=0) > _EVENNESS * explained.mean(axis=0))


def _top_components(genes: Floats, count: int) -> Floats:
    if len(genes) >= genes.shape[1]:
        return np.asarray(np.linalg.eigh(genes.T @ genes)[1].T[::-1][:count])
    return np.asarray(np.linalg.svd(genes, full_matrices=False)[2][:count])


def _less_genetics(component: Floats, markers: Floats, freedom: int, p_value: float) -> Floats:
    """The loci that show in a component must stay in the data."""
    basis = np.zeros((0, len(component)))
    least = special.chdtri(1, p_value)
    for _ in range(_MOST_LOCI):
        correlation = markers @ component.astype(markers.dtype)
        best = np.abs(correlation).argmax()
        if -freedom * np.log1p(-min(float(correlation[best]) ** 2, 1 - 1e-9)) < least:
            break
        basis = np.vstack([basis, unit_residuals(markers[best].astype(float), basis)[0]])
        component = unit_residuals(component, basis)[0]
    return component
