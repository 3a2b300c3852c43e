"""Bytes as lines of text, for the config and the tables alike."""

import io
import json
import re
import statistics
from collections.abc import Callable, Iterator
from typing import IO

_NOT_UTF8, _LATIN = re.compile("[\udc80-\udcff]"), re.compile(rb"\x00|[ -~]{4}")


class NotText(UnicodeError):
    pass


def decoded_lines(raw: IO[bytes], not_utf8: Callable[[int], None], longest: int = -1) -> Iterator[str]:
    """Each with its line end, and cut after `longest` characters.

    A line that is not UTF-8 is read as Windows-1252, and `not_utf8` gets its number.
    """
    start = raw.read(512)
    raw.seek(0)
    # It knows UTF-16 and UTF-32 by a byte order mark, or else by the zeros in a Latin letter. So the pieces that hold
    # Latin letters vote, and a stray zero in UTF-8 is outvoted.
    if (encoding := json.detect_encoding(start)) not in ("utf-16", "utf-32"):
        pieces = (start[at : at + 4] for at in range(0, len(start), 4))
        encoding = statistics.mode([*map(json.detect_encoding, filter(_LATIN.search, pieces))] or ["utf-8"])
    if b"\0" in start and re.search("\0|\ufffd.", start.decode(encoding, "replace")):
        raise NotText
    with io.TextIOWrapper(raw, encoding, "surrogateescape" if encoding == "utf-8" else "strict") as text:
        for number, line in enumerate(iter(lambda: text.readline(longest), ""), 1):
            if not line.isascii() and _NOT_UTF8.search(line):
                not_utf8(number)
                line = line.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
            yield line.removeprefix("\ufeff")  # joined files have a byte order mark on a later line too
