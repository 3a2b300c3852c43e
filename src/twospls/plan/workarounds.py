"""Mend faults of Snakemake 9 and its SLURM executor from within the Snakefile, which every job parses.

They put paths and wildcards on command lines without enough quoting, they lose their way in a local git source, and the
scheduler takes more of a core with every finished job.
Each mend is written to do no harm once its fault is gone.
"""

import functools
import re
import shlex
import sys
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, unquote

Original = Callable[..., Any]


@functools.cache
def apply() -> None:
    from snakemake import dag, script, sourcecache
    from snakemake.scheduling import job_scheduler
    from snakemake_interface_executor_plugins import utils
    from snakemake_interface_executor_plugins.executors import real

    _wrap(script.PythonScript, "_execute_cmd", _quote_the_scripts_python)
    _wrap(real.RealExecutor, "format_job_exec", _keep_the_jobs_command_whole)
    _wrap(utils, "format_cli_value", _quote_for_the_shell)
    if _wrap(real, "encode_target_jobs_cli_args", _encode_wildcards):
        _wrap(dag.DAG, "__init__", _decode_wildcards)
    _wrap(sys.modules.get("snakemake_executor_plugin_slurm"), "get_job_wildcards", _name_slurms_log)
    _wrap(sourcecache.LocalGitFile, "join", _stay_in_the_repository)
    _wrap(job_scheduler.JobScheduler, "_schedule_reevalutation", _keep_one_timer)


def _wrap(owner: object, name: str, mend: Original) -> bool:
    """Put `mend` in the place of a function, which it gets as its first argument."""
    original = getattr(owner, name, None)
    if original is not None:
        setattr(owner, name, functools.wraps(original)(lambda *given, **named: mend(original, *given, **named)))
    return original is not None


def _quote_the_scripts_python(execute: Original, script: object, command: str, **named: Any) -> Any:
    return execute(script, re.sub(r"^\{py_exec\}", "{py_exec:q}", command), **named)


def _keep_the_jobs_command_whole(format_command: Original, executor: Any, job: object) -> str:
    command: str = format_command(executor, job)
    command = command.replace(f"{sys.executable} -m snakemake", f"{shlex.quote(sys.executable)} -m snakemake")
    settings = executor.workflow.executor_settings
    if re.search(r"[$`\\]", command) and hasattr(settings, "pass_command_as_script"):
        settings.pass_command_as_script = True  # in `sbatch --wrap="..."`, the shell would expand them
    return command


def _quote_for_the_shell(format_value: Original, value: object, *given: Any, **named: Any) -> Any:
    """Snakemake quotes as Python does, which is another thing if the text holds a quote or an unprintable character."""
    text = format_value(value, *given, **named)
    return shlex.quote(value) if isinstance(value, str) and text == repr(value) != f"'{value}'" else text


def _encode_wildcards(to_arguments: Original, targets: list[Any]) -> Any:
    """A job splits its wildcards at every comma, and strips their quotes."""
    return to_arguments([target._replace(wildcards_dict=_recoded(target, quote)) for target in targets])


def _decode_wildcards(initialise: Original, graph: object, workflow: Any, *given: Any, **named: Any) -> None:
    if not workflow.is_main_process:
        for target in workflow.dag_settings.target_jobs:
            target.wildcards_dict.update(_recoded(target, unquote))
    initialise(graph, workflow, *given, **named)


def _recoded(target: Any, recode: Callable[[str], str]) -> dict[str, str]:
    return {name: recode(str(value)) for name, value in target.wildcards_dict.items()}


def _name_slurms_log(folder_name: Original, job: object) -> str:
    """SLURM takes % in the path of a log for a placeholder."""
    return str(folder_name(job)).replace("%", "_")


def _stay_in_the_repository(join: Original, folder: object, path: object) -> Any:
    """Snakemake fails on a script's path, which is not text, and makes a path from the repository's top absolute."""
    joined = join(folder, str(path))
    joined.path = joined.path.lstrip("/")
    return joined


def _keep_one_timer(set_timer: Original, scheduler: Any, delay: float) -> None:
    """The scheduler sets a timer whenever it wakes, so every finished job would start another endless chain of them."""
    if (now := time.monotonic()) >= getattr(scheduler, "twospls_wakes_at", now):
        scheduler.twospls_wakes_at = now + delay
        set_timer(scheduler, delay)
