"""What the results in a data set's folder rest on: its config, its input files and the code.

A run notes this before its first job. The next run and `twospls status` compare with the note, and so does each job
that reads one of the user's files.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from twospls.base.errors import InputError
from twospls.base.files import sha256
from twospls.storage import notes

_NOTE = Path("work", ".twospls-basis.json")
_HASHED_BYTES, _DATED = 20_000_000, " bytes at "


def stamp(path: str, by_content: bool = False) -> str:
    """What changes when the file does: its checksum, or its size and date if it is large.

    Snakemake alone notices only a later date, and a corrected file that is copied in often has an earlier one.
    """
    state = os.stat(path)
    if by_content or state.st_size < _HASHED_BYTES:
        return sha256(path)
    return f"{state.st_size}{_DATED}{int(state.st_mtime)}"


class Basis(NamedTuple):
    config: dict[str, Any]  # as in provenance.json
    stamps: dict[str, str]  # by the path of each input
    code: str

    @classmethod
    def read(cls, folder: Path) -> "Basis | None":
        return notes.read_if_sound(folder / _NOTE, cls)

    def write(self, folder: Path) -> None:
        notes.write(folder / _NOTE, self)

    def changed_files(self, paths: Iterable[str] | None = None) -> list[str]:
        """Those inputs, or those among `paths`, that are gone or no longer what they were."""
        chosen = self.stamps if paths is None else filter(self.stamps.__contains__, paths)
        return [path for path in chosen if not _is_unchanged(path, self.stamps[path])]


def refuse_changed_inputs(inputs: Iterable[str], output: str) -> None:
    """For a job. Other jobs of the run may have read the same file already, and the results would rest on both."""
    basis = next(filter(None, map(Basis.read, Path(output).parents)), None)
    if basis and (changed := basis.changed_files(inputs)):
        raise InputError(
            f"{changed[0]} has changed since the run began.",
            "Give the same command again. It redoes what rests on that file, and keeps the rest.",
        )


def _is_unchanged(path: str, old: str) -> bool:
    try:
        return stamp(path, by_content=_DATED not in old) == old
    except OSError:
        return False
