"""The rounds of `bootstrap: stop_early`, and their jobs. They depend on the config alone, so the DAG is static."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from twospls.base.chunks import chunk_names, chunk_range, replicate_range
from twospls.bootstrap.looks import look_before, looks
from twospls.plan import resources
from twospls.storage import notes
from twospls.storage.notes import Size, Undecided
from twospls.storage.shard_files import shard_names

# A late round has few targets, so that jobs of `shard_size` replicates would do little but start.
_GROWS_FROM, _MOST_GROWTH = 400, 8


def look_file(look: int | str) -> str:
    """Under a data set's results."""
    return f"work/undecided/after-{look}.json"


def due_shards(bootstrap: dict[str, Any]) -> Iterator[str]:
    """The names of the shards that a run merges, with or without rounds."""
    return round_shards(bootstrap, bootstrap["replicates"]) if bootstrap["stop_early"] else shard_names(bootstrap)


def round_shards(bootstrap: dict[str, Any], replicates: int) -> Iterator[str]:
    """The names of the rounds' shards, up to this many replicates. None reaches across a look."""
    ends = [*looks(replicates), replicates]
    for start, end in zip([0, *ends], ends, strict=False):
        size = bootstrap["shard_size"] * _growth(start)
        for first in range(start + 1, end + 1, size):
            for chunk in chunk_names(bootstrap["gene_chunks"]):
                yield f"replicates-{first}-{min(first + size - 1, end)}.undecided-{chunk}"


def minutes(method: str) -> Callable[..., int]:
    """As for a whole shard, but for the job's undecided targets alone."""

    def of_job(wildcards: Any, input: Any, attempt: int) -> int:
        size = notes.read(input.size_file, Size)
        due, replicates = _due_targets(wildcards, input, size), len(replicate_range(wildcards.replicates))
        return resources.shard_minutes(size, due, replicates if due else 0, attempt, method)

    return of_job


def memory(method: str) -> Callable[..., int]:
    """As for a whole shard of as many fits, and no less than for one of `shard_size`, which the job may read."""

    def of_job(wildcards: Any, input: Any, attempt: int) -> int:
        size, replicates = notes.read(input.size_file, Size), replicate_range(wildcards.replicates)
        share = _due_targets(wildcards, input, size) / max(size.targets, 1)
        alike = math.ceil(len(replicates) * max(share, 1 / _growth(look_before(replicates))))
        return resources.shard_memory(size, alike, attempt, method)

    return of_job


def _growth(look: int) -> int:
    return min(max(look // _GROWS_FROM, 1), _MOST_GROWTH)


def _due_targets(wildcards: Any, input: Any, size: Size) -> int:
    part = chunk_range(wildcards.chunk, size.targets)
    if not input.undecided:
        return len(part)
    return sum(position in part for position in notes.read(input.undecided, Undecided).positions)
