"""This module keeps Python's memory management from slowing the commands that handle a large roster."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """Put off the search for cyclic garbage, which would go through millions of shifts and tasks again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
