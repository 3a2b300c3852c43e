"""What the Snakefile does before its first rule."""

import os
from pathlib import Path
from typing import Any

import twospls
from twospls.defaults import workflow_root
from twospls.errors import InputError
from twospls.plan import slurm, workarounds
from twospls.plan.config import Config, resolve
from twospls.plan.config_files import refuse_repeated_keys
from twospls.plan.inputs import check_inputs


def start(workflow: Any, given: Config, version: str) -> tuple[Config, Path]:
    """The complete config, and the folder that holds the defaults, the schema and the conda environment.

    `workflow` is Snakemake's, and `version` is the Snakefile's. A Snakefile from a git source has no folder on
    this disk, so the library's copy of those files serves.
    """
    source = workflow.current_basedir
    root = Path(source) if isinstance(source, os.PathLike) else workflow_root()
    own = isinstance(source, os.PathLike) and root.resolve() == workflow_root()
    if not own and version != twospls.__version__:
        raise InputError(
            f"The Snakefile in {source} is of twospls {version}, "
            f"but the library in {Path(twospls.__file__).parent} is twospls {twospls.__version__}.",
            "Install the library from the same source and tag as the Snakefile, with `pip install git+URL@TAG`. "
            "Or use the library's own Snakefile: `twospls run`, or `snakefile: twospls.snakefile()` in a module.",
        )
    workarounds.apply()
    slurm.watch_jobs()
    if workflow.is_main_process and workflow.modifier.is_main_snakefile():
        refuse_repeated_keys(workflow.overwrite_configfiles)
        os.environ["PYTHONSAFEPATH"] = "1"  # or a cluster's `python -m snakemake` would import the user's select.py
    config = resolve(given, root)
    check_inputs(config)
    return config, root
