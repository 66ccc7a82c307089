"""Compiling kernels, and where the compiled code is kept."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str:
    # Numba notices a change to a function's own file, but not to the rules kernel compiled into it.
    shared = b"".join((Path(__file__).parent / "rules" / name).read_bytes() for name in ("kernel.py", "records.py"))
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("gtfscrew")
    return str(Path(base, hashlib.sha256(shared).hexdigest()[:12]))


_CACHE_FOLDER = _cache_folder()
# Kernels allocate nothing, so they can do without reference counting, which would dominate their inner loops.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, _CACHE_FOLDER
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = before


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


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
