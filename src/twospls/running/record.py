"""What a run notes about itself for `twospls status`: its plan, and that it is still alive."""

import json
import os
import platform
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from twospls.base.files import kept_fresh, write_text
from twospls.running.tasks import Task
from twospls.storage import notes

FOLDER = Path(".snakemake", "twospls")
_PLAN, _ALIVE = FOLDER / "plan.json", FOLDER / "alive.json"
copied_configs: dict[Path, Path] = {}  # the user's own file, for each that `twospls run` gave Snakemake in its place
_BEAT_SECONDS, _SILENT_SECONDS = 15, 120  # a shared file system may show a file's date a minute late


class Plan(NamedTuple):
    due: list[Task]  # the jobs of this run
    whole: list[Task]
    workers: int  # cores, or jobs at a time on a cluster
    cluster: bool
    config_files: Sequence[str] = ()  # none, if the config cannot be read again
    overrides: Mapping[str, Any] | None = None  # from the command line

    def with_config(self, files: Iterable[Path], overrides: Mapping[str, Any]) -> "Plan":
        paths = (Path(copied_configs.get(Path(file).absolute(), file)).absolute() for file in files)
        nearby = (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path for path in paths)
        return self._replace(config_files=list(map(str, nearby)), overrides=dict(overrides))

    def write(self) -> None:
        notes.write(_PLAN, self)

    @classmethod
    def read(cls) -> "Plan | None":
        """That of the last run in this directory."""
        plan = notes.read_if_sound(_PLAN, cls)
        return plan and plan._replace(due=list(map(Task._make, plan.due)), whole=list(map(Task._make, plan.whole)))


@contextmanager
def alive() -> Iterator[None]:
    path = _ALIVE.absolute()
    write_text(path, json.dumps({"host": platform.node(), "pid": os.getpid()}))
    try:
        with kept_fresh(path, _BEAT_SECONDS):
            yield
    finally:
        path.unlink(missing_ok=True)


def is_alive() -> bool:
    import psutil

    try:
        run, silent = json.loads(_ALIVE.read_bytes()), time.time() - _ALIVE.stat().st_mtime
        here = run["host"] == platform.node()
        return silent < _SILENT_SECONDS and not (here and psutil.Process(run["pid"]).status() == psutil.STATUS_ZOMBIE)
    except (OSError, ValueError, psutil.NoSuchProcess):
        return False
