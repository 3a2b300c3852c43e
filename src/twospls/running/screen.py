"""Lines and one progress bar in a terminal; plain lines anywhere else."""

import os
import sys
import tempfile
import time
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn
from rich.table import Column

_SILENT_SECONDS = 600  # at most, between two plain lines of progress


class Screen:
    """While it is open, whatever else this process and its jobs print is set aside."""

    def __init__(self) -> None:
        self._stray = tempfile.TemporaryFile()  # noqa: SIM115 - `close` closes it
        self._streams = [_take_over(stream, self._stray.fileno()) for stream in (sys.stdout, sys.stderr)]
        self._console = Console(file=self._streams[0], markup=False, highlight=False, emoji=False)
        self.is_live = self._console.is_interactive
        self._bar = Progress(
            SpinnerColumn("line" if self._console.options.ascii_only else "dots"),
            TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, max_width=30)),
            BarColumn(bar_width=None),
            TextColumn("{task.fields[detail]}", markup=False),
            console=self._console,
            transient=True,
            expand=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task, self._tenths, self._shown = self._bar.add_task("Starting", total=1, detail=""), 0, time.monotonic()
        if self.is_live:
            self._bar.start()

    def say(self, text: str, style: str | None = None) -> None:
        self._console.print(text, style=style, soft_wrap="/" in text or not self.is_live)  # a path stays whole

    def progress(self, title: str, share: float, detail: str, worth_a_line: bool) -> None:
        self._bar.update(self._task, description=title, completed=share, detail=detail)
        due = (worth_a_line and int(10 * share) > self._tenths) or time.monotonic() - self._shown > _SILENT_SECONDS
        if due and share < 1 and not self.is_live:
            self._tenths, self._shown = int(10 * share), time.monotonic()
            self.say(f"{title}: {detail}")

    def close(self) -> str:
        """Returns what was set aside."""
        if self.is_live:
            self._bar.stop()
        for stream, real in zip((sys.stdout, sys.stderr), self._streams, strict=True):
            stream.flush()
            os.dup2(real.fileno(), stream.fileno())
            real.close()
        with self._stray:
            self._stray.seek(0)
            return self._stray.read().decode(errors="replace")


def _take_over(stream: TextIO, replacement: int) -> TextIO:
    stream.flush()
    real = os.fdopen(os.dup(stream.fileno()), "w", encoding=stream.encoding, errors="backslashreplace")
    os.dup2(replacement, stream.fileno())
    return real
