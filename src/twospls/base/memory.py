"""The memory that this process may still take, and what to say when it is not enough.

Past the limit of a control group or of the machine, a process is killed without a word. So readers ask first.
"""

import math
import os
import resource
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from twospls.base.errors import InputError
from twospls.base.files import Location

PROC, CONTROL_GROUPS = Path("/proc"), Path("/sys/fs/cgroup")
LESS_DATA = "leave out the genes, markers or samples that you do not need"


class TooLarge(InputError):
    """Input that is past a limit, or does not fit in memory."""


class Room(NamedTuple):
    """In bytes."""

    limit: float
    used: int
    source: str  # with a place for the amount
    remedy: str

    @property
    def left(self) -> float:
        return self.limit - self.used

    def __str__(self) -> str:
        return self.source.format(_amount(self.limit))


def room() -> Room:
    """Under the tightest limit. What other processes use is not counted, as they may give it back."""
    own, swap = _sizes(PROC / "self" / "status"), _sizes(PROC / "meminfo").get("SwapTotal", 0)
    resident = own.get("RssAnon", 0)
    rooms = [
        Room(_machine() + swap, resident, "this machine has {}", "use a machine with more"),
        Room(_group_limit(swap), resident, "this job or container may use {}", "ask for more"),
    ]
    for flag, kind, used in (("v", resource.RLIMIT_AS, "VmSize"), ("d", resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(Room(limit, own.get(used, 0), f"`ulimit -{flag}` allows {{}}", "raise that limit"))
    return min(rooms, key=lambda each: each.left)


def peak_megabytes() -> int:
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return round(kilobytes * 1024 / 1e6)


def memory_limit() -> float:
    """The bytes that this process and those it starts may hold together, without swapping."""
    return min(_machine(), _group_limit(swap=0))


def check_room(path: Location, needed: float, may_get_more: bool = True) -> None:
    """`needed` is the least that reading will take, so that nothing is refused that would have fitted."""
    if needed > (free := room()).left:
        raise TooLarge(
            f"{path} needs about {_amount(free.used + needed)} of memory or more, and {free}: "
            f"{f'{free.remedy}, or ' * may_get_more}{LESS_DATA}."
        )


def ran_out(error: MemoryError, doing: str) -> TooLarge:
    traceback.clear_frames(error.__traceback__)  # they hold what filled the memory
    free = room()
    return TooLarge(f"Memory ran out {doing}, and {free}: {free.remedy}, or {LESS_DATA}.")


@contextmanager
def explained(doing: str) -> Iterator[None]:
    """Turn a MemoryError into a short message. `doing` is such as "while reading expr.tsv"."""
    try:
        yield
    except MemoryError as error:
        raise ran_out(error, doing) from None


def _machine() -> int:
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _group_limit(swap: int) -> float:
    """How SLURM, Docker and systemd limit memory, in either version. A group's parents bind it too."""
    limits = [math.inf]
    for line in _text(PROC / "self" / "cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            if not controllers:
                memory, swapped = (_number(CONTROL_GROUPS / folder / f"memory.{key}") for key in ("max", "swap.max"))
                limits.append(memory + min(swap, swapped))
            elif "memory" in controllers.split(","):
                files = (CONTROL_GROUPS / "memory" / folder / f"memory.{key}limit_in_bytes" for key in ("", "memsw."))
                memory, with_swap = map(_number, files)
                limits.append(min(memory + swap, with_swap))
    return min(limits)


def _sizes(path: Path) -> dict[str, int]:
    lines = (line.split() for line in _text(path).splitlines())
    return {cells[0].rstrip(":"): 1024 * int(cells[1]) for cells in lines if cells[2:] == ["kB"]}


def _number(path: Path) -> float:
    return int(text) if (text := _text(path).strip()).isdecimal() else math.inf


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:  # not Linux, or no such limit
        return ""


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
