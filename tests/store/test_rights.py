"""Replacing a plan leaves it as open to colleagues as it was."""

import os
import struct
import sys

import pytest

from gtfscrew.store import swap
from tests.helpers import TINY, contents, edit, match, run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the rights are those of Linux")
ANYONE = 2**32 - 1
ENTRIES = [(1, 7, ANYONE), (2, 7, 4321), (4, 7, ANYONE), (16, 7, ANYONE), (32, 0, ANYONE)]
ACCESS_LIST = struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in ENTRIES)
"""This gives all rights to the owner, to user 4321 and to the group, in the form in which Linux stores them."""


def rights(path):
    lists = {name: os.getxattr(path, name) for name in os.listxattr(path) if "acl" in name}
    return path.stat().st_gid, path.stat().st_mode, lists


def no_exchange(*_):
    raise OSError


@pytest.mark.slow
@pytest.mark.parametrize("way", ["exchanged", "from inside", "on a network drive"])
def test_the_group_the_modes_and_the_access_lists_stay(out, monkeypatch, way):
    match(TINY).write(out)
    edit(out / "duties.csv", "run_id", "my run_id")
    group = 4242 if os.geteuid() == 0 else max(os.getgroups(), default=os.getegid())
    for path in (out, *out.rglob("*")):
        os.chown(path, -1, group)
        try:
            for kind in ("access", "default")[: 1 + path.is_dir()]:
                os.setxattr(path, f"system.posix_acl_{kind}", ACCESS_LIST)
        except OSError:
            pass  # Without access lists on this file system, the group and the modes are still tested.
        path.chmod(0o2770 if path.is_dir() else 0o660)
    (out / "report.html").chmod(0o664)
    folder, file, report = rights(out), rights(out / "plan.json"), rights(out / "report.html")
    if way == "from inside":
        monkeypatch.chdir(out)
    elif way == "on a network drive":
        monkeypatch.setattr(swap, "_exchange", no_exchange)
    usual = os.umask(0o077)
    try:
        assert run("plan", TINY, "-o", out, "--method", "matching").exit_code == run("roster", out).exit_code == 0
    finally:
        os.umask(usual)
    assert {"edited/1/duties.csv", "roster.csv"} <= contents(out).keys()
    for path in (out, *out.rglob("*")):
        assert rights(path) == (folder if path.is_dir() else report if path.name == "report.html" else file), path
    assert list(out.parent.iterdir()) == [out]
