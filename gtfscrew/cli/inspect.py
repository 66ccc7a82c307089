import datetime
from pathlib import Path
from typing import Any

import click

from gtfscrew.cli.options import DATE, PATH, RULES, selected_rules, selection_options


@click.command()
@click.argument("feed_path", metavar="FEED", type=PATH)
@click.option("--date", type=DATE, help="The date to look at.  [default: the busiest]")
@click.option("--rules", "source", default="belo-horizonte", show_default=True, metavar=RULES)
@selection_options
def inspect(feed_path: Path, date: datetime.date | None, source: str, **selection: Any) -> None:
    """Show dates, blocks, relief points, line groups and problems."""
    from gtfscrew.cli.terminal import say, show_table
    from gtfscrew.export.overview import overview
    from gtfscrew.feed.calendars import busiest, day_type_on
    from gtfscrew.feed.reader import read_feed
    from gtfscrew.feed.timetable import Timetable
    from gtfscrew.work.day import derive_work

    rules = selected_rules(source, **selection)
    timetable = Timetable(read_feed(feed_path), rules.select)
    day = day_type_on(timetable.day_types, date) if date else busiest(timetable.day_types)
    say(f"{timetable.feed.name}, rules {rules.name}")
    for title, header, rows in overview(timetable, derive_work(timetable, day, rules)):
        say()
        say(title)
        if rows:
            show_table(header, rows)
