"""From signals to edges: each pair's probability of being direct regulation, and its effect."""

import numpy as np
import pandas as pd
from scipy import special

from twospls.base.arrays import Floats
from twospls.finemap.design import LEAST_PROBABILITY, LEVEL, NO_GENE, Design, Posterior
from twospls.finemap.feedback import probability_real, refit_loops
from twospls.finemap.residuals import Residuals, unit

_BUCKETS = 8_388_593  # a prime
_MOST_MEDIATORS = 50
_INDIRECT = 0.12  # the prior odds that a target is reached through any one stronger target of the same gene
_LEAST_SAY = 1.5  # the factor by which the data can change those odds if the gene's expression shows nothing
_MUTUAL = 0.02  # what is left of an edge's odds if the opposite edge is certain
_BEYOND_DOUBT = 25.0  # a squared score
_SIZE = 0.2  # of a slope's variance, for the penalty on one more predictor


def pair_table(design: Design, posterior: Posterior) -> pd.DataFrame:
    """`gene`, `target`, `signal`, `probability`, `effect` and `level` for each pair that is worth listing."""
    found, probability = posterior
    # Most rows are of pairs that cannot be listed. Pairs that share a bucket can only overstate each other's sum.
    bucket = (found.gene.astype(np.int64) * len(design.genes) + found.target) % _BUCKETS
    listed = (found.gene != NO_GENE) & (np.bincount(bucket, probability)[bucket] >= LEAST_PROBABILITY)
    rows = pd.DataFrame(
        {"gene": found.gene, "target": found.target, "signal": found.numbers(), "marker": found.marker}
        | {"pull": found.pull, "probability": probability, "level": probability * (found.kind == LEVEL)}
    )[listed].sort_values("probability", ascending=False, kind="stable")
    signals = rows.groupby(["gene", "target", "signal"], as_index=False).agg(
        marker=("marker", "first"), pull=("pull", "first"), probability=("probability", "sum"), level=("level", "sum")
    )
    signals = signals.assign(level=2 * signals["level"] > signals["probability"], otherwise=1 - signals["probability"])
    pairs = (
        signals.sort_values("probability", ascending=False, kind="stable")
        .groupby(["gene", "target"], as_index=False)
        .agg({"signal": "first", "marker": "first", "pull": "first", "level": "first", "otherwise": "prod"})
    )
    pairs["probability"] = (1 - pairs.pop("otherwise")).clip(0, 1)
    pairs = pairs[(pairs["probability"] >= LEAST_PROBABILITY) & (design.length[pairs["gene"]] > 0)]
    pairs = pairs.assign(probability=_one_direction(pairs)).reset_index(drop=True)

    residuals, effect, direct = Residuals(design, posterior), np.zeros(len(pairs)), np.ones(len(pairs))
    columns = [pairs[name].to_numpy() for name in ("gene", "target", "signal", "marker", "level", "probability")]
    on_marker = np.zeros(len(pairs))
    for own in pairs.groupby("gene").indices.values():
        (gene, *_), target, signal, marker, level, chance = (column[own] for column in columns)
        responses, regulator = residuals.of(signal), design.genes[gene].astype(float)
        markers, scaled = design.markers[marker], unit(responses)
        effect[own] = _effects(responses, regulator, markers, level)
        effect[own] *= design.length[target] / design.length[gene]
        on_marker[own] = np.einsum("ij,ij->i", scaled, markers)
        if len(own) > 1:
            cause = np.array([markers[chance.argmax()], regulator])
            direct[own] = _directness(scaled, design.genes[target], cause, chance, design.freedom)
    score = on_marker * np.sqrt(design.freedom / (1 + 1e-6 - on_marker**2))
    direct *= probability_real(pairs["pull"].to_numpy(float), score)
    pairs = refit_loops(design, pairs.assign(effect=effect, probability=pairs["probability"] * direct))
    return pairs[pairs["probability"] >= LEAST_PROBABILITY]


def _one_direction(pairs: pd.DataFrame) -> Floats:
    """Two genes' co-expression speaks for both directions, and one edge is enough to explain it.

    An edge whose marker acts on the target beyond doubt is spared: it may be half of a feedback loop.
    """
    probability = pairs.set_index(["gene", "target"])["probability"]
    forth, back = probability.to_numpy(), probability.reindex(probability.index.swaplevel(), fill_value=0).to_numpy()
    doubt = special.expit((_BEYOND_DOUBT - pairs["pull"].to_numpy(float) ** 2) / 2)
    kept = forth * (1 - (1 - _MUTUAL) * back * doubt)
    return np.asarray(kept / (kept + 1 - forth))


def _effects(responses: Floats, regulator: Floats, markers: Floats, level: np.ndarray) -> Floats:
    """For a level, the ratio of the marker's two effects. For a variant, the slope among samples of one genotype."""
    on_marker, cis = np.einsum("ij,ij->i", responses, markers), markers @ regulator
    within = (responses @ regulator - cis * on_marker) / np.maximum(1 - cis**2, 1e-6)
    return np.asarray(np.divide(on_marker, cis, out=within, where=level & (cis != 0)))


def _directness(responses: Floats, targets: Floats, cause: Floats, chance: Floats, freedom: int) -> Floats:
    """By target of one gene: the chance that it needs the gene, and that none of the gene's stronger targets will do.

    The search cannot explain an indirect edge away if the gene in between has no genetic signal of its own.
    """
    basis = np.linalg.qr(cause.T)[0]
    fits = responses @ basis
    source = basis @ np.linalg.eigh((fits.T * chance) @ fits)[1][:, -1]  # the mix of gene and marker that they follow
    on_source, strength = responses @ source, np.abs(targets @ source)
    mediators = np.argsort(-strength * chance, kind="stable")[:_MOST_MEDIATORS]
    weight = (strength[mediators] > strength[:, None]) * chance[mediators]
    weight /= np.maximum(weight.sum(axis=1, keepdims=True), 1e-12)
    order = np.argsort(-strength, kind="stable")
    stronger = np.empty(len(order))
    stronger[order] = (np.cumsum(chance[order]) - chance[order]) / chance.max()
    through, shared = responses @ targets[mediators].T, targets[mediators] @ source
    both = through**2 + (on_source[:, None] - through * shared) ** 2 / np.maximum(1 - shared**2, 1e-6)

    def evidence(explained: Floats, predictors: int) -> Floats:
        fit = freedom * np.log1p(-np.minimum(explained, 1 - 1e-6))
        return np.asarray(-(fit + predictors * np.log1p(freedom * _SIZE)) / 2)

    prior = np.log(weight, out=np.full(weight.shape, -np.inf), where=weight > 0)
    indirect, mixed = (np.logaddexp.reduce(prior + evidence(*each), axis=1) for each in ((through**2, 1), (both, 2)))
    direct = np.logaddexp(evidence(on_source**2, 1), mixed) - np.log(2)
    # Only the gene's own expression can tell much: a stronger target may just be the best gauge of a hidden activity.
    coexpression = np.minimum(fits[:, 1] ** 2 / (1 - fits[:, 0] ** 2 + 1e-6), 0.999)
    say = np.log(_LEAST_SAY) - chance.max() ** 2 * freedom * np.log1p(-coexpression) / 2
    return np.asarray(special.expit(np.clip(direct - indirect, -say, say) - np.log(_INDIRECT * stronger + 1e-300)))
