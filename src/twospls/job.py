"""What every script of the workflow runs inside: a log, a limit on threads, and short errors."""

import errno
import logging
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from twospls.errors import InputError
from twospls.plan import messages
from twospls.plan.basis import refuse_changed_inputs
from twospls.read.memory import ran_out

log = logging.getLogger("twospls")


@contextmanager
def job(snakemake: Any) -> Iterator[dict[str, Any]]:
    """Send messages to the rule's log, and warnings and errors to the terminal as well.

    Gives the rule's parameters, but for the stamp of its code.
    """
    path = Path(snakemake.log[0])
    file, terminal = logging.FileHandler(path, "w", "utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter(messages.LINE, messages.DATE))
    terminal.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
    terminal.setLevel(logging.WARNING)
    logging.basicConfig(handlers=[file, terminal], force=True)
    logging.captureWarnings(True)
    log.setLevel(logging.DEBUG)
    log.debug(messages.STARTED, time.time())  # the date at the start of a line depends on the time zone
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
            _fail(InputError(*messages.DISK_FULL))
        log.exception(messages.UNEXPECTED)
        sys.exit(1)
    log.info(
        "Done in %.1f s; %.1f CPU s with start-up; %d MB at the peak",
        time.monotonic() - started,
        time.process_time(),
        peak_megabytes(),
    )


def peak_megabytes() -> int:
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return round(kilobytes * 1024 / 1e6)


def _check_users_files(snakemake: Any) -> None:
    """A rule that reads any has their stamps as a parameter."""
    if getattr(snakemake, "params", {}).get("stamps"):
        refuse_changed_inputs(snakemake.input, snakemake.output[0])


def _fail(error: InputError) -> None:
    logging.raiseExceptions = False  # the log may be on the full disk
    log.error("%s", error)
    sys.exit(1)
