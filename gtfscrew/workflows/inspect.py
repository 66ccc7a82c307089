"""This module describes a feed before it is planned."""

import datetime
from pathlib import Path

from gtfscrew.feed.calendars import busiest, day_type_on
from gtfscrew.feed.reader import read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.result.feed_overview import Section, overview
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules
from gtfscrew.work.day import derive_work


def inspect_feed(path: Path, date: datetime.date | None, rules: Rules) -> tuple[str, list[Section]]:
    """Return the feed's name, and the sections of its overview."""
    timetable = Timetable(read_feed(path), rules.select)
    day = day_type_on(timetable.day_types, date) if date else busiest(timetable.day_types)
    work = derive_work(timetable, day, rules_on(rules, day.date))
    return timetable.feed.name, list(overview(timetable, work, rules))
