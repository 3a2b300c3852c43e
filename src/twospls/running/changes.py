"""What differs between the basis of a folder's results and today's, in a few words."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from twospls.base.errors import InputError
from twospls.base.log_capture import captured
from twospls.base.privacy import config_without_folders, without_folder
from twospls.config.inputs import FILE_KEYS, paths_of, reading_options
from twospls.config.table_size import table_size
from twospls.plan.basis import Basis
from twospls.plan.snapshot import Snapshot
from twospls.running.wording import plural

_MOST_NAMED = 4
_MOST_CELLS = 20_000_000  # of expression that are read, at the start of a run, only to count the samples


def since_results(folder: Path, snapshot: Snapshot, dataset: str) -> list[str]:
    """Empty if the results rest on just this, or if nothing says what they rest on."""
    new = snapshot.basis(dataset)
    if not (old := Basis.read(folder) or _by_provenance(folder, new)):
        return []
    files = list(_of_files(old.stamps, new.stamps))
    expression = paths_of(snapshot.files(dataset), "expression")
    is_other = old.stamps.keys() - new.stamps.keys() or any(
        old.stamps.get(at) != new.stamps.get(at) for at in expression
    )
    if expression and is_other:
        files[:0] = _of_samples(folder, expression, reading_options(snapshot.config, dataset))
    before, after = (_flattened(each.config, dataset) for each in (old, new))
    settings = [
        _of_setting(key, before.get(key), after.get(key))
        for key in before | after
        if before.get(key) != after.get(key)
        and (old.code == new.code or (key in before and key in after))  # another version may have other keys
        and not (key in FILE_KEYS and files)
    ]
    return [*files, *settings, *["twospls itself changed"] * (old.code != new.code)]


def in_a_line(changes: list[str]) -> str:
    return "; ".join(changes[:_MOST_NAMED]) + f"; and {len(changes) - _MOST_NAMED:,} more" * (
        len(changes) > _MOST_NAMED
    )


def _by_provenance(folder: Path, new: Basis) -> Basis | None:
    """For results without their `work/`, or of a release that noted no basis. A large input goes unchecked."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        record = json.loads((folder / "provenance.json").read_bytes())
        read = {(without_folder(each["path"]), each["sha256"]) for each in record["inputs"].values()}
        known, stamps = {name for name, _ in read}, dict[str, str]()
        for path, stamp in new.stamps.items():
            if (name := without_folder(path)) in known:
                stamps[path] = stamp if (name, stamp) in read or not stamp.isalnum() else "other"
        return Basis(config_without_folders(record["config"]), stamps, "unknown")
    return None


def _of_files(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for path in {**new, **old}:
        if old.get(path) != new.get(path):
            yield f"{path} {'is new' if path not in old else 'changed' if path in new else 'is no longer used'}"


def _of_samples(folder: Path, expression: list[str], options: dict[str, Any]) -> list[str]:
    from twospls.base.arrays import among
    from twospls.read.dataset import Phenotypes
    from twospls.read.expression import read_expression
    from twospls.read.options import Options
    from twospls.storage import npz

    with suppress(OSError, InputError), captured(lambda *_: None):  # the job that reads the files reports on them
        if sum(table_size(path).cells for path in expression) <= _MOST_CELLS:
            old = npz.load(folder / "work" / "phenotypes.npz", Phenotypes, mapped=True).expression
            more = -len(old.columns)
            for path in expression:
                table = read_expression(path, Options(**options).hints("expression", path)).matrix
                down, across = (among(side, old.rows).sum() for side in (table.rows, table.columns))
                if down == across:  # other genes, so which side has the samples is not known
                    return []
                more += len(table.columns if down > across else table.rows)
            return [plural(abs(more), "new sample" if more > 0 else "fewer sample")] * bool(more)
    return []


def _flattened(config: Mapping[str, Any], dataset: str) -> dict[str, Any]:
    """By keys as the manual writes them. A data set's own stand alone."""
    flat = dict(config.get("datasets", {}).get(dataset, {}))
    for key, value in config.items():
        if key != "datasets":
            flat |= (
                {f"{key}: {name}": item for name, item in value.items()} if isinstance(value, dict) else {key: value}
            )
    return flat


def _of_setting(key: str, old: object, new: object) -> str:
    if all(isinstance(value, int | float | str) for value in (old, new)):
        old, new = (str(value).lower() if isinstance(value, bool) else value for value in (old, new))
        return f"`{key}` changed from {old} to {new}"
    return f"`{key}` changed"
