"""This module checks the weekly rules for one driver, in elapsed time on real dates."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from gtfscrew.audit.breach import Breach, over, under
from gtfscrew.clock import DAY, service_day_zero, short_time
from gtfscrew.errors import counted
from gtfscrew.model import Line, Roster, Shift, Standby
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


def turns_of(line: Line, roster: Roster) -> list[Turn]:
    def turn(entry: Shift | Standby) -> Turn:
        when = (entry.date, roster.day_of(entry.date), service_day_zero(entry.date, roster.timezone))
        if isinstance(entry, Standby):
            return Turn(*when, entry.start, entry.end, entry.work, 0, entry.service_id, entry.run_id)
        duty, hours = entry.duty, entry.duty.stated or entry.duty
        return Turn(*when, hours.start, hours.end, hours.work, duty.driving, entry.service_id, duty.run_id, duty.type)

    return sorted([*map(turn, line.shifts), *map(turn, line.standbys)])


def week_breaches(turns: Sequence[Turn], line: Line, roster: Roster, rules: Week) -> TurnBreaches:
    terms = rules.of_type(line.type)
    yield from _daily_rests(turns, terms)
    yield from _days_without_rest(turns, terms)
    yield from _rolling(turns, terms)
    yield from _weekly_rests(turns, roster, terms)
    for number, places in groupby(range(len(turns)), lambda place: turns[place].day // 7):
        own = list(places)
        for breach in _one_week(turns, own[0], own[-1], terms, _in_week(number, roster)):
            yield turns[own[0]], breach._replace(rule=rules.key_of(line.type, breach.rule))
    for turn in turns:
        if turn.date in line.leave:
            yield turn, Breach("works-on-leave", 1, f"is on leave on {turn.date:%Y%m%d}")
        if (kind := rules.types.get(line.type)) and turn.duty_type and not kind.takes(turn.duty_type):
            key = "excluded_types" if turn.duty_type in kind.excluded_types else "duty_types"
            text = f"has a {turn.duty_type} duty on {turn.date:%Y%m%d}, which a {line.type} line may not"
            yield turn, Breach(f"week.line_types.{line.type}.{key}", 1, text)


def _daily_rests(turns: Sequence[Turn], rules: Week) -> TurnBreaches:
    short_days = []
    for before, after in pairwise(turns):
        if before.date == after.date:
            other = f"works run {before.run_id}" if before.run_id else "stands by"
            yield after, Breach("two-runs-a-day", 1, f"also {other} on {after.date:%Y%m%d}")
        if (rest := before.rest_before(after)) >= rules.min_rest:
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


def _groups_between_gaps(turns: Sequence[Turn], is_gap: Callable[[Turn, Turn], bool]) -> list[tuple[Turn, Turn]]:
    """Divide the turns wherever `is_gap` holds between two of them, and return the first and last of each group."""
    gaps = [(before, after) for before, after in pairwise(turns) if is_gap(before, after)]
    firsts, lasts = [*turns[:1], *(after for _, after in gaps)], [*(before for before, _ in gaps), *turns[-1:]]
    return list(zip(firsts, lasts, strict=True))


def _days_without_rest(turns: Sequence[Turn], rules: Week) -> TurnBreaches:
    """Check the limits on days worked in a row, and on the time between weekly rests."""
    for first, last in _groups_between_gaps(turns, lambda before, after: after.day > before.day + 1):
        days = last.day - first.day + 1
        if rules.max_days_in_row is not None and days > rules.max_days_in_row:
            text = f"works {days} days in a row from {first.date:%Y%m%d}, and may work {rules.max_days_in_row}"
            yield last, Breach("week.max_days_in_row", days - rules.max_days_in_row, text)
    for first, last in _groups_between_gaps(
        turns, lambda before, after: before.rest_before(after) >= rules.min_weekly_rest
    ):
        what = f"the time without a weekly rest from {first.date:%Y%m%d}"
        length = last.zero + last.end - first.zero - first.start
        for breach in over("week.max_between_weekly_rests", what, length, rules.max_between_weekly_rests):
            yield last, breach


def _rolling(turns: Sequence[Turn], rules: Week) -> TurnBreaches:
    """Check the limits on work and driving in any so many days.

    Of consecutive windows that break a limit, only the worst is named.
    """
    for limit in rules.rolling:
        for hours in ("work", "driving"):
            found = []
            for place, last in enumerate(turns):
                recent = turns[max(0, place - 2 * limit.days) : place + 1]
                total = sum(getattr(turn, hours) for turn in recent if turn.day > last.day - limit.days)
                what = f"{hours} in the {limit.days} days to {last.date:%Y%m%d}"
                found.append((last, over("week.rolling", what, total, getattr(limit, hours))))
            for is_breach, windows in groupby(found, lambda window: bool(window[1])):
                if is_breach:
                    yield max(((turn, own[0]) for turn, own in windows), key=lambda pair: pair[1].amount)


def _in_week(number: int, roster: Roster) -> str:
    return f"in the week of {roster.start + datetime.timedelta(7 * number):%Y%m%d}"


def _first_of_repeat(week: Sequence[Turn]) -> Turn:
    """Return the week's first turn, seven days later. Beyond the roster's ends, a week is taken to repeat."""
    day = week[0].day + 7
    return week[0]._replace(day=day, zero=week[-1].zero + (day - week[-1].day) * DAY)


def _weekly_rests(turns: Sequence[Turn], roster: Roster, rules: Week) -> TurnBreaches:
    """Check that each week has a weekly rest of its own.

    A rest that falls in two weeks counts for one of them, unless it is as long as two. Each week takes its earliest
    rest that is long enough, which leaves the most for the weeks after it.
    """
    if not (needed := rules.min_weekly_rest):
        return
    weeks = {number: list(own) for number, own in groupby(turns, lambda turn: turn.day // 7)}
    in_order, taken_by = list(weeks.values()), None
    for place, (number, week) in enumerate(weeks.items()):
        first, last = week[0], week[-1]
        opening = closing = last.rest_before(_first_of_repeat(week))
        if place > 0:
            opening = in_order[place - 1][-1].rest_before(first)
        if place + 1 < len(weeks):
            closing = last.rest_before(in_order[place + 1][0])
        # Where work runs over an end of the week, the rest beyond it lies wholly in the other week.
        opening = opening if first.day % 7 * DAY + first.start > 0 else 0
        closing = closing if last.day % 7 * DAY + last.end < 7 * DAY else 0
        is_shared = taken_by == number - 1
        earlier = [opening - needed if is_shared else opening, *(one.rest_before(two) for one, two in pairwise(week))]
        taken_by = number if max(earlier) < needed <= closing else None
        what = f"the longest rest {_in_week(number, roster)}"
        if is_shared and opening >= needed:
            what += ", besides the one that counts for the week before,"
        for breach in under("week.min_weekly_rest", what, max(0, *earlier, closing), needed):
            yield first, breach


def _one_week(turns: Sequence[Turn], first: int, last: int, rules: Week, when: str) -> list[Breach]:
    week, pairs = turns[first : last + 1], list(pairwise(turns[max(0, first - 1) : last + 2]))
    if first == 0 or last == len(turns) - 1:
        pairs.append((week[-1], _first_of_repeat(week)))
    breaches = over("max_work", f"work {when}", sum(turn.work for turn in week), rules.max_work)
    breaches += over("max_driving", f"driving {when}", sum(turn.driving for turn in week), rules.max_driving)
    if (days := len({turn.day for turn in week})) > rules.max_days:
        text = f"works {days} days {when}, and may work {rules.max_days}"
        breaches.append(Breach("max_days", days - rules.max_days, text))
    if (off := max(after.day - before.day - 1 for before, after in pairs)) < rules.days_off_together:
        text = f"has at most {counted(off, 'day')} off together {when}, and needs {rules.days_off_together}"
        breaches.append(Breach("days_off_together", rules.days_off_together - off, text))
    return breaches
