"""Keep finished shards while Snakemake runs their jobs again.

Snakemake deletes a job's output before it starts, and it starts a job for reasons that cannot change a
replicate: an upgrade has touched the script, an input was copied, or Snakemake itself was killed. A second
name for each shard, a hard link, survives that. The job takes it back if its fingerprint still fits.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from twospls.files import Location

_SPARE = ".spare"


def spare_of(shard: Location) -> Path:
    return Path(shard).parent / _SPARE / Path(shard).name


def make_spares(folder: Path) -> None:
    for shard in folder.glob("replicates-*.npz"):
        with suppress(OSError):  # without hard links or space, the shard is merely computed again
            spare_of(shard).parent.mkdir(exist_ok=True)
            spare_of(shard).unlink(missing_ok=True)
            os.link(shard, spare_of(shard))


def drop_spares(folder: Path) -> None:
    shutil.rmtree(folder / _SPARE, ignore_errors=True)
