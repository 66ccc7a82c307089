"""After any commands, edits and kills, the folder is one whole plan and every edit is still somewhere."""

import contextlib
import os
import random
import signal
import sys
import warnings

import pytest

import gtfscrew
from gtfscrew.store.stored_plan import StoredPlan
from tests.helpers import TINY, change_runs, contents, match, run

FILE_EVENTS = {"open", "os.rename", "os.link", "os.mkdir", "os.remove", "os.rmdir", "ctypes.dlsym"}
ANNOTATED = ["duties.csv", "tasks.csv", "roster.csv", "rules.toml", "driver-sheets.html", "notes.txt"]


def commands(folder):
    plan = ("plan", TINY, "-o", folder, "--method", "matching")
    return [
        lambda: run(*plan),
        lambda: run(*plan, "--rules", "eu-561"),
        lambda: run(*plan, "--from", folder),
        lambda: run(*plan, "--from", folder, "--keep", "all"),
        lambda: run("roster", folder),
        lambda: match(TINY, rules="north-america").write(folder),
    ]


def annotate(path, note):
    """Add a note to the file as a person would, in a form that leaves it readable."""
    text_lines = path.read_text().splitlines() if path.exists() else [""]
    if path.suffix == ".csv":
        text_lines[0] += f",{note}"
    else:
        text_lines.append(f"# {note}")
    path.write_text("\n".join(text_lines) + "\n")


def killed(command, after):
    """Run the command in a copy of this process, which dies without warning after so many steps of its write."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] != 0
    steps = None

    def count(event, arguments):
        nonlocal steps
        if steps is None and event == "os.mkdir" and ".gtfscrew-new" in str(arguments[0]):
            steps = 0
        if steps is not None and event in FILE_EVENTS and (steps := steps + 1) > after:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)
    with contextlib.suppress(BaseException):
        command()
    os._exit(0)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="kills need fork")
@pytest.mark.parametrize("inside", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_random_commands_edits_and_kills(out, monkeypatch, seed, inside):
    warnings.simplefilter("ignore")
    match(TINY).write(out)
    if inside:
        monkeypatch.chdir(out)
    rng, notes, kills = random.Random(seed), [], 0
    for step in range(40):
        action, note = rng.random(), f"note{step}x"
        if action < 0.3:
            if (path := out / rng.choice(ANNOTATED)).exists() or path.name == "notes.txt":
                annotate(path, note)
                notes.append(note)
        elif action < 0.4:
            change_runs(out, lambda row, note=note: row["run_id"] + note)
            notes.append(note)
        elif action < 0.7:
            kills += killed(rng.choice(commands(out)), rng.randrange(110))
        else:
            rng.choice(commands(out))()

        checked, stored = gtfscrew.check(TINY, out), StoredPlan.at(out)
        assert checked.ok
        assert checked.cost == pytest.approx(stored.summary["days"][0]["cost"])
        assert set(stored.manifest.files) <= stored.files.keys()
        assert [name for name in stored.changed if b"note" not in stored.files[name]] == []
        everything = b"".join(contents(out).values())
        assert [note for note in notes if note.encode() not in everything] == []
        assert list(out.parent.rglob(".*")) == []
    assert kills
