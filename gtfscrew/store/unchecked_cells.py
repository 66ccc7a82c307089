"""This module finds edited cells of tasks.csv and roster.csv that had no effect on the check, such as a typed time."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from gtfscrew.clock import DAY
from gtfscrew.errors import some
from gtfscrew.export.tables.duties import task_rows
from gtfscrew.export.tables.roster import roster_rows
from gtfscrew.feed.unread import skipped_parts, with_lost_values
from gtfscrew.model import EXTRABOARD, VACATION_RELIEF, Notice, Roster
from gtfscrew.reading.ids import may_be_retyped
from gtfscrew.reading.tables import Table, read_table, same_text, unescape_formula
from gtfscrew.reading.values import parse_time
from gtfscrew.result.result import Result
from gtfscrew.store import names
from gtfscrew.store.roster_sheet import Row
from gtfscrew.store.stored_plan import StoredPlan

Cells = dict[str, list[int]]
"""This holds row numbers by column."""
_KEYS = ("date", "run_id")
_STANDBY_FIGURES = ("work_minutes", "paid_minutes")


def unchecked_cells(stored: StoredPlan, result: Result) -> list[Notice]:
    notices: list[Notice] = []
    if stored.has_task_edits:
        message = f"{names.TASKS} differs from run_events.txt, which is what was checked."
        notices.append(Notice.not_audited(f"{message} To apply edits, plan with --from."))
    elif stored.may_be_edited(names.TASKS):
        notices += _task_notices(stored, result)
    if result.roster and stored.roster_period() and stored.may_be_edited(names.ROSTER):
        notices += _roster_notices(stored, result, result.roster)
    return notices


def _task_notices(stored: StoredPlan, result: Result) -> Iterator[Notice]:
    checked = {(row["service_id"], row["task_id"]): row for row in task_rows(result)}
    name, data = stored.sheet(names.TASKS)
    keys = ["service_id", "task_id", "run_id"]
    columns = [column for column in next(iter(checked.values()), ()) if column not in keys]
    table = read_table(data, name, keys, columns)
    differing: Cells = {}
    for number, service, task, _, *cells in table.rows(*keys, *columns):
        for column, cell in zip(columns, cells, strict=True):
            if not _agrees(unescape_formula(cell), checked.get((service, task), {}).get(column, "")):
                differing.setdefault(column, []).append(number)
    yield from _skipped(table)
    if differing:
        yield Notice.not_audited(f"{_listed(name, differing)}: not as checked. Only run_id can be changed there.")


def _roster_notices(stored: StoredPlan, result: Result, roster: Roster) -> Iterator[Notice]:
    table, rows, _ = stored.roster_rows
    checked: dict[tuple[str, str], list[Mapping[str, Any]]] = {}
    values: dict[str, set[Any]] = {}
    for own in roster_rows(roster, result.day_types):
        checked.setdefault((own["date"], own["run_id"] or own["assignment"]), []).append(own)
        for column, value in own.items():
            values.setdefault(column, set()).add(value)
    holders = {(each.date, each.run_id): each.employee_id for each in stored.package.assignments}
    known = _known_values(result, roster)
    differing: Cells = {}
    left_behind: Cells = {}
    unused = []
    for number, row in zip(table.frame.index, rows, strict=True):
        kind, run_id = same_text(row["assignment"]), "" if same_text(row["run_id"]) == "off" else row["run_id"]
        if not (candidates := checked.get((f"{row['date']:%Y%m%d}", run_id or kind))):
            is_day_off = not run_id and (kind in ("off", "run") or row["run_id"] or not (kind or row["start_time"]))
            unused += [] if is_day_off else [number]
            continue
        used = min(candidates, key=lambda own: (own["employee_id"] != row["employee_id"], len(_differences(row, own))))
        is_moved = bool(run_id) and holders.get((row["date"], run_id), "") != used["employee_id"]
        for column in _differences(row, used):
            if column == "assignment" and kind == "leave" and used["line_id"]:
                continue  # The leave was checked as well as the run.
            # Whoever moves a run by one cell leaves the row's other cells as they were.
            is_stale = is_moved and column != "assignment" and any(_agrees(row[column], own) for own in values[column])
            is_figure = kind == "standby" and not run_id and column in _STANDBY_FIGURES
            (left_behind if is_stale or is_figure else differing).setdefault(column, []).append(number)
        for column, ids in known.items():
            if used[column] and used[column] not in ids:
                differing.setdefault(column, []).append(number)
    yield from _skipped(table)
    if unused:
        yield Notice.not_audited(
            f"{table.name}, row {some(unused)}: neither a run of that date, nor a driver's standby or leave."
        )
    if differing:
        yield Notice.not_audited(
            f"{_listed(table.name, differing)}: not as checked. A run's times and pay follow from the run, and a "
            "line's other cells must be the same on all its rows and name something that the plan has."
        )
    if left_behind:
        yield Notice.beyond_the_runs(f"{_listed(table.name, left_behind)}, which `gtfscrew roster` fills in again.")


def _known_values(result: Result, roster: Roster) -> dict[str, Collection[str]]:
    """Return what may stand in each column that the roster takes over as it is typed."""
    routes = result.feed.routes.values()
    return {
        **dict.fromkeys(("next_line", "rota_line", "covers"), roster.by_id),
        "line_type": {EXTRABOARD, VACATION_RELIEF, *result.rules.week.types},
        "agency_id": {route.agency for route in routes},
        "mode": {route.mode for route in routes},
        "depot": result.rules.depots,
    }


def _differences(row: Row, checked: Mapping[str, Any]) -> list[str]:
    return [column for column in checked if column not in _KEYS and not _agrees(row.get(column, ""), checked[column])]


def _agrees(cell: str, value: object) -> bool:
    """Return whether the cell is blank or holds the value, perhaps as a spreadsheet has retyped it."""
    text = str(value)
    if not cell or same_text(cell) == same_text(text) or may_be_retyped(text, cell):
        return True
    return (
        ":" in text
        and min(times := (parse_time(cell), parse_time(text))) >= 0
        and times[0] in (times[1], times[1] % DAY)
    )


def _skipped(table: Table) -> Iterator[Notice]:
    yield from with_lost_values(table.notices)
    yield from skipped_parts(table.name, table.unread, table.rows_above)


def _listed(file: str, cells: Cells) -> str:
    by_rows: dict[str, list[str]] = {}
    for column, rows in cells.items():
        by_rows.setdefault(some(dict.fromkeys(rows), 3), []).append(column)
    return f"{file}, " + "; ".join(f"{', '.join(columns)} in row {rows}" for rows, columns in by_rows.items())
