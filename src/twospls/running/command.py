"""`twospls run`: Snakemake in this process, with a default config, a number of cores, and our terminal."""

import gc
import io
import os
import re
import signal
import sys
import threading
from argparse import Namespace
from contextlib import redirect_stderr, suppress
from pathlib import Path
from typing import Any

from twospls.base.errors import InputError
from twospls.base.memory import memory_limit
from twospls.config.loading import for_snakemake
from twospls.running.arguments import snakemake_command

DEFAULT_CONFIG = Path("config.yaml")
HELP = """\
usage: twospls run [options] [target ...]

Run the analysis in this directory. Only what is missing or out of date runs,
so the same command also resumes. `twospls status` follows it from elsewhere.

  --configfile FILE   the data sets and settings (default: config.yaml)
  --cores N           cores to use here (default: those that the machine can
                      spare and has memory for, at most 8)
  -n, --dry-run       say what would run and why, and run nothing

On a SLURM cluster, in place of --cores:
  --partition NAME    the queue that takes the jobs; `sinfo -s` lists them
  --account NAME      the project that pays for them; `sshare -U` lists yours
  --jobs N            jobs queued or running at a time (default: 100)
  --profile NAME      your site's Snakemake profile, or `laptop` or `slurm`

  --snakemake-output  show Snakemake's own output (always in .snakemake/log/)
  --snakemake-help    list Snakemake's options, all of which work here too
"""
_OWN_OUTPUT = "--snakemake-output"
# These count only on the command line, as many sites' profiles set them for all workflows.
_DETAILS = {_OWN_OUTPUT, "-p", "--printshellcmds", "--show-failed-logs"}
_MOST_CORES, _BYTES_PER_JOB = 8, 1.5e9
_INTERRUPTED = 128 + signal.SIGINT


def run(words: list[str]) -> int:
    """Returns the exit code."""
    if {"-h", "--help"} & set(words):
        print(HELP, end="")
        return 0
    gc.set_threshold(20_000)  # Snakemake makes many objects that live to the end, and little garbage
    sys.path[:] = [path for path in sys.path if path]  # the user's own Python files must not stand in for modules
    try:
        return _run(["--help" if word == "--snakemake-help" else word for word in words])
    except KeyboardInterrupt:
        from twospls.running.terminal import RESUME

        print(f"\n{RESUME}", file=sys.stderr)
        return _INTERRUPTED


def default_config(folder: Path) -> list[Path]:
    """The one that `twospls init` writes, if it is there."""
    if not (path := folder / DEFAULT_CONFIG).exists():
        return []
    print(f"Using {path}.", file=sys.stderr)
    return [path]


def sensible_cores(cores: int, memory: float) -> int:
    """A laptop stays usable, and a shared server is not taken over."""
    return max(1, min(cores - (cores > 4), int(memory / _BYTES_PER_JOB), _MOST_CORES))


def within_allocation(cores: int, memory: float) -> tuple[int, float]:
    """Less, if SLURM has given less. Not every cluster enforces that, and `salloc` may leave the shell outside."""

    def given(name: str) -> int:
        return int(found[0]) if (found := re.match(r"\d+", os.environ.get(f"SLURM_{name}", ""))) else 0

    own_cores = given("CPUS_ON_NODE") or given("JOB_CPUS_PER_NODE")
    own_memory = 2**20 * (given("MEM_PER_NODE") or given("MEM_PER_CPU") * own_cores)
    return min(cores, own_cores or cores), min(memory, own_memory or memory)


def _run(words: list[str]) -> int:
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception

    from twospls.running.terminal import interrupted

    try:
        parser, options = _parse(snakemake_command([word for word in words if word != _OWN_OUTPUT])[3:])
        _choose_config(options)
        _choose_cores(options)
        options.rerun_incomplete = not options.ignore_incomplete
        if not any(word.partition("=")[0] == "--scheduler" for word in words):  # many sites' profiles name one
            options.scheduler = "twospls"
        _catch_interrupts(interrupted)
        if _DETAILS.isdisjoint(words) and not _asks_for_details(options):
            options.logger = ["twospls"]
        succeeded = args_to_api(options, parser)
    except InputError:
        raise
    except Exception as error:
        print_exception(error)
        return 1
    return _INTERRUPTED if interrupted.is_set() else int(not succeeded)


def _parse(words: list[str]) -> Any:
    """Snakemake's parser and options. It would answer a mistyped option with all its others."""
    from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()) as printed:
        try:
            parsed = parse_args(words)
        except SystemExit as stop:
            if not stop.code:  # after its help or version
                raise
            cause = printed.getvalue().rpartition(": error: ")[2].strip()
            raise InputError(cause, "`twospls run --help` lists the options.") from None
    sys.stderr.write(printed.getvalue())
    return parsed


def _choose_config(options: Namespace) -> None:
    from twospls.running.record import FOLDER, copied_configs

    folder = Path(options.directory or "")
    paths = options.configfile or default_config(Path()) or default_config(folder)
    if not paths and not options.config:
        print("There is no config.yaml here, so this is the built-in demo. `twospls init` writes one.", file=sys.stderr)
    if paths:
        options.configfile = for_snakemake(list(map(Path, paths)), (folder / FOLDER).absolute())
        copied_configs.update(
            (at.absolute(), Path(own).absolute()) for at, own in zip(options.configfile, paths, strict=True)
        )


def _choose_cores(options: Namespace) -> None:
    from snakemake.utils import available_cpu_count

    if options.executor not in (None, "local"):
        return
    cores, memory = within_allocation(available_cpu_count(), memory_limit())
    if options.cores is None and options.jobs is None:
        options.cores = sensible_cores(cores, memory)
    if "mem" not in options.resources:
        options.resources.setdefault("mem_mb", int(memory / 1e6))  # a large study's jobs need more than their share


def _asks_for_details(options: Namespace) -> bool:
    """Whether a setting is about Snakemake's own output, or needs the terminal for itself."""
    asked = any(getattr(options, name) for name in ("touch", "verbose", "debug", "debug_dag", "logger"))
    return asked or options.quiet is not None or options.executor == "touch"


def _catch_interrupts(caught: threading.Event) -> None:
    """Snakemake would wait for its local jobs if the signal came to this process alone."""
    import psutil

    def interrupt(*_: Any) -> None:
        if not caught.is_set():
            for child in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    child.terminate()
        caught.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
