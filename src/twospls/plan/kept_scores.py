"""Keep the simulation's finished fits, whichever job asks for them next.

A kept score is filed under a digest of its job's parameters and genotypes, so only a job that would compute the same
score finds it. No rule has these files as output, so Snakemake leaves them when a job fails or runs again.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from twospls.base.files import sha256
from twospls.config.simulation import Case

_KEPT = Path("results/simulation/kept")


def kept_score(case: Case, number: int, parameters: Iterable[object], designs: Iterable[str]) -> Path:
    basis = "\n".join([*sorted(map(repr, parameters)), *map(_checksum, designs)])
    digest = hashlib.sha256(basis.encode()).hexdigest()[:16]
    return _KEPT / case.setting / f"n-{case.samples}" / f"{case.method}.{digest}" / f"{number}.npz"


@cache
def _checksum(path: str) -> str:
    return sha256(path)
