"""Each target's loci, and whether their effects differ."""

import numpy as np
import pandas as pd
from scipy import special

from twospls.base.arrays import Booleans, Integers
from twospls.comparison import contrast
from twospls.comparison.multiplicity import GenomeScan, q_values
from twospls.comparison.pair import Pair

_CHANCE_PEAKS = 0.05  # for each gene and scan, that are listed
_SAMPLES_PER_LOCUS = 4
_FIGURES = ["first", "second", "first_variance", "second_variance", "variance", "freedom"]


def differences(pair: Pair) -> pd.DataFrame:
    """By `gene` and `marker`: `_FIGURES`, `difference`, its tests, and whether it is in `cis`."""
    scan = GenomeScan(np.abs(pair.with_previous).min(axis=0))
    table = _loci(pair, scan.p_value(_CHANCE_PEAKS))
    figures = np.empty((len(table), len(_FIGURES)))
    genes, markers = table["gene"].to_numpy(), table["marker"].to_numpy()
    for rows in table.groupby("gene").indices.values():
        fit = contrast.fit(pair.sets, int(genes[rows[0]]), markers[rows])
        figures[rows] = np.vstack([fit.effects, fit.variances, fit.of_difference, [fit.freedom] * len(rows)]).T
    table[_FIGURES] = figures
    table["difference"] = table["second"] - table["first"]
    # Only between effects of one sign could another scale close the gap.
    table["difference_se"] = np.sqrt(table["variance"] + pair.scale.doubt * (table["first"] * table["second"]).clip(0))
    table["p_value"] = 2 * special.stdtr(table["freedom"], -np.abs(table["difference"] / table["difference_se"]))
    table["q_value"] = q_values(
        table["p_value"].to_numpy(), table["is_common"].to_numpy(bool), scan, pair.genes.shape[1]
    )
    table["cis"] = _in_cis(pair, genes, markers)
    return table.sort_values(["q_value", "p_value"], kind="stable", ignore_index=True)


def _loci(pair: Pair, p_value: float) -> pd.DataFrame:
    """One marker for each locus of each gene: a peak of the scans, or else a cis-eQTL or a signal of either set."""
    peaks = [pd.DataFrame(each._asdict()) for each in contrast.peaks(pair.sets, pair.chromosome, p_value)]
    known = [pair.located(side, each.signals["target"], each.signals["marker"]) for side, each in enumerate(pair.sides)]
    known = [each.assign(score=0.0, is_common=False) for each in (pair.cis, *known)]
    table = pd.concat([*peaks, *known]).query("gene >= 0 and marker >= 0")
    table = table.sort_values(["gene", "score"], ascending=[True, False], kind="stable", ignore_index=True)
    pairs = table.reset_index().merge(table.reset_index(), on="gene").query("index_x < index_y")
    pairs = pairs[pair.same_locus(pairs["marker_x"].to_numpy(), pairs["marker_y"].to_numpy())]
    kept = np.ones(len(table), bool)
    for better, worse in sorted(zip(pairs["index_x"], pairs["index_y"], strict=True)):
        kept[worse] &= not kept[better]
    most = max(min(rows.freedom for rows in pair.sets) // _SAMPLES_PER_LOCUS, 1)
    return table[kept].groupby("gene").head(most).reset_index(drop=True)


def _in_cis(pair: Pair, genes: Integers, markers: Integers) -> Booleans:
    """Whether a marker is at the gene's own locus in either set."""
    found = np.zeros(len(genes), bool)
    for design, of_genes, of_markers in zip(pair.designs, pair.genes, pair.markers, strict=True):
        for row, (gene, marker) in enumerate(zip(of_genes[genes], of_markers[markers], strict=True)):
            local = design.typed[design.links.of(gene).marker]
            if len(local) and design.chromosome[marker] in design.chromosome[local]:
                found[row] |= design.same_locus(marker, local, design.rows[local] @ design.rows[marker]).any()
    return found
