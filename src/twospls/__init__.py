"""Causal gene regulatory networks by two-stage penalized least squares."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twospls.api import Network, fit

__all__ = ["FORMAT_VERSION", "Network", "__version__", "fit", "snakefile"]
__version__ = "0.2.0"
# Of all that a run stores: intermediate files, shards and results.
FORMAT_VERSION = 1


def snakefile() -> str:
    """The path of the packaged Snakefile, for a workflow that imports this one as a module."""
    from twospls.launch import workflow_root

    return str(workflow_root() / "Snakefile")


def __getattr__(name: str) -> Any:
    # Every cluster job parses the Snakefile, which imports this package. NumPy must not come with it.
    if name in ("Network", "fit"):
        from twospls import api

        return getattr(api, name)
    raise AttributeError(f"module 'twospls' has no attribute {name!r}")
