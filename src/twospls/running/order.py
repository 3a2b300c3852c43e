"""First results first: no shard starts while a job that needs none can still run.

A priority would not keep shards out of a cluster's queue. As their input, a new first report would make them stale.
So they are kept from Snakemake's scheduler until their turn.
"""

from collections.abc import Callable, Iterable
from typing import Any

Job = Any


def hold_back(workflow: Any, shards: set[Job], others: set[Job], before_release: Callable[[], None]) -> None:
    """The shards wait for those of the others that do not wait for them, unless a failure has blocked these."""
    dag, scheduler = workflow.dag, workflow.scheduler
    first, select = others - set(dag.bfs(dag.depending, *shards)), scheduler.job_selector

    def select_first(ready: Iterable[Job]) -> Any:
        if any(_includes(job, first) for job in (*dag.ready_jobs, *scheduler.running)):
            ready = {job for job in ready if not _includes(job, shards) or _includes(job, first)}
            return select(ready) if ready else set()
        scheduler.job_selector = select
        if any(_includes(job, shards) for job in dag.ready_jobs):
            before_release()
        return select(ready)

    scheduler.job_selector = select_first


def _includes(job: Job, jobs: set[Job]) -> bool:
    return not jobs.isdisjoint(job if job.is_group() else [job])
