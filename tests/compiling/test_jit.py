"""What the decorators promise to compiled code."""

import importlib
import pkgutil
from pathlib import Path

import numpy as np
from numba.core.dispatcher import Dispatcher

import gtfscrew
from gtfscrew.compiling.cache import SHARED_SOURCES
from gtfscrew.compiling.jit import helper


def test_a_helper_is_compiled_once_for_literals_and_every_width_of_integer():
    @helper
    def doubled(number: int, is_wanted: bool) -> int:
        return 2 * number if is_wanted else 0

    @helper
    def caller(narrow: np.ndarray) -> int:
        return doubled(1, True) + doubled(narrow[0], narrow[0] > 0) + doubled(len(narrow), False)

    caller.compile("int64(int32[::1])")
    assert len(doubled.signatures) == 1


def test_the_cache_knows_every_file_whose_functions_are_compiled_into_another():
    root, shared = Path(gtfscrew.__file__).parent, set()
    for found in pkgutil.walk_packages(gtfscrew.__path__, "gtfscrew."):
        if found.name.endswith("__main__"):
            continue
        names = vars(importlib.import_module(found.name))
        for own in names.values():
            if isinstance(own, Dispatcher) and own.__module__ == found.name:
                called = (names.get(name) for name in own.py_func.__code__.co_names)
                shared |= {each.__module__ for each in called if callable(each) and each.__module__ != found.name}
    files = {name.split(".", 1)[1].replace(".", "/") + ".py" for name in shared if name.startswith("gtfscrew.")}
    assert {"kernel/duty.py", "work/handovers.py"} <= files <= set(SHARED_SOURCES)
    assert all((root / name).is_file() for name in SHARED_SOURCES)
