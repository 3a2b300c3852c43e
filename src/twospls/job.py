"""What every script of the workflow runs inside: a log, a limit on threads, and short errors."""

import errno
import gc
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from twospls.base.errors import DISK_FULL, InputError
from twospls.base.memory import peak_megabytes, ran_out
from twospls.plan.basis import refuse_changed_inputs
from twospls.storage import job_logs

log = logging.getLogger("twospls")
# A script imports this module first. Its other imports make objects that live to the end, and looking for
# garbage among them, then and at the exit, would take two fifths of a small job's time.
_USUAL_THRESHOLD, *_ = gc.get_threshold()
gc.set_threshold(200_000)


@contextmanager
def job(snakemake: Any) -> Iterator[dict[str, Any]]:
    """Send messages to the rule's log, and warnings and errors to the terminal as well.

    Gives the rule's parameters, but for the stamp of its code.
    """
    gc.freeze()
    gc.set_threshold(_USUAL_THRESHOLD)
    path = Path(snakemake.log[0])
    file, terminal = logging.FileHandler(path, "w", "utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter(job_logs.LINE, job_logs.DATE))
    terminal.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(handlers=[file, terminal], force=True)
    logging.captureWarnings(True)
    log.setLevel(logging.DEBUG)
    log.debug(job_logs.STARTED, time.time())  # the date at the start of a line depends on the time zone
    started = time.monotonic()
    try:
        _check_users_files(snakemake)
        with threadpool_limits(snakemake.threads):
            yield {key: value for key, value in getattr(snakemake, "params", {}).items() if key != "code"}
        _check_users_files(snakemake)
    except InputError as error:
        _fail(error)
    except MemoryError as error:
        _fail(ran_out(error, f"in the job that writes {path}"))
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            _fail(InputError(*DISK_FULL))
        log.exception(job_logs.UNEXPECTED)
        sys.exit(1)
    log.info(
        "Done in %.1f s; %.1f CPU s with start-up; %d MB at the peak",
        time.monotonic() - started,
        time.process_time(),
        peak_megabytes(),
    )
    gc.freeze()


def _check_users_files(snakemake: Any) -> None:
    """A rule that reads any has their stamps as a parameter."""
    if getattr(snakemake, "params", {}).get("stamps"):
        refuse_changed_inputs(snakemake.input, snakemake.output[0])


def _fail(error: InputError) -> None:
    logging.raiseExceptions = False  # the log may be on the full disk
    log.error("%s", error)
    sys.exit(1)
