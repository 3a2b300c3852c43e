"""Lines of a text file, however it was compressed and encoded."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.base.text import NotText, decoded_lines
from twospls.read import ledger
from twospls.read.limits import LIMITS, check_size

_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_COMPRESSED |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}


def lines(path: Location) -> Iterator[tuple[int, str]]:
    """Each line's number and its text without the line end."""
    warning = f"{path} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8."
    longest = LIMITS["characters in a line"]
    with _explained(path), _open(path) as raw:
        for number, line in enumerate(decoded_lines(raw, lambda _: ledger.warn(warning), longest + 1), 1):
            check_size(path, "characters in a line", len(line))
            yield number, line.rstrip("\n\x1a")


def first_bytes(path: Location, unpacked: bool = False, count: int = 64) -> bytes:
    with _explained(path), _open(path) if unpacked else open(path, "rb") as file:
        return file.read(count)


@contextmanager
def _explained(path: Location) -> Iterator[None]:
    try:
        yield
    except NotText:
        raise InputError(f"{path} is not a text table.", "Save it as tab- or comma-separated text.") from None
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, UnicodeError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}).", "Copy or download it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.", "Check its path and permissions.") from None


def _open(path: Location) -> IO[bytes]:
    with open(path, "rb") as file:
        start = file.read(10)
    opener = next((opener for magic, opener in _COMPRESSED.items() if start.startswith(magic)), open)
    stream: IO[bytes] = opener(path, "rb")
    return stream
