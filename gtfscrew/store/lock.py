"""A lock lets only one process at a time read or write a plan folder.

The lock is on the folder's parent, because the folder itself may not exist yet, and is exchanged for another by each
write. The system releases it when its holder dies.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gtfscrew.errors import InputError
from gtfscrew.store.access import can_write_in

TIMEOUT_SECONDS = 120.0
"""A lock is held only to copy files, so a longer wait means that its holder is stuck."""
_POLL_SECONDS = 0.02
_WINDOWS = sys.platform == "win32"


@contextmanager
def locked(*folders: Path) -> Iterator[None]:
    with ExitStack() as stack:
        for parent in sorted({folder.resolve().parent for folder in folders}):
            try:
                stack.enter_context(_lock_file_in(parent) if _WINDOWS else _directory_lock(parent))
            except TimeoutError:
                raise InputError(
                    f"Another gtfscrew has been reading or writing a plan in {parent} for {TIMEOUT_SECONDS:g} "
                    "seconds. Let it finish or stop it, and try again."
                ) from None
            except OSError:
                # A read-only or unusual file system has no locks. Writers there still notice each other's checksums.
                continue
        yield


@contextmanager
def _directory_lock(directory: Path) -> Iterator[None]:
    """Lock the directory itself, which leaves no file behind and needs no right to write."""
    import fcntl

    descriptor, deadline = os.open(directory, os.O_RDONLY), time.monotonic() + TIMEOUT_SECONDS
    try:
        while True:
            with suppress(BlockingIOError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            if time.monotonic() > deadline:
                raise TimeoutError
            time.sleep(_POLL_SECONDS)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def _lock_file_in(directory: Path) -> Iterator[None]:
    """Lock a file in the directory, because Windows cannot lock a directory."""
    from filelock import FileLock

    if not can_write_in(directory):
        # On Windows, filelock takes a refusal to make its file for a lock that is held, and would wait.
        raise PermissionError(directory)
    with FileLock(directory / ".gtfscrew-lock", timeout=TIMEOUT_SECONDS):
        yield
