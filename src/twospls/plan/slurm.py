"""Make Snakemake's SLURM executor see every job to its end. No other module knows that executor.

Version 2.8 waits for ever for a job that can never start, that was preempted, that sacct calls "CANCELLED by 1234", or
that SLURM has forgotten, and it loses all its jobs when a status query fails. So `Queue` answers in place of its status
check. Two kinds of job are submitted again without using up a retry: one for which the queue had no room, and a shard
that was cut off after it had saved some work.
"""

import asyncio
import math
import re
import sys
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any

from twospls.plan import slurm_causes as causes
from twospls.plan.queue import COMPLETED, Queue, Row, Submission, written_anew
from twospls.plan.shards import draft_of

_LONGEST_PAUSE_SECONDS = 180  # between looks, as the executor has it
_LOOKS_FOR_ROOM = 8  # with no job of this run in the queue, whose end would make room
_CUT_OFF = (causes.TIMEOUT, "PREEMPTED")


def watch_jobs() -> None:
    """Does nothing unless Snakemake has loaded the executor. One that lacks what we need keeps its own check."""
    plugin: Any = sys.modules.get("snakemake_executor_plugin_slurm")
    kind = getattr(plugin, "Executor", None)
    if kind is None or hasattr(kind, "twospls_watch"):
        return
    own_run, own_check, own_error = kind.run_jobs, kind.check_active_jobs, kind.report_job_error
    own_command = plugin.get_submit_command

    def run_jobs(executor: Any, jobs: list[Any]) -> None:
        if executor.twospls_watch is None:
            with suppress(AttributeError):
                executor.twospls_watch = _Watch(executor)
        if executor.twospls_watch:
            executor.twospls_watch.expect(jobs)
        own_run(executor, jobs)

    def check_active_jobs(executor: Any, active: list[Any]) -> Any:
        return executor.twospls_watch.check(active) if executor.twospls_watch else own_check(executor, active)

    def report_job_error(executor: Any, info: Any, msg: str | None = None, **more: Any) -> None:
        refused = executor.twospls_watch and info.external_jobid is None and msg
        if not (refused and executor.twospls_watch.takes_over(info, msg)):
            own_error(executor, info, msg=msg, **more)

    kind.twospls_watch, kind.run_jobs, kind.check_active_jobs = None, run_jobs, check_active_jobs
    kind.report_job_error = report_job_error
    plugin.get_submit_command = lambda job, *given, **named: with_all_memory(own_command(job, *given, **named), job)


def with_all_memory(command: str, job: Any) -> str:
    """The executor drops `mem_mb` if a profile has `mem_mb_per_cpu`. The form stays, as some sites allow no other."""
    cpus = max(job.resources.get("cpus_per_task") or job.threads, 1)
    needed = math.ceil((job.resources.get("mem_mb") or 0) / cpus)
    return re.sub(r"(?<= --mem-per-cpu )\d+", lambda given: str(max(int(given[0]), needed)), command)


class _Watch:
    def __init__(self, executor: Any) -> None:
        """Beyond the interface that all executors share, only what is read here is used."""
        settings, latency = executor.workflow.executor_settings, executor.workflow.execution_settings.latency_wait
        self._executor, self._queue = executor, Queue(executor.run_uuid, latency, executor.logger.warning)
        self._first_pause, self._keep_logs = settings.init_seconds_before_status_checks, settings.keep_successful_logs
        self._failed_nodes: set[str] = getattr(executor, "_failed_nodes", set())  # later jobs avoid them
        self._has_finished: dict[Any, Callable[[], bool]] = {}
        self._has_saved: dict[Any, Callable[[], bool]] = {}
        self._submissions: dict[str, Submission] = {}
        self._waiting, self._refusal, self._looks_without_room = deque[Any](), "", 0

    def expect(self, jobs: list[Any]) -> None:
        self._has_finished.update({job: written_anew(map(str, job.output)) for job in jobs})
        self._has_saved.update({job: written_anew(str(draft_of(file)) for file in job.output[:1]) for job in jobs})

    def takes_over(self, info: Any, message: str) -> bool:
        """Whether a job that sbatch has refused is dealt with here. A retry would be refused at once, and again."""
        said = message.partition("sbatch call:")[0]
        if full := causes.QUEUE_IS_FULL.search(said):
            if not self._refusal:
                self._executor.logger.warning(
                    f"SLURM takes no more of your jobs ({full[0]}), so the rest wait their turn."
                )
            self._refusal = full[0]
            self._waiting.append(info)
        elif "sbatch" in said and causes.is_obstacle(said):
            self._give_up(info, causes.obstacle(said, info.job))
        else:
            return False
        return True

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
        await asyncio.to_thread(self._submit_waiting, bool(active))
        quiet = active and not ends and not any(submission.doubts for submission in submissions)
        longer = min(executor.next_seconds_between_status_checks + self._first_pause / 4, _LONGEST_PAUSE_SECONDS)
        executor.next_seconds_between_status_checks = longer if quiet else self._first_pause

    def _submission(self, info: Any) -> Submission:
        number, job = info.external_jobid, info.job
        if number not in self._submissions:
            cluster = next(filter(None, map(job.resources.get, ("cluster", "clusters", "slurm_cluster"))), "")
            has_finished, log = self._has_finished.pop(job, lambda: False), (info.aux or {}).get("slurm_logfile")
            self._submissions[number] = Submission(number, has_finished, str(cluster), log=log)
        return self._submissions[number]

    def _submit_waiting(self, any_in_queue: bool) -> None:
        """Until one is refused, which puts it back."""
        self._looks_without_room = 0 if any_in_queue or not self._waiting else self._looks_without_room + 1
        while (count := len(self._waiting)) and self._executor.wait:  # that is false once the run is ending
            info = self._waiting.popleft()
            if self._looks_without_room > _LOOKS_FOR_ROOM:
                self._give_up(info, "\n  Fix: ".join(causes.NO_ROOM).format(reason=self._refusal))
                continue
            self.expect([info.job])
            self._executor.run_job(info.job)
            if len(self._waiting) >= count:
                return

    def _give_up(self, info: Any, message: str) -> None:
        self._executor.logger.warning(message)
        info.job.attempt, info.external_jobid = info.job.restart_times + 1, info.external_jobid or "none"
        self._executor.report_job_error(info, msg=f"{message}\n")

    def _report(self, info: Any, end: Row) -> None:
        job, log = info.job, (info.aux or {}).get("slurm_logfile")
        has_saved = self._has_saved.pop(job, lambda: False)
        goes_on = end.state in _CUT_OFF and not job.is_group() and has_saved()
        if log and not self._keep_logs and (goes_on or end.state == COMPLETED):
            with suppress(OSError):
                log.unlink()
        if end.state == COMPLETED:
            self._executor.report_job_success(info)
        elif goes_on:
            self._executor.logger.info(f"SLURM job {info.external_jobid} ({job.name}) is cut off. Another goes on.")
            self._waiting.append(info)
        elif end.state == causes.STUCK:
            self._give_up(info, causes.obstacle(end.reason, job))
        else:
            self._fail(info, end, [str(log)] if log else [])

    def _fail(self, info: Any, end: Row, logs: list[str]) -> None:
        job, message = info.job, f"SLURM job {info.external_jobid} ended as {end.state}. "
        if end.state == "NODE_FAIL" and end.nodes not in ("", "None assigned"):
            self._failed_nodes.add(end.nodes)
        if end.state in causes.ENDS:
            cause, fix = (causes.for_job(text, job) for text in causes.ENDS[end.state])
            sequel = " It is submitted again." if job.attempt <= job.restart_times else f"\n  Fix: {fix}"
            self._executor.logger.warning(f"SLURM job {info.external_jobid} ({job.name}) {cause}.{sequel}")
            if end.state in (causes.TIMEOUT, causes.OUT_OF_MEMORY):
                message = f"{message.strip()}\n  Fix: {fix}\n"
        self._executor.report_job_error(info, msg=message, aux_logs=logs)
