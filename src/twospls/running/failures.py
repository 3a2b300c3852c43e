"""What a failed run prints at its end: each cause once, with its log."""

import errno
import logging
import os
import re
import shutil
from pathlib import Path

from twospls.base.errors import DISK_FULL, InputError, cannot_write
from twospls.running.tasks import Task
from twospls.running.wording import plural

_MOST_CAUSES = 5
_FULL_BYTES = 100_000
_SAYS_NOTHING_NEW = re.compile(r"Exiting because a job execution failed|At least one job did not|Error in group")
_PLACE = re.compile(r'\AWorkflowError(?: in file .*)?:\n|\n  File ".*Snakefile", line \d+, in <module>\Z')
_PROTECTED = re.compile(r"ProtectedOutputException.*affected files:\s+(.+?)$", re.DOTALL | re.MULTILINE)
_CANNOT_KEEP_RECORDS = re.compile(rf"\[Errno ({errno.EACCES}|{errno.EROFS})\] [^:]+: '.*\.snakemake\b")
_LOCKED = InputError(
    "Another run is working in this directory, or one was killed.",
    "If `twospls status` says that none is running, give the same command once with --unlock, and once more without.",
)
_KILLED = InputError(
    "A job was killed, most often for want of memory.", "Run again with fewer --cores; finished jobs are kept."
)


class Failures:
    def __init__(self) -> None:
        self._jobs: dict[Task, str] = {}  # with what Snakemake says of each
        self._cluster_logs: dict[Task, list[str]] = {}
        self._others: list[str] = []
        self._of_next_job = ""

    def __bool__(self) -> bool:
        return bool(self._jobs or self._others)

    def hear(self, entry: logging.LogRecord) -> None:
        """An error that names no job. That of a local script comes just before the event that names its job."""
        text, kind = _PLACE.sub("", entry.getMessage().strip()), getattr(entry, "exception", "")
        if "CalledProcessError" in text:
            self._of_next_job = str(_KILLED) if re.search("SIGKILL|exit status 137", text) else ""
        elif not (_SAYS_NOTHING_NEW.search(text) or hasattr(entry, "twospls_repeats")):
            self._others.append(str(_LOCKED) if kind == "LockException" else in_our_words(text))

    def of_job(self, task: Task, entry: logging.LogRecord) -> None:
        said = (getattr(entry, "rule_msg", "") or "").partition("For further error details")[0].strip()
        self._jobs[task], self._of_next_job = said or self._of_next_job, ""
        self._cluster_logs[task] = [path for path in getattr(entry, "log", []) if path != task.log]

    def forget(self, task: Task) -> None:
        """For a job that starts, perhaps again."""
        self._others = [text for text in self._others if task.output not in text]  # such as a file that came late
        self._jobs.pop(task, None)

    def describe(self, stray: str, snakemake_log: Path | None) -> str:
        """`stray` is what the jobs printed."""
        causes: dict[str, list[Task]] = {text: [] for text in self._others}
        for task, said in self._jobs.items():
            causes.setdefault(task.said().error or _without_log(said, stray), []).append(task)
        lines = []
        for cause, tasks in list(causes.items())[:_MOST_CAUSES]:
            lines.append(f"Error: {cause}")
            if tasks:
                more = f", and those of {plural(len(tasks) - 1, 'more job')}" * (len(tasks) > 1)
                lines.append(f"  Log: {tasks[0].log}{more} ({tasks[0].step})")
                lines += [
                    f"  The cluster's log: {path}" for path in self._cluster_logs[tasks[0]] if os.path.exists(path)
                ]
        if len(causes) > _MOST_CAUSES:
            lines.append(f"And {plural(len(causes) - _MOST_CAUSES, 'more error')}.")
        if snakemake_log:
            lines.append(f"Snakemake's log: {os.path.relpath(snakemake_log)}")
        return "\n".join(lines)


def in_our_words(error: str) -> str:
    """Snakemake meets a read-only folder before the supervisor can."""
    if (protected := _PROTECTED.search(error)) or _CANNOT_KEEP_RECORDS.search(error):
        return str(cannot_write(PermissionError(errno.EACCES, "it is read-only", protected[1] if protected else None)))
    return error.removeprefix("Error: ")


def _without_log(said: str, stray: str) -> str:
    """The cause for a job that could not log one."""
    if DISK_FULL[0] in stray or shutil.disk_usage(".").free < _FULL_BYTES:
        return str(InputError(*DISK_FULL))
    raised = re.findall(r"(?m)^\w+Error\b.*", stray)
    return said or (f"A job could not start: {raised[-1]}" if raised else "A job ended without a message.")
