"""The data of `static/scan.js`: each trait's and each target's LOD curve, its loci, and the genes at them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from twospls.base.arrays import Matrix, positions
from twospls.base.privacy import FEWEST
from twospls.finemap.atlas import Atlas
from twospls.finemap.scans import STEPS, Loci, Mediators, Scans
from twospls.read.dataset import Phenotypes
from twospls.read.traits import Traits
from twospls.report.content import Results
from twospls.report.genome_axis import GenomeAxis
from twospls.report.individuals import genotype_calls, less_covariates
from twospls.report.packing import pack
from twospls.report.pooling import genotype_classes
from twospls.storage import npz

_CURVE_BYTES, _LOCUS_BYTES = 12, 190  # a locus has its genes and its groups
_GROUPS = {"locus": "i8", "low": "i8", "high": "i8", "samples": "i8", "mean": "f4", "error": "f4"}


def payload(results: Results, genes: pd.Index, room: float) -> dict[str, Any]:
    """The targets' part takes about `room` bytes at most."""
    if (atlas := results.atlas) is None or (targets := results.scans) is None:
        return {"scans": None}
    axis, files, targets = GenomeAxis.of(atlas), results.files, _thinned(targets, room)
    clean = npz.load(files["clean"], Phenotypes, True) if "clean" in files else None
    data: dict[str, Any] = {"chromosomes": axis.chromosomes.round(5).to_dict("records"), "steps": STEPS}
    data["targets"] = _scans(results, atlas, axis, genes, targets, clean.expression if clean else None, clean)
    own = axis.genes[positions(atlas.genes, targets.names)].astype("f4")
    data["targets"]["curves"] |= pack({"gene": genes.get_indexer(pd.Index(targets.names)), "own": own})
    if "traits" in files:
        traits, scans = npz.load(files["traits"], Traits), npz.load(files["trait_scans"], Scans)
        units = [f"Share of {traits.levels[name][1]}" if name in traits.levels else name for name in scans.names]
        data["traits"] = _scans(results, atlas, axis, genes, scans, traits.values, clean)
        data["traits"] |= {"names": scans.names.tolist(), "units": units}
    return {"scans": data}


def _thinned(scans: Scans, room: float) -> Scans:
    """With wider bins, and only the first loci, which are the surest."""
    curves, bins = scans.heights.shape
    share = (3 / 4 * room - _CURVE_BYTES * curves) / (curves * bins + _LOCUS_BYTES * len(scans.loci.curve) + 1)
    if share >= 1:
        return scans
    first, count = (
        np.unique(np.arange(bins) * max(share, 0) // 1, return_index=True)[1],
        int(max(share, 0) * len(scans.loci.curve)),
    )
    return scans._replace(
        starts=scans.starts[first],
        heights=np.maximum.reduceat(scans.heights, first, axis=1),
        loci=Loci._make(each[:count] for each in scans.loci),
        mediators=Mediators._make(each[scans.mediators.locus < count] for each in scans.mediators),
    )


def _scans(
    results: Results,
    atlas: Atlas,
    axis: GenomeAxis,
    genes: pd.Index,
    scans: Scans,
    values: Matrix | None,
    clean: Phenotypes | None,
) -> dict[str, Any]:
    """Without `clean`, as when the genotype plots are off, no individual's data are read."""
    loci, mediators = scans.loci, scans.mediators
    used, marker = np.unique(loci.marker, return_inverse=True)
    rows = _groups(results, atlas, scans, values, clean) if values and clean else ()
    groups = pd.DataFrame(rows, columns=list(_GROUPS))
    middles = axis.markers[scans.starts + np.diff(scans.starts, append=len(axis.markers)) // 2]
    about = zip(atlas.markers[used], atlas.chrom[used], atlas.position[used].tolist(), atlas.allele[used], strict=True)
    return {
        "bins": pack({"at": middles.astype("f4")}),
        "curves": pack({"top": scans.top.astype("f4"), "heights": scans.heights.ravel()}),
        "markers": list(about),
        "loci": pack(loci._asdict() | {"marker": marker, "at": axis.markers[loci.marker].astype("f4")}),
        "mediators": pack(mediators._asdict() | {"gene": genes.get_indexer(pd.Index(mediators.gene))}),
        "groups": pack({name: groups[name].to_numpy(kind) for name, kind in _GROUPS.items()}),
    }


def _groups(
    results: Results, atlas: Atlas, scans: Scans, values: Matrix, clean: Phenotypes
) -> Iterator[tuple[Any, ...]]:
    """The mean of each genotype at each locus. One that too few samples have is pooled with the next."""
    used, marker = np.unique(scans.loci.marker, return_inverse=True)
    calls, _ = genotype_calls(results, atlas.markers[used].tolist(), clean.expression.columns.tolist())
    drawn, curve = np.unique(scans.loci.curve, return_inverse=True)
    levels = less_covariates(values.take(scans.names[drawn], clean.expression.columns).values, clean.covariates.values)
    for locus, (row, at) in enumerate(zip(curve, marker, strict=True)):
        genotypes = np.where(np.isnan(levels[row]), np.nan, np.rint(calls[at]))
        for own in genotype_classes(genotypes, FEWEST):
            group = levels[row, (genotypes >= own[0]) & (genotypes <= own[-1])]
            yield locus, own[0], own[-1], len(group), group.mean(), group.std(ddof=1) / np.sqrt(len(group))
