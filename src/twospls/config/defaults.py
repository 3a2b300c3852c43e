"""The defaults of the settings, from config/config.yaml."""

from pathlib import Path
from typing import Any

import yaml


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or else the checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parents[1]


DEFAULTS: dict[str, Any] = yaml.safe_load((workflow_root() / "config" / "config.yaml").read_bytes())
# A simulation's settings have their defaults in `simulate.setting.Setting`. Planning needs this one, without NumPy.
SIMULATED_GENES = 300
