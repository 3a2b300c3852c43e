"""`--scheduler twospls`: the jobs with a priority, which give the first results, end before any other starts.

Snakemake's own schedulers weigh priorities only among the jobs that are ready, so shards would fill a queue.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from snakemake_interface_scheduler_plugins.base import SchedulerBase
from snakemake_interface_scheduler_plugins.registry import SchedulerPluginRegistry


class Scheduler(SchedulerBase):  # type: ignore[misc, unused-ignore]
    def __post_init__(self) -> None:
        greedy: Any = SchedulerPluginRegistry().get_plugin("greedy")
        self._greedy = greedy.scheduler(self.dag, greedy.settings_cls(), self.logger)
        self._awaited: list[Any] = [job for job in self.dag.needrun_jobs() if job.priority > 0]  # type: ignore[attr-defined, unused-ignore]
        self._all_cores: object = None

    def select_jobs(
        self, selectable: Sequence[Any], remaining: Sequence[Any], available: Mapping[str, Any], sizes: dict[Any, int]
    ) -> Any:
        self._all_cores = self._all_cores or available["_cores"]  # at the first call, nothing runs
        self._awaited = [job for job in self._awaited if not self.dag.finished(job)]
        first = [job for job in selectable if job.priority > 0]
        if not first and available["_cores"] == self._all_cores:
            self._awaited = []  # a failure has blocked them
        chosen = first if self._awaited else selectable
        return self._greedy.select_jobs(chosen, remaining, available, sizes) if chosen else []
