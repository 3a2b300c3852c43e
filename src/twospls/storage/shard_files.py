"""The files of bootstrap shards: their names, their spares and their drafts.

Snakemake deletes a job's output before it starts, and it starts a job for reasons that need not change a
replicate: an upgrade, an input that was copied, or Snakemake itself was killed. A second name for each shard,
a hard link, survives that. The job takes it back if it is still valid.

Snakemake's flag `update()` would not do. If the job fails, it restores the old file and takes it as up to date.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from twospls.base.chunks import chunk_names, replicate_range
from twospls.base.files import Location, atomic

_SPARE, _DRAFT = ".spare", ".draft.npz"
_SHARD = re.compile(r"replicates-(\d+-\d+)\.(genes|undecided)-(\d+-of-[1-9]\d*)\.npz")


class ShardName(NamedTuple):
    replicates: range
    chunk: str
    whole: bool  # with every target of its chunk, as a round's need not be

    @classmethod
    def parse(cls, file_name: str) -> "ShardName | None":
        found = _SHARD.fullmatch(file_name)
        return cls(replicate_range(found[1]), found[3], found[2] == "genes") if found else None


def shard_names(bootstrap: dict[str, Any]) -> Iterator[str]:
    """A shard is named for what it holds, so asking for more replicates keeps the full ones."""
    replicates, size = bootstrap["replicates"], bootstrap["shard_size"]
    for first in range(1, replicates + 1, size):
        for chunk in chunk_names(bootstrap["gene_chunks"]):
            yield f"replicates-{first}-{min(first + size - 1, replicates)}.genes-{chunk}"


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
