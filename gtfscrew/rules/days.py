"""This module handles [days.NAME]: rules and pay that hold only on some days of the week, or on holidays."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence

from gtfscrew.clock import WEEKDAYS, parse_weekdays
from gtfscrew.errors import InputError, some, suggest
from gtfscrew.model import DayType
from gtfscrew.rules.clauses.dated import day_words
from gtfscrew.rules.other_work import OtherWorkRow, is_on
from gtfscrew.rules.schema import BY_DAY, Days, NamedDayType, Rules

_WHEN = ("weekdays", "dates", "like")


def nest_changes(table: object, where: str) -> object:
    """Return a file's [days.NAME] table with its changes to other tables gathered under the key `changes`."""
    if not isinstance(table, dict):
        return table
    changes = {key: value for key, value in table.items() if key not in _WHEN}
    for key, value in changes.items():
        if key not in BY_DAY:
            raise InputError(f"{where}: '{key}' cannot differ by day. {suggest(key, [*_WHEN, *BY_DAY])}")
        if not isinstance(value, dict):
            raise InputError(f"{where}.{key} must be a table, not {value!r}.")
        if "times" in value:
            raise InputError(f"{where}.{key}.times cannot differ by day. Set it under [{key}].")
    return {key: table[key] for key in _WHEN if key in table} | {"changes": changes}


def weekdays_of(name: str, days: Days) -> list[int]:
    """Return the days of the week on which a [days.NAME] table holds, with Monday as 0.

    A table that lists neither weekdays nor dates goes by its name, such as days.sunday.
    """
    if days.weekdays or days.dates:
        return [WEEKDAYS.index(day) for day in days.weekdays]
    try:
        return parse_weekdays(name)
    except ValueError:
        return []


def days_on(rules: Rules, date: datetime.date) -> tuple[str, ...]:
    """Return the names of the [days.NAME] tables that hold on this date.

    Those for its day of the week come first, then the one for its named day type, and last those for the date itself,
    so that each overrides the one before.
    """
    dated = [name for name, days in rules.days.items() if {f"{date:%Y%m%d}", f"{date:%m-%d}"} & set(days.dates)]
    weekly = [name for name, days in rules.days.items() if date.weekday() in weekdays_of(name, days)]
    weekly = [name for name in weekly if not _goes_by_day_type(rules, name)]
    if _goes_by_day_type(rules, named := day_type_name(rules, date)):
        weekly.append(named)
    if models := [rules.days[name].like for name in (*weekly, *dated) if rules.days[name].like]:
        weekly = [*models, *(name for name in weekly if rules.days[name].like)]
    return tuple(dict.fromkeys([*(name for name in weekly if name not in dated), *dated]))


def other_work_on(rules: Rules, date: datetime.date) -> tuple[OtherWorkRow, ...]:
    """Return the rows of [other_work] that hold on this date."""
    day_type = day_type_name(rules, date) if rules.other_work.rows else ""
    return tuple(row for row in rules.other_work.rows if row.holds_on(date, day_type, rules.day_types))


def terms_on(rules: Rules, date: datetime.date) -> Hashable:
    """Return a value that is equal for two dates if they have the same rules and the same other work."""
    return days_on(rules, date), days_named_on(rules, date), other_work_on(rules, date)


def kinds_of_day(rules: Rules) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Return the kinds of day whose rules need a check, as their tables of [days] and the clauses' words for them."""
    kinds: dict[tuple[tuple[str, ...], tuple[str, ...]], None] = {}
    if days_in_clauses(rules):
        plain_week = [datetime.date(2001, 3, 5) + datetime.timedelta(day) for day in range(7)]
        listed = [own.dates for own in rules.days.values()] + [own.dates for own in rules.day_types.values()]
        firsts = [dates[0] if dates[0].isdecimal() else f"2000-{dates[0]}" for dates in listed if dates]
        for date in (*plain_week, *map(datetime.date.fromisoformat, firsts)):
            kinds[days_on(rules, date), days_named_on(rules, date)] = None
    return [*kinds, *(((name,), ()) for name in rules.days if not any(name in days for days, _ in kinds))]


def days_in_clauses(rules: Rules) -> set[str]:
    """Return the words with which the clauses name days."""
    tables = [days.changes for days in rules.days.values()]
    if rules.clauses:
        tables.append(rules.model_dump(include={"clauses", "definitions"}))
    return set[str]().union(*map(day_words, tables))


def days_named_on(rules: Rules, date: datetime.date) -> tuple[str, ...]:
    """Return those of the clauses' words for days that include this date.

    A table of [days] or [day_types] comes before a weekday of the same name, so a holiday that is like Sunday counts.
    """
    return days_among(days_in_clauses(rules), rules, date)


def days_among(words: Collection[str], rules: Rules, date: datetime.date) -> tuple[str, ...]:
    """Return those of these words for days that include this date."""
    if not words:
        return ()
    known = {name.lower() for name in (*rules.days, *rules.day_types)}
    holding = {name.lower() for name in (*days_on(rules, date), day_type_name(rules, date))}

    def holds(word: str) -> bool:
        try:
            return word.lower() in holding if word.lower() in known else date.weekday() in parse_weekdays(word)
        except ValueError:
            return False

    return tuple(sorted(filter(holds, words)))


def usual_days_among(words: Collection[str], rules: Rules, dates: Sequence[datetime.date]) -> list[set[str]]:
    """Return, for each day of the first week of `dates`, the words that include it in most of the weeks."""
    named = [days_among(words, rules, date) for date in dates]
    weekdays = (named[day::7] for day in range(7))
    return [{word for word in words if 2 * sum(word in each for each in own) > len(own)} for own in weekdays]


def _goes_by_day_type(rules: Rules, name: str) -> bool:
    days = rules.days.get(name)
    return name in rules.day_types and days is not None and not days.weekdays and not days.dates


def day_type_name(rules: Rules, date: datetime.date) -> str:
    """Return the name that the rules give to the day type of this date, or "" if they give none."""
    text = f"{date:%Y%m%d}" if rules.day_types else ""
    return next((name for name, named in rules.day_types.items() if text in named.dates), "")


def with_named_dates(rules: Rules, day_types: Sequence[DayType], carried: Mapping[datetime.date, str] = {}) -> Rules:
    """Return the rules with each name of [day_types] given all the dates of the day types that it names.

    A day type that no date of the rules names takes the name that `carried` has for its first date, if any.
    """
    if not rules.day_types:
        return rules
    dates: dict[str, list[datetime.date]] = {name: [] for name in rules.day_types}
    for day in day_types:
        named = {name: date for date in day.dates if (name := day_type_name(rules, date))}
        if len(named) > 1:
            (one, date), (other, other_date), *_ = named.items()
            raise InputError(
                f"{rules.name}: day_types.{one} has {date:%Y%m%d} and day_types.{other} has {other_date:%Y%m%d}, but "
                "the same trips run on both. Keep one name. To pay some dates otherwise, list them under [days]."
            )
        if (name := next(iter(named), carried.get(day.dates[0], ""))) in dates:
            dates[name] += day.dates
    named_types = {
        name: NamedDayType(dates=tuple(f"{date:%Y%m%d}" for date in sorted(own))) for name, own in dates.items()
    }
    return rules.model_copy(update={"day_types": named_types})


def holiday_name(rules: Rules, date: datetime.date) -> str:
    """Return the name of the [days.NAME] table that lists this date, or "" if none does."""
    return next((name for name in reversed(days_on(rules, date)) if rules.days[name].dates), "")


def dates_without_trips(rules: Rules, with_trips: Collection[datetime.date]) -> Iterator[str]:
    """Yield a sentence for each table or row that lists dates without trips, as it would with a wrong year."""
    for name, days in rules.days.items():
        if without_trips := [
            date for date in days.dates if date.isdecimal() and datetime.date.fromisoformat(date) not in with_trips
        ]:
            yield f"days.{name}.dates has {some(without_trips)}, when no trip runs."
    for name in (name for name, named in rules.day_types.items() if not named.dates):
        yield f"day_types.{name} names no day type of this feed. Give it a date on which that timetable runs."
    names = {date: day_type_name(rules, date) for date in with_trips} if rules.other_work.rows else {}
    for row in rules.other_work.rows:
        if idle := [day for day in row.days if not any(is_on(day, *each, rules.day_types) for each in names.items())]:
            yield f"{row.where}: no trip runs on {some(idle)}, so its {row.activity} is not planned then."


def divided_by_rules(day_types: Iterable[DayType], rules: Rules) -> list[DayType]:
    """Split day types whose dates have different rules or other work, since those dates need cuts of their own."""
    divided = []
    for day in day_types:
        dates: dict[Hashable, list[datetime.date]] = {}
        for date in day.dates:
            dates.setdefault(terms_on(rules, date), []).append(date)
        divided += [day.on(own) for own in dates.values()]
    return sorted(divided, key=lambda day: day.date)


def words_in(rules: Rules) -> set[str]:
    """Return every text value of the rules that may name a stop or a route."""

    def words(value: object) -> Iterator[str]:
        if isinstance(value, str):
            yield value
        elif isinstance(value, dict | list | tuple):
            for part in value.values() if isinstance(value, dict) else value:
                yield from words(part)

    places = set(rules.places).union(*(days.changes.get("places", ()) for days in rules.days.values()))
    settings = rules.model_dump(exclude={"name", "description", "select", "day_types", "week", "check"})
    return places | set(words(settings))
