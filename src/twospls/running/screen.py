"""Lines and one progress bar in a terminal; plain lines anywhere else."""

import os
import shutil
import sys
import tempfile
import textwrap
from typing import TextIO

from twospls.base.progress import Progress

_SILENT_SECONDS = 600  # at most, between two plain lines of progress
_STYLES = {"bold": 1, "green": 32, "yellow": 33}


class Screen:
    """While it is open, whatever else this process and its jobs print is set aside."""

    def __init__(self) -> None:
        self._stray = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        self._streams = [_duplicate(stream) for stream in (sys.stdout, sys.stderr)]
        self.is_live = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        self._columns = shutil.get_terminal_size().columns
        self.progress = Progress(self._streams[0] if self.is_live else None, self.say, _SILENT_SECONDS)
        for stream in (sys.stdout, sys.stderr):
            os.dup2(self._stray.fileno(), stream.fileno())

    def say(self, text: str, style: str | None = None) -> None:
        if self.is_live and "/" not in text:  # a path stays whole
            text = "\n".join(textwrap.fill(line, self._columns) for line in text.splitlines())
        if self.is_live and style and not os.environ.get("NO_COLOR"):
            text = f"\x1b[{_STYLES[style]}m{text}\x1b[0m"
        self.progress.clear()
        try:
            print(text, file=self._streams[0], flush=True)
        except BrokenPipeError:  # as into `head`; the run goes on
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._streams[0].fileno())

    def close(self) -> str:
        """Returns what was set aside."""
        self.progress.close()
        for stream, real in zip((sys.stdout, sys.stderr), self._streams, strict=True):
            stream.flush()
            os.dup2(real.fileno(), stream.fileno())
            real.close()
        with self._stray:
            self._stray.seek(0)
            return self._stray.read().decode(errors="replace")


def _duplicate(stream: TextIO) -> TextIO:
    stream.flush()
    return os.fdopen(os.dup(stream.fileno()), "w", encoding=stream.encoding, errors="backslashreplace")
