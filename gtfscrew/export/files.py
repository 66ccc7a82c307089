"""Writing a plan folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gtfscrew.errors import InputError
from gtfscrew.export import layout, tables
from gtfscrew.export.archive import write_archive
from gtfscrew.export.report import report_page
from gtfscrew.export.sheets import driver_sheets
from gtfscrew.export.summary import notices_of, summary_of
from gtfscrew.export.tods import ASSIGNMENTS_FILE, assignments_file, tods_files
from gtfscrew.export.workbook import run_guide
from gtfscrew.feed.source import Source
from gtfscrew.feed.tods import EVENTS_FILE
from gtfscrew.recut import marks_of
from gtfscrew.result import Result
from gtfscrew.rules.files import dump_rules


def write_plan(result: Result, folder: Path) -> None:
    layout.refuse_unless_free(folder, feed=result.feed.source.path)
    tods = tods_files(result)
    files = {
        **{f"{layout.TODS}/{name}": content for name, content in tods.items()},
        layout.DUTIES: tables.spreadsheet_csv(tables.duty_rows(result)),
        layout.TASKS: tables.spreadsheet_csv(tables.task_rows(result)),
        layout.POINTS: _json({"type": "FeatureCollection", "features": tables.point_features(result)}),
        layout.RULES: dump_rules(result.rules).encode(),
        layout.SHEETS: driver_sheets(result).encode(),
    }
    tasks = {
        cut.service_id: {task.id: marks_of([task]) for duty in cut.duties for task in duty.tasks} for cut in result.cuts
    }
    with layout.replacing(folder, layout.owned_files(folder)) as new:
        write_archive(new / layout.MERGED_FEED, result.feed.source, tods)
        _write(new, result, files, {"files": [], "tasks": tasks})


def write_roster(result: Result, folder: Path, manifest: Mapping[str, Any]) -> None:
    """Add the roster to the plan in `folder`, whose own zip is the result's feed."""
    assert result.roster
    assignments = assignments_file(result.roster)
    tods = {
        path.name: path.read_bytes()
        for name in manifest["files"]
        if (path := folder / name).parent == folder / layout.TODS and path.is_file()
    }
    with layout.replacing(folder, ()) as new:
        write_archive(new / layout.MERGED_FEED, result.feed.source, tods | {ASSIGNMENTS_FILE: assignments}, update=True)
        _write(new, result, {f"{layout.TODS}/{ASSIGNMENTS_FILE}": assignments}, manifest)


def _write(new: Path, result: Result, files: dict[str, bytes], manifest: Mapping[str, Any]) -> None:
    """These files, those that show a roster if there is one, and the manifest."""
    files |= {
        layout.SUMMARY: _json(summary_of(result)),
        layout.REPORT: report_page(result).encode(),
        layout.WORKBOOK: run_guide(result),
    }
    if result.roster:
        files[layout.ROSTER] = tables.spreadsheet_csv(tables.roster_rows(result.roster))
    content = {
        "format_version": layout.FORMAT_VERSION,
        "files": sorted({*manifest["files"], *files, layout.MERGED_FEED, layout.MANIFEST}),
        "notices": [(notice.kind, notice.message) for notice in notices_of(result)],
        "tasks": manifest["tasks"],
    }
    files[layout.MANIFEST] = json.dumps(content, separators=(",", ":")).encode()
    for name, data in files.items():
        (new / name).parent.mkdir(exist_ok=True)
        (new / name).write_bytes(data)


def write_page(path: Path, page: str) -> None:
    partial = path.with_name(f".{path.name}.part")
    try:
        partial.write_text(page, "utf-8")
        partial.replace(path)
    except OSError as error:
        raise InputError(f"Could not write {path}: {error.strerror}. Choose another file with -o.") from None
    finally:
        partial.unlink(missing_ok=True)


def tods_source(result: Result) -> Source:
    """The plan's TODS, as `check` would read it from disk."""
    return Source.in_memory("the plan in memory", tods_files(result), EVENTS_FILE)


def _json(content: Any) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()
