"""Fine-map a trait that is no gene, such as weight. It is one more target, with no say in what is learnt."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize, special

from twospls.base.arrays import Floats
from twospls.estimator.sample import row_space
from twospls.finemap.design import Design
from twospls.finemap.explanations import LIKELY, NO_GENE, Priors
from twospls.finemap.links import paired_products
from twospls.finemap.prepare import Prepared, without_outliers
from twospls.finemap.search import search
from twospls.finemap.signals import leads, with_spared
from twospls.noise.covariance import Noise, whiten, whiten_beside_loci
from twospls.noise.of_trait import noise_of_trait
from twospls.noise.turn import Turn


class TraitModel:
    """On the samples that have the trait. It is the last of the genes in `design` and in `plain`."""

    def __init__(self, data: Prepared, genes: Design, noise: Noise, values: Floats) -> None:
        """`genes` is the design of the expression. `values` are by sample, with NaN for a gap."""
        known = ~np.isnan(values)
        # A covariate for each gap takes its sample out.
        self._gaps = Turn.of(
            row_space(data.turn.forth(np.equal.outer(np.flatnonzero(~known), range(len(known))) * 1.0))[0]
        )
        self._turn, self._known, self._genes = data.turn, known, genes
        rest = self._back(self._forth(np.where(known, values - np.nanmean(values), 0)[None]))
        if len(np.unique(values[known])) > 2:  # a rare disease's cases are no outliers
            rest[:, known] = without_outliers(rest[:, known])
        (row, scale), some = whiten(rest, self._forth), data.whitened(self._gaps.forth)
        self._data = replace(
            some,
            rows=np.vstack([some.rows, row]),
            length=np.r_[some.length, scale],
            counted_as=np.r_[some.counted_as, NO_GENE],
        )
        real = some.typed == np.arange(len(some.typed))
        self._noise = noise_of_trait(noise, self._gaps.forth, row[0], some.markers[real], some.chromosome[real])
        self.plain = self._data.whitened(self._noise.kinship.whitening)
        self.design = self._design(self._data.whitened(self._noise.whitening))

    def posterior(self, priors: Priors) -> pd.DataFrame:
        """As `pool` gives it, for the signals that are likelier than not. Other traits have no say."""
        posterior = self._search(self.design, priors)
        if len(self._noise.loci):
            sparing = self._design(replace(self._data, rows=whiten_beside_loci(self._data.rows, self._noise)))
            posterior = with_spared(sparing, posterior, self._search(sparing, priors))
        return posterior[posterior.groupby("signal")["probability"].transform("sum") > LIKELY]

    def _search(self, design: Design, priors: Priors) -> pd.DataFrame:
        found = search(design, priors, [[len(design.genes) - 1]])
        rows = pd.DataFrame({name: getattr(found, name) for name in ("signal", "target", "kind", "gene", "marker")})
        odds = pd.Series(found.evidence + np.log((found.by_point * priors.rates[found.kind]).sum(axis=1) + 1e-300))

        def weighed(odds: pd.Series) -> pd.DataFrame:
            shares = odds.groupby(found.signal).transform(lambda each: special.softmax(np.r_[0, each])[1:])
            return rows.assign(probability=shares)

        likely = leads(weighed(odds)).query(f"probability > {LIKELY}")["marker"]
        trait, *markers = self._back(self._data.rows[[-1, *likely]])[:, self._known]
        excess = pd.Series([overstated(trait, marker) for marker in markers], likely.index, float)
        return weighed(odds - rows["signal"].map(excess).fillna(0))

    def _design(self, data: Prepared) -> Design:
        """Which genes have a cis-eQTL is known best from all samples."""
        causes = self._genes.causes
        correlation = paired_products(data.genes, data.markers, causes.gene, causes.marker)
        causes = causes._replace(correlation=correlation, decoy=data.original)
        return replace(self._genes, rows=data.rows, length=data.length, counted_as=data.counted_as, causes=causes)

    def _forth(self, rows: Floats) -> Floats:
        return self._gaps.forth(self._turn.forth(rows))

    def _back(self, rows: Floats) -> Floats:
        return self._turn.back(self._gaps.back(rows))


def overstated(trait: Floats, marker: Floats) -> float:
    """The log of how much likelier chance makes their correlation than the normal law says. Both have unit length.

    A rare disease and a rare allele meet by chance far more often. This is the saddlepoint approximation, with each
    sample's value drawn from those of all.
    """
    values, counts = np.unique(trait.round(6), return_counts=True)
    score, samples = float(trait @ marker), len(trait)

    def tilted(by: float) -> float:
        return float(special.logsumexp(np.outer(by * marker, values), axis=1, b=counts / samples).sum() - by * score)

    rate = -optimize.minimize_scalar(tilted, bounds=sorted([0, 2 * samples * score])).fun
    return max(samples * score**2 / 2 - float(rate), 0)
