"""The keys of a data set that say how to read its files, with their defaults."""

import json
import os
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from twospls.base.files import Location

_NONE: Mapping[str, Any] = MappingProxyType({})


class Hints(NamedTuple):
    """What the config, or a format's own rules, say of one table."""

    key: str = ""  # the table's in the config; empty if the config can say nothing of it
    for_all: bool = False  # whether `missing` was given for all files at once
    missing: Sequence[object] = ()
    separator: str = ""
    skip_rows: int | None = None
    name_column: str | int = ""
    samples_in_rows: bool | None = None


NO_HINTS = Hints()


class Options(NamedTuple):
    missing_values: Sequence[object] | Mapping[str, Sequence[object]] = ()
    separator: Mapping[str, str] = _NONE
    skip_rows: Mapping[str, int] = _NONE
    name_column: Mapping[str, str | int] = _NONE
    samples_in_rows: Mapping[str, bool] = _NONE
    genotype_field: str = "auto"
    genotype_codes: Sequence[object] = ()
    gene_unit: str = "auto"
    marker_unit: str = "auto"
    chromosome_names: Mapping[str, object] = _NONE
    same_assembly: bool = False
    prune_instruments: bool | None = None

    def hints(self, key: str, path: Location) -> Hints:
        """A file is named by its path, by its name, or by its key."""
        names, for_all = (key, os.path.basename(path), str(path)), not isinstance(self.missing_values, Mapping)
        given: dict[str, Any] = self._asdict() | {
            "missing": {key: self.missing_values} if for_all else self.missing_values
        }
        own = {field: given[field][name] for field in Hints._fields[2:] for name in names if name in given[field]}
        return Hints(key, for_all, **own)


def setting(key: str, file: Location, value: object) -> str:
    """For a message: the line of the config that gives one file, or one key's files, this value."""
    name = os.path.basename(file)
    is_plain = name[:1].isalpha() and name.replace(".", "_").replace("-", "_").isidentifier()
    return f"`{key}: {{{name if is_plain else json.dumps(name, ensure_ascii=False)}: {value}}}`"
