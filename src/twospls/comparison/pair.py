"""Two fine-mapped data sets on the same genes and markers, with the same alleles counted and on one scale."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import special

from twospls.base.arrays import Booleans, Floats, Integers, positions
from twospls.base.errors import InputError, first_names
from twospls.base.log_capture import log
from twospls.comparison.contrast import Rows
from twospls.comparison.matching import agreement, allele_signs, match
from twospls.comparison.scale import learn_scale
from twospls.comparison.side import Side
from twospls.estimator.sample import FOLDS
from twospls.finemap.links import paired_products
from twospls.finemap.terms import unit_rows

# Of the clear cis-eQTL, 3 in 614 have opposite signs in yeast on two media. With other alleles, half or all would.
_MOST_OPPOSITE, _FALSE_ALARM = 0.15, 0.001
_SAME_ALLELES = "Count the same allele in both, or give genotypes that name their alleles, such as a VCF."
_BLOCK = 4096


class Pair:
    """Genes and markers are numbered among those in common. -1 is one that the other set lacks."""

    def __init__(self, first: Side, second: Side) -> None:
        self.sides, self.names = (first, second), [first.name, second.name]
        self.designs = designs = [side.model.sparing_loci() for side in self.sides]
        self._bounds = np.array([[design.linkage] for design in designs])
        genes, markers, samples = match(self.names, first.atlas, second.atlas)
        varies = np.all([design.length[own] > 0 for design, own in zip(designs, markers, strict=True)], axis=0)
        self.genes, self.markers = genes, markers[:, varies]
        self.chromosome = first.atlas.chromosome[self.markers[0]]
        ours, theirs = map(_rows, self.sides, self.genes, self.markers, samples)

        correlation = agreement(ours.markers[:, ours.shared], theirs.markers[:, theirs.shared])
        if correlation is None and len(ours.shared) >= FOLDS:
            log.warning(
                "%d samples have one name in %s and %s, but other genotypes. They are not paired.",
                len(ours.shared),
                *self.names,
            )
            ours, theirs = (rows._replace(shared=rows.shared[:0]) for rows in (ours, theirs))
        alleles = first.atlas.allele[self.markers[0]], second.atlas.allele[self.markers[1]]
        told = allele_signs(*alleles, correlation)
        self.signs = np.where(told < 0, -1.0, 1.0)
        theirs.markers[told < 0] *= -1
        self.unit_markers = [unit_rows(rows.markers) for rows in (ours, theirs)]
        numbers = np.arange(len(told))
        self.with_previous = self.correlations(numbers, numbers - 1) * (numbers > 0)  # by set and marker
        self._check_linkage((told == 0) | (np.roll(told, 1) == 0))

        found = [design.links.clear(design.freedom) for design in designs]
        cis = [self.among_common(side, each.gene, designs[side].typed[each.marker]) for side, each in enumerate(found)]
        self.cis = pd.concat(cis).query("gene >= 0 and marker >= 0").drop_duplicates("gene")
        self.scale = learn_scale((ours, theirs), self.cis["gene"].to_numpy(), self.cis["marker"].to_numpy())
        self.sets = ours, theirs._replace(genes=theirs.genes * self.scale.multipliers[:, None].astype(np.float32))
        clear, opposite = self.scale.clear, self.scale.opposite
        if opposite and special.bdtrc(opposite - 1, clear, _MOST_OPPOSITE) < _FALSE_ALARM:
            raise InputError(
                f"Of the {clear:,} cis-eQTL that are clear in both {first.name} and {second.name}, {opposite:,} have "
                "opposite signs. So the two count different alleles, and these loci would all seem to differ.",
                _SAME_ALLELES,
            )

    def _check_linkage(self, doubtful: Booleans) -> None:
        """Two linked markers go together in one set and apart in the other, if just one counts another allele there."""
        linked = (np.abs(self.with_previous) >= self._bounds).all(axis=0)
        if len(turned := np.flatnonzero(doubtful & linked & (self.with_previous.prod(axis=0) < 0))):
            pair = self.sides[0].atlas.markers[self.markers[0][[turned[0] - 1, turned[0]]]]
            raise InputError(
                f"At {len(turned):,} pairs of linked markers, such as {first_names(pair)}, the correlation has one "
                f"sign in {self.names[0]} and the other in {self.names[1]}. So the two count different alleles at "
                "some markers, and those would seem to differ.",
                _SAME_ALLELES,
            )

    def located(self, side: int, genes: Iterable[str], markers: Iterable[str]) -> pd.DataFrame:
        """As `among_common`, by name."""
        atlas = self.sides[side].atlas
        return self.among_common(side, positions(atlas.genes, genes), positions(atlas.markers, markers))

    def among_common(self, side: int, genes: Integers, markers: Integers) -> pd.DataFrame:
        """The `gene` and `marker` for each pair of one set's own."""
        return pd.DataFrame(
            {"gene": pd.Index(self.genes[side]).get_indexer(pd.Index(genes)), "marker": self.proxies(side, markers)}
        )

    def proxies(self, side: int, markers: Integers) -> Integers:
        """For each of one set's markers: itself, or else the most alike at its locus."""
        design, common = self.designs[side], self.markers[side]
        found = pd.Index(common).get_indexer(pd.Index(markers))
        for marker in np.unique(markers[found < 0]):
            near = np.flatnonzero(design.chromosome[common] == design.chromosome[marker])
            alike = np.abs(design.markers[common[near]] @ design.markers[marker])
            if alike.max(initial=0) >= design.linkage:
                found[markers == marker] = near[alike.argmax()]
        return np.asarray(found)

    def correlations(self, first: Integers, second: Integers) -> Floats:
        """By set and pair of markers. It is 0 between chromosomes."""
        products = np.array([paired_products(rows, rows, first, second) for rows in self.unit_markers])
        return np.asarray(products * (self.chromosome[first] == self.chromosome[second]))

    def same_locus(self, first: Integers, second: Integers) -> Booleans:
        """In either set."""
        return np.asarray((np.abs(self.correlations(first, second)) >= self._bounds).any(axis=0))


def _rows(side: Side, genes: Integers, markers: Integers, shared: Integers) -> Rows:
    data, whitening = side.model.data, side.model.noise.kinship.whitening

    def as_measured(rows: Integers) -> Floats:
        blocks = np.array_split(rows, len(rows) // _BLOCK + 1)
        parts = (data.turn.back(whitening(data.rows[block])) * data.length[block, None] for block in blocks)
        return np.concatenate([part.astype(np.float32) for part in parts])

    return Rows(as_measured(markers), as_measured(len(data.markers) + genes), data.rows.shape[1], shared)
