"""Results that Snakemake has no full record of. It would take them as up to date, whatever has changed."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from snakemake.settings.enums import RerunTrigger

from twospls.errors import keep_old_names
from twospls.plan.code import script_of
from twospls.running import ownership


def force_rerun(workflow: Any, datasets: Collection[str]) -> None:
    """Before the DAG is built."""
    records, has_all = workflow.persistence, workflow.persistence.has_metadata
    # A new version may give a job another output. The records of its old ones still show what has changed.
    records.has_metadata = lambda job: any(map(records.metadata, job.output)) if script_of(job.rule) else has_all(job)
    # Results that were copied without `.snakemake` may rest on any settings and any version, so they start anew.
    if RerunTrigger.PARAMS in workflow.rerun_triggers:
        workflow.dag.forcefiles = {*workflow.dag.forcefiles, *_first_files(workflow, datasets).values()}


def adopt(workflow: Any, datasets: Collection[str]) -> None:
    """Before the jobs start, so that such results are not taken for the user's own files."""
    outputs = [file for rule in workflow.rules if script_of(rule) for file in rule.output]
    for name, first in _first_files(workflow, datasets).items():
        own = (file.apply_wildcards({"dataset": name}) for file in outputs if file.get_wildcard_names() == {"dataset"})
        ownership.adopt(Path(first).parents[1], map(Path, own))


def _first_files(workflow: Any, datasets: Collection[str]) -> dict[str, Any]:
    """For each data set that has results but no record: the file that all its others rest on."""
    patterns = [rule.output.phenotypes for rule in workflow.rules if script_of(rule) == "read_inputs"]
    files = ((name, pattern.apply_wildcards({"dataset": name})) for pattern in patterns for name in datasets)
    return {name: file for name, file in files if os.path.exists(file) and not workflow.persistence.metadata(file)}


keep_old_names(__name__)
