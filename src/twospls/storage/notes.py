"""The small JSON files in which one job or run leaves a few facts for another."""

import json
from pathlib import Path
from typing import NamedTuple, TypeVar

from twospls import FORMAT_VERSION
from twospls.base.files import Location, write_text
from twospls.storage.headers import check_version

Note = TypeVar("Note", bound=NamedTuple)


class Size(NamedTuple):
    """The dimensions of a study."""

    samples: int
    regulators: int
    markers: int
    targets: int


class Undecided(NamedTuple):
    """What a look of `stop_early` leaves to the next round."""

    positions: list[int]  # in `System.targets`
    targets: int  # of the study


def write(path: Location, note: NamedTuple) -> None:
    write_text(path, json.dumps({"format_version": FORMAT_VERSION} | note._asdict(), default=str))


def read(path: Location, kind: type[Note]) -> Note:
    """A field with a default may be absent."""
    fields = json.loads(Path(path).read_bytes())
    check_version(path, fields["format_version"])
    return kind._make((kind._field_defaults | fields)[name] for name in kind._fields)


def read_if_sound(path: Location, kind: type[Note]) -> Note | None:
    try:
        return read(path, kind)
    except (OSError, ValueError, LookupError, TypeError):
        return None
