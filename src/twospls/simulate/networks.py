"""Random networks, with effects uniform on +-(0.5, 1) as in Chen et al. (2018)."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from twospls.errors import InputError

_HUB_TARGETS = 5
_SHARE_ON_CYCLES = 0.05
_MOST_CONDITION = 1000.0
_ATTEMPTS = 2000


def acyclic_network(
    genes: int, instrumented: int, degree: float, random: np.random.Generator, hubs: int = 0
) -> sparse.csc_array:
    """Gamma with `degree` regulators per gene on average, all among the first `instrumented` genes.

    The causal order is random, so a gene's number says nothing about it. `hubs` of the genes have
    five targets on average, and the others `degree`.
    """
    rank, chosen = random.permutation(genes), set[tuple[int, int]]()
    sources = random.permutation(instrumented) if hubs else np.arange(instrumented)
    for group, count in ((sources[:hubs], _HUB_TARGETS * hubs), (sources[hubs:], round(degree * (genes - hubs)))):
        wanted = len(chosen) + min(count, int((genes - 1 - rank[group]).sum()))
        while len(chosen) < wanted:
            regulator, target = int(group[random.integers(len(group))]), int(random.integers(genes))
            if rank[regulator] < rank[target]:
                chosen.add((regulator, target))
    return _with_effects(np.array(sorted(chosen), dtype=int).reshape(-1, 2).T, genes, random)


def cyclic_network(genes: int, degree: float, random: np.random.Generator) -> sparse.csc_array:
    """Any ordered pair can be an edge.

    Networks are drawn until one has a twentieth of its genes on cycles, and I - Gamma has a condition
    number of at most 1,000. No effect is shrunk: the system has one solution, but need not be stable.
    """
    pairs = genes * (genes - 1)
    for _ in range(_ATTEMPTS):
        regulator, other = np.divmod(random.choice(pairs, min(round(degree * genes), pairs), replace=False), genes - 1)
        gamma = _with_effects(np.array([regulator, other + (other >= regulator)]), genes, random)
        sizes = np.bincount(connected_components(gamma, connection="strong")[1])
        on_cycles = sizes[sizes > 1].sum() >= _SHARE_ON_CYCLES * genes
        if on_cycles and np.linalg.cond(np.eye(genes) - gamma.toarray()) <= _MOST_CONDITION:
            return gamma
    raise InputError(
        f"None of {_ATTEMPTS:,} networks of {genes:,} genes with {degree} regulators each was cyclic and solvable.",
        "Choose a `degree` between 1 and 3, or fewer `genes`.",
    )


def _with_effects(places: np.ndarray, genes: int, random: np.random.Generator) -> sparse.csc_array:
    effects = random.uniform(0.5, 1, places.shape[1]) * random.choice([-1, 1], places.shape[1])
    return sparse.csc_array((effects, tuple(places)), shape=(genes, genes))
