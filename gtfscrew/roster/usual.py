"""Which day type is a weekday's usual one, and which runs a line usually works."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from gtfscrew.model import Cut, Roster, Shift, Standby


def typical_week(cuts: Sequence[Cut]) -> datetime.date:
    """The first Monday of the fullest and most common kind of week."""
    services = {date: cut.service_id for cut in cuts for date in cut.work.day.dates}
    mondays = sorted({date - datetime.timedelta(date.weekday()) for date in services})
    weeks = {monday: tuple(services.get(monday + datetime.timedelta(day)) for day in range(7)) for monday in mondays}
    often = Counter(weeks.values())
    return max(mondays, key=lambda monday: (-weeks[monday].count(None), often[weeks[monday]]))


def usual_services(days: Sequence[str], sizes: Mapping[str, int]) -> list[str]:
    """For each of the first seven days, the fullest service that recurs on that weekday. No service is blank."""
    usual = []
    for day in range(7):
        often = Counter(days[day::7])
        commonest = max(often.values())
        recurs = min(commonest, max(2, commonest // 4))
        usual.append(max(often, key=lambda service: (often[service] >= recurs, sizes.get(service, 0), often[service])))
    return usual


def usual_cuts(dates: Sequence[datetime.date], cut_on: Mapping[datetime.date, Cut]) -> list[Cut | None]:
    cuts = {cut_on[date].service_id: cut_on[date] for date in dates if date in cut_on}
    days = [cut_on[date].service_id if date in cut_on else "" for date in dates]
    return [cuts.get(name) for name in usual_services(days, {name: len(cut.duties) for name, cut in cuts.items()})]


def usual_holders(turns: Sequence[tuple[str, int, str]]) -> dict[tuple[str, int], str]:
    """From each (line, day of the week, run) that was worked, the run of each line on each day of the master week."""
    runs: dict[tuple[str, int], str] = {}
    held = set()
    for (line, day, run_id), _ in Counter(turns).most_common():
        if (line, day) not in runs and (day, run_id) not in held:
            runs[line, day] = run_id
            held.add((day, run_id))
    return runs


def with_master_week(roster: Roster, cuts: Sequence[Cut]) -> Roster:
    """For a roster that was read from files, which hold only dates."""
    usual = usual_cuts(roster.dates, {date: cut for cut in cuts for date in cut.work.day.dates})
    duties = [{duty.run_id: duty for duty in cut.duties} if cut else {} for cut in usual]
    services = [cut.service_id if cut else "" for cut in usual]
    turns = [
        (shift.rota_line or shift.covers or line, day, shift.duty.run_id)
        for line, shift in roster.held_shifts
        if shift.service_id == services[day := roster.day_of(shift.date) % 7]
    ]
    runs, lines = usual_holders(turns), []
    for line in roster.lines:
        week: list[Shift | Standby] = []
        for day, date in enumerate(roster.dates[:7]):
            times = Counter((own.start, own.end) for own in line.standbys if own.date.weekday() == date.weekday())
            if (line.id, day) in runs:
                week.append(Shift(date, services[day], duties[day][runs[line.id, day]]))
            elif times:
                week.append(Standby(date, *times.most_common(1)[0][0]))
        lines.append(replace(line, week=tuple(week)))
    return replace(roster, lines=tuple(lines))
