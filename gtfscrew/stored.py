"""Opening a plan folder, or anyone's TODS package."""

from __future__ import annotations

import datetime
import json
import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from gtfscrew.errors import InputError, some
from gtfscrew.export import layout
from gtfscrew.export.tables import unguarded
from gtfscrew.export.words import as_date
from gtfscrew.feed.source import Source
from gtfscrew.feed.tods import EVENTS_FILE, Assignment, Tods, read_tods
from gtfscrew.feed.values import parse_dates
from gtfscrew.recut import Mark
from gtfscrew.rules.files import DEFAULT_PRESET, load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.tabular import read_table


@dataclass(frozen=True)
class Stored:
    """`folder` is set if this is a plan that gtfscrew wrote, or the tods folder or zip of one."""

    path: Path
    folder: Path | None

    @classmethod
    def at(cls, location: str | os.PathLike[str]) -> Stored:
        path = Path(location)
        layout.recover(path)
        if not path.exists():
            raise InputError(f"{path} does not exist. Give a plan folder, or a TODS folder or zip.")
        is_part = path.name in (layout.TODS, layout.MERGED_FEED) and not (path / layout.MANIFEST).is_file()
        folder = path.parent if is_part else path
        stored = cls(path, folder if (folder / layout.MANIFEST).is_file() else None)
        version = stored.manifest.get("format_version") if stored.folder else layout.FORMAT_VERSION
        if version != layout.FORMAT_VERSION:
            raise InputError(
                f"{folder} has format_version {version}, and this gtfscrew reads {layout.FORMAT_VERSION}. Upgrade it."
            )
        return stored

    def file(self, name: str) -> Path:
        if self.folder is None:
            raise InputError(
                f"{self.path} is not a plan folder: it has no {layout.MANIFEST}. "
                "Give a folder that `gtfscrew plan` wrote."
            )
        if not (self.folder / name).exists():
            raise InputError(f"{self.folder} has lost its {name}. Restore it, or plan again.")
        return self.folder / name

    def _json(self, name: str, key: str) -> dict[str, Any]:
        try:
            content = json.loads(self.file(name).read_bytes())
            content[key]
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError) as error:
            raise InputError(f"{self.file(name)} is damaged ({error}). Restore it, or plan again.") from None
        return content

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return self._json(layout.MANIFEST, "format_version")

    @cached_property
    def summary(self) -> dict[str, Any]:
        return self._json(layout.SUMMARY, "days")

    @cached_property
    def rules(self) -> Rules | None:
        return load_rules(self.file(layout.RULES)) if self.folder else None

    @cached_property
    def tods(self) -> Tods:
        return read_tods(Source.at(self.file(layout.TODS) if self.path == self.folder else self.path, EVENTS_FILE))

    def edited_runs(self) -> dict[str, dict[str, list[Mark]]]:
        """By crew service, the trips of each run as tasks.csv now has them. A blank run_id frees a task."""
        known, columns = self.manifest["tasks"], ["service_id", "task_id", "run_id"]
        table = read_table(self.file(layout.TASKS).read_bytes(), layout.TASKS, columns)
        runs: dict[str, dict[str, list[Mark]]] = {service: {} for service in known}
        rows: dict[tuple[str, str], int] = {}
        for row, service, task, run_id in table.rows(*columns):
            if task not in known.get(service, ()):
                raise InputError(
                    f"{layout.TASKS}, row {row}: the plan has no task '{task}' in service '{service}' "
                    f"(it has {some(known)}). Edit only run_id."
                )
            if rows.setdefault((service, task), row) != row:
                raise InputError(
                    f"{layout.TASKS}, row {row}: task {task} is also in row {rows[service, task]}. Remove one."
                )
            if run_id:
                runs[service].setdefault(_run_id(run_id), []).extend(Mark(*mark) for mark in known[service][task])
        return runs

    def roster_period(self) -> tuple[datetime.date, int] | None:
        roster = self.summary.get("roster") if self.folder else None
        return (as_date(roster["start"]), roster["weeks"]) if roster else None

    def open_lines(self) -> dict[str, list[Assignment]]:
        """The lines of roster.csv that have no employee, and so are not in TODS."""
        if not self.roster_period():
            return {}
        columns = ["line_id", "employee_id", "date", "service_id", "run_id"]
        rows = list(read_table(self.file(layout.ROSTER).read_bytes(), layout.ROSTER, columns).rows(*columns))
        dates = parse_dates((f"{layout.ROSTER}, row {row[0]}", row[3]) for row in rows)
        lines: dict[str, list[Assignment]] = {}
        for row, line, employee, date, service, run_id in rows:
            if not employee:
                lines.setdefault(line, []).append(Assignment(row, dates[date], service, unguarded(run_id), ""))
        return lines


def _run_id(cell: str) -> str:
    """Some programs save run 12 as 12.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", unguarded(cell))


def default_rules(start_from: str | os.PathLike[str] | None) -> str:
    """A re-cut keeps the rules of the plan that it starts from."""
    stored = Stored.at(start_from) if start_from else None
    return str(stored.file(layout.RULES)) if stored and stored.folder else DEFAULT_PRESET
