"""All that reaches past Snakemake's public interfaces: a view of its plan, and patches for its faults.

pyproject.toml holds Snakemake to the minor version that this file is tested with. Each patch says why it is needed,
and does no harm once its fault is gone. If what it patches has moved, the Snakefile stops.
"""

import functools
import math
import os
import pkgutil
import re
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from snakemake.io import IOFile
from snakemake.settings.enums import RerunTrigger
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from twospls.base.errors import InputError
from twospls.plan.code import script_of

Original = Callable[..., Any]
datasets = set[str]()  # and comparisons, of each config that the Snakefile has been given


class Job(NamedTuple):
    script: str  # without `.py`
    dataset: str  # or comparison. Empty for a job of none
    inputs: list[Path]
    outputs: list[Path]
    log: Path
    due: bool
    forced: bool
    newer_inputs: frozenset[str]  # than its outputs, and not because another job writes them


class Record(NamedTuple):
    """What Snakemake has noted of the job that last wrote a file."""

    written_at: float | None
    log: Path


class Workflow:
    """Of a workflow that imports ours as a module, it shows only our rules and jobs."""

    def __init__(self, workflow: Any) -> None:
        self._own = workflow

    # While the Snakefile is parsed.

    def source(self) -> Any:
        """The Snakefile's folder, which is no path if it comes from git."""
        return self._own.current_basedir

    def results_folder(self) -> str:
        """A module may have a prefix."""
        return str(self._own.modifier.path_modifier.replace_prefix("results/", "output")).rstrip("/")

    def is_imported(self) -> bool:
        return not self._own.modifier.is_main_snakefile()

    def is_main_process(self) -> bool:
        """Every job on a cluster parses the Snakefile again."""
        return bool(self._own.is_main_process)

    def given_config(self) -> tuple[list[Path], dict[str, Any]]:
        """The files, and the settings on the command line."""
        return list(self._own.config_settings.configfiles), dict(self._own.config_settings.config)

    # Once the jobs are planned.

    def is_planned(self) -> bool:
        """For a run or a dry run, and not for `--touch`, `--summary` or the like."""
        return self._own.dag is not None and self._own.scheduler is not None and not self._own.touch

    def is_dry_run(self) -> bool:
        return bool(self._own.dryrun)

    def is_up_to_date(self) -> bool:
        return not len(self._own.dag)

    def compares_settings(self) -> bool:
        """`--rerun-triggers` can turn that off."""
        return RerunTrigger.PARAMS in self._own.rerun_triggers

    def skips_rules(self) -> bool:
        return bool(self._own.dag_settings.allowed_rules)

    def capacity(self) -> tuple[int, bool]:
        """The cores or a cluster's jobs at a time, and whether it is a cluster."""
        cluster = not self._own.local_exec
        return (self._own.nodes if cluster else self._own.cores) or 1, cluster

    @cached_property
    def jobs(self) -> dict[int, Job]:
        """By the numbers that Snakemake's events give."""
        dag, jobs = self._own.dag, {}
        for job in dag.jobs:
            if script := script_of(job.rule):
                files = list(map(Path, job.input)), list(map(Path, job.output)), Path(job.log[0])
                why = dag.reason(job)
                state = dag.needrun(job), why.forced, frozenset(map(str, why.updated_input - why.updated_input_run))
                folder = job.wildcards.get("dataset") or job.wildcards.get("comparison", "")
                jobs[dag.jobid(job)] = Job(script, folder, *files, *state)
        return jobs

    def outputs_by_rule(self, dataset: str) -> Iterator[list[str]]:
        """Of each rule that has one job for a data set, whether or not this run asks for it."""
        for rule in self._own.rules:
            if script_of(rule) and set(rule.wildcard_names) in ({"dataset"}, {"comparison"}):
                files = [file.apply_wildcards(dict.fromkeys(rule.wildcard_names, dataset)) for file in rule.output]
                if rule.is_producer(files[0]):  # both kinds have a report.html
                    yield files

    def record_of(self, path: os.PathLike[str] | str) -> Record | None:
        noted = self._own.persistence.metadata(IOFile(str(path)))
        return Record(noted.endtime, Path(*(noted.log or [])[:1])) if noted else None


@functools.cache
def apply_patches() -> None:
    for target, patch in _PATCHES.items():
        _wrap(target, patch)
    if (executors := ExecutorPluginRegistry()).is_installed("slurm"):  # the workflow catalog lints without it
        from twospls.running.slurm.executor import Executor

        _wrap("snakemake_executor_plugin_slurm:get_job_wildcards", _name_slurms_log)
        _wrap("snakemake_executor_plugin_slurm:get_submit_command", _mend_sbatch_options)
        # The executor may wait for ever; see slurm/executor.py. A plugin of our own would need another name than
        # `slurm`, which the sites' profiles give, so a subclass takes its place.
        executors.get_plugin("slurm").executor = Executor


def _wrap(target: str, patch: Original) -> None:
    """Put `patch` in the place of a function, which it gets as its first argument."""
    module, _, inside = target.partition(":")
    owner, _, name = inside.rpartition(".")
    try:
        holder = pkgutil.resolve_name(f"{module}:{owner}")
        original = getattr(holder, name)
    except (ImportError, AttributeError):
        raise InputError(
            f"twospls relies on {module}.{inside}, which this version of Snakemake or of its plugins lacks.",
            "Install twospls again, so that pip takes the versions that it is tested with.",
        ) from None
    setattr(holder, name, functools.wraps(original)(lambda *given, **named: patch(original, *given, **named)))


def _prepare_the_plan(build: Original, dag: Any, *given: Any, **named: Any) -> Any:
    """No hook comes between the Snakefile and the plan, and two things must happen there.

    A cluster's job decodes what `_encode_wildcards` has sent it. A run forces each job whose results it has no full
    record of, as after they were copied: Snakemake would take them as up to date, whatever has changed.
    """
    workflow = Workflow(dag.workflow)
    if not workflow.is_main_process():
        for target in dag.workflow.dag_settings.target_jobs:
            target.wildcards_dict.update(_recoded(target, unquote))
    elif workflow.compares_settings():
        for dataset in datasets:
            for files in workflow.outputs_by_rule(dataset):
                if any(map(os.path.exists, files)) and not all(map(workflow.record_of, files)):
                    dag.forcefiles = {*dag.forcefiles, *files}
    return build(dag, *given, **named)


def _encode_wildcards(to_arguments: Original, targets: list[Any]) -> Any:
    """A cluster's job splits its wildcards, and so a data set's name, at every comma, and strips their quotes."""
    return to_arguments([target._replace(wildcards_dict=_recoded(target, quote)) for target in targets])


def _recoded(target: Any, recode: Callable[[str], str]) -> dict[str, str]:
    return {name: recode(str(value)) for name, value in target.wildcards_dict.items()}


def _quote_for_the_shell(format_value: Original, value: object, *given: Any, **named: Any) -> Any:
    """A job's input paths are quoted as Python does, which fails a shell if they hold a quote or a no-break space."""
    text = format_value(value, *given, **named)
    return shlex.quote(value) if isinstance(value, str) and text == repr(value) != f"'{value}'" else text


def _quote_the_scripts_python(execute: Original, script: object, command: str, **named: Any) -> Any:
    """No script would start if Python were installed under a path with a space."""
    return execute(script, re.sub(r"^\{py_exec\}", "{py_exec:q}", command), **named)


def _quote_the_jobs_python(format_command: Original, executor: Any, job: object) -> str:
    """Nor would a cluster's job."""
    command: str = format_command(executor, job)
    return command.replace(f"{sys.executable} -m snakemake", f"{shlex.quote(sys.executable)} -m snakemake")


def _name_slurms_log(folder_name: Original, job: object) -> str:
    """The executor refuses to submit a job whose data set has %j in its name."""
    return str(folder_name(job)).replace("%", "_")


def _mend_sbatch_options(to_command: Original, job: Any, given: dict[str, Any], *more: Any, **named: Any) -> str:
    """SLURM takes a % in the log's folder for a placeholder, and `mem_mb` is dropped if a profile has `mem_mb_per_cpu`.

    That form of the request stays, as some sites allow no other.
    """
    log = given["slurm_logfile"]
    escaped = Path(str(log.parent).replace("%", "%%"), log.name)
    command = to_command(job, given | {"slurm_logfile": escaped}, *more, **named)
    cpus = max(job.resources.get("cpus_per_task") or job.threads, 1)
    needed = math.ceil((job.resources.get("mem_mb") or 0) / cpus)
    return re.sub(r"(?<= --mem-per-cpu )\d+", lambda asked: str(max(int(asked[0]), needed)), command)


def _stay_in_the_repository(join: Original, folder: object, path: object) -> Any:
    """With `gitfile()`, Snakemake fails on a script's path, which is not text, or makes it absolute."""
    joined = join(folder, str(path))
    joined.path = joined.path.lstrip("/")
    return joined


def _keep_one_timer(set_timer: Original, scheduler: Any, delay: float) -> None:
    """The scheduler sets a timer whenever it wakes, so every finished job would start another endless chain of them."""
    if (now := time.monotonic()) >= getattr(scheduler, "twospls_wakes_at", now):
        scheduler.twospls_wakes_at = now + delay
        set_timer(scheduler, delay)


_PATCHES: dict[str, Original] = {
    "snakemake.dag:DAG.init": _prepare_the_plan,
    "snakemake_interface_executor_plugins.executors.real:encode_target_jobs_cli_args": _encode_wildcards,
    "snakemake_interface_executor_plugins.utils:format_cli_value": _quote_for_the_shell,
    "snakemake.script:PythonScript._execute_cmd": _quote_the_scripts_python,
    "snakemake_interface_executor_plugins.executors.real:RealExecutor.format_job_exec": _quote_the_jobs_python,
    "snakemake.sourcecache:LocalGitFile.join": _stay_in_the_repository,
    "snakemake.scheduling.job_scheduler:JobScheduler._schedule_reevalutation": _keep_one_timer,
}
