"""What has become of the jobs that were given to SLURM.

`squeue` knows whether a job lives, but forgets it `MinJobAge` seconds after its end. `sacct` remembers, but it lags,
and not every cluster has it. Where neither knows a job, its files tell.
"""

import os
import subprocess
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from twospls.base.files import modified
from twospls.running.slurm.causes import (
    CLOSED,
    FORGOTTEN,
    KILLED_FOR_MEMORY,
    LIMITED,
    OUT_OF_MEMORY,
    STUCK,
    is_obstacle,
)

COMPLETED = "COMPLETED"
# SLURM may yet requeue a job in these states.
_REQUEUED_FROM = ("PREEMPTED", "NODE_FAIL")
_ENDS = (COMPLETED, *_REQUEUED_FROM, "BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", OUT_OF_MEMORY, "TIMEOUT")
_HELD = ("REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT")
# Looks in a row before we believe: that a job stays ended or stuck, that it is gone, that it is gone although sacct has
# it running, and that SLURM is down.
_LOOKS_FOR_LASTING, _LOOKS_FOR_GONE, _LOOKS_AGAINST_SACCT, _LOOKS_FOR_OUTAGE = 2, 3, 10, 3
_TIMEOUT_SECONDS = 60


class Row(NamedTuple):
    state: str
    nodes: str = ""
    cluster: str = ""
    reason: str = ""  # for which it waits
    partition: str = ""


@dataclass
class Submission:
    number: str
    has_finished: Callable[[], bool]  # by its files
    cluster: str = ""  # empty for the local one
    doubts: list[float] = field(default_factory=list)  # when it looked ended, gone or stuck, since it last looked alive
    log: Path | None = None  # SLURM's


class Queue:
    """The jobs of one run, which share a name."""

    def __init__(self, name: str, latency_seconds: float, warn: Callable[[str], None]) -> None:
        self._name, self._latency_seconds, self._warn, self._outages = name, latency_seconds, warn, 0
        self._any_has_run, self._told = False, set[str]()

    def ended(self, jobs: list[Submission]) -> dict[str, Row]:
        """Take one look, and return the end of each job that has surely ended, by its number."""
        queues = {cluster: self._squeue(cluster) for cluster in {job.cluster for job in jobs}}
        self._outages = self._outages + 1 if None in queues.values() else 0
        if self._outages == _LOOKS_FOR_OUTAGE:
            self._warn(
                "squeue does not answer. The run waits for SLURM to come back, and its jobs go on.\n"
                "  Fix: If squeue keeps failing in your terminal too, press Ctrl-C and tell the cluster's staff."
            )
        self._note_waiting([row for queue in queues.values() for row in (queue or {}).values()])
        history = self._sacct([job.number for job in jobs if job.number not in (queues[job.cluster] or {})])
        ends = {job.number: self._end(job, queues[job.cluster], history.get(job.number)) for job in jobs}
        self._any_has_run |= any(end and end.state == COMPLETED for end in ends.values())
        return {job.number: self._settled(job, end) for job in jobs if (end := ends[job.number])}

    def _note_waiting(self, rows: list[Row]) -> None:
        """Tell of a limit that keeps the whole run waiting."""
        self._any_has_run |= (running := any(row.state == "RUNNING" for row in rows))
        for row in rows:
            reason = row.reason.partition(",")[0]  # a list of nodes may follow
            waits = row.state == "PENDING" and LIMITED.search(reason) and not self._is_stuck(row)
            if waits and not running and reason not in self._told:
                self._told.add(reason)
                self._warn(
                    f"SLURM starts no job of this run for now, and gives the reason {reason}. The run waits.\n"
                    "  Fix: If that lasts, press Ctrl-C, and give another --partition or --account."
                )

    def _is_stuck(self, row: Row) -> bool:
        if row.state != "PENDING":
            return row.state in _HELD
        if "," in row.partition and "held" not in row.reason.lower():  # the reason may hold for only one of them
            return False
        return not self._any_has_run if CLOSED.search(row.reason) else is_obstacle(row.reason)

    def _settled(self, job: Submission, end: Row) -> Row:
        if end.state == STUCK:  # or it might start when no run waits for it
            self._run("scancel", *[f"--clusters={job.cluster}"] * bool(job.cluster), job.number)
        return end._replace(state=OUT_OF_MEMORY) if end.state == "FAILED" and self._lacked_memory(job) else end

    def _lacked_memory(self, job: Submission) -> bool:
        """Under cgroup v2, only the step that was killed is marked, and the job around it has merely failed."""
        with suppress(OSError):
            if job.log and KILLED_FOR_MEMORY.search(job.log.read_text(encoding="utf-8", errors="replace")):
                return True
        options = ["--noheader", "--parsable2", f"--clusters={job.cluster}" if job.cluster else "--local"]
        return OUT_OF_MEMORY in (self._run("sacct", *options, "--format=State", f"--jobs={job.number}") or "")

    def _end(self, job: Submission, queue: dict[str, Row] | None, recorded: Row | None) -> Row | None:
        listed = (queue or {}).get(job.number)
        row = listed or recorded
        if row and row.state in _ENDS and row.state not in _REQUEUED_FROM:
            return row
        if queue is None:
            return None
        if listed and listed.state not in _ENDS:
            job.doubts = [*job.doubts, time.monotonic()] if self._is_stuck(listed) else []
            reason = listed.state if listed.state in _HELD else listed.reason
            return Row(STUCK, reason=reason) if len(job.doubts) >= _LOOKS_FOR_LASTING else None
        job.doubts.append(time.monotonic())
        if row and row.state in _ENDS:
            return row if len(job.doubts) >= _LOOKS_FOR_LASTING else None
        if recorded:  # it runs on another cluster, or sacct has missed its end
            job.cluster = recorded.cluster or job.cluster
        if len(job.doubts) < (_LOOKS_AGAINST_SACCT if recorded else _LOOKS_FOR_GONE):
            return None
        if job.has_finished():
            return Row(COMPLETED)
        return Row(FORGOTTEN) if job.doubts[-1] - job.doubts[0] >= self._latency_seconds else None

    def _squeue(self, cluster: str) -> dict[str, Row] | None:
        options = ["--all", "--array", "--states=all", "--format=%i|%T|%N||%r|%P"]  # --all shows hidden partitions
        return self._ask("squeue", *options, *([f"--clusters={cluster}"] if cluster else []))

    def _sacct(self, numbers: list[str]) -> dict[str, Row]:
        if not numbers:
            return {}
        options = ["--allocations", "--parsable2", "--clusters=all", "--format=JobID,State,NodeList,Cluster"]
        return self._ask("sacct", *options, f"--jobs={','.join(numbers)}") or {}

    def _ask(self, *command: str) -> dict[str, Row] | None:
        """None if there was no answer."""
        if (table := self._run(*command, "--noheader", f"--name={self._name}")) is None:
            return None
        lines = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
        # sacct says "CANCELLED by 1234". A revoked job is a copy of one that another cluster has started.
        rows = {cells[0]: Row(cells[1].partition(" ")[0], *cells[2:6]) for cells in lines if len(cells) > 1}
        return {number: row for number, row in rows.items() if row.state != "REVOKED"}

    def _run(self, *command: str) -> str | None:
        # A user's default filters, such as SQUEUE_PARTITION, would hide jobs.
        filters = ("SQUEUE_", "SACCT_", "SCANCEL_")
        environment = {key: value for key, value in os.environ.items() if not key.startswith(filters)}
        try:
            said = subprocess.check_output(
                command, env=environment, stderr=subprocess.DEVNULL, timeout=_TIMEOUT_SECONDS
            )
        except (OSError, subprocess.SubprocessError):
            return None
        return said.decode(errors="replace")


def written_anew(outputs: Iterable[str]) -> Callable[[], bool]:
    """A test of whether all these files were written after this call. An old result stays until its job starts."""
    before = {path: _written(Path(path)) for path in outputs}
    return lambda: all(_written(Path(path)) not in (None, old) for path, old in before.items())


def _written(path: Path) -> int | None:
    """Our files appear whole, and Snakemake marks a folder once its job has succeeded."""
    return modified(path / ".snakemake_timestamp" if path.is_dir() else path)
