"""Decide once for all the targets that share a cause.

They share its noise too, so their votes are not independent: a bystander that follows the same unmeasured activity
looks a little like the cause to each of them, and would be certain by their product. So their sum is fine-mapped as one
trait, and its verdict replaces their own. A locus is called bare if it acts through no measured gene.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from twospls.base.arrays import Floats, Integers
from twospls.finemap.design import BARE, CIS, NO_GENE, VARIANT, Design, Explanations, Posterior
from twospls.finemap.evidence import COEXPRESSION, EVIDENCE, GENE, KIND, MARKER
from twospls.finemap.pooling import Competition, cause_weights, causes
from twospls.finemap.residuals import Residuals
from twospls.finemap.steps import into_loci
from twospls.finemap.summed import SummedTargets

_LEAST_TARGETS = 2.0  # expected
_HUB = 10  # targets, at which the rules for hubs apply by half
_SAME_LOCUS = 0.7  # |r|
_LEANING = 2.5  # the mean |z| of co-expression under which the targets' support for a gene is weak
_BARE_HUBS = 3.0  # the least prior odds that a hub's cause is unmeasured
# Of a hub that no gene's expression explains, this share goes to the genes at its locus all the same.
_SILENT = 0.4
_NEGLIGIBLE, _LEAST_ROW, _LEAST_SHARE, _LEAST_SIGNAL = 1e-4, 4e-4, 1e-3, 0.01


class _Verdict(NamedTuple):
    kind: Integers
    gene: Integers
    marker: Integers
    probability: Floats

    def merged(self) -> "_Verdict":
        """A row for each gene and each bare marker that matters, under its likeliest explanation."""
        order = np.argsort(-self.probability, kind="stable")
        cause = np.where(self.gene == NO_GENE, -1 - self.marker, self.gene)[order]
        _, first, same = np.unique(cause, return_index=True, return_inverse=True)
        total = np.bincount(same, self.probability[order])
        kept = total > _LEAST_SHARE * total.max()
        rows = order[first[kept]]
        scale = total.sum() / max(total[kept].sum(), 1e-300)
        return _Verdict(self.kind[rows], self.gene[rows], self.marker[rows], total[kept] * scale)


def decide(design: Design, found: Explanations, probability: Floats, priors: Floats) -> Posterior:
    """Give the probability that signals put on a shared cause to whatever explains their sum."""
    found, probability = _without_negligible(found, probability)
    signal, residuals = found.numbers(), Residuals(design, Posterior(found, probability))
    kept, parts, probabilities = probability.copy(), [found], []
    for rows in _modules(design, found, probability):
        members, member = np.unique(signal[rows], return_inverse=True)
        share = np.bincount(member, probability[rows])
        marker, voting = int(np.bincount(found.marker[rows], probability[rows]).argmax()), share > 0.05 * share.max()
        trait = SummedTargets(design, residuals, members[voting], share[voting], marker)
        verdict = _judge(design, trait, priors).merged()
        which, rival = np.nonzero(np.outer(share * (share >= _LEAST_SIGNAL), verdict.probability))
        new = residuals.best.take(members[which])
        own = verdict.gene[rival] == new.target  # the target is the cause itself, so its signal is in cis
        kind, gene = np.where(own, CIS, verdict.kind[rival]), np.where(own, NO_GENE, verdict.gene[rival])
        parts.append(new._replace(kind=kind, gene=gene, marker=verdict.marker[rival]))
        probabilities.append(share[which] * verdict.probability[rival])
        kept[rows] = 0
    joined = Explanations.join(parts)
    order = np.argsort(joined.target.astype(np.int64) << 32 | joined.signal, kind="stable")
    return _without_negligible(joined.take(order), np.concatenate([kept, *probabilities])[order])


def _without_negligible(found: Explanations, probability: Floats) -> Posterior:
    """What is left of a signal takes the probability of what is dropped."""
    signal = found.numbers()
    total = np.bincount(signal, probability)
    kept = np.flatnonzero((probability > _LEAST_ROW) & (total >= _LEAST_SIGNAL)[signal])
    signal, probability = signal[kept], probability[kept]
    return Posterior(found.take(kept), probability * (total[signal] / np.bincount(signal, probability)[signal]))


def _modules(design: Design, found: Explanations, probability: Floats) -> Iterator[Integers]:
    """The rows of each gene, and of each bare locus, that is expected to have several targets."""
    cause, genes = causes(design, found), len(design.genes)
    votes = probability * (found.kind != CIS)
    # Targets that support a gene only weakly may all do so by chance. They are grouped by their locus instead.
    leaning = np.bincount(cause, votes * (np.abs(found.coexpression) - _LEANING), len(design.rows)) < 0
    cause = np.where(leaning[cause], genes + found.marker, cause)
    count = np.bincount(cause, votes, len(design.rows))
    markers = np.argsort(-count[genes:], kind="stable")[: np.count_nonzero(count[genes:] > 0.1)]
    module = np.r_[np.arange(genes), np.full(len(design.markers), -1)]
    module[genes + markers] = genes + into_loci(markers, design.rows, design.chromosome, _SAME_LOCUS, len(markers))
    rows = np.flatnonzero((found.kind != CIS) & (module[cause] >= 0))
    rows = rows[np.argsort(module[cause[rows]], kind="stable")]
    for group in np.split(rows, np.flatnonzero(np.diff(module[cause[rows]])) + 1):
        if votes[group].sum() >= _LEAST_TARGETS:
            yield group


def _judge(design: Design, trait: SummedTargets, priors: Floats) -> _Verdict:
    rivals, hub = trait.explanations(), trait.size / (trait.size + _HUB)
    kind, gene, marker = rivals[:, [KIND, GENE, MARKER]].T.astype(np.int32)
    bare = kind == BARE
    if not bare.any():
        return _Verdict(np.array([BARE]), np.array([NO_GENE]), np.array([trait.marker]), np.zeros(1))
    # A few hubs cannot tell how often a hub's cause goes unmeasured, so that is taken to be common.
    of_genes = priors[2:] @ [weights.sum() for weights in cause_weights(design)]
    prior = np.where(bare, max(priors[BARE], _BARE_HUBS * hub * of_genes / len(design.markers)), priors[kind])
    log_odds = rivals[:, EVIDENCE] + np.log(prior)
    probability = Competition(rivals[:, EVIDENCE], np.zeros(len(rivals), np.int64)).probabilities(prior)

    following, bystanding = (np.where(bare, 0, each[gene]) for each in trait.bystanding())
    otherwise = special.softmax(np.where(following > 0.5, -np.inf, log_odds))
    probability = probability * (1 - bystanding) + (probability @ bystanding) * otherwise

    # A mediator's co-expression with the sum grows with the sum. Short of that, a gene wins by its prior alone.
    expected = min(2 + np.sqrt(trait.size) / 2, max(0.4 * np.sqrt(design.freedom), 3))
    mute = hub * special.expit(2 * (expected - np.abs(rivals[:, COEXPRESSION])))
    unexplained, place = probability * np.where(bare, 1, mute), special.softmax(rivals[bare, EVIDENCE])
    silent = _silent_genes(design, marker[bare], place)
    share = _SILENT * hub * (len(silent.gene) > 0)
    probability -= unexplained
    probability[bare] += unexplained.sum() * (1 - share) * place
    silent = silent._replace(probability=unexplained.sum() * share * silent.probability)
    return _Verdict._make(map(np.concatenate, zip((kind, gene, marker, probability), silent, strict=True)))


def _silent_genes(design: Design, markers: Integers, place: Floats) -> _Verdict:
    """Genes by their nearness to the peak, and by their cis-eQTL: a very strong one is often a lost function."""
    candidates, nearness = design.candidates, np.zeros(len(design.markers))
    nearness[markers] = np.sqrt(place)  # a hotspot often has more than one variant, so its peak is taken loosely
    cis = candidates.correlation**2
    weight = nearness[candidates.marker] * candidates.variant * (1 + 10 * cis / np.maximum(1 - cis, 0.05))
    kept = weight > _NEGLIGIBLE * weight.max(initial=0)
    gene, marker = candidates.gene[kept].astype(np.int32), candidates.marker[kept].astype(np.int32)
    return _Verdict(np.full(len(gene), VARIANT, np.int32), gene, marker, weight[kept] / weight[kept].sum())
