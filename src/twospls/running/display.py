"""What the screen shows while the jobs run: the steps, the jobs' warnings, and the time left."""

import time
from collections import Counter

from twospls.running import time_left
from twospls.running.record import Plan
from twospls.running.screen import Screen
from twospls.running.tasks import BOOTSTRAP, SIMULATION, STEPS, Task
from twospls.running.wording import plural, remaining

_LOOK_SECONDS = 5  # between looks at the files, which may be on a file system that a whole cluster shares
_LONG_STEPS = (BOOTSTRAP, SIMULATION)


class Display:
    def __init__(self, screen: Screen, plan: Plan, tasks: dict[int, Task]) -> None:
        """`tasks` go by Snakemake's numbers for the jobs."""
        self._screen, self._plan, self.tasks = screen, plan, tasks
        self._all = Counter(task.step for task in tasks.values())
        self._left, self._active, self._warned = self._all.copy(), set[int](), set[str]()
        self._begun, self._failing = set[str](), set[str]()
        self._several = len({task.dataset for task in plan.whole} - {""}) > 1
        self._looked = -float("inf")
        self._seconds_left: float | None = None
        self._at_most = False
        where = (
            f"on the cluster, up to {plan.workers:,} at a time"
            if plan.cluster
            else f"on {plural(plan.workers, 'core')}"
        )
        screen.say(f"Running {plural(len(tasks), 'job')} {where}.")

    def started(self, number: int) -> None:
        step = self.tasks[number].step
        self._active.add(number)
        if step not in self._begun and not self._screen.is_live:
            self._screen.say(f"{step}: started")
        self._begun.add(step)

    def ended(self, number: int, well: bool) -> None:
        task = self.tasks[number]
        self._pass_on_warnings(task)
        self._active.discard(number)
        self._left[task.step] -= well
        if well and not self._left[task.step]:
            self._screen.say(f"{task.step}: done", "green")

    def failed(self, task: Task) -> None:
        """Once for each step, as the run may go on for hours, with retries or with other jobs."""
        if task.step not in self._failing:
            self._failing.add(task.step)
            self.warn(f"A job failed; see {task.log}")

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self._screen.say(f"Warning: {text}", "yellow")

    def refresh(self) -> None:
        if not (active := {self.tasks[number].step for number in self._active}):
            return
        if (now := time.monotonic()) - self._looked > _LOOK_SECONDS:
            for number in self._active:
                self._pass_on_warnings(self.tasks[number])
            tasks, plan = list(self.tasks.values()), self._plan
            self._looked, self._seconds_left = now, time_left.seconds_left(tasks, plan.workers, plan.cluster)
            self._at_most = time_left.is_upper_bound(tasks)
        step = next(step for step in STEPS if step in active)
        done, total = self._all.total() - self._left.total(), self._all.total()
        left = None if self._seconds_left is None else max(self._seconds_left - (now - self._looked), 1)
        text = f"{step}: {done:,} of {total:,} jobs, {remaining(left, self._at_most)}"
        self._screen.progress.show(done / total, text, step in _LONG_STEPS)

    def _pass_on_warnings(self, task: Task) -> None:
        for text in task.said().warnings:
            self.warn(f"{task.dataset}: {text}" if self._several and task.dataset else text)
