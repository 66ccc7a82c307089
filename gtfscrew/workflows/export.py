"""This module exports a plan in another format."""

import datetime
import io
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from gtfscrew.errors import InputError, counted, some
from gtfscrew.export.feeds.crew_services import by_crew_service
from gtfscrew.export.feeds.exported import Exported
from gtfscrew.export.feeds.gtfs import plain_feed
from gtfscrew.export.feeds.older_formats import runcut, tods_1
from gtfscrew.result.result import Result
from gtfscrew.store.new_files import refuse_unless_empty, write_new_files
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.workflows.read_back import plan_in

FORMATS = {"tods-1": tods_1, "runcut": runcut, "gtfs": plain_feed}


def export_plan(folder: Path, format_name: str, output: Path, date: datetime.date | None) -> tuple[Result, Exported]:
    """Export the plan in `folder` into a new or empty folder, or into a new zip."""
    refuse_unless_empty(output)
    plan = plan_in(StoredPlan.at(folder))
    if date:
        # Other systems read the older formats without their dates, so those get only the ids of the date itself.
        plan = _only_day_type_of(plan if format_name == "gtfs" else by_crew_service(plan), date)
    exported = FORMATS[format_name](plan)
    if plan.violations:
        exported.notices.append(
            f"The plan has {counted(len(plan.violations), 'violation')}. `gtfscrew check` lists them."
        )
    if output.suffix.lower() == ".zip":
        write_new_files({output: zipped(exported.files)})
    else:
        write_new_files({output / name: data for name, data in exported.files.items()})
    return plan, exported


def zipped(files: Mapping[str, bytes], comment: str = "") -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = comment.encode()
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def _only_day_type_of(plan: Result, date: datetime.date) -> Result:
    """Return the plan with only the day type of this date, and without the calendars of the other crew services."""
    if not (cuts := tuple(cut for cut in plan.cuts if date in cut.work.day.dates)):
        dates = some((f"{cut.work.day.date:%Y%m%d}" for cut in plan.cuts), 12)
        raise InputError(f"--date: the plan has no runs on {date:%Y%m%d}. Its day types are those of {dates}.")
    others = {service for cut in plan.cuts for service in cut.crew_services.values()}
    others -= set(cuts[0].crew_services.values())
    supplements = {
        name: [patch for patch in patches if patch.fields.get("service_id") not in others]
        for name, patches in plan.feed.supplements.items()
    }
    return replace(plan, cuts=cuts, feed=replace(plan.feed, supplements=supplements))
