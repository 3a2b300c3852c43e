"""What the Snakefile does before its first rule."""

import os
from pathlib import Path
from typing import Any

import twospls
from twospls.base.errors import InputError
from twospls.config.defaults import workflow_root
from twospls.config.inputs import check_inputs
from twospls.config.loading import Config, refuse_repeated_keys
from twospls.config.schema import resolve
from twospls.running import snakemake_internals


def start(snakemakes: Any, given: Config, version: str) -> tuple[Config, Path]:
    """The complete config, and the folder that holds the defaults, the schema and the conda environment.

    The arguments are the Snakefile's `workflow`, `config` and version. A Snakefile from a git source has no folder on
    this disk, so the library's copy of those files serves.
    """
    workflow = snakemake_internals.Workflow(snakemakes)
    source = workflow.source()
    root = Path(source) if isinstance(source, os.PathLike) else workflow_root()
    own = isinstance(source, os.PathLike) and root.resolve() == workflow_root()
    if not own and version != twospls.__version__:
        raise InputError(
            f"The Snakefile in {source} is of twospls {version}, "
            f"but the library in {Path(twospls.__file__).parent} is twospls {twospls.__version__}.",
            "Install the library from the same source and tag as the Snakefile, with `pip install git+URL@TAG`. "
            "Or use the library's own Snakefile: `twospls run`, or `snakefile: twospls.snakefile()` in a module.",
        )
    snakemake_internals.apply_patches()
    if workflow.is_main_process() and not workflow.is_imported():
        refuse_repeated_keys(workflow.given_config()[0])
        os.environ["PYTHONSAFEPATH"] = "1"  # or a cluster's `python -m snakemake` would import the user's select.py
    config = resolve(given, root)
    check_inputs(config)
    snakemake_internals.datasets.update(config["datasets"], config["comparisons"])
    return config, root
