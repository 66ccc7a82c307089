"""These are the changes that a scheduler makes to a day's runs.

Each returns a step without doing it, and none refuses a run for being illegal.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from gtfscrew.audit.waivers import IMPOSSIBLE, waiver_for
from gtfscrew.clock import short_time
from gtfscrew.cut.numbering import RunNumbers, series_of
from gtfscrew.editing.history import Step
from gtfscrew.editing.lines import renumbered_in_lines
from gtfscrew.editing.runs import RunEditor, RunState, run_state
from gtfscrew.errors import InputError, printable
from gtfscrew.model import Duty, Task

_RUN_ID = re.compile(r"\w[\w.\-]{0,19}")
_LONGEST_REASON = 500


def free_numbers(editor: RunEditor) -> RunNumbers:
    """Return a source of run numbers that neither the edited runs nor the saved plan and its roster use."""
    taken = {*editor.runs, *(duty.run_id for duty in editor.stored.duties)}
    return RunNumbers(editor.rules.numbering, series_of(editor.rules, editor.work.day).first, taken)


def refuse_if_pinned(editor: RunEditor, runs: Collection[str]) -> None:
    for run_id in runs:
        if editor.run(run_id)["pinned"]:
            raise InputError(f"Run {run_id} is pinned. Unpin it to change it.")


def checked_tasks(editor: RunEditor, tasks: Sequence[int]) -> list[int]:
    if not tasks or not all(0 <= task < len(editor.work.tasks) for task in tasks):
        raise InputError("That piece is not part of this day. Reload the page.")
    return sorted(set(tasks))


def _runs_without(editor: RunEditor, tasks: Sequence[int]) -> dict[str, RunState | None]:
    holders = editor.holders()
    sources = {holders[task] for task in tasks if task in holders}
    refuse_if_pinned(editor, sources)
    return {run_id: run_state(list(set(editor.run(run_id)["tasks"]) - set(tasks))) for run_id in sources}


def _in_words(editor: RunEditor, tasks: Sequence[int]) -> str:
    first, last = editor.work.tasks[tasks[0]], editor.work.tasks[tasks[-1]]
    return f"{first.in_words}, {short_time(first.start)} to {short_time(last.end)}"


def move(editor: RunEditor, tasks: Sequence[int], run_id: str) -> Step:
    tasks = checked_tasks(editor, tasks)
    refuse_if_pinned(editor, [run_id])
    if set(tasks) <= set(own := editor.run(run_id)["tasks"]):
        raise InputError(f"Run {run_id} has that piece already.")
    runs = _runs_without(editor, tasks) | {run_id: run_state(list({*own, *tasks}))}
    return editor.history.step_to(f"Move {_in_words(editor, tasks)}, to run {run_id}", editor.changes(runs))


def new_run_id(editor: RunEditor, tasks: Sequence[int]) -> str:
    duty = min((duty for duty, _ in editor.typed_duties("", tuple(tasks))), key=lambda duty: duty.cost)
    return free_numbers(editor).take(duty.type, duty.tasks[0].depot)


def move_to_new_run(editor: RunEditor, tasks: Sequence[int]) -> Step:
    tasks = checked_tasks(editor, tasks)
    run_id = new_run_id(editor, tasks)
    runs = _runs_without(editor, tasks) | {run_id: run_state(tasks)}
    return editor.history.step_to(f"Make run {run_id} of {_in_words(editor, tasks)}", editor.changes(runs))


def move_to_open_work(editor: RunEditor, tasks: Sequence[int]) -> Step:
    tasks = checked_tasks(editor, tasks)
    return editor.history.step_to(
        f"Move {_in_words(editor, tasks)}, to open work", editor.changes(_runs_without(editor, tasks))
    )


def displaced_by(duty: Duty, tasks: Sequence[Task]) -> list[Task]:
    """Return the tasks of the duty's pieces that overlap these tasks in time."""
    start, end = tasks[0].start, tasks[-1].end
    return [task for piece in duty.piece_tasks if piece[0].start < end and start < piece[-1].end for task in piece]


def exchanged(editor: RunEditor, own: Sequence[int], tasks: Sequence[int], other: Duty) -> tuple[list[int], list[int]]:
    """Return both runs' tasks after the first gives `tasks` to the other, and takes the pieces that they overlap."""
    back = {editor.task_numbers[task.id] for task in displaced_by(other, editor.tasks(tasks))}
    return sorted({*own, *back}.difference(tasks)), sorted({*editor.run(other.run_id)["tasks"], *tasks} - back)


def exchange(editor: RunEditor, tasks: Sequence[int], run_id: str) -> Step:
    tasks = checked_tasks(editor, tasks)
    source = editor.holders().get(tasks[0])
    if source is None or source == run_id or not set(tasks) <= set(editor.run(source)["tasks"]):
        raise InputError("Pieces are exchanged between two runs. Choose a piece of one, and then the other.")
    refuse_if_pinned(editor, [source, run_id])
    other = next(duty for duty in editor.cut().duties if duty.run_id == run_id)
    first, second = exchanged(editor, editor.run(source)["tasks"], tasks, other)
    label = f"Exchange {_in_words(editor, tasks)}, with run {run_id}"
    return editor.history.step_to(label, editor.changes({source: run_state(first), run_id: run_state(second)}))


def cut_piece(editor: RunEditor, task: int) -> Step:
    """Cut a piece at the relief opportunity before this task, or join it again if it is already cut there."""
    own = editor.work.tasks[checked_tasks(editor, [task])[0]]
    label = f"{'Join' if task in editor.piece_cuts else 'Cut'} {own.in_words} at {short_time(own.start)}"
    return editor.history.step_to(label, {f"cuts/{editor.number}": sorted({task} ^ set(editor.piece_cuts)) or None})


def with_tails_swapped(
    editor: RunEditor, one: Sequence[int], other: Sequence[int], task: int
) -> tuple[list[int], list[int]]:
    """Return both runs' tasks after they swap tails, which are the later parts of their work.

    The first run's tail begins with this task. The other's is whatever it has not finished by then.
    """
    time = editor.work.tasks[task].start
    tail = [number for number in other if editor.work.tasks[number].end > time]
    first = [number for number in one if number < task] + tail
    return sorted(first), sorted({*one, *other}.difference(first))


def swap_tails(editor: RunEditor, task: int, other: str) -> Step:
    if (one := editor.holders().get(task)) is None or one == other:
        raise InputError("Tails are swapped between two runs. Choose a piece of one, and then the other.")
    refuse_if_pinned(editor, [one, other])
    first, second = with_tails_swapped(editor, editor.run(one)["tasks"], editor.run(other)["tasks"], task)
    label = f"Swap the tails of runs {one} and {other} at {short_time(editor.work.tasks[task].start)}"
    return editor.history.step_to(label, editor.changes({one: run_state(first), other: run_state(second)}))


def renumber(editor: RunEditor, run_id: str, new_id: str) -> Step:
    state, new_id = editor.run(run_id), new_id.strip()
    if not _RUN_ID.fullmatch(new_id) or new_id == "all":
        raise InputError("A run's number is up to 20 letters, digits, points and hyphens, and is not 'all'.")
    if new_id in editor.runs:
        raise InputError(f"There is a run {new_id} already. Renumber that one first.")
    lines = renumbered_in_lines(editor.history, editor.work.day.dates, run_id, new_id)
    changes = {**editor.changes({run_id: None, new_id: state}), **lines}
    return editor.history.step_to(f"Renumber run {run_id} as {new_id}", changes)


def pin(editor: RunEditor, run_id: str) -> Step:
    """Pin the run, or unpin it if it is pinned."""
    state = editor.run(run_id).copy()
    state["pinned"] = not state["pinned"]
    return editor.history.step_to(
        f"{'Pin' if state['pinned'] else 'Unpin'} run {run_id}", editor.changes({run_id: state})
    )


def waive(editor: RunEditor, run_id: str, reason: str) -> Step:
    state, cut, reason = editor.run(run_id), editor.cut(), " ".join(printable(reason).split())
    broken = [violation for violation in (*cut.violations, *cut.waived) if violation.run_id == run_id]
    if not reason or len(reason) > _LONGEST_REASON:
        raise InputError(f"A waiver needs a reason, of up to {_LONGEST_REASON} letters.")
    if not broken:
        raise InputError(f"Run {run_id} breaks no rule, so there is nothing to waive.")
    if impossible := [violation for violation in broken if violation.rule in IMPOSSIBLE]:
        raise InputError(f"This cannot be waived, since no driver could work it: {impossible[0].message}")
    waiver = waiver_for(run_id, editor.tasks(state["tasks"]), broken, reason)
    changes = editor.changes({run_id: run_state(state["tasks"], state["pinned"], waiver)})
    return editor.history.step_to(f"Waive the rules that run {run_id} breaks", changes)


def withdraw_waiver(editor: RunEditor, run_id: str) -> Step:
    state = editor.run(run_id)
    changes = editor.changes({run_id: run_state(state["tasks"], state["pinned"])})
    return editor.history.step_to(f"Withdraw the waiver of run {run_id}", changes)
