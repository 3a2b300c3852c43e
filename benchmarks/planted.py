"""Real expression with a known network: move the genes, so that no real edge is left, and then plant some."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_WINDOW, _CIS_SCORE = 20_000, 3.0
_HUBS, _HUB_TARGETS, _OTHERS = 4, 25, 100


class Tables(NamedTuple):
    """The first two have samples in rows."""

    expression: pd.DataFrame
    genotypes: pd.DataFrame
    gene_positions: pd.DataFrame
    marker_positions: pd.DataFrame


def cis_effects(data: Tables) -> pd.DataFrame:
    """Each standardised gene's fit on its best marker nearby. This shares no code with the control that it checks."""
    levels, calls = (((table - table.mean()) / table.std(ddof=0)).fillna(0) for table in data[:2])
    calls, fitted = calls.loc[levels.index], 0 * levels
    placed = data.gene_positions["gene"].isin(levels) & data.gene_positions["chrom"].isin(
        data.marker_positions["chrom"]
    )
    for chrom, genes in data.gene_positions[placed].groupby("chrom"):
        markers = data.marker_positions[data.marker_positions["chrom"] == chrom]
        distance = np.abs(genes[["start", "end"]].to_numpy().mean(axis=1)[:, None] - markers["position"].to_numpy())
        near = distance <= np.maximum(distance.min(axis=1, keepdims=True), _WINDOW)
        local = calls[markers["marker"]].to_numpy()
        r = levels[genes["gene"]].to_numpy().T @ local / len(levels) * near
        slope = r[np.arange(len(r)), best := np.abs(r).argmax(axis=1)]
        fitted[genes["gene"].tolist()] = local[:, best] * slope * (np.abs(slope) * len(levels) ** 0.5 > _CIS_SCORE)
    return fitted


def moved(data: Tables, seed: int) -> Tables:
    levels, fitted = (
        ((data.expression - data.expression.mean()) / data.expression.std(ddof=0)).fillna(0),
        cis_effects(data),
    )
    rest = (levels - fitted).to_numpy()
    others = np.random.default_rng(seed).permuted(np.arange(rest.shape[1]))
    return data._replace(expression=fitted + (rest / rest.std(axis=0))[:, others] * rest.std(axis=0))


def planted(data: Tables, seed: int) -> tuple[Tables, pd.DataFrame]:
    """Regulators have a cis-eQTL that explains 25% to 85%, and act by a level that is not quite what was measured."""
    random, explained, data = np.random.default_rng([seed, 1]), cis_effects(data).var(ddof=0), moved(data, seed)
    levels, chrom = data.expression.copy(), data.gene_positions.set_index("gene")["chrom"].reindex(explained.index)
    regulators, edges = random.choice(explained.index[explained.between(0.25, 0.85)], _HUBS + _OTHERS, False), []
    for number, regulator in enumerate(regulators):
        level = data.expression[regulator] + random.normal(0, 0.3, len(levels))
        distant = chrom.index[(chrom != chrom[regulator]) & ~chrom.index.isin(regulators)]
        for target in random.choice(distant, _HUB_TARGETS if number < _HUBS else random.integers(1, 4), False):
            levels[target] += random.choice([-1, 1]) * random.uniform(0.4, 1) * level
            edges.append((regulator, target))
    return data._replace(expression=levels), pd.DataFrame(edges, columns=["regulator", "target"])
