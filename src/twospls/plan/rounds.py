"""The rounds of `bootstrap: stop_early`, and their jobs. They depend on the config alone, so the DAG is static.

A look comes between two rounds. It tests each edge's frequency so far, and lists the targets that are still undecided.
"""

import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from twospls import FORMAT_VERSION
from twospls.errors import InputError
from twospls.files import Location, write_text
from twospls.plan import resources
from twospls.plan.chunks import chunk_names, chunk_range, replicate_range, shard_names

FIRST = 100  # replicates
# A late round has few targets, so that jobs of `shard_size` replicates would do little but start.
_GROWS_FROM, _MOST_GROWTH = 400, 8


class Undecided(NamedTuple):
    """What a look leaves to the next round."""

    positions: list[int]  # in `System.targets`
    targets: int  # of the study

    @classmethod
    def read(cls, path: Location) -> "Undecided":
        fields = json.loads(Path(path).read_bytes())
        if fields["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer twospls.", "Upgrade twospls.")
        return cls(*(fields[name] for name in cls._fields))

    def write(self, path: Location) -> None:
        write_text(path, json.dumps({"format_version": FORMAT_VERSION} | self._asdict()))


def looks(replicates: int) -> list[int]:
    """The numbers of replicates after which a target can stop, short of them all."""
    return [FIRST << doublings for doublings in range((max(replicates - 1, 0) // FIRST).bit_length())]


def look_before(replicates: range) -> int:
    """The look that chose the targets of these replicates, or 0 in the first round."""
    return max(looks(replicates.start + 1), default=0)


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
        size = resources.Size.read(input.size_file)
        due, replicates = _due_targets(wildcards, input, size), len(replicate_range(wildcards.replicates))
        return resources.shard_minutes(size, due, replicates if due else 0, attempt, method)

    return of_job


def memory(method: str) -> Callable[..., int]:
    """As for a whole shard of as many fits, and no less than for one of `shard_size`, which the job may read."""

    def of_job(wildcards: Any, input: Any, attempt: int) -> int:
        size, replicates = resources.Size.read(input.size_file), replicate_range(wildcards.replicates)
        share = _due_targets(wildcards, input, size) / max(size.targets, 1)
        alike = math.ceil(len(replicates) * max(share, 1 / _growth(look_before(replicates))))
        return resources.shard_memory(size, alike, attempt, method)

    return of_job


def _growth(look: int) -> int:
    return min(max(look // _GROWS_FROM, 1), _MOST_GROWTH)


def _due_targets(wildcards: Any, input: Any, size: resources.Size) -> int:
    part = chunk_range(wildcards.chunk, size.targets)
    if not input.undecided:
        return len(part)
    return sum(position in part for position in Undecided.read(input.undecided).positions)
