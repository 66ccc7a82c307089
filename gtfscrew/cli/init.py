from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtfscrew.cli.options import PATH
from gtfscrew.errors import InputError, counted, printable

if TYPE_CHECKING:
    from gtfscrew.draft.garages import Garage
    from gtfscrew.feed.reader import Feed


@click.command()
@click.argument("feed_path", metavar="FEED", type=PATH)
@click.option("--preset", metavar="NAME", help="The rules to start from.  [default: by the feed's time zone]")
@click.option(
    "--garage", "places", multiple=True, metavar="LAT,LON|STOP", help="Where buses are kept. Repeat for each."
)
@click.option("-o", "--output", type=PATH, default="contract.toml", show_default=True, metavar="FILE.toml")
def init(feed_path: Path, preset: str | None, places: tuple[str, ...], output: Path) -> None:
    """Draft a contract for a feed. Start here."""
    from gtfscrew.cli.terminal import say, show_notices
    from gtfscrew.clock import short_time
    from gtfscrew.draft.garages import parse_garage
    from gtfscrew.feed.reader import read_feed
    from gtfscrew.store.new_files import refuse_if_any_exists
    from gtfscrew.workflows.init import draft_contract, files_of, preset_named

    refuse_if_any_exists(files_of(output))
    feed = read_feed(feed_path)
    rules = preset_named(preset or _chosen_preset(feed))
    garages = [parse_garage(place, feed) for place in places] or _chosen_garages(feed)
    contract, longest_task, notices = draft_contract(feed, rules, list(dict.fromkeys(garages)), output)

    show_notices(notices)
    points = counted(len(contract.points) + len(contract.mid_trip), "relief point")
    say(f"{feed.name}, from the preset {rules.name}")
    say(f"  Garages  {'; '.join(garage.described for garage in contract.garages.values()) or 'none'}")
    say(f"  Reliefs  {points}; the longest task is {short_time(longest_task)}")
    say(f"Written to {output}, with times in {' and '.join(contract.table_names)}. Correct them, and then run:")
    say(f"  gtfscrew plan {shlex.quote(str(feed_path))} --rules {shlex.quote(str(output))}")


def _can_ask() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def _chosen_preset(feed: Feed) -> str:
    from gtfscrew.cli.terminal import say
    from gtfscrew.rules.files import load_rules, presets
    from gtfscrew.workflows.init import likely_preset

    if not _can_ask():
        return likely_preset(feed)
    for name in presets():
        say(f"  {name:<18}{load_rules(name).description}", err=True)
    choices = click.Choice(list(presets()), case_sensitive=False)
    return click.prompt("Preset to start from", likely_preset(feed), type=choices, show_choices=False, err=True)


def _chosen_garages(feed: Feed) -> list[Garage]:
    from gtfscrew.cli.terminal import say, show_notices
    from gtfscrew.draft.garages import parse_garage, suggested_garages

    garages = suggested_garages(feed)
    if not _can_ask():
        show_notices(f"The feed's empty trips suggest a garage at {each.described}, so it is used." for each in garages)
        return garages
    question = "The feed's empty trips suggest a garage at {}. Use it?"
    garages = [each for each in garages if click.confirm(printable(question.format(each.described)), True, err=True)]
    while True:
        question = "Another garage (Enter for none)" if garages else "Garage, as LAT,LON or a stop (Enter for none)"
        if not (answer := click.prompt(question, "", show_default=False, err=True).strip()):
            return garages
        try:
            garages.append(parse_garage(answer, feed))
        except InputError as error:
            say(str(error).removeprefix("--garage: "), err=True)
