"""This module runs the stages of planning, from reading the feed to saving the plans."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gtfscrew.cut.changes import numbered_and_compared
from gtfscrew.cut.day import DayCut
from gtfscrew.cut.many_days import Progress, Solver
from gtfscrew.cut.relink.search import StartingDay, cuts_on_their_blocks, relinked_cuts
from gtfscrew.cut.repeats import with_repeats
from gtfscrew.cut.workers import Workers, finishing_first
from gtfscrew.export.pages.comparison import ComparedPlan, Comparison, side_by_side
from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import DayType, Notice, fresh_id
from gtfscrew.result.result import Result
from gtfscrew.rules.days import dates_without_trips, divided_by_rules, words_in
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.precompile import compile_kernels
from gtfscrew.store import comparison_page, names
from gtfscrew.store.plan_files import plan_files
from gtfscrew.store.save import holds_a_plan, refuse_unless_free
from gtfscrew.store.waiting_plan import save_or_keep
from gtfscrew.work.day import DayTrips
from gtfscrew.workflows.recut import EarlierRuns, refuse_to_drop_day_types, start_from_earlier_runs, starting_blocks
from gtfscrew.workflows.request import Request
from gtfscrew.workflows.roster import earlier_people, with_earlier_roster

Report = Callable[[Progress], None]

# A time limit must leave room for the audit and the writing that follow the search. These were measured on two cores.
_SECONDS_TO_FINISH = 0.8
_TASKS_WRITTEN_A_SECOND = 2200
_BYTES_ZIPPED_A_SECOND = 60e6


class Scenario(NamedTuple):
    rules: Rules
    timetable: Timetable
    starts: list[StartingDay]
    about_names: list[Notice]

    @property
    def days(self) -> list[DayCut]:
        return [start.day for start in self.starts]

    @property
    def notices(self) -> list[Notice]:
        with_trips = {date for day in self.timetable.day_types for date in day.dates}
        idle = [Notice("idle-dates", message) for message in dates_without_trips(self.rules, with_trips)]
        return [*self.timetable.notices, *self.about_names, *idle]


class SavedPlans(NamedTuple):
    results: list[Result]
    comparison: Comparison | None
    notices: list[str]
    """These tell the user what became of the files that were replaced."""


def make_plans(source: object, all_rules: Sequence[Rules], request: Request, report: Report) -> list[Result]:
    """Return a plan under each set of rules."""
    report(Progress("Reading the feed"))
    feed = read_feed(source)
    earlier = EarlierRuns.of(request, feed, all_rules[0])
    records = earlier_people(request.start_from)

    report(Progress("Finding blocks, relief points and tasks"))
    scenarios = [_scenario(feed, rules, request, earlier) for rules in all_rules]

    deadline = _deadline(request, feed, scenarios, compile_kernels(request.cores, request.optimize_blocks))
    with Workers(request.cores, request.scheduler, request.stop) as workers:
        solver = Solver(workers, request.method == "optimize", request.seed, deadline, report)
        cuts_of = relinked_cuts if request.optimize_blocks else cuts_on_their_blocks
        all_cuts = cuts_of(solver, [scenario.starts for scenario in scenarios])

    crew_service = partial(_crew_service, feed)
    results = [
        Result(
            feed=feed,
            rules=scenario.rules,
            cuts=tuple(
                with_repeats(cut, scenario.timetable, crew_service)
                for cut in numbered_and_compared(scenario.days, cuts)
            ),
            notices=(*feed.notices, *scenario.notices, *workers.notices, *earlier.notices),
            method=request.method,
        )
        for scenario, cuts in zip(scenarios, all_cuts, strict=True)
    ]
    return [with_earlier_roster(each, request.start_from, *records) if request.start_from else each for each in results]


def plan_into(
    folders: Sequence[Path], feed: Path, all_rules: Sequence[Rules], request: Request, report: Report
) -> SavedPlans:
    """Plan each set of rules into its folder. Several get a page beside them that compares them."""
    page_path = folders[0].parent / names.COMPARISON if len(folders) > 1 else None
    for folder in folders:
        refuse_unless_free(folder, feed, request.start_from)
        refuse_to_drop_day_types(request, folder)
    if page_path:
        comparison_page.refuse_unless_ours(page_path)

    results = make_plans(feed, all_rules, request, report)

    report(Progress("Writing"))
    planned = list(zip(results, folders, strict=True))
    comparison = page = None
    with finishing_first():
        if page_path:
            comparison = side_by_side(
                [ComparedPlan(str(folder), result.summary, result.rules) for result, folder in planned]
            )
            page = comparison_page.PageSwap(page_path, comparison.page())
        notices = save_or_keep([plan_files(result, folder, request.start_from) for result, folder in planned], page)
    if page_path and holds_a_plan(page_path.parent):
        notices.append(f"{page_path.parent} also holds an earlier plan of its own, which these do not replace.")
    return SavedPlans(results, comparison, notices)


def _scenario(feed: Feed, rules: Rules, request: Request, earlier: EarlierRuns) -> Scenario:
    timetable = Timetable(feed, rules.select)
    rules, notices = earlier.named(rules, timetable, request.start_from.rules if request.start_from else None)
    earlier_dates = [[each.day.date, *each.day.dates] for each in earlier.days]
    day_types = timetable.same_days.divided_by_names(timetable.day_types, words_in(rules))
    day_types = request.days(divided_by_rules(day_types, rules), earlier_dates)
    starts, earlier_days = [], {}
    for day in day_types:
        trips = DayTrips(timetable, day, rules_on(rules, day.date))
        before = earlier.day_for(trips, rules, is_only_day=len(day_types) == 1)
        starts.append(starting_blocks(trips, _crew_service(feed, day), before, request))
        earlier_days[starts[-1].day] = before
    start_from_earlier_runs(earlier_days, request.keep)
    return Scenario(rules, timetable, starts, [*notices, *earlier.joining_notices(earlier_days)])


def _crew_service(feed: Feed, day: DayType) -> str:
    return fresh_id(f"crew-{day.date:%Y%m%d}", feed.calendar.services | {row.service for row in feed.trips.values()})


def _deadline(request: Request, feed: Feed, scenarios: Sequence[Scenario], compile_seconds: float) -> float | None:
    """Return the time by which solving must end to leave room for the audit and the files, or None for no limit."""
    if request.time_limit is None:
        return None
    tasks = sum(len(day.work.tasks) for scenario in scenarios for day in scenario.days)
    zipped = len(scenarios) * sum(feed.source.members.values())
    reserve = _SECONDS_TO_FINISH + tasks / _TASKS_WRITTEN_A_SECOND + zipped / _BYTES_ZIPPED_A_SECOND
    return request.began + compile_seconds + request.time_limit - reserve
