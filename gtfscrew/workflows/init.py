"""This module drafts a contract, which is a rules file, for a feed."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from gtfscrew.clock import short_time
from gtfscrew.draft.contract import Contract, main_mode
from gtfscrew.draft.garages import Garage, garages_by_name
from gtfscrew.draft.reliefs import busy_terminals, is_legal_alone, is_too_far_alone, stops_to_divide
from gtfscrew.draft.speeds import Speeds
from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Task, Work
from gtfscrew.rules.files import load_rules, presets
from gtfscrew.rules.other_work import OtherWork
from gtfscrew.rules.schema import Rules, Select
from gtfscrew.store.new_files import write_new_files
from gtfscrew.work.day import derive_work
from gtfscrew.work.far_routes import FAR_FROM_DEPOT

_PRESET_BY_ZONE = {"Europe/London": "gb-domestic", "Europe/Berlin": "germany-urban", "Europe/": "eu-561"}
_MOST_DAY_TYPES = 12
"""Only the commonest day types are looked at, since rarer ones seldom have a terminal that these lack."""
_MOST_ROUNDS = 5


class DraftedContract(NamedTuple):
    contract: Contract
    longest_task: int
    notices: list[str]


def files_of(output: Path) -> list[Path]:
    """Return the paths of the contract, its table of deadheads and its table of travel times."""
    return [output, *(output.parent / f"{output.stem}-{table}.csv" for table in ("deadheads", "travel"))]


def likely_preset(feed: Feed) -> str:
    return next((preset for zone, preset in _PRESET_BY_ZONE.items() if feed.timezone.startswith(zone)), "north-america")


def preset_named(name: str) -> Rules:
    if name not in presets():
        raise InputError(f"--preset: there is no '{name}'. {suggest(name, presets())}")
    return load_rules(name)


def draft_contract(feed: Feed, preset: Rules, garages: Sequence[Garage], output: Path) -> DraftedContract:
    mode = main_mode(Timetable(feed, Select()))
    timetable = Timetable(feed, Select(modes=(mode,) if mode else ()))
    _, deadheads, travel = paths = files_of(output)
    contract = Contract(
        timetable, preset, garages_by_name(garages, feed), Speeds.of(timetable), (deadheads.name, travel.name)
    )

    contract.note_empty_moves(_work_of_common_days(contract, contract.rules()))
    days = _work_of_common_days(contract, contract.rules())
    contract.points = busy_terminals(days, contract.travel_from_depot)
    rules, days = _divide_long_tasks(contract)

    write_new_files(dict(zip(paths, [contract.text().encode(), *contract.tables()], strict=True)))
    longest = max(task.end - task.start for work in days for task in work.tasks)
    return DraftedContract(contract, longest, _notices(contract, rules, days))


def _work_of_common_days(contract: Contract, rules: Rules) -> list[Work]:
    common = sorted((day for day in contract.timetable.day_types if day.trips), key=lambda day: -len(day.dates))
    # A contract is drafted from the buses' work alone.
    rules = rules.model_copy(update={"other_work": OtherWork()})
    return [derive_work(contract.timetable, day, rules) for day in common[:_MOST_DAY_TYPES]]


def _divide_long_tasks(contract: Contract) -> tuple[Rules, list[Work]]:
    """Add relief points until no more help. Return the finished rules, and the work under them."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        days = _work_of_common_days(contract, rules := contract.rules())
        points, mid_trip = stops_to_divide(days, rules, contract.timetable.feed, contract.travel_from_depot)
        is_reachable = contract.allow_travel_for(days)
        if not rounds_left or (is_reachable and not points and not mid_trip):
            break
        contract.points += points
        contract.mid_trip += mid_trip
    return rules, days


def _described(task: Task) -> str:
    return f"block {task.block_name} from {short_time(task.start)} to {short_time(task.end)}"


def _notices(contract: Contract, rules: Rules, days: Sequence[Work]) -> list[str]:
    notices = []
    if modes := contract.timetable.select.modes:
        notices.append(f"The feed has several modes, and the draft plans only {modes[0]}. See [select] in it.")
    if not contract.garages:
        notices.append("The draft has no garage, so it counts no pull-outs. Give one with --garage LAT,LON.")
    far = (notice.message for work in days for notice in work.notices if notice.kind == FAR_FROM_DEPOT)
    notices += dict.fromkeys(far)
    illegal = {
        _described(task): is_too_far_alone(task, work, rules)
        for work in days
        for task in work.tasks
        if not is_legal_alone(task, work, rules)
    }
    if too_far := [task for task, is_far in illegal.items() if is_far]:
        notices.append(
            f"The travel from the garage and back makes {counted(len(too_far), 'task')} too long for a legal duty "
            f"alone: {some(too_far, 3)}. Give a nearer --garage too, or leave that work out with [select]."
        )
    if too_long := [task for task, is_far in illegal.items() if not is_far]:
        notices.append(
            f"No stop could be found to divide {counted(len(too_long), 'task')} that no legal duty may hold: "
            f"{some(too_long, 3)}. A plan will name the rule to ease."
        )
    return notices
