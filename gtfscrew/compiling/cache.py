"""The cache of compiled code. It only saves time, so no fault in it may stop a plan."""

import hashlib
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching

SHARED_SOURCES = (
    "buses/garage_visits.py",
    "compiling/instructions.py",
    "compiling/jit.py",
    "kernel/breaks.py",
    "kernel/cars.py",
    "kernel/clauses/following.py",
    "kernel/clauses/instructions.py",
    "kernel/duty.py",
    "kernel/gaps.py",
    "kernel/label.py",
    "kernel/pieces.py",
    "kernel/records.py",
    "kernel/task_fields.py",
    "roster/clauses/evaluation.py",
    "roster/clauses/records.py",
    "roster/weekly_rules.py",
    "solve/columns/car_rows.py",
    "solve/columns/closing_costs.py",
    "solve/columns/completion_bound.py",
    "solve/columns/dominance.py",
    "solve/columns/states.py",
    "solve/columns/subset_rows.py",
    "solve/problem.py",
    "solve/relink/links.py",
    "solve/relink/moves.py",
    "solve/relink/peaks.py",
    "solve/relink/tasks.py",
    "solve/search/exchanges.py",
    "work/handovers.py",
)
"""The code of these files is compiled into other files' functions.

Numba notices only a change to a function's own file, so the cache's folder is named after their contents.
"""


class _CacheFolder:
    """The folder that holds compiled code. `trouble` says why nothing can be kept there, if that is so."""

    def __init__(self) -> None:
        shared = b"".join((Path(__file__).parent.parent / name).read_bytes() for name in SHARED_SOURCES)
        self.base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("gtfscrew")
        self.path = Path(self.base, hashlib.sha256(shared).hexdigest()[:12])
        self.trouble = ""
        with self.noting_trouble():
            self.path.mkdir(parents=True, exist_ok=True)
            # In a folder that Windows will not let it write to, tempfile would try other names almost for ever.
            (probe := self.path / f"probe-{secrets.token_hex(4)}").touch()
            probe.unlink()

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


class _FaultTolerantCache(caching.FunctionCache):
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


def enable_caching(dispatcher: Any) -> None:
    if cache_folder.trouble:
        return
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder.path)
    with cache_folder.noting_trouble():
        dispatcher._cache = _FaultTolerantCache(dispatcher.py_func)
    config.CACHE_DIR = before
