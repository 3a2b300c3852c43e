"""Watch over a run from inside Snakemake.

`onstart` would not do: Snakemake skips it in a workflow that is imported as a module, and it comes only once.
The steward listens to Snakemake's logger instead, whose events come before the act that they announce.
"""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from snakemake.io import IOFile
from snakemake.logging import logger
from snakemake_interface_common.exceptions import ApiError
from snakemake_interface_logger_plugins.common import LogEvent

from twospls.errors import InputError
from twospls.plan import kept_scores, messages, shards
from twospls.plan.code import script_of
from twospls.plan.snapshot import Snapshot
from twospls.running import order, outlook, ownership, record, unrecorded, wording
from twospls.running.renewal import Renewal
from twospls.running.tasks import SIMULATION, Task, whole_analysis

Job = Any


def attend(workflow: Any, snapshot: Snapshot) -> "Steward":
    """One steward serves a workflow, however often that imports this one."""
    steward = next((handler for handler in logger.handlers if isinstance(handler, Steward)), None) or Steward(workflow)
    steward.analyses[str(workflow.modifier.path_modifier.replace_prefix("results/", "output")).rstrip("/")] = snapshot
    steward.is_imported |= not workflow.modifier.is_main_snakefile()
    if workflow.is_main_process:
        logger.addHandler(steward)
    return steward


class Steward(logging.Handler):
    def __init__(self, workflow: Any) -> None:
        super().__init__()
        self.analyses: dict[str, Snapshot] = {}  # by their folders of results
        self.is_imported, self._previewed, self._renewals = False, False, list[Renewal]()
        self._workflow, self._at_the_end = workflow, ExitStack()
        self._jobs, self._unsigned, self._failed = dict[int, Job](), set[int](), set[int]()

    def emit(self, entry: logging.LogRecord) -> None:
        event, number = getattr(entry, "event", None), getattr(entry, "jobid", getattr(entry, "job_id", -1))
        try:
            if entry.msg == "Building DAG of jobs...":
                unrecorded.force_rerun(self._workflow, self._datasets())
            elif self._workflow.dag is None or self._workflow.scheduler is None or self._workflow.touch:
                return
            elif event == LogEvent.RUN_INFO:
                self._preview() if self._workflow.dryrun else self._begin()
            elif str(entry.msg).startswith("Nothing to be done"):
                for renewal in [] if self._workflow.dryrun else self._all_renewals():
                    renewal.confirm()
                self.conclude("Everything is up to date.")
            elif event == LogEvent.PROGRESS and entry.__dict__["done"] == entry.__dict__["total"]:
                self._warn_of_changed_inputs()
            elif number in self._jobs:
                self._follow(event, number)
        except InputError as error:
            raise ApiError(str(error)) from None  # the kind that Snakemake prints without a traceback
        except OSError as error:
            raise ApiError(str(messages.cannot_write(error))) from None

    def conclude(self, *lines: str) -> None:
        """Say what the reports that were asked for have found."""
        reports = sorted(Path(job.output[0]) for job in self._workflow.dag.jobs if script_of(job.rule) == "report")
        _say(*lines, *(line for report in reports if report.exists() for line in wording.outcome(report)))

    def repeat_errors(self) -> None:
        """At the end of Snakemake's output, where they are seen."""
        errors = messages.collect_errors(self._jobs[number].log[0] for number in self._failed)
        logger.error(errors, extra={"twospls_repeats": True})

    def close(self) -> None:
        while self._unsigned:
            ownership.write_receipts(_outputs(self._jobs[self._unsigned.pop()]))
        self._at_the_end.close()
        super().close()

    def _datasets(self) -> set[str]:
        return {name for snapshot in self.analyses.values() for name in snapshot.config["datasets"]}

    def _all_renewals(self) -> list[Renewal]:
        return [
            Renewal(self._workflow, Path(results, name), snapshot, name)
            for results, snapshot in self.analyses.items()
            for name in snapshot.config["datasets"]
        ]

    def _due_jobs(self) -> dict[int, Job]:
        return {self._workflow.dag.jobid(job): job for job in self._workflow.dag.needrun_jobs() if script_of(job.rule)}

    def _preview(self) -> None:
        if not self._previewed:  # a dry run counts its jobs twice
            self._previewed = True
            _say(*(line for renewal in self._all_renewals() if renewal.due for line in renewal.account(dry=True)))
            _say(*wording.preview([_task(job) for job in self._due_jobs().values()]))

    def _make_way(self) -> None:
        """Nothing is moved until all is known to be ours, and writable."""
        unrecorded.adopt(self._workflow, self._datasets())
        renewals = self._all_renewals()
        self._renewals = [renewal for renewal in renewals if renewal.due]
        strangers = [line for job in self._jobs.values() for line in self._user_files(job)]
        ownership.refuse(strangers + [line for renewal in self._renewals for line in renewal.user_files()])
        _check_writable({Path(file) for job in self._jobs.values() for file in (*job.output, *job.log)})
        for renewal in renewals:
            if not renewal.due:
                renewal.confirm()
                continue
            renewal.clear()
            _say(*renewal.account())
            if renewal.study_is_current:
                renewal.sort_shards()

    def _warn_of_changed_inputs(self) -> None:
        for path in dict.fromkeys(path for renewal in self._renewals for path in renewal.changed_inputs()):
            logger.warning(
                f"{path} has changed during the run. The results are those of the file as it was read, whose checksum "
                "is in provenance.json.\n  Fix: Give the same command again, for the results of the file as it is now."
            )

    def _begin(self) -> None:
        self._jobs = self._due_jobs()
        self._make_way()
        due = [job for job in self._jobs.values() if script_of(job.rule) in ("bootstrap", "bootstrap_round")]
        files = [job.output[0] for job in due]
        shards.make_spares(files)
        self._at_the_end.callback(shards.drop_spares, files)
        if any(script_of(job.rule) == "simulation_fit" for job in self._jobs.values()):
            kept_scores.keep_single_scores(lambda path: self._workflow.persistence.metadata(IOFile(path)))

        tasks = {number: _task(job) for number, job in self._jobs.items()}
        whole = [task for results, each in self.analyses.items() for task in whole_analysis(each.config, results)]
        cluster = not self._workflow.local_exec
        workers = (self._workflow.nodes if cluster else self._workflow.cores) or 1
        plan = record.Plan(list(tasks.values()), whole, min(workers, len(tasks)) if cluster else workers, cluster)
        if not self.is_imported:  # or else its config is some part of another's
            plan = plan.with_config(self._workflow.config_settings.configfiles, self._workflow.config_settings.config)
        with suppress(OSError):  # only `twospls status` needs these
            plan.write()
            self._at_the_end.enter_context(record.alive())
        logger.info(f"Jobs of twospls: {len(tasks):,}", extra={"twospls_plan": plan, "twospls_tasks": tasks})
        if due:
            others = {job for number, job in self._jobs.items() if tasks[number].step != SIMULATION}
            order.hold_back(self._workflow, set(due), others, lambda: _forecast(plan))

    def _user_files(self, job: Job) -> Iterator[str]:
        for file in job.log:
            yield from ownership.user_files_at_log(Path(file))
        for file in filter(os.path.lexists, job.output):
            noted = self._workflow.persistence.metadata(file)
            ours = noted and noted.log == sorted(job.log)
            yield from ownership.user_files_at_output(Path(file), noted.endtime if ours else None, Path(job.log[0]))

    def _follow(self, event: LogEvent | None, number: int) -> None:
        job = self._jobs[number]
        if event == LogEvent.JOB_INFO:
            if number not in self._unsigned:
                ownership.refuse(list(self._user_files(job)))  # hours may have passed since the start
            ownership.mark_being_written(_outputs(job))
            self._unsigned.add(number)
        elif event == LogEvent.JOB_ERROR:
            self._failed.add(number)
        elif event == LogEvent.JOB_FINISHED:
            ownership.write_receipts(_outputs(job))
            self._unsigned.discard(number)
            self._failed.discard(number)
            for renewal in self._renewals:
                if renewal.study in _outputs(job):
                    renewal.sort_shards()
            if script_of(job.rule) == "first_report":
                _say(f"First results: {Path(job.output[0]).resolve()}")


def _check_writable(files: set[Path]) -> None:
    for path in sorted(files | {file.parent for file in files}):
        there = next(each for each in (path, *path.parents) if each.exists())
        if not os.access(there, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only", str(there))


def _forecast(plan: record.Plan) -> None:
    if paced := outlook.paced_shards(plan.due):
        cost = outlook.Cost.of(paced)
        at_most = outlook.is_upper_bound(plan.due)
        _say(*wording.forecast(cost, min(plan.workers, len(paced)), plan.cluster, at_most))
        if warning := wording.lack_of_space(cost, Path(paced[0][0].output).parents[1], at_most):
            logger.warning(warning)


def _say(*lines: str) -> None:
    if lines:
        logger.info("\n".join(lines), extra={"twospls_says": True})


def _task(job: Job) -> Task:
    return Task.due(str(script_of(job.rule)), job.wildcards.get("dataset", ""), str(job.output[0]), str(job.log[0]))


def _outputs(job: Job) -> list[Path]:
    return [Path(file) for file in job.output]
