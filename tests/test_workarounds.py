"""The mend of Snakemake that no short run would show. Those in `workflow/` test the others."""

from unittest import mock

import snakemake.api  # noqa: F401 - its modules import one another, and only this order works
from snakemake.scheduling import job_scheduler

from twospls.plan import workarounds


def test_the_scheduler_keeps_one_timer_however_often_it_wakes():
    workarounds.apply()
    scheduler = object.__new__(job_scheduler.JobScheduler)
    with mock.patch.object(job_scheduler.threading, "Timer") as timer, mock.patch.object(workarounds, "time") as clock:
        for now, timers in [(50.0, 1), (50.1, 1), (50.9, 1), (51.0, 2), (51.5, 2), (70.0, 3)]:
            clock.monotonic.return_value = now
            scheduler._schedule_reevalutation(1)
            assert timer.return_value.start.call_count == timers
