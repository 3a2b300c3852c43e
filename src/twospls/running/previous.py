"""Previous answers: each is a folder beside the data set's, such as `liver.previous-2026-03-01-142530`.

No run deletes one. A shard is only ever in one place: with the data set while it is valid there, or else with the
previous answer that it belongs to.
"""

import glob
import json
import os
import shutil
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from twospls.storage.headers import fingerprint_of
from twospls.storage.shard_files import drafts_in, spare_of, stored_in

RECORD = "provenance.json"
_INFIX, _SHARDS = ".previous-", "bootstrap"


def latest(folder: Path) -> Path | None:
    return next((each for each in _newest_first(folder) if (each / RECORD).exists()), None)


def place_for(folder: Path, written: Path) -> Path:
    """A free name, by the date of this file."""
    name = folder.name + _INFIX + time.strftime("%Y-%m-%d-%H%M%S", time.localtime(written.stat().st_mtime))
    places = (folder.with_name(name + f"-{number}" * (number > 1)) for number in count(1))
    return next(place for place in places if not os.path.lexists(place))


def keep_answer(folder: Path, files: Iterable[Path]) -> Path:
    """Copy these files of the folder. The copy appears whole or not at all, so that a full disk loses nothing."""
    place, partial = place_for(folder, folder / RECORD), folder.with_name(f".{folder.name}{_INFIX}partial")
    shutil.rmtree(partial, ignore_errors=True)  # of a run that was killed
    try:
        for file in files:
            for each in filter(Path.is_file, file.rglob("[!.]*") if file.is_dir() else [file]):
                (copy := partial / each.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(each, copy)
        partial.rename(place)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return place


def set_shards_aside(folder: Path, fingerprint: str, needed: Collection[Path]) -> Path | None:
    """Those of another analysis, and says where to. Unless they are `needed`: then the merge must say what is wrong."""
    for draft, _ in drafts_in(folder / _SHARDS):
        if _is_other(draft, fingerprint):
            draft.unlink()
    others = [path for path, _ in stored_in(folder / _SHARDS) if path not in needed and _is_other(path, fingerprint)]
    if not others:
        return None
    home = latest(folder)
    if not (home and _awaits_shards(home)):
        home = place_for(folder, others[0])  # they are of a run that never finished
    (home / _SHARDS).mkdir(parents=True)
    for path in others:
        if (moved := home / _SHARDS / path.name).exists():
            path.unlink()  # the spare of a shard that has just moved
        else:
            shutil.move(path, moved)
    with suppress(OSError):
        spare_of(folder / _SHARDS / "any").parent.rmdir()  # if it is empty
    return home


def was_decorrelated(home: Path) -> bool:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return bool(json.loads((home / RECORD).read_bytes())["config"]["decorrelate"])
    return False


def take_shards_back(folder: Path, fingerprint: str) -> None:
    """Those that are valid again, as after a setting was changed back. They become spares, which their jobs check."""
    for home in _newest_first(folder):
        for path, _ in stored_in(home / _SHARDS):
            spare = spare_of(shard := folder / _SHARDS / path.name)
            if fingerprint_of(path) == fingerprint and not shard.exists() and not spare.exists():
                with suppress(OSError):  # from a folder that was made read-only; they are then computed again
                    spare.parent.mkdir(parents=True, exist_ok=True)
                    path.rename(spare)
        with suppress(OSError):  # each only if it is empty
            (home / _SHARDS).rmdir()
            home.rmdir()


def _newest_first(folder: Path) -> list[Path]:
    return sorted(folder.parent.glob(glob.escape(folder.name + _INFIX) + "[0-9]*-[0-9]*-[0-9]*-[0-9]*"), reverse=True)


def _awaits_shards(home: Path) -> bool:
    with suppress(OSError, ValueError, LookupError, TypeError):
        had_some = json.loads((home / RECORD).read_bytes())["bootstrap"]["replicates"]
        return bool(had_some) and os.access(home, os.W_OK) and not (home / _SHARDS).exists()
    return False


def _is_other(path: Path, fingerprint: str) -> bool:
    return fingerprint_of(path) not in (None, fingerprint)
