"""Make Snakemake's SLURM executor see every job to its end.

Version 2.8 waits for ever for a job that can never start, that was preempted, that sacct calls "CANCELLED by 1234", or
that SLURM has forgotten, and it loses all its jobs when a status query fails. So `Queue` answers in place of its status
check. Two kinds of job are submitted again without using up a retry: one for which the queue had no room, and a shard
that was cut off after it had saved some work.
"""

import asyncio
import re
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Any

import snakemake_executor_plugin_slurm as slurm

from twospls.running.slurm import causes
from twospls.running.slurm.queue import COMPLETED, Queue, Row, Submission, written_anew
from twospls.storage.shard_files import draft_of

_LONGEST_PAUSE_SECONDS = 180  # between looks, as the executor has it
_LOOKS_FOR_ROOM = 8  # with no job of this run in the queue, whose end would make room
_CUT_OFF = (causes.TIMEOUT, "PREEMPTED")


class Executor(slurm.Executor):  # type: ignore[misc, unused-ignore]
    """It overrides methods that all executors share, and uses the plugin's `run_uuid` and `_failed_nodes`."""

    def __init__(self, workflow: Any, logger: Any) -> None:
        self._settings = workflow.executor_settings
        self._has_finished: dict[Any, Callable[[], bool]] = {}
        self._has_saved: dict[Any, Callable[[], bool]] = {}
        self._submissions: dict[str, Submission] = {}
        self._waiting, self._refusal, self._looks_without_room = deque[Any](), "", 0
        super().__init__(workflow, logger)  # it starts the thread that checks the jobs
        self._queue = Queue(self.run_uuid, workflow.execution_settings.latency_wait, logger.warning)

    def format_job_exec(self, job: Any) -> str:
        """It is called just before each submission."""
        self._has_finished[job] = written_anew(map(str, job.output))
        self._has_saved[job] = written_anew(str(draft_of(file)) for file in job.output[:1])
        command: str = super().format_job_exec(job)
        if re.search(r"[$`\\]", command):
            self._settings.pass_command_as_script = True  # in `sbatch --wrap="..."`, the shell would expand them
        return command

    def report_job_error(self, info: Any, msg: str | None = None, **more: Any) -> None:
        """A job that sbatch has refused gets no retry, which would be refused at once, and again."""
        said = (msg or "").partition("sbatch call:")[0] if info.external_jobid is None else ""
        if full := causes.QUEUE_IS_FULL.search(said):
            if not self._refusal:
                self.logger.warning(f"SLURM takes no more of your jobs ({full[0]}), so the rest wait their turn.")
            self._refusal = full[0]
            self._waiting.append(info)
        elif "sbatch" in said and causes.is_obstacle(said):
            self._give_up(info, causes.obstacle(said, info.job))
        else:
            super().report_job_error(info, msg=msg, **more)

    async def check_active_jobs(self, active: list[Any]) -> AsyncIterator[Any]:
        """Report the jobs that have ended, and yield the others."""
        submissions, ends = [self._submission(info) for info in active], {}
        if active:
            async with self.status_rate_limiter:
                ends = await asyncio.to_thread(self._queue.ended, submissions)
        for info in active:
            if info.external_jobid in ends:
                del self._submissions[info.external_jobid]
                self._report(info, ends[info.external_jobid])
            else:
                yield info
        await asyncio.to_thread(self._submit_waiting, bool(active))
        quiet = active and not ends and not any(submission.doubts for submission in submissions)
        first = self._settings.init_seconds_before_status_checks
        longer = min(self.next_seconds_between_status_checks + first / 4, _LONGEST_PAUSE_SECONDS)
        self.next_seconds_between_status_checks: float = longer if quiet else first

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
        while (count := len(self._waiting)) and self.wait:  # that is false once the run is ending
            info = self._waiting.popleft()
            if self._looks_without_room > _LOOKS_FOR_ROOM:
                self._give_up(info, "\n  Fix: ".join(causes.NO_ROOM).format(reason=self._refusal))
                continue
            self.run_job(info.job)
            if len(self._waiting) >= count:
                return

    def _give_up(self, info: Any, message: str) -> None:
        self.logger.warning(message)
        info.job.attempt = info.job.restart_times + 1
        super().report_job_error(info, msg=f"{message}\n")

    def _report(self, info: Any, end: Row) -> None:
        job, log = info.job, (info.aux or {}).get("slurm_logfile")
        has_saved = self._has_saved.pop(job, lambda: False)
        goes_on = end.state in _CUT_OFF and not job.is_group() and has_saved()
        if log and not self._settings.keep_successful_logs and (goes_on or end.state == COMPLETED):
            with suppress(OSError):
                log.unlink()
        if end.state == COMPLETED:
            self.report_job_success(info)
        elif goes_on:
            self.logger.info(f"SLURM job {info.external_jobid} ({job.name}) is cut off. Another goes on.")
            self._waiting.append(info)
        elif end.state == causes.STUCK:
            self._give_up(info, causes.obstacle(end.reason, job))
        else:
            self._fail(info, end, [str(log)] if log else [])

    def _fail(self, info: Any, end: Row, logs: list[str]) -> None:
        job, message = info.job, f"SLURM job {info.external_jobid} ended as {end.state}. "
        if end.state == "NODE_FAIL" and end.nodes not in ("", "None assigned"):
            self._failed_nodes.add(end.nodes)  # later jobs avoid them
        if end.state in causes.ENDS:
            cause, fix = (causes.for_job(text, job) for text in causes.ENDS[end.state])
            sequel = " It is submitted again." if job.attempt <= job.restart_times else f"\n  Fix: {fix}"
            self.logger.warning(f"SLURM job {info.external_jobid} ({job.name}) {cause}.{sequel}")
            if end.state in (causes.TIMEOUT, causes.OUT_OF_MEMORY):
                message = f"{message.strip()}\n  Fix: {fix}\n"
        self.report_job_error(info, msg=message, aux_logs=logs)
