"""`twospls status`: what is done, what is left, and the time to go."""

import os
from collections.abc import Iterator
from pathlib import Path

from twospls.base.errors import InputError
from twospls.base.progress import duration
from twospls.config import comparisons
from twospls.config.loading import Config, override, read_config_files
from twospls.config.schema import resolve
from twospls.plan.basis import Basis
from twospls.plan.snapshot import Snapshot
from twospls.running import changes, time_left, wording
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
    tasks = _tasks(plan if given is None else plan._replace(whole=list(whole_analysis(resolve(given)))))
    left = [task for task in tasks if not task.done]
    failed = [(task, error) for task in left if (error := task.said().error)]
    outdated = list(_changes(plan, given, tasks))
    if running or not (left or outdated):
        yield "Running." if running else "Finished."
    elif not left:
        yield "Out of date."
    else:
        yield "Not running: the last run failed." if failed else "Not running."
    if outdated:
        yield f"Since the {'run began' if running else 'last run'}:"
        yield from (f"  {line}" for line in outdated)
        yield f"`twospls run` brings the results up to date{', once this run has ended' * running}."
    for dataset in dict.fromkeys(task.dataset for task in tasks):
        yield from _steps(dataset, [task for task in tasks if task.dataset == dataset], running)
    for task, error in failed[:_MOST_ERRORS]:
        yield f"\nError: {error}\n  Log: {task.log}"
    if left and (running or not outdated):
        yield ""
        yield from _to_go(tasks, plan, running)


def _changes(plan: Plan, given: Config | None, tasks: list[Task]) -> Iterator[str]:
    """A line for each data set whose config or inputs are not those of its results."""
    folders = {task.dataset: Path(task.output).parent for task in tasks if task.output.endswith("/report.html")}
    try:
        if given is None and plan.config_files and all(map(os.path.isfile, plan.config_files)):
            given = override(read_config_files(map(Path, plan.config_files)), plan.overrides or {})
        if given is not None:
            snapshot = Snapshot(resolve(given))
            if faults := comparisons.problems(snapshot.config):
                raise InputError(faults[0])
            for dataset in snapshot.folders:
                if dataset not in folders:
                    kind = "data set" if dataset in snapshot.config["datasets"] else "comparison"
                    yield f"{dataset}: the {kind} is new"
                elif all(map(os.path.isfile, snapshot.files(dataset).values())):
                    found = changes.since_results(folders.pop(dataset), snapshot, dataset)
                    yield from [f"{dataset}: {changes.in_a_line(found)}"] * bool(found)
    except InputError as error:
        yield f"The config was edited, and has an error. {error}"
    for dataset, folder in folders.items():  # without its config or one of its files, the inputs can still be checked
        if (basis := Basis.read(folder)) and (paths := basis.changed_files()):
            said = [f"{path} {'changed' if os.path.exists(path) else 'is gone'}" for path in paths]
            yield f"{dataset}: {changes.in_a_line(said)}"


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
    shares = [(task.replicates / task.gene_chunks, task.done or time_left.drafted(task)) for task in shards]
    done, total = round(sum(share * done for share, done in shares)), round(sum(share for share, _ in shares))
    if not any(shard.look for shard in shards):
        return f"{done:,} of {total:,} replicates"
    if all(task.done for task in tasks):
        return f"up to {total:,} replicates"
    text = f"{done:,} of up to {total:,} replicates"
    if known := time_left.looks_taken(tasks)[shards[0].dataset]:
        left = known[max(known)]
        text += f", {len(left.positions):,} of {wording.plural(left.targets, 'target')} undecided"
    return text


def _to_go(tasks: list[Task], plan: Plan, running: bool) -> Iterator[str]:
    about = wording.about(time_left.is_upper_bound(tasks))
    if shards := [(shard, pace) for shard, pace in time_left.paced_shards(tasks) or [] if not shard.done]:
        yield f"The rest of the bootstrap takes {about} {wording.price(time_left.Cost.of(shards))}."
    seconds = time_left.seconds_left(tasks, plan.workers, plan.cluster, running)
    if seconds is None:
        yield "Time to go: not known until the run has timed a fit."
    else:
        where = (
            "at the cluster's present rate" if running and plan.cluster else wording.where(plan.workers, plan.cluster)
        )
        yield f"Time to go: {about} {duration(seconds)} {where}."
    if not running:
        yield "`twospls run` resumes the run."
