"""Numba settings for the kernels, and a cache of compiled code that is safe on a cluster.

Numba's own cache sits beside the source, notices a change only in the file of the function called,
and lets two machines that compile at once give different code the same file name. Ours is a folder
per CPU model and per state of the kernels' source, filled by one process at a time.
"""

import functools
import hashlib
import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import scipy.linalg.cython_blas  # noqa: F401 - the kernels' BLAS, loaded now so that thread limits reach it
from filelock import FileLock, Timeout
from numba.core.registry import cpu_target

from twospls.base.files import kept_fresh

log = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets them vectorise; infinities keep their meaning.
_OPTIONS = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy", "nogil": True}
_BEAT_SECONDS, _SILENT_SECONDS, _LOCK_TIMEOUT_SECONDS = 1, 10, 300
_KERNEL_SOURCES = ["base/compiler.py", "lasso/*.py", "confirm/wald.py", "baselines/ascent.py", "baselines/moments.py"]
_KERNEL_SOURCES += [f"finemap/{name}.py" for name in ("explanations", "model", "search")]


def kernel(function: Function) -> Function:
    """Compile without Numba's runtime: no reference counting, and allocating is a compile error."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A kernel that is compiled into its callers: passing a path's arrays costs more than a step."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def allocating(function: Function) -> Function:
    """Compile with Numba's runtime, which new arrays and `np.dot` need."""
    return _compile(function, _nrt=True, no_cpython_wrapper=True)


def entry_point(runtime: bool) -> Callable[[Function], Function]:
    """For a function that Python calls, always with the same types. The first call loads or compiles it."""

    def decorate(function: Function) -> Function:
        loaded: list[Any] = []

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            if not loaded:
                loaded.append(_load(function, runtime, tuple(map(numba.typeof, arguments))))
            return loaded[0](*arguments)

        return cast(Function, call)

    return decorate


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(no_cfunc_wrapper=True, **_OPTIONS, **options)(function))


def _load(function: Any, runtime: bool, signature: tuple[Any, ...]) -> Any:
    """The machine code itself. Numba's dispatcher would work out every argument's type on each call."""
    dispatcher = _compile(function, _nrt=runtime)
    try:
        folder = cache_folder()
        with _locked(folder / f"{function.__name__}.lock"):
            previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                dispatcher.enable_caching()
            finally:
                numba.config.CACHE_DIR = previous
            code = _compile_or_load(dispatcher, signature)
    except (OSError, NotImplementedError) as error:  # a full disk, or a file system without locks
        log.warning("Cannot cache compiled code (%s). Set TWOSPLS_CACHE_DIR to a writable folder.", error)
        return _compile(function, _nrt=runtime)
    log.debug("%s %s %s", function.__name__, "loaded from" if dispatcher.stats.cache_hits else "compiled into", folder)
    return code


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    """On a file system without `flock`, the lock is the file itself, and a killed job leaves it behind.

    So the holder keeps touching it, and one that stays untouched is broken. If its holder lives after all, two jobs
    compile the same code, and the checksum catches what they spoil.
    """
    lock, deadline = FileLock(path), time.monotonic() + _LOCK_TIMEOUT_SECONDS
    seen, since = _touched(path), time.monotonic()
    while not lock.is_locked:
        try:
            lock.acquire(timeout=_BEAT_SECONDS)
        except Timeout:
            if (now := time.monotonic()) > deadline:
                raise
            if (touched := _touched(path)) != seen:
                seen, since = touched, now
            elif now - since > _SILENT_SECONDS:
                path.unlink(missing_ok=True)
    try:
        with kept_fresh(path, _BEAT_SECONDS):
            yield
    finally:
        lock.release()


def _touched(path: Path) -> int | None:
    """Opening the file makes NFS ask its server for the date."""
    with suppress(OSError), open(path, "rb") as file:
        return os.fstat(file.fileno()).st_mtime_ns
    return None


def _compile_or_load(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    """Numba trusts its files, and damaged machine code can crash or miscalculate. So a checksum vouches for them."""
    function, folder = dispatcher.py_func, Path(dispatcher.stats.cache_path)
    name = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
    record = folder / f"{name}.sha256"

    def files() -> list[Path]:
        return sorted(folder.glob(f"{name}-[0-9]*.py[0-9]*.nb[ic]"))

    def checksum() -> bytes:
        return hashlib.sha256(b"".join(path.read_bytes() for path in files())).hexdigest().encode()

    if files() and not (record.exists() and record.read_bytes() == checksum()):
        log.info("The compiled code of %s in %s is damaged, and is compiled again.", name, folder)
        for path in files():
            path.unlink()
    code = dispatcher.compile(signature)
    if not dispatcher.stats.cache_hits:
        record.write_bytes(checksum())
    return code


def cache_folder() -> Path:
    """The first writable place for this CPU's compiled code."""
    for root in _cache_roots():
        folder = root / _build_key()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    raise OSError("no writable folder")


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("TWOSPLS_CACHE_DIR"):
        yield Path(chosen)
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "twospls")
    # Cached code is run, so a folder in a shared place must be ours alone.
    private = Path(tempfile.gettempdir(), f"twospls-{os.getuid()}")
    private.mkdir(mode=0o700, exist_ok=True)
    if private.lstat().st_uid == os.getuid():
        yield private


def _build_key() -> str:
    machine = cpu_target.target_context.codegen().magic_tuple()
    digest = hashlib.sha256(repr((machine, numba.__version__, sys.version)).encode())
    package = Path(__file__).parents[1]
    for source in sorted(path for pattern in _KERNEL_SOURCES for path in package.glob(pattern)):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
