"""Watch over a run: guard the user's files, set the previous answer aside, keep valid shards, and say what is to come.

`onstart` would not do: Snakemake skips it in a workflow that is imported as a module, and it comes only once. The
supervisor follows the events of Snakemake's logger interface instead, which come before the act that they announce.
"""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake_interface_common.exceptions import ApiError
from snakemake_interface_logger_plugins.common import LogEvent

from twospls.base.errors import InputError, cannot_write
from twospls.plan.snapshot import Snapshot
from twospls.running import ownership, record, time_left, wording
from twospls.running.renewal import Renewal
from twospls.running.snakemake_internals import Job, Workflow
from twospls.running.tasks import Task, whole_analysis
from twospls.storage import job_logs, shard_files

_SHARDS = ("bootstrap", "bootstrap_round")  # their scripts
_REPORTS = ("report", "comparison_report")


def supervise(snakemakes: Any, snapshot: Snapshot) -> "Supervisor":
    """One supervisor serves a workflow, however often that imports this one."""
    workflow = Workflow(snakemakes)
    supervisor = next((each for each in logger.handlers if isinstance(each, Supervisor)), None) or Supervisor(workflow)
    supervisor.analyses[workflow.results_folder()] = snapshot
    supervisor.is_imported |= workflow.is_imported()
    if workflow.is_main_process():
        logger.addHandler(supervisor)
    return supervisor


def event_of(entry: logging.LogRecord) -> tuple[LogEvent | None, int]:
    """Its kind, and the number of its job or -1."""
    return getattr(entry, "event", None), getattr(entry, "jobid", getattr(entry, "job_id", -1))


class Supervisor(logging.Handler):
    def __init__(self, workflow: Workflow) -> None:
        super().__init__()
        self.analyses: dict[str, Snapshot] = {}  # by their folders of results
        self.is_imported, self._has_begun = False, False
        self._workflow, self._at_the_end = workflow, ExitStack()
        self._unsigned, self._failed = set[int](), set[int]()
        self._to_forecast: record.Plan | None = None

    def emit(self, entry: logging.LogRecord) -> None:
        event, number = event_of(entry)
        if not self._workflow.is_planned():
            return
        try:
            if not self._has_begun:
                self._begin_at(event)
            elif self._workflow.is_dry_run():
                return
            elif event == LogEvent.PROGRESS and entry.__dict__["done"] == entry.__dict__["total"]:
                self._warn_of_changed_inputs()
            elif event == LogEvent.JOB_STARTED:
                self._forecast(entry.__dict__["jobs"])
            elif number in self._due:
                self._follow(event, number)
        except InputError as error:
            raise ApiError(str(error)) from None  # the kind that Snakemake prints without a traceback
        except OSError as error:
            raise ApiError(str(cannot_write(error))) from None

    def conclude(self, *lines: str) -> None:
        """Say what the reports that were asked for have found."""
        reports = sorted(job.outputs[0] for job in self._workflow.jobs.values() if job.script in _REPORTS)
        _say(*lines, *(line for report in reports if report.exists() for line in wording.outcome(report)))

    def repeat_errors(self) -> None:
        """At the end of Snakemake's output, where they are seen."""
        errors = job_logs.collect_errors(self._due[number].log for number in self._failed)
        logger.error(errors, extra={"twospls_repeats": True})

    def close(self) -> None:
        while self._unsigned:
            ownership.write_receipts(self._due[self._unsigned.pop()].outputs)
        self._at_the_end.close()
        super().close()

    @cached_property
    def _due(self) -> dict[int, Job]:
        return {number: job for number, job in self._workflow.jobs.items() if job.due}

    @cached_property
    def _renewals(self) -> list[Renewal]:
        return [
            Renewal(self._workflow, Path(results, name), snapshot, name)
            for results, snapshot in self.analyses.items()
            for name in snapshot.folders
        ]

    def _begin_at(self, event: LogEvent | None) -> None:
        """Snakemake has no event for a run without jobs, so there any entry serves."""
        if event in (LogEvent.JOB_STARTED, LogEvent.JOB_INFO):
            raise InputError(
                "This version of Snakemake starts jobs without announcing the run, so old results cannot be guarded.",
                "Install twospls again, so that pip takes the version that it is tested with.",
            )
        if event != LogEvent.RUN_INFO and not self._workflow.is_up_to_date():
            return
        self._has_begun = True
        if self._workflow.is_up_to_date():
            for renewal in [] if self._workflow.is_dry_run() else self._renewals:
                renewal.confirm()
            self.conclude("Everything is up to date.")
        elif self._workflow.is_dry_run():
            _say(*(line for renewal in self._renewals if renewal.due for line in renewal.account(dry=True)))
            _say(*wording.preview(list(map(_task, self._due.values()))))
        else:
            self._make_way()
            self._announce()

    def _make_way(self) -> None:
        """Nothing is moved until all is known to be ours, and writable."""
        for renewal in self._renewals:
            renewal.adopt()
        strangers = [line for job in self._due.values() for line in self._user_files(job)]
        ownership.refuse(strangers + [line for each in self._renewals if each.due for line in each.user_files()])
        _check_writable({file for job in self._due.values() for file in (*job.outputs, job.log)})
        for renewal in self._renewals:
            if not renewal.due:
                renewal.confirm()
                continue
            renewal.clear()
            _say(*renewal.account())
            if renewal.study_is_current:
                _say(*renewal.sort_shards([renewal.study]))
        shards = [job.outputs[0] for job in self._due.values() if job.script in _SHARDS]
        shard_files.make_spares(shards)
        self._at_the_end.callback(shard_files.drop_spares, shards)

    def _announce(self) -> None:
        tasks, (workers, cluster) = {number: _task(job) for number, job in self._due.items()}, self._workflow.capacity()
        whole = [task for results, each in self.analyses.items() for task in whole_analysis(each.config, results)]
        plan = record.Plan(list(tasks.values()), whole, min(workers, len(tasks)) if cluster else workers, cluster)
        if not self.is_imported:  # or else its config is some part of another's
            plan = plan.with_config(*self._workflow.given_config())
        with suppress(OSError):  # only `twospls status` needs these
            plan.write()
            self._at_the_end.enter_context(record.alive())
        self._to_forecast = plan
        logger.info(f"Jobs of twospls: {len(tasks):,}", extra={"twospls_plan": plan, "twospls_tasks": tasks})

    def _follow(self, event: LogEvent | None, number: int) -> None:
        job = self._due[number]
        if event == LogEvent.JOB_INFO:
            if number not in self._unsigned:
                ownership.refuse(list(self._user_files(job)))  # hours may have passed since the start
            ownership.mark_being_written(job.outputs)
            self._unsigned.add(number)
        elif event == LogEvent.JOB_ERROR:
            self._failed.add(number)
        elif event == LogEvent.JOB_FINISHED:
            ownership.write_receipts(job.outputs)
            self._unsigned.discard(number)
            self._failed.discard(number)
            for renewal in self._renewals:
                _say(*renewal.sort_shards(job.outputs))
            if job.script == "first_report":
                _say(f"First results: {job.outputs[0].resolve()}")

    def _forecast(self, starting: list[int]) -> None:
        """Once, before a shard. Under another scheduler than ours, the first shards may not wait for the pace."""
        scripts = {self._due[number].script for number in (*starting, *self._unsigned) if number in self._due}
        if not (plan := self._to_forecast) or scripts.isdisjoint(_SHARDS) or "pace" in scripts:
            return
        self._to_forecast = None
        if paced := time_left.paced_shards(plan.due):
            cost, at_most = time_left.Cost.of(paced), time_left.is_upper_bound(plan.due)
            _say(*wording.forecast(cost, min(plan.workers, len(paced)), plan.cluster, at_most))
            if warning := wording.lack_of_space(cost, Path(paced[0][0].output).parents[1], at_most):
                logger.warning(warning)

    def _warn_of_changed_inputs(self) -> None:
        for path in dict.fromkeys(path for each in self._renewals if each.due for path in each.changed_inputs()):
            logger.warning(
                f"{path} has changed during the run. The results are those of the file as it was read, whose checksum "
                "is in provenance.json.\n  Fix: Give the same command again, for the results of the file as it is now."
            )

    def _user_files(self, job: Job) -> Iterator[str]:
        yield from ownership.user_files_at_log(job.log)
        for file in filter(os.path.lexists, job.outputs):
            noted = self._workflow.record_of(file)
            # In an earlier version, another of the data set's jobs may have written it.
            if noted and (noted.log == job.log or (job.dataset and noted.log.parent == job.log.parent)):
                yield from ownership.user_files_at_output(file, noted.written_at, noted.log)
            else:
                yield from ownership.user_files_at_output(file, None, job.log)


def _check_writable(files: set[Path]) -> None:
    for path in sorted(files | {file.parent for file in files}):
        there = next(each for each in (path, *path.parents) if each.exists())
        if not os.access(there, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only", str(there))


def _say(*lines: str) -> None:
    if lines:
        logger.info("\n".join(lines), extra={"twospls_says": True})


def _task(job: Job) -> Task:
    return Task.due(job.script, job.dataset, str(job.outputs[0]), str(job.log))
