"""How work is cut into jobs. It depends on the config alone, so the DAG is static."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

_SHARD = re.compile(r"replicates-(\d+-\d+)\.(genes|undecided)-(\d+-of-[1-9]\d*)\.npz")


class ShardName(NamedTuple):
    replicates: range
    chunk: str
    whole: bool  # with every target of its chunk, as a round's need not be

    @classmethod
    def parse(cls, file_name: str) -> "ShardName | None":
        found = _SHARD.fullmatch(file_name)
        return cls(replicate_range(found[1]), found[3], found[2] == "genes") if found else None


def chunk_names(chunks: int) -> list[str]:
    return [f"{number}-of-{chunks}" for number in range(1, chunks + 1)]


def chunk_range(name: str, size: int) -> range:
    """The named chunk's even share of `size` items. With more chunks than items, some are empty."""
    number, chunks = map(int, name.split("-of-"))
    return range((number - 1) * size // chunks, number * size // chunks)


def shard_names(bootstrap: dict[str, Any]) -> Iterator[str]:
    """A shard is named for what it holds, so asking for more replicates keeps the full ones."""
    replicates, size = bootstrap["replicates"], bootstrap["shard_size"]
    for first in range(1, replicates + 1, size):
        for chunk in chunk_names(bootstrap["gene_chunks"]):
            yield f"replicates-{first}-{min(first + size - 1, replicates)}.genes-{chunk}"


def replicate_range(name: str) -> range:
    """The replicates "first-last", counted from 0."""
    first, last = map(int, name.split("-"))
    return range(first - 1, last)
