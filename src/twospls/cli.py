"""The `twospls` command. The numerical stack takes a second to load, so only the commands that need it do."""

import argparse
import contextlib
import io
import logging
import os
import re
import shlex
import signal
import sys
from pathlib import Path

from twospls import __version__
from twospls.base.errors import InputError
from twospls.config.defaults import workflow_root
from twospls.config.loading import read_config_files
from twospls.config.schema import resolve
from twospls.running import command


def main() -> None:
    try:
        if isinstance(sys.stdout, io.TextIOWrapper):  # a cluster's locale may be plain ASCII
            sys.stdout.reconfigure(errors="backslashreplace")
        if sys.argv[1:2] == ["run"]:  # most of its arguments are Snakemake's
            sys.exit(command.run(sys.argv[2:]))
        arguments = _parser().parse_args()
        logging.basicConfig(stream=sys.stdout, format="%(levelname)s: %(message)s")
        try:
            arguments.action(arguments)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # as into `head`, which has all it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except InputError as error:
        sys.exit(f"Error: {error}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="twospls", description="Causal gene regulatory networks by 2SPLS.")
    parser.add_argument("--version", action="version", version=f"twospls {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="write a commented config")
    init.add_argument("path", nargs="?", default="config.yaml", type=Path)
    init.set_defaults(action=_init)
    check = commands.add_parser("check", help="read the inputs and say what they hold")
    check.add_argument("--configfile", nargs="+", type=Path, metavar="FILE", help="default: config.yaml")
    check.set_defaults(action=_check)
    commands.add_parser("run", help="run the analysis, here or on SLURM")
    status = commands.add_parser("status", help="say what a run has done, what is left, and the time to go")
    status.add_argument("--configfile", nargs="+", type=Path, metavar="FILE", help="default: that of the last run")
    status.add_argument("-d", "--directory", type=Path, default=Path(), help="where the run works (default: here)")
    status.set_defaults(action=_status)
    compare = commands.add_parser("compare", help="show how the edges of two results differ")
    compare.add_argument("old", type=Path, help="a folder such as results/liver, or a table of edges")
    compare.add_argument("new", type=Path, help="the same")
    compare.add_argument("--output", type=Path, metavar="FILE", help="write every edge of either to this table")
    compare.add_argument("--top", type=int, default=10, metavar="N", help="rows to show of each change (default: 10)")
    compare.set_defaults(action=_compare)
    return parser


def _init(arguments: argparse.Namespace) -> None:
    """The defaults, with the example data set's required lines switched on."""
    path, defaults = arguments.path, (workflow_root() / "config" / "config.yaml").read_text(encoding="utf-8")
    text = re.sub(r"(?m)^#(?=  (?!.*optional))", "", defaults[defaults.index("datasets:") :])
    option = "" if path == command.DEFAULT_CONFIG else f" --configfile {shlex.quote(str(path))}"
    try:
        with open(path, "x", encoding="utf-8") as file:
            file.write(f"# Put in your own files, then: twospls check{option}\n{text}")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.", "Give another path: twospls init PATH") from None
    print(f"Wrote {path}. Put in your own files, then run: twospls check{option}")


def _check(arguments: argparse.Namespace) -> None:
    from twospls.check import check_config

    if not (paths := arguments.configfile or command.default_config(Path())):
        raise InputError("There is no config.yaml here. Write one with `twospls init`, or give --configfile FILE.")
    sys.exit(0 if check_config(resolve(read_config_files(paths))) else 1)


def _status(arguments: argparse.Namespace) -> None:
    from twospls.running.status import describe

    given = read_config_files(arguments.configfile) if arguments.configfile else None
    if not arguments.directory.is_dir():
        raise InputError(f"There is no folder {arguments.directory}. Give --directory the one in which the run works.")
    with contextlib.chdir(arguments.directory):
        print("\n".join(describe(given)))


def _compare(arguments: argparse.Namespace) -> None:
    from twospls.compare import Result, compare, describe, table_of
    from twospls.storage.tables import write_table

    table, output = compare(Result.read(arguments.old), Result.read(arguments.new)), arguments.output
    print(describe(table, max(arguments.top, 0)))
    if output is None:
        return
    if output.exists() and any(output.samefile(table_of(path)) for path in (arguments.old, arguments.new)):
        raise InputError(f"{output} is one of the tables compared.", "Give another --output.")
    try:
        write_table(output, table)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.", "Give another --output.") from None
