"""This module finds what a new roster can take over from the one that a plan already has."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from gtfscrew.audit.assignments import ListedLine, listed_lines, roster_of
from gtfscrew.audit.roster import audited_roster
from gtfscrew.errors import InputError
from gtfscrew.model import Cut, Line, Notice, Roster, Shift, Standby, are_numbered
from gtfscrew.reading.values import as_date
from gtfscrew.result.result import Result
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.lines import MOST_WEEKS, EarlierLine
from gtfscrew.roster.master_week import MasterWeekBuilder
from gtfscrew.roster.usual import usual_cuts, usual_runs, usual_services, with_master_week
from gtfscrew.rules.schema import Rules
from gtfscrew.store.manifest import week_checksum
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.workflows.kept_lines import earlier_runs, kept_lines_notice


@dataclass(frozen=True)
class EarlierRoster:
    period: Roster
    sheet: Sequence[ListedLine]
    days: Sequence[Mapping[str, Any]]
    """These are the earlier plan's day types, as its summary has them."""
    is_recut: bool = False
    has_same_rules: bool = True
    is_edited: bool = False
    notices: Sequence[Notice] = ()
    stored: StoredPlan | None = None

    @classmethod
    def of(cls, stored: StoredPlan, rules: Rules, is_recut: bool) -> EarlierRoster | None:
        if not stored.is_whole_folder or (dates := stored.roster_period()) is None or not stored.has_roster_sheet:
            return None
        manifest, sheet = stored.manifest, stored.roster_sheet
        # The earliest plans, from before 0.3.0, kept no master week, so their lines are kept only through a re-cut,
        # or for the sake of real drivers.
        is_kept = is_recut or not are_numbered((line.employee_id, line.employee_name) for line, _ in sheet if line.id)
        built_under = manifest.week_rules or (week_checksum(stored.own_rules()) if is_kept else "")
        drivers = manifest.people.drivers
        is_given_by_hand = any(drivers.get(line.id, line.employee_id) != line.employee_id for line, _ in sheet)
        return cls(
            Roster(*dates, (), hand_made=manifest.hand_rostered, is_bid=manifest.is_bid or is_given_by_hand),
            sheet,
            stored.summary["days"],
            is_recut,
            has_same_rules=built_under == week_checksum(rules),
            is_edited=stored.has_roster_edits,
            notices=stored.roster_notices,
            stored=stored,
        )

    @classmethod
    def in_result(cls, plan: Result) -> EarlierRoster | None:
        """Return the plan's own roster. Anyone else's assignments have no line types, and are not built on."""
        if plan.roster is None or not any(line.type for line in plan.roster.lines):
            return None
        return cls(plan.roster, listed_lines(plan.roster), plan.summary["days"])

    @property
    def is_hand_made(self) -> bool:
        return self.is_edited or self.period.hand_made

    @property
    def staff(self) -> dict[str, Line]:
        return {line.id: line for line, _ in self.sheet if line.id}

    def period_for(self, dates: Collection[datetime.date], is_week_set: bool) -> tuple[datetime.date, int]:
        """Return the first day and the number of weeks of the roster for a re-cut that has these dates.

        A new sign-up starts on its first date, or on the last day before it on which a week was chosen to start. It
        is rostered to its end if the earlier plan was.
        """
        first, earlier = min(dates), self.period
        planned = [as_date(date) for day in self.days for date in day["dates"]]
        is_later = first > min(planned) and earlier.day_of(first) >= 7
        if not is_later and not set(earlier.dates).isdisjoint(dates):
            return earlier.start, earlier.weeks
        start = first - datetime.timedelta(earlier.day_of(first) % 7 if is_week_set else 0)
        weeks = (max(dates) - start).days // 7 + 1 if earlier.dates[-1] >= max(planned) else earlier.weeks
        # The master week needs each weekday, which a first week that starts early lacks.
        return start, min(max(weeks, 1 if start == first else 2), MOST_WEEKS)

    def date_for_date(self, period: Roster, cuts: Sequence[Cut], catalog: Catalog) -> Roster | None:
        """Return the earlier roster with every date as it was, or None if the dates must be laid out again.

        It is kept if the user has edited it, or if a re-cut has broken none of it.
        """
        is_same_period = (period.start, period.weeks) == (self.period.start, self.period.weeks)
        is_wanted = self.is_edited or (self.has_same_rules and (self.is_hand_made or self.is_recut))
        if not is_same_period or not is_wanted:
            return None
        roster = with_master_week(roster_of(self.sheet, period, cuts), cuts)
        if self.is_recut and audited_roster(roster, cuts, catalog.rules).violations:
            return None
        for unknown in roster.violations:
            raise InputError(f"Run {unknown.run_id}: {unknown.message} Correct it, or start again with --rebuild.")
        bound = MasterWeekBuilder(catalog, period).lower_bound()
        extraboard_lines = sum(line.is_extraboard for line in roster.lines)
        return replace(roster, lower_bound=bound and bound + extraboard_lines, hand_made=self.is_hand_made)

    @cached_property
    def _services(self) -> dict[datetime.date, str]:
        by_text = {date: day["service_id"] for day in self.days for date in day["dates"]}
        return {date: by_text.get(f"{date:%Y%m%d}", "") for date in self.period.dates}

    @cached_property
    def _master_week_services(self) -> dict[int, str]:
        """Return the crew service that the master week has on each weekday."""
        sizes = {day["service_id"]: day.get("duties", 0) for day in self.days}
        timetables = {day["service_id"]: day["timetable"] for day in self.days if "timetable" in day}
        usual = usual_services(list(self._services.values()), sizes, timetables)
        return {date.weekday(): service for date, service in zip(self.period.dates, usual, strict=False)}

    @cached_property
    def _master_week_runs(self) -> dict[str, dict[int, str]]:
        """Return the run that each line has on each weekday of the master week."""
        worked = [
            (row.rota_line or row.covers or own.line.id, row.date.weekday(), row.run_id)
            for own in self.sheet
            for row in own.rows
            if self._services[row.date] == self._master_week_services[row.date.weekday()]
        ]
        weeks: dict[str, dict[int, str]] = {}
        for (line, weekday), run_id in usual_runs(worked).items():
            weeks.setdefault(line, {})[weekday] = run_id
        return weeks

    def lines(self, period: Roster, catalog: Catalog) -> list[EarlierLine]:
        """Return the earlier lines to build on.

        The list is empty if they were built under other rules, or for other timetables than this period's.
        """
        cuts = zip(period.dates, usual_cuts(period.dates, catalog.cut_on), strict=False)
        services = {date.weekday(): cut.service_id if cut else "" for date, cut in cuts}
        is_same_week = all(
            bool(service) == bool(self._master_week_services[weekday])
            if self.is_recut
            else service == self._master_week_services[weekday]
            for weekday, service in services.items()
        )
        if not self.has_same_rules or not is_same_week:
            return []
        runs: dict[str, dict[int, str]] = {}
        for own in self.sheet:
            for row in own.rows:
                runs.setdefault(row.covers or own.line.id, {})[period.day_of(row.date)] = row.run_id
        return [
            EarlierLine(
                line.id,
                line.type,
                line.next_line,
                self._master_week_runs.get(line.id, {}),
                runs.get(line.id, {}),
                standbys=line.week_standbys,
            )
            for line, _ in self.sheet
            if line.id
        ]

    def change_notices(self, roster: Roster, is_date_for_date: bool, is_rebuilt: bool) -> Iterator[Notice]:
        if is_date_for_date:
            if self.is_hand_made:
                yield Notice("roster", "The roster is as you edited it.")
            # After a re-cut each line has the same run numbers on the same dates, but they may hold other work.
            if self.is_recut:
                yield self._kept_lines_notice(roster)
            return
        if is_rebuilt:
            cause = (
                "this period has other timetables"
                if self.has_same_rules
                else "they were made under another [week] or release"
            )
            yield Notice(
                "roster",
                f"The lines were built afresh, because {cause}. Post them, and take picks again.",
            )
        else:
            yield self._kept_lines_notice(roster)
        if self.is_hand_made:
            yield Notice("roster", "The dates were laid again, so your edits to single dates are not in this roster.")

    def _changed_extraboard_lines(self, roster: Roster) -> list[str]:
        def reports(entries: Iterable[Shift | Standby]) -> set[tuple[int, int]]:
            return {(entry.date.weekday(), entry.start) for entry in entries}

        before = {name: reports(line.week or line.standbys) for name, line in self.staff.items()}
        spare = (line for line in roster.lines if line.is_extraboard)
        return [line.id for line in spare if line.id not in before or not before[line.id] <= reports(line.week)]

    def _kept_lines_notice(self, roster: Roster) -> Notice:
        runs = earlier_runs(self.stored, self._master_week_services) if self.stored and self.is_recut else None
        return kept_lines_notice(self._master_week_runs, runs, roster, self._changed_extraboard_lines(roster))
