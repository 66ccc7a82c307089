"""A comparison replaces only a comparison."""

import errno
import os
import shutil

import pytest

from gtfscrew.store import swap
from tests.helpers import TINY, contents, match, refusal, run

SCENARIOS = ("--rules", "belo-horizonte", "--rules", "eu-561", "--method", "matching")


def test_another_file_of_that_name_stays(out):
    match(TINY).write(out)
    (out / "comparison.html").write_text("mine")
    before = contents(out)
    assert "not a comparison" in refusal("plan", TINY, "-o", out, *SCENARIOS)
    for name in ("comparison.html", "tasks.csv", "report.html"):
        assert "not a comparison" in refusal("compare", out, out, "-o", out / name)
    assert contents(out) == before


def test_our_own_page_is_replaced_and_kept_if_it_was_changed(out, tmp_path):
    match(TINY).write(out)
    page = tmp_path / "page.html"
    for _ in range(2):
        assert run("compare", out, out, "-o", page).exit_code == 0
    assert list(tmp_path.glob("*.html")) == [page]
    page.write_text(page.read_text().replace("<main>", "<main>For the council"))
    assert "changed by hand" in run("compare", out, out, "-o", page).stderr
    assert sorted("For the council" in path.read_text() for path in tmp_path.glob("*.html")) == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("replanning", [False, True])
@pytest.mark.parametrize(
    ("module", "step", "calls"), [(os, "fsync", 20), (os, "replace", 0), (swap.FolderSwap, "commit", 1)]
)
def test_scenarios_are_written_all_or_none(out, monkeypatch, replanning, module, step, calls):
    match(TINY)
    if replanning:
        run("plan", TINY, "-o", out, *SCENARIOS)
    before, usual, left = contents(out.parent), getattr(module, step), iter(range(calls))

    def fail_later(*arguments):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return usual(*arguments)

    monkeypatch.setattr(module, step, fail_later)
    assert "No space left" in refusal("plan", TINY, "-o", out, "--date", 20270105, *SCENARIOS)
    kept = list(out.glob("*-new"))
    assert len(kept) == (2 if step == "replace" else 0)
    for folder in kept:
        shutil.rmtree(folder)
    assert (contents(out.parent), out.exists()) == (before, replanning or bool(kept))
