"""Causal gene regulatory networks by two-stage penalized least squares."""

import importlib
from typing import TYPE_CHECKING, Any

from twospls.base.errors import InputError

if TYPE_CHECKING:
    from twospls.api import Network, compare_networks, fit, run_bootstrap
    from twospls.comparison.run import Comparison
    from twospls.dataset import Dataset, make_dataset, map_cis, read_dataset, run_qc
    from twospls.simulate.study import simulate_study
    from twospls.simulate.system import Simulation
    from twospls.storage.tables import read_table

__all__ = [
    "FORMAT_VERSION",
    "Comparison",
    "Dataset",
    "InputError",
    "Network",
    "Simulation",
    "__version__",
    "compare_networks",
    "fit",
    "make_dataset",
    "map_cis",
    "read_dataset",
    "read_table",
    "run_bootstrap",
    "run_qc",
    "simulate_study",
    "snakefile",
]
__version__ = "0.2.0"
# Of all that a run stores: intermediate files, shards and results.
FORMAT_VERSION = 1
_ON_DEMAND = {
    "api": ("Network", "compare_networks", "fit", "run_bootstrap"),
    "comparison.run": ("Comparison",),
    "dataset": ("Dataset", "make_dataset", "map_cis", "read_dataset", "run_qc"),
    "storage.tables": ("read_table",),
    "simulate.study": ("simulate_study",),
    "simulate.system": ("Simulation",),
}


def snakefile() -> str:
    """The path of the packaged Snakefile, for a workflow that imports this one as a module."""
    from twospls.config.defaults import workflow_root

    return str(workflow_root() / "Snakefile")


if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name

    def __getattr__(name: str) -> Any:
        # Every cluster job parses the Snakefile, which imports this package. NumPy must not come with it.
        for module, exported in _ON_DEMAND.items():
            if name in exported:
                return getattr(importlib.import_module(f"twospls.{module}"), name)
        raise AttributeError(f"module 'twospls' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
