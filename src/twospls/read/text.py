"""Lines of a text file, however it was compressed and encoded."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from twospls.errors import InputError
from twospls.files import Location
from twospls.read import ledger
from twospls.read.limits import LIMITS, check_size

_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_COMPRESSED |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def lines(path: Location) -> Iterator[tuple[int, str]]:
    """Each line's number and its text without the line end. Bytes that are not UTF-8 are Windows-1252."""
    with _explained(path), _open(path) as raw:
        encoding = _encoding(path, raw.read(512))
        raw.seek(0)
        errors = "surrogateescape" if encoding == "utf-8-sig" else "strict"
        with io.TextIOWrapper(raw, encoding, errors) as text:
            longest = LIMITS["characters in a line"]
            for number, line in enumerate(iter(lambda: text.readline(longest + 1), ""), 1):
                check_size(path, "characters in a line", len(line))
                yield number, _recode(path, line.rstrip("\n\x1a"))


def first_bytes(path: Location, unpacked: bool = False) -> bytes:
    with _explained(path), _open(path) if unpacked else open(path, "rb") as file:
        return file.read(64)


@contextmanager
def _explained(path: Location) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, UnicodeError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}).", "Copy or download it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.", "Check its path and permissions.") from None


def _recode(path: Location, line: str) -> str:
    if line.isascii() or not _NOT_UTF8.search(line):
        return line
    ledger.warn(f"{path} is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.")
    return line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _open(path: Location) -> IO[bytes]:
    with open(path, "rb") as file:
        start = file.read(10)
    opener = next((opener for magic, opener in _COMPRESSED.items() if start.startswith(magic)), open)
    stream: IO[bytes] = opener(path, "rb")
    return stream


def _encoding(path: Location, start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if b"\0" not in start:
        return "utf-8-sig"
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > 0.9 * len(high) and b"\0" not in low:
            return encoding
    raise InputError(f"{path} is not a text table.", "Save it as tab- or comma-separated text.")
