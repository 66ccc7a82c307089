"""A plan folder is written whole or not at all, and only the plan's own files are replaced."""

import errno
import os
import subprocess
import sys

import pytest

import gtfscrew
from gtfscrew import InputError
from gtfscrew.store import swap
from tests.helpers import (
    TINY,
    contents,
    match,
)


@pytest.mark.slow
@pytest.mark.parametrize("inside", [False, True])
def test_replanning_keeps_other_files_and_drops_stale_ones(out, rules_file, monkeypatch, inside):
    match(TINY, rules=rules_file("[depots.yard]\nlat = 52.01\nlon = -1.02")).write(out)
    (out / "notes").mkdir()
    mine = {"notes/a.txt": b"mine", "tods/vehicles.txt": b"vehicle_id\n"}
    for name, data in mine.items():
        (out / name).write_bytes(data)
    if inside:
        monkeypatch.chdir(out)
    match(TINY).write(out)
    match(TINY).write(out.parent / "fresh")
    assert contents(out) == contents(out.parent / "fresh") | mine


def test_a_file_of_our_name_that_is_not_ours_and_the_feed_are_never_overwritten(tiny, out):
    out.mkdir()
    (out / "rules.toml").write_text("# mine")
    for folder, words in ((out, "holds rules.toml, which no plan wrote"), (tiny, "would change the feed")):
        with pytest.raises(InputError, match=words):
            match(tiny).write(folder)
    assert contents(out) == {"rules.toml": b"# mine"}


@pytest.mark.slow
def test_a_full_disk_leaves_the_earlier_plan_whole(out, monkeypatch):
    match(TINY).write(out)
    before = contents(out.parent)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left on device"):
        match(TINY, rules="eu-561").write(out)
    assert contents(out.parent) == before


@pytest.mark.slow
def test_a_kill_leaves_the_earlier_plan_whole(out):
    match(TINY).write(out)
    before = contents(out)
    script = (
        "import gtfscrew, os, sys; os.fsync = lambda _: os._exit(9);"
        "gtfscrew.plan(sys.argv[1], rules='eu-561', method='matching').write(sys.argv[2])"
    )
    assert subprocess.run([sys.executable, "-c", script, TINY, out], check=False).returncode == 9
    assert contents(out) == before


@pytest.mark.slow
def test_where_folders_cannot_be_exchanged_a_kill_between_the_two_renames_is_undone(out, monkeypatch):
    monkeypatch.setattr(swap.sys, "platform", "win32")
    plan = match(TINY)
    plan.write(out)
    plan.write(out)
    monkeypatch.undo()
    out.rename(out.with_name(".plan.gtfscrew-earlier"))
    assert gtfscrew.check(TINY, out).ok
