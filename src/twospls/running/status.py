"""`twospls status`: what is done, what is left, and the time to go."""

from collections.abc import Iterator
from pathlib import Path

from twospls.defaults import workflow_root
from twospls.plan.config import Config, resolve
from twospls.plan.config_files import read_config_files
from twospls.running import outlook, wording
from twospls.running.command import default_config
from twospls.running.record import Plan, is_alive
from twospls.running.tasks import BOOTSTRAP, Task, by_step, whole_analysis

_MOST_ERRORS = 3


def describe(given: Config | None) -> Iterator[str]:
    """For the working directory. Without a config, it goes by that of the last run."""
    last, running = Plan.read(), is_alive()
    if given is None and last is None:
        if not (paths := default_config(Path())):
            yield "No run has left its plan here, and there is no config.yaml. Give --configfile FILE, or --directory."
            return
        given = read_config_files(paths)
    plan = last or Plan([], [], workers=1, cluster=False)
    tasks = _tasks(
        plan if given is None else plan._replace(whole=list(whole_analysis(resolve(given, workflow_root()))))
    )
    left = [task for task in tasks if not task.done]
    failed = [(task, error) for task in left if (error := task.said().error)]
    if running or not left:
        yield "Running." if running else "Finished."
    else:
        yield "Not running: the last run failed." if failed else "Not running."
    for dataset in dict.fromkeys(task.dataset for task in tasks):
        yield from _steps(dataset, [task for task in tasks if task.dataset == dataset], running)
    for task, error in failed[:_MOST_ERRORS]:
        yield f"\nError: {error}\n  Log: {task.log}"
    if left:
        yield ""
        yield from _to_go(tasks, plan, running)


def _tasks(plan: Plan) -> list[Task]:
    """The whole analysis, with what the last run knew to be out of date."""
    tasks, datasets = {task.output: task for task in plan.whole}, {task.dataset for task in plan.whole}
    for task in plan.due:
        if task.output in tasks or (task.dataset in datasets and task.step != BOOTSTRAP):
            tasks[task.output] = task
    return list(tasks.values())


def _steps(dataset: str, tasks: list[Task], running: bool) -> Iterator[str]:
    yield f"\n{dataset}".rstrip(" ")
    for step, own in by_step(tasks).items():
        left = [task for task in own if not task.done]
        begun = [task for task in left if task.begun]
        state = "to do" if left else "done"
        if any(task.said().error for task in begun):
            state = "failed"
        elif begun and running:
            state = "running"
        if step == BOOTSTRAP:
            state += f", {_replicates(own)}"
        elif left and not dataset:
            state += f", {len(own) - len(left):,} of {len(own):,} jobs"
        yield f"  {step:<29}{state}"
    pages = {Path(task.output).name: Path(task.output) for task in tasks if task.done}
    if "report.html" in pages and all(task.done for task in tasks):
        yield from list(wording.outcome(pages["report.html"]))[1:]
    elif "first_report.html" in pages:
        yield f"  First results: {pages['first_report.html'].resolve()}"


def _replicates(tasks: list[Task]) -> str:
    shards = [task for task in tasks if task.is_shard]
    shares = [(task.replicates / task.gene_chunks, task.done) for task in shards]
    done, total = round(sum(share for share, done in shares if done)), round(sum(share for share, _ in shares))
    if not any(shard.look for shard in shards):
        return f"{done:,} of {total:,} replicates"
    if all(task.done for task in tasks):
        return f"up to {total:,} replicates"
    text = f"{done:,} of up to {total:,} replicates"
    if known := outlook.looks_taken(tasks)[shards[0].dataset]:
        left = known[max(known)]
        text += f", {len(left.positions):,} of {wording.plural(left.targets, 'target')} undecided"
    return text


def _to_go(tasks: list[Task], plan: Plan, running: bool) -> Iterator[str]:
    about = wording.about(outlook.is_upper_bound(tasks))
    if shards := [(shard, pace) for shard, pace in outlook.paced_shards(tasks) or [] if not shard.done]:
        yield f"The rest of the bootstrap takes {about} {wording.price(outlook.Cost.of(shards))}."
    seconds = outlook.seconds_left(tasks, plan.workers, plan.cluster, running)
    if seconds is None:
        yield "Time to go: not known until the run has timed a fit."
    else:
        where = (
            "at the cluster's present rate" if running and plan.cluster else wording.where(plan.workers, plan.cluster)
        )
        yield f"Time to go: {about} {wording.duration(seconds)} {where}."
    if not running:
        yield "`twospls run` resumes the run."
