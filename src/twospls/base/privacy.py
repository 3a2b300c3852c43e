"""What may stand in the files that users pass on: the reports, their figures and `provenance.json`.

They hold no sample's name, no individual's value, and no folder of the user's machine. A message that has one of the
first two comes with a `shareable` wording, which is the one that is stored for the report.
"""

import os
from collections.abc import Iterable
from typing import Any

FEWEST = 5  # samples in a group that is shown; the mean of fewer says too much about each
_FREE_TEXT = ("title", "missing_values", "separator", "name_column", "genotype_codes", "chromosome_names")


def without_folder(path: str) -> str:
    return os.path.basename(path) if path.startswith(("/", "~", "file:")) else path


def config_without_folders(config: Any) -> Any:
    if isinstance(config, dict):
        return {without_folder(key): _setting(key, item) for key, item in config.items()}
    if isinstance(config, list):
        return list(map(config_without_folders, config))
    return without_folder(config) if isinstance(config, str) else config


def _setting(key: str, value: Any) -> Any:
    """Some settings are given by file."""
    if key not in _FREE_TEXT:
        return config_without_folders(value)
    return {without_folder(name): item for name, item in value.items()} if isinstance(value, dict) else value


def text_without_folders(text: str, paths: Iterable[str]) -> str:
    """`paths` are those of the files that the text may speak of."""
    spellings = {spelling for path in filter(os.path.isabs, paths) for spelling in (path, os.path.normpath(path))}
    for path in sorted(spellings, key=len, reverse=True):
        text = text.replace(path, without_folder(path))
    return text
