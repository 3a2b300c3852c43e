"""What a record of `npz.py` says of itself without being loaded. Planning asks that, and must not import NumPy."""

import json
import math
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from twospls import FORMAT_VERSION
from twospls.base.errors import InputError
from twospls.base.files import Location

HEADER = "header.json"
REBUILD = "Delete the file and run the workflow again; only what depends on it is rebuilt."


@contextmanager
def opened(path: Location) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}).", REBUILD) from None


def check_version(path: Location, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}; this twospls reads up to {FORMAT_VERSION}.", "Upgrade twospls."
        )


def plain_fields(path: Location) -> dict[str, Any]:
    """A record's fields that are no arrays, which are quick to read."""
    with opened(path) as archive:
        return dict(json.loads(archive.read(HEADER))["fields"])


def could_be_stored(path: Location) -> bool:
    """Whether the file is a record, or what is left of one."""
    try:
        with zipfile.ZipFile(path) as archive:
            return HEADER in archive.NameToInfo
    except zipfile.BadZipFile:
        with open(path, "rb") as file:
            return file.read(2) in (b"", b"PK")


def fingerprint_of(shard: Location) -> str | None:
    """None for a file that is missing, damaged or no shard."""
    with suppress(OSError, InputError):
        return _fingerprint(os.path.abspath(shard), os.stat(shard).st_mtime_ns)
    return None


@lru_cache(maxsize=100_000)  # a run asks for every shard's every few seconds
def _fingerprint(path: str, _date: int) -> str | None:
    return plain_fields(path).get("fingerprint")


def stored_markers(genotypes: Location) -> int:
    """This and the next three may count a few more, and give 0 for a damaged file."""
    with suppress(OSError, InputError), opened(genotypes) as archive:
        return archive.getinfo("position.npy").file_size // 8
    return 0


def stored_block(genotypes: Location) -> int:
    """The calls in the first block, which is all of them if the file had samples in rows."""
    with suppress(OSError, InputError), opened(genotypes) as archive:
        return math.prod(_shape(archive, "block0"))
    return 0


def stored_samples(phenotypes: Location) -> int:
    with suppress(OSError, InputError), opened(phenotypes) as archive:
        return len(json.loads(archive.read("expression.columns.json")))
    return 0


def stored_rows(prepared: Location) -> tuple[int, int, int]:
    """Fine-mapping's rows, the genes among them, and their length."""
    with suppress(OSError, InputError), opened(prepared) as archive:
        (rows, length), (genes,) = _shape(archive, "rows"), _shape(archive, "counted_as")
        return rows, genes, length
    return 0, 0, 0


def _shape(archive: zipfile.ZipFile, name: str) -> list[int]:
    with archive.open(f"{name}.npy") as array:
        return list(map(int, re.findall(rb"\d+", array.read(128).partition(b"'shape'")[2])))
