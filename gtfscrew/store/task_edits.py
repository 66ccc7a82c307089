"""This module reads tasks.csv as the user left it, to find which run each task is now in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from gtfscrew.cut.earlier import TripPart
from gtfscrew.errors import InputError, counted, some
from gtfscrew.model import Notice
from gtfscrew.reading.ids import may_be_retyped, without_decimals
from gtfscrew.reading.tables import Table, read_table, unescape_formula
from gtfscrew.reading.text import without_mark
from gtfscrew.store.names import TASKS

Runs = Mapping[str, Mapping[str, str]]
"""This holds a run id for each crew service and task id."""
_COLUMNS = ("service_id", "task_id", "run_id")


@dataclass(frozen=True)
class TaskEdits:
    runs: Runs
    """A task whose run_id is blank, or that has no row, is free and not among these."""
    parts: Mapping[str, Mapping[str, Sequence[TripPart]]]
    notices: tuple[Notice, ...]

    def trips_by_run(self, service: str) -> dict[str, list[TripPart]]:
        trips: dict[str, list[TripPart]] = {}
        for task, run_id in self.runs.get(service, {}).items():
            trips.setdefault(run_id, []).extend(self.parts[service][task])
        return trips


def read_task_edits(
    name: str, data: bytes, parts: Mapping[str, Mapping[str, Sequence[TripPart]]], written: Runs
) -> TaskEdits:
    table = read_table(data, name, _COLUMNS, ["block_id", "line_group"])
    cells: dict[str, dict[str, str]] = {service: {} for service in parts}
    rows: dict[tuple[str, str], int] = {}
    for row, service, task, run_id in _whole_rows(table, data):
        if task not in parts.get(service, ()):
            raise InputError(
                f"{name}, row {row}: the plan has no task '{task}' in service '{service}' "
                f"(it has {some(parts)}). Edit only run_id."
            )
        if rows.setdefault((service, task), row) != row:
            raise InputError(f"{name}, row {row}: task {task} is also in row {rows[service, task]}. Remove one.")
        if "\n" in run_id or "\r" in run_id:
            raise InputError(f"{name}, row {row}: run_id runs over several lines. Remove the stray quotation mark.")
        if run_id:
            cells[service][task] = unescape_formula(run_id)
    if not rows:
        raise InputError(f"{name} is empty, so it has no runs. Restore it, or delete it and plan without --from.")

    runs, restored = {}, dict[str, str]()
    for service, own in cells.items():
        runs[service] = _restored_run_ids(own, written.get(service, {}), restored)
    notices = [*table.notices]
    if missing := [task for service, own in parts.items() for task in own if (service, task) not in rows]:
        message = (
            f"{name} has no row for {len(missing):,} of the plan's {counted(len(missing) + len(rows), 'task')} "
            f"({some(missing)}), so that work is cut afresh. If the file was cut off or filtered, restore it."
        )
        notices.append(Notice("tasks-missing", message))
    if restored:
        examples = some(f"{run_id} as {cell}" for run_id, cell in restored.items())
        message = f"A spreadsheet has retyped run ids in {name} ({examples}). Those runs keep their ids."
        notices.append(Notice("run-ids-restored", message))
    return TaskEdits(runs, parts, tuple(notices))


def _whole_rows(table: Table, data: bytes) -> Iterator[tuple[int, str, str, str]]:
    """Return the rows, except a last one that stops short of block_id: its run 12 may have been cut off to 1."""
    rows = list(table.rows(*_COLUMNS, "block_id", "line_group"))
    ends_in_mid_row = not data.rstrip(b"\0").endswith((b"\n", b"\r"))
    has_blocks = b"block_id" in data[:1000]
    if rows and ends_in_mid_row and has_blocks and not any(rows[-1][-2:]):
        rows.pop()
    return (row[:-2] for row in rows)


def _restored_run_ids(cells: Mapping[str, str], written: Mapping[str, str], restored: dict[str, str]) -> dict[str, str]:
    """Undo what a spreadsheet did to the run ids, also where the user then copied a retyped id to another row."""
    retyped = {task: cell for task, cell in cells.items() if may_be_retyped(written.get(task, ""), cell)}
    meanings: dict[str, set[str]] = {}
    for task, cell in retyped.items():
        meanings.setdefault(cell, set()).add(written[task])
    known, still_there = set(written.values()), set(cells.values())
    runs = {}
    for task, cell in cells.items():
        # A spreadsheet retypes every row of a run, so where some still read 001, the user meant the 1.
        candidates = meanings.get(cell, set()) - still_there
        if written.get(task) in candidates:
            runs[task] = written[task]
        elif len(candidates) == 1 and cell not in known:
            (runs[task],) = candidates
        else:
            runs[task] = cell if cell in known else without_decimals(cell)
        if runs[task] not in (cell, without_decimals(cell)):
            restored[runs[task]] = cell
    return runs


def are_all_applied(edited: bytes, new: bytes) -> bool:
    """Return whether the new tasks.csv says everything that the user's did, so that replacing it loses nothing."""
    try:
        theirs, ours = (read_table(data, TASKS, _COLUMNS, None) for data in (edited, new))
    except InputError:
        return False
    columns = list(theirs.frame)
    first_row = without_mark(edited).splitlines()[0] if without_mark(edited) else b""
    # Anything under no heading, or above the header, is a note.
    if theirs.notices or first_row != without_mark(new).splitlines()[0] or columns != list(ours.frame):
        return False
    return {row[1:] for row in theirs.rows(*columns)} <= {row[1:] for row in ours.rows(*columns)}
