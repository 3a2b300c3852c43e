"""Make Snakemake's SLURM executor notice the end of every job. No other module knows that executor.

Version 2.8 waits for ever for a job that was preempted, that sacct calls "CANCELLED by 1234", or that SLURM has
forgotten, and it loses all its jobs when a status query fails. So `Queue` answers in place of its status check.
"""

import asyncio
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any

from twospls.plan.queue import COMPLETED, FORGOTTEN, Queue, Row, Submission, written_anew

_LONGEST_PAUSE_SECONDS = 180  # between looks, as the executor has it
# What happened, and the fix. A job that simply failed says why in its own log.
_CAUSES = {
    "PREEMPTED": ("was preempted", "Give the same command, or a --partition whose jobs are not preempted."),
    "CANCELLED": ("was cancelled", "Give the same command; finished jobs are kept."),
    "TIMEOUT": ("ran out of time", "Add --set-resources RULE:runtime=MINUTES."),
    "OUT_OF_MEMORY": ("ran out of memory", "Add --set-resources RULE:mem_mb=MEGABYTES."),
    "DEADLINE": ("could not meet its deadline", "Give the same command, with a later deadline or none."),
    "NODE_FAIL": ("was on a node that failed", "Give the same command; finished jobs are kept."),
    "BOOT_FAIL": ("was on a node that did not start", "Give the same command; finished jobs are kept."),
    FORGOTTEN: ("is no longer known to SLURM, and left no results", "See its log, and give the same command."),
}


def watch_jobs() -> None:
    """Does nothing unless Snakemake has loaded the executor. One that lacks what we need keeps its own check."""
    kind: Any = getattr(sys.modules.get("snakemake_executor_plugin_slurm"), "Executor", None)
    if kind is None or hasattr(kind, "twospls_watch"):
        return
    own_run, own_check = kind.run_jobs, kind.check_active_jobs

    def run_jobs(executor: Any, jobs: list[Any]) -> None:
        if executor.twospls_watch is None:
            with suppress(AttributeError):
                executor.twospls_watch = _Watch(executor)
        if executor.twospls_watch:
            executor.twospls_watch.expect(jobs)
        own_run(executor, jobs)

    def check_active_jobs(executor: Any, active: list[Any]) -> Any:
        return executor.twospls_watch.check(active) if executor.twospls_watch else own_check(executor, active)

    kind.twospls_watch, kind.run_jobs, kind.check_active_jobs = None, run_jobs, check_active_jobs


class _Watch:
    def __init__(self, executor: Any) -> None:
        """Beyond the interface that all executors share, only what is read here is used."""
        settings, latency = executor.workflow.executor_settings, executor.workflow.execution_settings.latency_wait
        self._executor, self._queue = executor, Queue(executor.run_uuid, latency, executor.logger.warning)
        self._first_pause, self._keep_logs = settings.init_seconds_before_status_checks, settings.keep_successful_logs
        self._failed_nodes: set[str] = getattr(executor, "_failed_nodes", set())  # later jobs avoid them
        self._has_finished: dict[Any, Callable[[], bool]] = {}
        self._submissions: dict[str, Submission] = {}

    def expect(self, jobs: list[Any]) -> None:
        self._has_finished.update({job: written_anew(map(str, job.output)) for job in jobs})

    async def check(self, active: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended, and yield the others."""
        executor, submissions, ends = self._executor, [self._submission(info) for info in active], {}
        if active:
            async with executor.status_rate_limiter:
                ends = await asyncio.to_thread(self._queue.ended, submissions)
        for info in active:
            if info.external_jobid in ends:
                del self._submissions[info.external_jobid]
                self._report(info, ends[info.external_jobid])
            else:
                yield info
        quiet = active and not ends and not any(submission.doubts for submission in submissions)
        longer = min(executor.next_seconds_between_status_checks + self._first_pause / 4, _LONGEST_PAUSE_SECONDS)
        executor.next_seconds_between_status_checks = longer if quiet else self._first_pause

    def _submission(self, info: Any) -> Submission:
        number, job = info.external_jobid, info.job
        if number not in self._submissions:
            cluster = next(filter(None, map(job.resources.get, ("cluster", "clusters", "slurm_cluster"))), "")
            self._submissions[number] = Submission(number, self._has_finished.pop(job, lambda: False), str(cluster))
        return self._submissions[number]

    def _report(self, info: Any, end: Row) -> None:
        job, log = info.job, (info.aux or {}).get("slurm_logfile")
        if end.state == COMPLETED:
            self._executor.report_job_success(info)
            if log and not self._keep_logs:
                with suppress(OSError):
                    log.unlink()
            return
        if end.state == "NODE_FAIL" and end.nodes not in ("", "None assigned"):
            self._failed_nodes.add(end.nodes)
        if end.state in _CAUSES:
            cause, fix = _CAUSES[end.state]
            sequel = " It is submitted again." if job.attempt <= job.restart_times else f"\n  Fix: {fix}"
            self._executor.logger.warning(f"SLURM job {info.external_jobid} ({job.name}) {cause}.{sequel}")
        message = f"SLURM job {info.external_jobid} ended as {end.state}. "
        self._executor.report_job_error(info, msg=message, aux_logs=[str(log)] if log else [])
