"""This module runs a long operation on a thread of its own, where it can be watched and asked to stop."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable

from gtfscrew.compiling.jit import on_compile
from gtfscrew.cut.many_days import Progress
from gtfscrew.errors import InputError, is_out_of_memory


class BackgroundOperation:
    def __init__(self, kind: str, work: Callable[[BackgroundOperation], None], seconds: float | None = None) -> None:
        self.kind, self.seconds, self.error = kind, seconds, ""
        self.progress, self.stop = Progress("Starting"), threading.Event()
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def report(self, progress: Progress) -> None:
        self.progress = progress

    def wait(self) -> None:
        self._thread.join()

    def _run(self, work: Callable[[BackgroundOperation], None]) -> None:
        try:
            with on_compile(lambda: self.report(Progress("Compiling the solver, which is needed only once"))):
                work(self)
        except InputError as error:
            self.error = str(error)
        except Exception as error:  # The page must learn that it has ended, whatever the cause.
            if is_out_of_memory(error):
                self.error = "The machine ran out of memory, so nothing was changed. Close other programs."
                return
            logging.getLogger(__name__).exception("The %s failed", self.kind)
            self.error = f"It failed ({type(error).__name__}: {error}). Nothing was changed."
