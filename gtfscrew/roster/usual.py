"""These functions find each weekday's usual day type, and the runs that each line usually works."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfscrew.model import Cut, Line, Roster, Shift, Standby, timetables_of


def typical_week(cuts: Sequence[Cut]) -> datetime.date:
    """Return the first Monday of the most common kind of week, among those with service on the most days."""
    services = {date: cut.service_id for cut in cuts for date in cut.work.day.dates}
    mondays = sorted({date - datetime.timedelta(date.weekday()) for date in services})
    weeks = {monday: tuple(services.get(monday + datetime.timedelta(day)) for day in range(7)) for monday in mondays}
    timetables = timetables_of(cuts)
    kinds = {monday: tuple(service and timetables[service] for service in week) for monday, week in weeks.items()}
    of_kind, of_week = Counter(kinds.values()), Counter(weeks.values())
    return max(mondays, key=lambda day: (-weeks[day].count(None), of_kind[kinds[day]], of_week[weeks[day]]))


def usual_services(days: Sequence[str], sizes: Mapping[str, int], timetables: Mapping[str, str]) -> list[str]:
    """Return, for each of the first seven days, a service of the largest timetable that recurs on that weekday.

    `days` has each date's service id, which is blank for a date without service. `sizes` has each service's number of
    duties. Services that `timetables` gives the same name run the same trips, and the commonest stands for them all.
    """
    usual = []
    for day in range(7):
        own, alike = Counter(days[day::7]), dict[str, list[str]]()
        for service in own:
            alike.setdefault(timetables.get(service, service), []).append(service)
        frequency = Counter[str]()
        for services in alike.values():
            chosen = max(services, key=lambda service: (own[service], sizes.get(service, 0)))
            frequency[chosen] = sum(own[service] for service in services)
        commonest = max(frequency.values())
        recurs = min(commonest, max(2, commonest // 4))
        usual.append(
            max(
                frequency, key=lambda service: (frequency[service] >= recurs, sizes.get(service, 0), frequency[service])
            )
        )
    return usual


def usual_cuts(dates: Sequence[datetime.date], cut_on: Mapping[datetime.date, Cut]) -> list[Cut | None]:
    """Return the usual cut for each of the first seven dates, or None for a weekday that usually has no service."""
    cuts = {cut_on[date].service_id: cut_on[date] for date in dates if date in cut_on}
    days = [cut_on[date].service_id if date in cut_on else "" for date in dates]
    sizes = {name: len(cut.duties) for name, cut in cuts.items()}
    return [cuts.get(name) for name in usual_services(days, sizes, timetables_of(cuts.values()))]


def usual_runs(worked: Sequence[tuple[str, int, str]]) -> dict[tuple[str, int], str]:
    """Return the run that each line holds on each day of the master week, keyed by line and day.

    `worked` has a (line, day of the week, run) for every shift that was worked. The most frequent ones win.
    """
    runs: dict[tuple[str, int], str] = {}
    held = set()
    for (line, day, run_id), _ in Counter(worked).most_common():
        if (line, day) not in runs and (day, run_id) not in held:
            runs[line, day] = run_id
            held.add((day, run_id))
    return runs


def with_master_week(roster: Roster, cuts: Sequence[Cut]) -> Roster:
    """Return the roster with each line's week inferred from its dates, since roster.csv holds only dates."""
    usual = usual_cuts(roster.dates, {date: cut for cut in cuts for date in cut.work.day.dates})
    duties = [{duty.run_id: duty for duty in cut.duties} if cut else {} for cut in usual]
    services = [cut.service_id if cut else "" for cut in usual]
    worked = [
        (shift.rota_line or shift.covers or line, day, shift.duty.run_id)
        for line, shift in roster.held_shifts
        if shift.service_id == services[day := (shift.date - roster.start).days % 7]
        and shift.duty.run_id in duties[day]
    ]
    runs, lines = usual_runs(worked), []
    for line in roster.lines:
        week: list[Shift | Standby] = []
        for day, date in enumerate(roster.dates[:7]):
            if (line.id, day) in runs:
                week.append(Shift(date, services[day], duties[day][runs[line.id, day]]))
            elif times := _usual_standby(line, date.weekday(), roster.weeks):
                week.append(Standby(date, *times))
        lines.append(replace(line, week=tuple(week)))
    return replace(roster, lines=tuple(lines))


def _usual_standby(line: Line, weekday: int, weeks: int) -> tuple[int, int] | None:
    """Return the times of the line's standby on this weekday. Any that it was built with stand until edited away."""
    built = {own.date.weekday(): (own.start, own.end) for own in line.week_standbys}
    times = Counter((own.start, own.end) for own in line.standbys if own.date.weekday() == weekday)
    commonest, count = times.most_common(1)[0] if times else (None, 0)
    # In a rota, the standbys on a driver's dates are also those of the other lines.
    return commonest if count == weeks or not (built or line.next_line) else built.get(weekday)
