"""Random networks, by default with effects uniform on +-(0.5, 1) as in Chen et al. (2018)."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from twospls.base.arrays import Floats
from twospls.base.errors import InputError

Range = Sequence[float]  # the lowest and the highest
Count = int | Sequence[int]  # a number, or the lowest and the highest
EFFECTS, HUB_TARGETS = (0.5, 1), 5
_SHARE_ON_CYCLES = 0.05
_MOST_CONDITION = 1000.0
_ATTEMPTS = 2000


def acyclic_network(
    genes: int,
    instrumented: int,
    degree: float,
    random: np.random.Generator,
    hubs: int = 0,
    hub_targets: Count = HUB_TARGETS,
    effects: Range = EFFECTS,
) -> sparse.csc_array:
    """Gamma with `degree` regulators per gene on average, all among the first `instrumented` genes.

    The causal order is random, so a gene's number says nothing about it. `hubs` of the genes have
    `hub_targets` targets on average, or each a number in that range, and the others `degree`.
    """
    rank, chosen = random.permutation(genes), set[tuple[int, int]]()
    sources = random.permutation(instrumented) if hubs else np.arange(instrumented)
    if isinstance(hub_targets, Sequence):
        # A hub needs that many genes after it in the causal order.
        sources = sources[np.argsort(np.maximum(rank[sources], genes - 1 - hub_targets[1]), kind="stable")]
        groups = [(sources[[hub]], draw_count(hub_targets, random)) for hub in range(hubs)]
    else:
        groups = [(sources[:hubs], hub_targets * hubs)]
    for group, count in (*groups, (sources[hubs:], round(degree * (genes - hubs)))):
        wanted = len(chosen) + min(count, int((genes - 1 - rank[group]).sum()))
        while len(chosen) < wanted:
            regulator, target = int(group[random.integers(len(group))]), int(random.integers(genes))
            if rank[regulator] < rank[target]:
                chosen.add((regulator, target))
    return _with_effects(np.array(sorted(chosen), dtype=int).reshape(-1, 2).T, genes, effects, random)


def cyclic_network(
    genes: int, degree: float, random: np.random.Generator, effects: Range = EFFECTS
) -> sparse.csc_array:
    """Any ordered pair can be an edge.

    Networks are drawn until one has a twentieth of its genes on cycles, and I - Gamma has a condition
    number of at most 1,000. No effect is shrunk: the system has one solution, but need not be stable.
    """
    pairs = genes * (genes - 1)
    for _ in range(_ATTEMPTS):
        regulator, other = np.divmod(random.choice(pairs, min(round(degree * genes), pairs), replace=False), genes - 1)
        gamma = _with_effects(np.array([regulator, other + (other >= regulator)]), genes, effects, random)
        sizes = np.bincount(connected_components(gamma, connection="strong")[1])
        on_cycles = sizes[sizes > 1].sum() >= _SHARE_ON_CYCLES * genes
        if on_cycles and np.linalg.cond(np.eye(genes) - gamma.toarray()) <= _MOST_CONDITION:
            return gamma
    raise InputError(
        f"None of {_ATTEMPTS:,} networks of {genes:,} genes with {degree} regulators each was cyclic and solvable.",
        "Choose a `degree` between 1 and 3, or fewer `genes`.",
    )


def draw_count(count: Count, random: np.random.Generator) -> int:
    return int(random.integers(count[0], count[1], endpoint=True)) if isinstance(count, Sequence) else count


def draw_effects(count: int, sizes: Range, random: np.random.Generator) -> Floats:
    return np.asarray(random.uniform(sizes[0], sizes[1], count) * random.choice([-1, 1], count))


def _with_effects(places: np.ndarray, genes: int, effects: Range, random: np.random.Generator) -> sparse.csc_array:
    return sparse.csc_array((draw_effects(places.shape[1], effects, random), tuple(places)), shape=(genes, genes))
