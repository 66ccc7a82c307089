"""The rules of Windows and Excel for files, simulated."""

import builtins
import errno
import io
import os
import sys
from pathlib import Path
from types import SimpleNamespace

from gtfscrew.store import lock, swap, waiting_plan


class Windows:
    """A file that is open in Excel cannot be written to, replaced or deleted, and its folders cannot be renamed."""

    def __init__(self, monkeypatch):
        self.held, self.read_only = set(), set()
        for module in (swap, waiting_plan):
            monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
        monkeypatch.setattr(lock, "_WINDOWS", True)
        monkeypatch.setattr(swap, "_RETRY_SECONDS", (0,))
        # filelock needs fcntl on this system, so it is loaded before that is taken away.
        __import__("filelock")
        monkeypatch.setitem(sys.modules, "fcntl", None)
        monkeypatch.setattr(swap, "ctypes", None)
        monkeypatch.setattr(os, "access", lambda *_, **__: True)
        for name in ("chown", "symlink", "link"):
            monkeypatch.delattr(os, name)
        for name in ("rename", "replace", "unlink", "remove", "mkdir"):
            monkeypatch.setattr(os, name, self._guarded(getattr(os, name), name == "mkdir"))
        usual_open = io.open

        def guarded_open(file, mode="r", *arguments, **options):
            if not isinstance(file, int) and (set(mode) & set("wax+") or Path(file).name.startswith("~$")):
                self._refuse(file)
            return usual_open(file, mode, *arguments, **options)

        monkeypatch.setattr(io, "open", guarded_open)
        monkeypatch.setattr(builtins, "open", guarded_open)

    def _guarded(self, usual, is_making):
        def guarded(*arguments, **options):
            for path in (each for each in arguments if isinstance(each, str | Path)):
                if not (is_making and os.path.exists(path)):
                    self._refuse(path)
            return usual(*arguments, **options)

        return guarded

    def _refuse(self, name):
        path = Path(name).absolute()
        if path.parent in self.read_only or any(each.is_relative_to(path) for each in self.held):
            raise PermissionError(errno.EACCES, "The process cannot access the file", str(name))

    def open_in_excel(self, path):
        (owner_file := path.with_name(f"~${path.name}")).write_bytes(b"owner")
        self.held |= {path, owner_file}

    def close_excel(self):
        """The owner files stay, as they do after a crash."""
        self.held.clear()
