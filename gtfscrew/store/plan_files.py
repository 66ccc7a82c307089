"""This module turns a result into the files of a plan folder, ready to be saved."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

from gtfscrew.cut.earlier import trip_parts_of
from gtfscrew.cut.relink.placements import placements_of
from gtfscrew.errors import InputError
from gtfscrew.export.feeds.archive import write_archive
from gtfscrew.export.feeds.tods import assignments_file, tods_files
from gtfscrew.export.pages.bus_sheets import bus_sheets
from gtfscrew.export.pages.driver_sheets import driver_sheets
from gtfscrew.export.pages.report import report_page
from gtfscrew.export.pages.roster_sheets import bid_sheet, driver_weeks
from gtfscrew.export.tables.blocks import block_rows
from gtfscrew.export.tables.csv_files import spreadsheet_csv
from gtfscrew.export.tables.duties import duty_rows, task_rows
from gtfscrew.export.tables.line_pay import line_pay_rows
from gtfscrew.export.tables.points import point_features
from gtfscrew.export.tables.roster import roster_csv
from gtfscrew.export.tables.workbook import run_guide
from gtfscrew.feed.tods import ASSIGNMENTS_FILE
from gtfscrew.model import Line, Roster, are_numbered
from gtfscrew.result.result import Result
from gtfscrew.rules.files import dump_rules
from gtfscrew.store import names
from gtfscrew.store.manifest import Manifest, week_checksum
from gtfscrew.store.people_files import people_facts, people_files
from gtfscrew.store.stored_plan import StoredPlan


@dataclass(frozen=True)
class PlanFiles:
    """This holds the new files for one plan folder, and what `save` must know to replace the earlier ones safely."""

    folder: Path
    files: Mapping[str, bytes]
    write_zip: Callable[[IO[bytes]], object]
    """The feed can be too large to hold twice, so its zip goes straight to disk."""
    manifest: Manifest
    """The manifest still lacks the names and checksums of the new files, which are added on saving."""
    feed_path: Path | None = None
    adds_to: StoredPlan | None = None
    """This is the plan that these files are added to. Without one, they replace whatever plan the folder has."""
    recut_from: StoredPlan | None = None
    narrows: bool = False
    """This is true if the new plan lacks dates or routes of the plan that it was re-cut from."""
    undoes_award: bool = False
    """This is true if the new roster lacks leave, or a driver's line, that the earlier roster gave."""
    replaces: str | None = None
    """If this is set, the folder must still hold this version of the plan, or no plan if it is ""."""
    copied: Collection[str] = ()
    """These files come from a stored plan and keep its checksums, so that edits to them still count as edits."""
    keeps_earlier: bool = False
    """If this is true, every file of the plan that is replaced is set aside."""
    rights_from: Path | None = None
    """A folder that does not exist yet gets the access rights of the plan in this one."""


def plan_files(
    result: Result, folder: Path, recut_from: StoredPlan | None = None, its_lines: Sequence[Line] | None = None
) -> PlanFiles:
    """Return a plan's files. A caller that has the roster lines of `recut_from` spares reading its roster.csv."""
    tods = tods_files(result)
    files = {
        **{f"{names.TODS}/{name}": content for name, content in tods.items()},
        names.DUTIES: spreadsheet_csv(duty_rows(result)),
        names.TASKS: spreadsheet_csv(task_rows(result)),
        names.BLOCKS: spreadsheet_csv(block_rows(result)),
        names.BUS_SHEETS: bus_sheets(result).encode(),
        names.POINTS: _json({"type": "FeatureCollection", "features": point_features(result)}),
        names.RULES: dump_rules(result.rules).encode(),
        names.SHEETS: driver_sheets(result).encode(),
    }
    held = {cut.service_id: cut.held_tasks for cut in result.cuts}
    manifest = Manifest(
        files=[],
        notices=_notices(result),
        tasks={service: {task.id: trip_parts_of([task]) for task, _ in own} for service, own in held.items()},
        runs={service: {task.id: run_id for task, run_id in own if run_id} for service, own in held.items()},
        hand_made=bool(recut_from and recut_from.folder and recut_from.is_hand_made),
        waivers={cut.service_id: list(cut.waivers) for cut in result.cuts if cut.waivers},
        pins={cut.service_id: list(cut.pins) for cut in result.cuts if cut.pins},
        relinkings={cut.service_id: cut.relinking for cut in result.cuts if cut.relinking},
        placements={
            cut.service_id: placements_of(cut.work)
            for cut in result.cuts
            if cut.relinking or result.rules.has_fleet_limits
        },
        **_roster_manifest_fields(result),
    )
    return PlanFiles(
        folder=folder,
        files=files | _files_that_show_a_roster(result),
        write_zip=partial(write_archive, source=result.feed.source, tods=tods),
        manifest=manifest,
        feed_path=result.feed.source.path,
        recut_from=recut_from,
        narrows=recut_from is not None and recut_from.folder is not None and _is_narrower(result, recut_from),
        undoes_award=bool(result.roster and recut_from and _undoes_award(result.roster, recut_from, its_lines)),
    )


def roster_files(result: Result, plan: StoredPlan) -> PlanFiles:
    """Return the files that add a roster to a stored plan. `result` is that plan with the roster."""
    assert result.roster and plan.folder
    assignments = assignments_file(result.roster, result.cuts)
    tods = {name: data for name, data in plan.tods_files.items() if f"{names.TODS}/{name}" in plan.manifest.files}
    # These TODS files have no checksums. Only their copies in the zip show that they were changed, and the zip is
    # about to be replaced, so they get a checksum that nothing matches.
    differing = {name: "changed" for name in plan.unverified if name.startswith(f"{names.TODS}/")}
    known = {"notices": _notices(result), "checksums": plan.manifest.checksums | differing} | _roster_manifest_fields(
        result
    )
    return PlanFiles(
        folder=plan.folder,
        files={f"{names.TODS}/{ASSIGNMENTS_FILE}": assignments} | _files_that_show_a_roster(result),
        write_zip=partial(write_archive, source=result.feed.source, tods=tods | {ASSIGNMENTS_FILE: assignments}),
        manifest=plan.manifest.model_copy(update=known),
        adds_to=plan,
        undoes_award=_undoes_award(result.roster, plan),
    )


def _undoes_award(roster: Roster, earlier: StoredPlan, its_lines: Sequence[Line] | None = None) -> bool:
    try:
        if its_lines is None:
            its_lines = [line for line, _ in earlier.roster_sheet] if earlier.has_roster_sheet else []
    except InputError:
        return True
    before = [line for line in its_lines if line.employee_id]
    now = {line.employee_id: line for line in roster.lines}
    is_real = not are_numbered((line.employee_id, line.employee_name) for line in before)
    for line in before:
        kept = now.get(line.employee_id, Line(""))
        if (is_real and kept.id != line.id) or not set(line.leave) <= set(kept.leave):
            return True
    return False


def _is_narrower(result: Result, earlier: StoredPlan) -> bool:
    dates = {date for day in result.summary["days"] for date in day["dates"]}
    lacks_a_day = any(dates.isdisjoint(day["dates"]) for day in earlier.summary["days"])
    selection = result.summary["selection"]
    return lacks_a_day or (any(selection.values()) and selection != earlier.summary.get("selection"))


def _files_that_show_a_roster(result: Result) -> dict[str, bytes]:
    files = {
        names.SUMMARY: _json(result.summary),
        names.REPORT: report_page(result).encode(),
        names.WORKBOOK: run_guide(result),
        **people_files(result.people, result.roster),
    }
    if result.roster:
        files[names.ROSTER] = roster_csv(result.roster, result.day_types)
        if rows := line_pay_rows(result):
            files[names.LINE_PAY] = spreadsheet_csv(rows)
        files[names.BID_SHEET] = bid_sheet(result, result.roster).encode()
        files[names.DRIVER_WEEKS] = driver_weeks(result, result.roster)
    return files


def _roster_manifest_fields(result: Result) -> dict[str, Any]:
    known = {"people": people_facts(result.people, result.roster), "staff": result.people.names}
    if not result.roster:
        return known
    drivers = {line.employee_id: line.employee_name for line in result.roster.lines if line.employee_id}
    return known | {
        "hand_rostered": result.roster.hand_made,
        "is_bid": result.roster.is_bid,
        # A stand-in may have leave and no longer a line, and the file of leave must still be readable.
        "staff": {each.employee_id: "" for each in result.people.leave} | drivers | result.people.names,
        "week_rules": week_checksum(result.rules),
        "spare_weeks": {
            line.id: [(own.date, own.start, own.end) for own in line.week_standbys]
            for line in result.roster.lines
            if line.is_extraboard or (line.week_standbys and result.rules.week.fills_with_standby(line.type))
        },
    }


def _notices(result: Result) -> list[tuple[str, str]]:
    return [(notice.kind, notice.message) for notice in result.all_notices]


def _json(content: Any) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()
