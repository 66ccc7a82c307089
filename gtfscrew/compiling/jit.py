"""Compiling kernels, and where the compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba notices a change to a function's own file, but not to these, whose code is compiled into other files' functions.
_SHARED_SOURCES = (
    "buses/outings.py",
    "compiling/instructions.py",
    "kernel/duty.py",
    "kernel/gaps.py",
    "kernel/records.py",
    "roster/weekly_rules.py",
    "solve/columns/completion_bound.py",
    "solve/columns/subset_rows.py",
    "solve/problem.py",
    "solve/relink/links.py",
    "solve/relink/moves.py",
    "solve/relink/peaks.py",
    "solve/search/exchanges.py",
)
# Kernels allocate nothing, so they can do without reference counting, which would dominate their inner loops.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _CacheFolder:
    """`trouble` says why compiled code cannot be kept, if it cannot."""

    def __init__(self) -> None:
        shared = b"".join((Path(__file__).parent.parent / name).read_bytes() for name in _SHARED_SOURCES)
        self.base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("gtfscrew")
        self.path = Path(self.base, hashlib.sha256(shared).hexdigest()[:12])
        self.trouble = ""
        with self.noting_trouble():
            self.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()

    @contextmanager
    def noting_trouble(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError) as error:
            self.trouble = (
                f"The compiled solver cannot be kept in {self.base} ({getattr(error, 'strerror', None) or error}), so "
                "this ran uncached. Free space there, or set NUMBA_CACHE_DIR to a folder that you can write to."
            )


cache_folder = _CacheFolder()


class _ForgivingCache(caching.FunctionCache):
    """A cache only saves time, so no fault in it may stop a plan."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A cut-off pickle can raise almost anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with cache_folder.noting_trouble():
            super().save_overload(sig, data)


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    if not cache_folder.trouble:
        config: Any = numba.config
        before, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder.path)
        with cache_folder.noting_trouble():
            dispatcher._cache = _ForgivingCache(function)
        config.CACHE_DIR = before
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """The same, for one so hot that passing its arrays would cost more than its work."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def also_compiled(function: Function) -> Function:
    """Leave a function as plain Python, and let compiled code call it too, so that a rule is written only once."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, event: event.Event) -> None:
        if self._announce:
            self._announce()
            self._announce = None

    def on_end(self, event: event.Event) -> None:
        pass


@contextmanager
def on_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if any kernel is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompile(announce)):
        yield
