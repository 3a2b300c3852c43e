"""Losses that are large or lopsided. The audits list every loss; these also get a warning."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from twospls.base.arrays import Booleans, Matrix, Names, among, names
from twospls.base.errors import first_names
from twospls.base.privacy import FEWEST
from twospls.qc.audit import Audit
from twospls.read.chromosomes import in_order

_LARGE = 0.25
_FEWEST = 2  # a single loss is not a pattern
_SHOWN = 3


def warn_of_losses(audit: Audit, chrom: Names) -> None:
    """`chrom` is by name of the audit, and empty where unknown."""
    lost = ~audit.kept
    if lost.sum() >= _FEWEST and lost.mean() > _LARGE:
        audit.warn(f"QC dropped {lost.sum():,} of {len(lost):,} {audit.kind}s ({audit.explain()}).")
    by_chromosome = pd.Series(lost).groupby(chrom).agg(["all", "size"]).drop("", errors="ignore")
    if gone := in_order(by_chromosome.index[by_chromosome["all"] & (by_chromosome["size"] >= _FEWEST)]):
        audit.warn(
            f"QC dropped every {audit.kind} on the chromosomes {first_names(gone, 10)} "
            f"({audit.explain(among(chrom, gone))})."
        )


def warn_of_levels(audit: Audit, covariates: Matrix, levels: Mapping[str, list[str]]) -> None:
    """`audit` is of the samples. Warn of a level that loses all its samples, or most at twice the others' rate."""
    kept, hit = among(covariates.columns, audit.kept_names), defaultdict[str, list[str]](list)
    rare = set[str]()
    for name, level, members, others in _levels(covariates, levels):
        share, elsewhere = (1 - kept[group].mean() if group.any() else 0 for group in (members, others))
        if members.sum() >= _FEWEST and (share == 1 or share > max(0.5, 2 * elsewhere)):
            lost = covariates.columns[members & ~kept]
            rare |= {name} if members.sum() < FEWEST else set()
            hit[name].append(
                f"{len(lost):,} of the {members.sum():,} samples whose {name!r} is {level!r} were left out "
                f"({audit.explain(among(audit.names, lost))})."
            )
    for name, said in hit.items():
        more = f" Another {len(said) - _SHOWN:,} levels also lost most of their samples." * (len(said) > _SHOWN)
        counted = f"Of the levels of {name!r}, {len(said):,} lost most of their samples."
        audit.warn(" ".join(said[:_SHOWN]) + more, shareable=counted if name in rare else "")


def empty_levels(covariates: Matrix, levels: Mapping[str, list[str]]) -> Names:
    """As `name=level`: those that none of these samples has."""
    return names(f"{name}={level}" for name, level, members, _ in _levels(covariates, levels) if not members.any())


def by_covariate(rows: Names, levels: Mapping[str, list[str]]) -> Counter[str]:
    """How many of these rows each covariate has."""
    owner = {f"{name}={level}": name for name, own in levels.items() for level in own}
    return Counter(owner.get(row, row) for row in rows.tolist())


def _levels(covariates: Matrix, levels: Mapping[str, list[str]]) -> Iterator[tuple[str, str, Booleans, Booleans]]:
    """Each category and level, with the samples that have it and those that have another."""
    for name, (first, *others) in levels.items():
        indicators = covariates.take((f"{name}={level}" for level in others), covariates.columns).values
        for level, row in zip([first, *others], [1 - indicators.sum(axis=0), *indicators], strict=True):
            yield name, level, np.asarray(row == 1), np.asarray(row == 0)
