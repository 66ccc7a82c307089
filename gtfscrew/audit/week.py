"""This module checks the weekly rules for one driver, in elapsed time on real dates."""

import datetime
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from operator import attrgetter
from typing import NamedTuple

from gtfscrew.audit.breach import Breach, over, under
from gtfscrew.clock import DAY, service_day_zero, short_time
from gtfscrew.errors import counted
from gtfscrew.model import Line, Roster
from gtfscrew.rules.week import Week


class Turn(NamedTuple):
    """This is a duty or a standby on one date.

    `day` counts from the roster's start, and `zero` is the Unix time of that day's 00:00:00.
    """

    date: datetime.date
    day: int
    zero: int
    start: int
    end: int
    work: int
    driving: int = 0
    service_id: str = ""
    run_id: str = ""
    duty_type: str = ""

    def rest_before(self, later: "Turn") -> int:
        return later.zero + later.start - self.zero - self.end


TurnBreaches = Iterator[tuple[Turn, Breach]]
Weeks = Sequence[tuple[int, int]]
"""Each week with work is given by the place of its first turn, and the place after its last."""


class _Calendar(dict[datetime.date, tuple[datetime.date, int, int]]):
    """This gives the first three fields of a turn on each date, which all the lines of a roster share."""

    def __init__(self, start: datetime.date, timezone: str) -> None:
        self.start, self.timezone = start, timezone

    def __missing__(self, date: datetime.date) -> tuple[datetime.date, int, int]:
        self[date] = (date, (date - self.start).days, service_day_zero(date, self.timezone))
        return self[date]


_calendar = lru_cache(maxsize=1)(_Calendar)


def turns_of(line: Line, roster: Roster) -> list[Turn]:
    when, fields = _calendar(roster.start, roster.timezone), []
    for shift in line.shifts:
        hours = (duty := shift.duty).stated or duty
        worked = (hours.start, hours.end, hours.work, duty.driving, shift.service_id, duty.run_id, duty.type)
        fields.append(when[shift.date] + worked)
    for own in line.standbys:
        fields.append(when[own.date] + (own.start, own.end, own.work, 0, own.service_id, own.run_id, ""))
    return list(map(Turn._make, sorted(fields)))


def week_breaches(turns: Sequence[Turn], line: Line, roster: Roster, rules: Week) -> TurnBreaches:
    """Check every turn on its own date. Words are put together only for a breach, since they cost more than a check."""
    terms, days = rules.of_type(line.type), [turn.day for turn in turns]
    rests = [after.zero + after.start - before.zero - before.end for before, after in pairwise(turns)]
    days_off = [after - before - 1 for before, after in pairwise(days)]
    starts = [place for place, day in enumerate(days) if not place or day // 7 != days[place - 1] // 7]
    weeks = list(pairwise([*starts, len(turns)]))
    yield from _daily_rests(turns, rests, days_off, terms)
    yield from _days_without_rest(turns, rests, days_off, terms)
    yield from _rolling(turns, days, terms)
    yield from _weekly_rests(turns, rests, weeks, roster, terms)
    for turn, breach in _week_limits(turns, days_off, weeks, roster, terms):
        yield turn, breach._replace(rule=rules.key_of(line.type, breach.rule))
    kind, leave = rules.types.get(line.type), set(line.leave)
    barred = {name for name in {turn.duty_type for turn in turns} if name and not kind.takes(name)} if kind else ()
    for turn in turns if leave or barred else ():
        if turn.date in leave:
            yield turn, Breach("works-on-leave", 1, f"is on leave on {turn.date:%Y%m%d}")
        if kind and turn.duty_type in barred:
            key = "excluded_types" if turn.duty_type in kind.excluded_types else "duty_types"
            text = f"has a {turn.duty_type} duty on {turn.date:%Y%m%d}, which a {line.type} line may not"
            yield turn, Breach(f"week.line_types.{line.type}.{key}", 1, text)


def _daily_rests(turns: Sequence[Turn], rests: Sequence[int], days_off: Sequence[int], rules: Week) -> TurnBreaches:
    """Check the rest between each turn and the next, which `rests` and `days_off` measure."""
    if not rests or (min(rests) >= rules.min_rest and min(days_off) >= 0):
        return
    short_days = []
    for (before, after), rest in zip(pairwise(turns), rests, strict=True):
        if before.date == after.date:
            other = f"works run {before.run_id}" if before.run_id else "stands by"
            yield after, Breach("two-runs-a-day", 1, f"also {other} on {after.date:%Y%m%d}")
        if rest >= rules.min_rest:
            continue
        short_days.append(after.day)
        reduced = sum(day > after.day - 7 for day in short_days)
        if rest < rules.least_rest:
            key = "week.min_rest" if rules.least_rest == rules.min_rest else "week.reduced_rest"
            breach = under(key, f"the rest before {after.date:%Y%m%d}", rest, rules.least_rest)[0]
            overlap = f"has work on {after.date:%Y%m%d} that overlaps the work before it by {short_time(-rest)}"
            yield after, breach._replace(text=overlap) if rest < 0 else breach
        if 0 < rules.reduced_rests < reduced:
            text = f"has {reduced} rests under {short_time(rules.min_rest)} in the 7 days to {after.date:%Y%m%d}"
            yield (
                after,
                Breach(
                    "week.reduced_rests", reduced - rules.reduced_rests, f"{text}, and may have {rules.reduced_rests}"
                ),
            )


def _groups_between_gaps(turns: Sequence[Turn], gaps: Sequence[int], least: int) -> Iterator[tuple[Turn, Turn]]:
    """Divide the turns wherever the gap between two is at least `least`, and yield the first and last of each group."""
    starts = [place for place, gap in enumerate(gaps, 1) if gap >= least]
    for first, end in pairwise([0, *starts, len(turns)] if turns else ()):
        yield turns[first], turns[end - 1]


def _days_without_rest(
    turns: Sequence[Turn], rests: Sequence[int], days_off: Sequence[int], rules: Week
) -> TurnBreaches:
    """Check the limits on days worked in a row, and on the time between weekly rests."""
    if (most := rules.max_days_in_row) is not None:
        for first, last in _groups_between_gaps(turns, days_off, 1):
            if (days := last.day - first.day + 1) > most:
                text = f"works {days} days in a row from {first.date:%Y%m%d}, and may work {most}"
                yield last, Breach("week.max_days_in_row", days - most, text)
    if (most := rules.max_between_weekly_rests) is not None:
        for first, last in _groups_between_gaps(turns, rests, rules.min_weekly_rest):
            if (length := last.zero + last.end - first.zero - first.start) > most:
                what = f"the time without a weekly rest from {first.date:%Y%m%d}"
                yield last, over("week.max_between_weekly_rests", what, length, most)[0]


def _rolling(turns: Sequence[Turn], days: Sequence[int], rules: Week) -> TurnBreaches:
    """Check the limits on work and driving in any so many days.

    Of consecutive windows that break a limit, only the worst is named.
    """
    for limit in rules.rolling:
        firsts = [bisect_right(days, day - limit.days) for day in days]
        for hours in ("work", "driving"):
            if (most := getattr(limit, hours)) is None:
                continue
            so_far = [0, *accumulate(map(attrgetter(hours), turns))]
            totals = [so_far[end] - so_far[first] for end, first in enumerate(firsts, 1)]
            if max(totals, default=0) <= most:
                continue
            found = [
                (last, over("week.rolling", f"{hours} in the {limit.days} days to {last.date:%Y%m%d}", total, most))
                for last, total in zip(turns, totals, strict=True)
            ]
            for is_breach, windows in groupby(found, lambda window: bool(window[1])):
                if is_breach:
                    yield max(((turn, own[0]) for turn, own in windows), key=lambda pair: pair[1].amount)


def _in_week(turn: Turn, roster: Roster) -> str:
    return f"in the week of {roster.start + datetime.timedelta(turn.day // 7 * 7):%Y%m%d}"


def _first_of_repeat(first: Turn, last: Turn) -> Turn:
    """Return a week's first turn, seven days later. Beyond the roster's ends, a week is taken to repeat."""
    day = first.day + 7
    return first._replace(day=day, zero=last.zero + (day - last.day) * DAY)


def _weekly_rests(
    turns: Sequence[Turn], rests: Sequence[int], weeks: Weeks, roster: Roster, rules: Week
) -> TurnBreaches:
    """Check that each week has a weekly rest of its own.

    A rest that falls in two weeks counts for one of them, unless it is as long as two. Each week takes its earliest
    rest that is long enough, which leaves the most for the weeks after it.
    """
    if not (needed := rules.min_weekly_rest):
        return
    taken_by = None
    for start, end in weeks:
        first, last = turns[start], turns[end - 1]
        number = first.day // 7
        opening = rests[start - 1] if start else last.rest_before(_first_of_repeat(first, last))
        closing = rests[end - 1] if end < len(turns) else last.rest_before(_first_of_repeat(first, last))
        # Where work runs over an end of the week, the rest beyond it lies wholly in the other week.
        opening = opening if first.day % 7 * DAY + first.start > 0 else 0
        closing = closing if last.day % 7 * DAY + last.end < 7 * DAY else 0
        is_shared = taken_by == number - 1
        earlier = max([opening - needed if is_shared else opening, *rests[start : end - 1]])
        taken_by = number if earlier < needed <= closing else None
        if (longest := max(0, earlier, closing)) < needed:
            what = f"the longest rest {_in_week(first, roster)}"
            if is_shared and opening >= needed:
                what += ", besides the one that counts for the week before,"
            yield first, under("week.min_weekly_rest", what, longest, needed)[0]


def _week_limits(
    turns: Sequence[Turn], days_off: Sequence[int], weeks: Weeks, roster: Roster, rules: Week
) -> TurnBreaches:
    """Check each week's hours, days worked and days off. A breach names its rule without the section."""
    limits = [
        (hours, most, [*map(attrgetter(hours), turns)])
        for hours, most in (("work", rules.max_work), ("driving", rules.max_driving))
        if most is not None
    ]
    for start, end in weeks:
        first, last = turns[start], turns[end - 1]
        for hours, most, each in limits:
            if (total := sum(each[start:end])) > most:
                yield first, over(f"max_{hours}", f"{hours} {_in_week(first, roster)}", total, most)[0]
        if end - start > rules.max_days and (days := len({turn.day for turn in turns[start:end]})) > rules.max_days:
            text = f"works {days} days {_in_week(first, roster)}, and may work {rules.max_days}"
            yield first, Breach("max_days", days - rules.max_days, text)
        around = [*days_off[max(0, start - 1) : end]]
        if start == 0 or end == len(turns):
            around.append(_first_of_repeat(first, last).day - last.day - 1)
        if (off := max(around)) < (needed := rules.days_off_together):
            text = f"has at most {counted(off, 'day')} off together {_in_week(first, roster)}, and needs {needed}"
            yield first, Breach("days_off_together", needed - off, text)
