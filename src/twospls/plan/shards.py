"""Keep finished shards while Snakemake runs their jobs again.

Snakemake deletes a job's output before it starts, and it starts a job for reasons that need not change a
replicate: an upgrade, an input that was copied, or Snakemake itself was killed. A second name for each shard,
a hard link, survives that. The job takes it back if it is still valid.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from twospls.files import Location, atomic
from twospls.plan.chunks import ShardName

_SPARE, _DRAFT = ".spare", ".draft.npz"


def fingerprint(checksum: str, seed: int, rule: str, method: str) -> str:
    """All that a replicate depends on, besides its number. `checksum` is the study's."""
    settings = [checksum, seed, rule] + [method] * (method != "2spls")  # stored shards of 2SPLS name no method
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()


def spare_of(shard: Location) -> Path:
    return Path(shard).parent / _SPARE / Path(shard).name


def draft_of(shard: Location) -> Path:
    """Where its job saves what it has done so far."""
    return spare_of(shard).with_suffix(_DRAFT)


def drafts_in(shards: Path) -> Iterator[tuple[Path, ShardName]]:
    paths = sorted((shards / _SPARE).glob(f"*{_DRAFT}"))
    return ((path, name) for path in paths if (name := ShardName.parse(path.name.replace(_DRAFT, ".npz"))))


def stored_in(shards: Path) -> Iterator[tuple[Path, ShardName]]:
    """The shards in this folder and then their spares, whichever run left them."""
    for folder in (shards, shards / _SPARE):
        with suppress(FileNotFoundError):
            yield from ((folder / file, name) for file in sorted(os.listdir(folder)) if (name := ShardName.parse(file)))


def make_spares(shards: Iterable[Location]) -> None:
    for shard in filter(os.path.exists, shards):
        spare = spare_of(shard)
        with suppress(OSError):  # without space, the shard is merely computed again
            spare.parent.mkdir(exist_ok=True)
            spare.unlink(missing_ok=True)
            try:
                os.link(shard, spare)
            except OSError:  # a file system without hard links
                with atomic(spare) as partial:
                    shutil.copyfile(shard, partial)


def drop_spares(shards: Iterable[Location]) -> None:
    """Of the shards that are there. The spare of one that is missing waits for the next run."""
    for shard in filter(os.path.exists, shards):
        with suppress(OSError):
            spare_of(shard).unlink(missing_ok=True)
            spare_of(shard).parent.rmdir()  # once it is empty
