"""Watch over a run from inside Snakemake. No other module of this package knows its jobs, DAG and scheduler.

`onstart` would not do: Snakemake skips it in a workflow that is imported as a module, and it comes only once.
The steward listens to Snakemake's logger instead, whose events come before the act that they announce.
"""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from snakemake.io import IOFile
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger
from snakemake_interface_common.exceptions import ApiError
from snakemake_interface_logger_plugins.common import LogEvent

from twospls.errors import InputError
from twospls.plan import code, kept_scores, messages, shards
from twospls.running import outlook, ownership, record, wording
from twospls.running.tasks import Task, whole_analysis

Job = Any


def attend(workflow: Any, config: dict[str, Any]) -> "Steward":
    """One steward serves a workflow, however often that imports this one."""
    steward = next((handler for handler in logger.handlers if isinstance(handler, Steward)), None) or Steward(workflow)
    steward.analyses[str(workflow.modifier.path_modifier.replace_prefix("results/", "output")).rstrip("/")] = config
    if workflow.is_main_process:
        logger.addHandler(steward)
    return steward


class Steward(logging.Handler):
    def __init__(self, workflow: Any) -> None:
        super().__init__()
        self.analyses: dict[str, dict[str, Any]] = {}  # each config, by its folder of results
        self._workflow, self._at_the_end = workflow, ExitStack()
        self._jobs, self._unsigned, self._failed = dict[int, Job](), set[int](), set[int]()

    def emit(self, entry: logging.LogRecord) -> None:
        event, number = getattr(entry, "event", None), getattr(entry, "jobid", getattr(entry, "job_id", -1))
        try:
            if entry.msg == "Building DAG of jobs...":
                self._go_by_partial_records()
                self._distrust_unrecorded()
            elif self._workflow.dag is None or self._workflow.scheduler is None or self._only_pretends():
                return
            elif event == LogEvent.RUN_INFO:
                self._begin()
            elif str(entry.msg).startswith("Nothing to be done"):
                self.conclude("Everything is up to date.")
            elif number in self._jobs:
                self._follow(event, number)
        except InputError as error:
            raise ApiError(str(error)) from None  # the kind that Snakemake prints without a traceback

    def conclude(self, *lines: str) -> None:
        """Say what the reports that were asked for have found."""
        reports = sorted(Path(job.output[0]) for job in self._workflow.dag.jobs if _script(job.rule) == "report")
        _say(*lines, *(line for report in reports if report.exists() for line in wording.outcome(report)))

    def repeat_errors(self) -> None:
        """At the end of Snakemake's output, where they are seen."""
        errors = messages.collect_errors(self._jobs[number].log[0] for number in self._failed)
        logger.error(errors, extra={"twospls_repeats": True})

    def close(self) -> None:
        while self._unsigned:
            ownership.sign(_outputs(self._jobs[self._unsigned.pop()]))
        self._at_the_end.close()
        super().close()

    def _only_pretends(self) -> bool:
        return bool(self._workflow.dryrun or self._workflow.touch)

    def _go_by_partial_records(self) -> None:
        """Snakemake overlooks every change to a job that lacks the record of one output, as when a version adds one."""
        records = self._workflow.persistence
        has_all = records.has_metadata
        records.has_metadata = lambda job: any(map(records.metadata, job.output)) if _script(job.rule) else has_all(job)

    def _distrust_unrecorded(self) -> None:
        """Results that were copied without `.snakemake` may rest on any settings and any version. Start them anew."""
        workflow = self._workflow
        if RerunTrigger.PARAMS not in workflow.rerun_triggers:
            return
        names = {name for config in self.analyses.values() for name in config["datasets"]}
        for rule in workflow.rules:
            if _script(rule) == "read_inputs":
                files = (rule.output.phenotypes.apply_wildcards({"dataset": name}) for name in names)
                unrecorded = [
                    file for file in files if os.path.exists(file) and not workflow.persistence.metadata(file)
                ]
                workflow.dag.forcefiles = {*workflow.dag.forcefiles, *unrecorded}

    def _begin(self) -> None:
        dag = self._workflow.dag
        self._jobs = {dag.jobid(job): job for job in dag.needrun_jobs() if _script(job.rule)}
        self._adopt_unrecorded()
        ownership.refuse([line for job in self._jobs.values() for line in self._strangers(job)])
        due = [job for job in self._jobs.values() if _script(job.rule) == "bootstrap"]
        files = [job.output[0] for job in due]
        shards.make_spares(files)
        self._at_the_end.callback(shards.drop_spares, files)
        if any(_script(job.rule) == "simulation_fit" for job in self._jobs.values()):
            kept_scores.keep_single_scores(lambda path: self._workflow.persistence.metadata(IOFile(path)))

        tasks = {number: _task(job) for number, job in self._jobs.items()}
        whole = [task for results, config in self.analyses.items() for task in whole_analysis(config, results)]
        cluster = not self._workflow.local_exec
        workers = (self._workflow.nodes if cluster else self._workflow.cores) or 1
        plan = record.Plan(list(tasks.values()), whole, min(workers, len(tasks)) if cluster else workers, cluster)
        with suppress(OSError):  # only `twospls status` needs these
            plan.write()
            self._at_the_end.enter_context(record.alive())
        logger.info(f"Jobs of twospls: {len(tasks):,}", extra={"twospls_plan": plan, "twospls_tasks": tasks})
        if due:
            self._hold_back(set(due), lambda: _forecast(plan))

    def _adopt_unrecorded(self) -> None:
        workflow = self._workflow
        patterns = [file for rule in workflow.rules if _script(rule) for file in rule.output]
        for job in self._jobs.values():
            if _script(job.rule) == "read_inputs" and not workflow.persistence.metadata(job.output.phenotypes):
                own = (
                    file.apply_wildcards(job.wildcards_dict)
                    for file in patterns
                    if file.get_wildcard_names() == {"dataset"}
                )
                ownership.adopt(Path(job.output.phenotypes).parents[1], map(Path, own))

    def _strangers(self, job: Job) -> Iterator[str]:
        for file in job.log:
            yield from ownership.strangers_at_log(Path(file))
        for file in filter(os.path.lexists, job.output):
            noted = self._workflow.persistence.metadata(file)
            ours = noted and noted.log == sorted(job.log)
            yield from ownership.strangers_at_output(Path(file), noted.endtime if ours else None, Path(job.log[0]))

    def _follow(self, event: LogEvent | None, number: int) -> None:
        job = self._jobs[number]
        if event == LogEvent.JOB_INFO:
            if number not in self._unsigned:
                ownership.refuse(list(self._strangers(job)))  # hours may have passed since the start
            ownership.claim(_outputs(job))
            self._unsigned.add(number)
        elif event == LogEvent.JOB_ERROR:
            self._failed.add(number)
        elif event == LogEvent.JOB_FINISHED:
            ownership.sign(_outputs(job))
            self._unsigned.discard(number)
            self._failed.discard(number)
            if _script(job.rule) == "first_report":
                _say(f"First results: {Path(job.output[0]).resolve()}")

    def _hold_back(self, due: set[Job], before_release: Callable[[], None]) -> None:
        """Start no shard while a job that needs none can still run.

        A priority would not keep shards out of a cluster's queue. As an input, the first report would make them stale.
        """
        dag, scheduler = self._workflow.dag, self._workflow.scheduler
        first = {job for job in self._jobs.values() if not str(_script(job.rule)).startswith("simulation")}
        first -= set(dag.bfs(dag.depending, *due))
        select = scheduler.job_selector

        def select_first(ready: Iterable[Job]) -> Any:
            if any(_includes(job, first) for job in (*dag.ready_jobs, *scheduler.running)):
                ready = {job for job in ready if not _includes(job, due) or _includes(job, first)}
                return select(ready) if ready else set()
            scheduler.job_selector = select
            if any(_includes(job, due) for job in dag.ready_jobs):
                before_release()
            return select(ready)

        scheduler.job_selector = select_first


def _forecast(plan: record.Plan) -> None:
    if paced := outlook.paced_shards(plan.due):
        cost = outlook.Cost.of(paced)
        _say(*wording.forecast(cost, min(plan.workers, len(paced)), plan.cluster))
        if warning := wording.lack_of_space(cost, Path(paced[0][0].output).parents[1]):
            logger.warning(warning)


def _say(*lines: str) -> None:
    if lines:
        logger.info("\n".join(lines), extra={"twospls_says": True})


def _script(rule: Any) -> str | None:
    """None for a rule of another workflow."""
    return code.script_of(rule.params.get("code"))


def _task(job: Job) -> Task:
    return Task.due(str(_script(job.rule)), job.wildcards.get("dataset", ""), str(job.output[0]), str(job.log[0]))


def _outputs(job: Job) -> list[Path]:
    return [Path(file) for file in job.output]


def _includes(job: Job, jobs: set[Job]) -> bool:
    return not jobs.isdisjoint(job if job.is_group() else [job])
