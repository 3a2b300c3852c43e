"""What our logger plugin does: it turns Snakemake's events into what a geneticist wants to see."""

import logging
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from twospls.base.progress import duration
from twospls.running.display import Display
from twospls.running.failures import Failures
from twospls.running.screen import Screen
from twospls.running.supervisor import event_of

RESUME = "Stopped. Finished work is kept: give the same command to resume."
interrupted = threading.Event()  # by Ctrl-C
_TICK_SECONDS = 0.5
_IGNORED_WARNING = "MinJobAge "  # the SLURM executor's advice on a status check that `slurm/` replaces


class Terminal:
    def __init__(self) -> None:
        self._screen: Screen | None = None
        self._display: Display | None = None
        self._held, self._failures = list[str](), Failures()
        self._began, self._over, self._one_at_a_time = time.monotonic(), threading.Event(), threading.Lock()

    def show(self, entry: logging.LogRecord, as_snakemake_would: Callable[[], str]) -> None:
        with self._one_at_a_time:
            self._hear(entry, as_snakemake_would)

    def close(self) -> None:
        with self._one_at_a_time:
            if not self._over.is_set():
                self._over.set()
                self._end()

    def _hear(self, entry: logging.LogRecord, as_snakemake_would: Callable[[], str]) -> None:
        (event, number), display = event_of(entry), self._display
        if event == LogEvent.WORKFLOW_STARTED:
            self._screen = Screen()
            threading.Thread(target=self._tick, daemon=True).start()
        elif display and number in display.tasks:
            self._follow(display, entry, event, number)
        elif entry.levelno >= logging.ERROR:
            self._failures.hear(entry)
        elif not self._screen:  # no run may follow, as with --unlock
            self._held.append(as_snakemake_would())
        elif hasattr(entry, "twospls_plan"):
            self._display = Display(self._screen, entry.__dict__["twospls_plan"], entry.__dict__["twospls_tasks"])
        elif hasattr(entry, "twospls_says"):
            self._screen.say(entry.getMessage(), "bold")
        elif entry.levelno == logging.WARNING and not interrupted.is_set():
            if display:
                display.warn(entry.getMessage().strip())
            elif not entry.getMessage().startswith(_IGNORED_WARNING):
                self._screen.say(f"Warning: {entry.getMessage().strip()}", "yellow")

    def _follow(self, display: Display, entry: logging.LogRecord, event: LogEvent | None, number: int) -> None:
        task = display.tasks[number]
        if event == LogEvent.JOB_INFO:
            self._failures.forget(task)
            display.started(number)
        elif event == LogEvent.JOB_FINISHED:
            display.ended(number, well=True)
        elif event == LogEvent.JOB_ERROR:
            display.ended(number, well=False)
            self._failures.of_job(task, entry)
            if not interrupted.is_set():
                display.failed(task)

    def _tick(self) -> None:
        while not self._over.wait(_TICK_SECONDS):
            with self._one_at_a_time:
                if self._display and not self._over.is_set():
                    self._display.refresh()

    def _end(self) -> None:
        stray = self._screen.close() if self._screen else ""
        log = next((Path(each.baseFilename) for each in logger.handlers if isinstance(each, logging.FileHandler)), None)
        if stray and log:
            with suppress(OSError), open(log, "a", encoding="utf-8") as file:
                file.write(f"\nThe jobs printed:\n{stray}")
        if not self._screen:
            sys.stderr.writelines(f"{line}\n" for line in self._held)
        if interrupted.is_set():
            print(RESUME, file=sys.stderr)
        elif self._failures:
            print(self._failures.describe(stray, log if self._display else None), file=sys.stderr)
        elif self._display and all(task.done for task in self._display.tasks.values()):
            print(f"Finished in {duration(time.monotonic() - self._began)}.")
        elif self._display:
            print(RESUME, file=sys.stderr)
