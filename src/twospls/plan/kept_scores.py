"""Keep the simulation's finished fits, whichever job asks for them next.

A kept score is filed under a digest of its job's parameters and genotypes, so only a job that would compute the same
score finds it. No rule has these files as output, so Snakemake leaves them when a job fails or runs again.
"""

import hashlib
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from twospls.files import sha256
from twospls.plan.simulation import Case

_SCORES, _KEPT = Path("results/simulation/scores"), Path("results/simulation/kept")


def kept_score(case: Case, number: int, parameters: Iterable[str], designs: Iterable[str]) -> Path:
    """`parameters` holds the `repr` of each, which is how Snakemake records them."""
    digest = hashlib.sha256("\n".join([*sorted(parameters), *map(_checksum, designs)]).encode()).hexdigest()[:16]
    return _KEPT / case.setting / f"n-{case.samples}" / f"{case.method}.{digest}" / f"{number}.npz"


def keep_single_scores(record_of: Callable[[str], Any]) -> None:
    """Before a run, link each score that had a job of its own. `record_of` gives Snakemake's record of that job."""
    for score in _SCORES.glob("*/n-*/*.*.npz"):
        with suppress(OSError, ValueError):  # it is kept already, or else it is merely computed again
            record, written = record_of(str(score)), score.stat().st_mtime
            # A later file is not the one that the record describes, and neither are later genotypes.
            if not record or written > (record.get("endtime") or 0):
                continue
            if all(os.path.getmtime(design) <= written for design in record["input"]):
                method, number = score.stem.rsplit(".", 1)
                case = Case(score.parts[-3], score.parts[-2].removeprefix("n-"), method)
                kept = kept_score(case, int(number), record["params"], record["input"])
                kept.parent.mkdir(parents=True, exist_ok=True)
                os.link(score, kept)


@cache
def _checksum(path: str) -> str:
    return sha256(path)
