"""Tell the files that the workflow wrote from the user's, before Snakemake deletes a job's outputs.

Logs and intermediate files show by their content that they are ours. Every other file gets a receipt, its checksum,
in a hidden file beside it. A file without one is judged by what Snakemake and `provenance.json` say about it.
"""

import json
import math
import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from twospls.base.errors import InputError
from twospls.base.files import sha256
from twospls.storage import notes
from twospls.storage.headers import could_be_stored
from twospls.storage.job_logs import is_log

RECEIPTS = ".twospls-receipts.json"
_BEING_WRITTEN = "being written"
# Snakemake's, an unfinished write's, and what a file browser leaves in a folder that it shows.
_LITTER = re.compile(r"\.snakemake_timestamp|\..+\.\d+\.partial|\.DS_Store|\._.+|Thumbs\.db|desktop\.ini")
_FIGURES_BEFORE_RECEIPTS = re.compile(
    r"(sample-pca|missingness|instrument-strength|stage1-freedom|frequencies|settling|genome|every-replicate"
    r"|subnetwork-\d+(-community-\d+)?)\.(svg|pdf)"
)
_MOST_NAMED = 10
_DATE_SECONDS = 2  # some file systems and archives round a date by this much
Receipt = str | dict[str, str]  # of a file, or of each file in a folder


class _Receipts(NamedTuple):
    files: dict[str, Receipt]


def refuse(strangers: Collection[str]) -> None:
    if strangers:
        listed = "".join(f"\n  {line}" for line in sorted(strangers)[:_MOST_NAMED])
        more = f"\n  and {len(strangers) - _MOST_NAMED:,} more" * (len(strangers) > _MOST_NAMED)
        raise InputError(
            f"The run has stopped, because it would overwrite or delete what is yours:{listed}{more}",
            "Move, rename or delete each of these, or give the data set another name. Then run again.",
        )


def user_files_at_log(path: Path) -> Iterator[str]:
    if os.path.lexists(path) and not (path.is_file() and is_log(path)):
        yield _not_ours(path)


def user_files_at_output(path: Path, written_at: float | None, log: Path) -> Iterator[str]:
    """What is in the way of this output, each with the reason. `written_at` is Snakemake's date for our last write."""
    if not os.path.lexists(path):
        return
    if path.suffix == ".npz":
        if not (path.is_file() and could_be_stored(path)):
            yield _not_ours(path)
        return
    receipt = _receipts(path.parent).get(path.name)
    if receipt == _BEING_WRITTEN:
        return
    if receipt is None:
        yield from _user_files_without_receipt(path, written_at, log)
    elif isinstance(receipt, dict) and path.is_dir():
        for file in _content(path):
            yield from _check_receipt(file, receipt.get(file.name))
    elif not (path.is_file() and path.stat().st_mtime == written_at):
        yield from _check_receipt(path, receipt)


def with_receipt(folder: Path) -> list[Path]:
    return [folder / name for name in _receipts(folder) if name == Path(name).name != ".."]


def is_intermediate(path: Path) -> bool:
    """Whether a file under `work/` is ours."""
    if path.is_symlink() or not path.is_file():
        return False
    return could_be_stored(path) if path.suffix == ".npz" else _receipts(path.parent).get(path.name) == sha256(path)


def adopt(folder: Path, outputs: Iterable[Path]) -> None:
    """Give receipts to a data set's results that a release without them wrote."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        if (
            not (folder / RECEIPTS).exists()
            and json.loads((folder / "provenance.json").read_bytes())["versions"]["twospls"]
        ):
            write_receipts(filter(Path.is_file, outputs))


def mark_being_written(outputs: Iterable[Path]) -> None:
    """Before a job starts, so that what it writes is ours even if the run is killed."""
    for path in filter(_needs_receipt, outputs):
        _note(path, _BEING_WRITTEN)


def write_receipts(outputs: Iterable[Path]) -> None:
    """After a job has ended, well or not."""
    for path in filter(_needs_receipt, outputs):
        if path.is_dir():
            _note(path, {file.name: sha256(file) for file in _content(path) if file.is_file()})
        else:
            _note(path, sha256(path) if path.is_file() else None)


def _check_receipt(path: Path, receipt: Receipt | None) -> Iterator[str]:
    if receipt is None or not path.is_file():
        yield _not_ours(path)
    elif sha256(path) != receipt:
        yield _changed(path)


def _user_files_without_receipt(path: Path, written_at: float | None, log: Path) -> Iterator[str]:
    """Only a later date can show an edit, and it shows none if the job's log is later too, as in a copy."""
    latest = math.inf if written_at is None else written_at + _DATE_SECONDS
    if not log.exists() or log.stat().st_mtime > latest:
        latest = math.inf
    for file in _content(path) if path.is_dir() else [path]:
        if not (file.is_file() and (written_at if file == path else _FIGURES_BEFORE_RECEIPTS.fullmatch(file.name))):
            yield _not_ours(file)
        elif file.stat().st_mtime > latest:
            yield _changed(file)


def _content(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if not _LITTER.fullmatch(path.name)]


def _needs_receipt(path: Path) -> bool:
    return path.suffix != ".npz"


def _receipts(folder: Path) -> dict[str, Receipt]:
    return (notes.read_if_sound(folder / RECEIPTS, _Receipts) or _Receipts({})).files


def _note(path: Path, receipt: Receipt | None) -> None:
    files = {name: each for name, each in (_receipts(path.parent) | {path.name: receipt}).items() if each is not None}
    with suppress(OSError):  # on a full disk, the job's own error says more
        notes.write(path.parent / RECEIPTS, _Receipts(files))


def _not_ours(path: Path) -> str:
    return f"{path}, which twospls did not write"


def _changed(path: Path) -> str:
    return f"{path}, which was changed after twospls wrote it"
