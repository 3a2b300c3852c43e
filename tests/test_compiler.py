"""The cache of compiled code, in fresh processes. A small kernel stands in for the solver."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from twospls.base import compiler

pytestmark = pytest.mark.slow
CODE = """
import logging, numpy
logging.basicConfig(); logging.getLogger("twospls").setLevel("DEBUG")
from twospls.confirm.wald import partial_f
print("F", round(partial_f(numpy.array([[1, 0.6], [0.6, 1]]), 0, 17)[0], 9))
"""


# As on another node, and on a file system without flock.
NO_FLOCK = """
import errno, fcntl, os, signal, socket
def refuse(*_): raise OSError(errno.ENOSYS, "no flock")
fcntl.flock, socket.gethostname = refuse, lambda: f"node{os.getpid()}"
"""
KILLED = """
from twospls.base import compiler
compiler._compile_or_load = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
"""


def start(before="", **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    return subprocess.Popen(
        [sys.executable, "-c", before + CODE],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def finish(process):
    output = process.communicate()[0]
    assert "F 9.0" in output, output
    return output


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    return folder, [finish(process) for process in [start(TWOSPLS_CACHE_DIR=folder) for _ in range(4)]]


def test_jobs_that_start_at_once_compile_once_and_outside_the_package(cache):
    folder, outputs = cache
    assert sum(f"compiled into {folder}" in output for output in outputs) == 1
    assert sum(f"loaded from {folder}" in output for output in outputs) == 3
    assert len(list(folder.glob("*/*/*.nbc"))) == 1


def test_another_cpu_gets_its_own_code(cache):
    folder, outputs = cache
    other = finish(start(TWOSPLS_CACHE_DIR=folder, NUMBA_CPU_NAME="generic"))
    assert "compiled into" in other
    assert other.split("compiled into ")[1].split()[0] not in outputs[0]
    assert "loaded from" in finish(start(TWOSPLS_CACHE_DIR=folder))


def test_an_unwritable_home_falls_back_to_the_temporary_folder(tmp_path):
    (tmp_path / "file").touch()  # nothing can be made below a file, even by root
    output = finish(start(TWOSPLS_CACHE_DIR=tmp_path / "file", XDG_CACHE_HOME=tmp_path / "file", TMPDIR=tmp_path))
    assert f"compiled into {tmp_path / 'twospls-'}" in output


def test_without_flock_a_killed_job_leaves_no_lock_that_keeps_the_next_from_the_cache(cache, tmp_path):
    folder = shutil.copytree(cache[0], tmp_path / "cache", ignore=shutil.ignore_patterns("*.lock"))
    killed = start(NO_FLOCK + KILLED, TWOSPLS_CACHE_DIR=folder)
    killed.communicate()
    assert (killed.returncode, len(list(folder.rglob("*.lock")))) == (-9, 1)
    impatient = "from twospls.base import compiler as c; c._SILENT_SECONDS, c._LOCK_TIMEOUT_SECONDS = 1, 20\n"
    assert "loaded from" in finish(start(NO_FLOCK + impatient, TWOSPLS_CACHE_DIR=folder))


def test_a_lock_whose_holder_lives_is_not_broken(tmp_path, monkeypatch):
    for name, seconds in {"_BEAT_SECONDS": 0.02, "_SILENT_SECONDS": 1, "_LOCK_TIMEOUT_SECONDS": 2}.items():
        monkeypatch.setattr(compiler, name, seconds)
    with ThreadPoolExecutor() as other, compiler._locked(tmp_path / "lock"), pytest.raises(TimeoutError):
        other.submit(compiler._locked(tmp_path / "lock").__enter__).result()


def flip_a_bit_of_the_machine_code(content):
    """The pickle around it stays valid."""
    place = max(content.find(b"\x7fELF"), content.find(b"\xcf\xfa\xed\xfe")) + 100
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbc", lambda content: b"garbage"),
        ("nbc", flip_a_bit_of_the_machine_code),
    ],
)
def test_damaged_code_is_compiled_again_and_other_files_stay(cache, tmp_path, suffix, damage):
    folder = shutil.copytree(cache[0], tmp_path / "cache")
    for path in list(folder.glob(f"*/*/*.{suffix}")):
        path.write_bytes(damage(path.read_bytes()))
        for name in ("notes.txt", "theirs.partial_f-1.py311.nbi"):
            path.with_name(name).write_text("not ours")
    strangers = [*folder.rglob("notes.txt"), *folder.rglob("theirs.*")]
    assert "compiled into" in finish(start(TWOSPLS_CACHE_DIR=folder))
    assert "loaded from" in finish(start(TWOSPLS_CACHE_DIR=folder))
    assert {path.read_text() for path in strangers} == {"not ours"}
