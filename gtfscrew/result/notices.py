"""This module gathers what the user should know about a plan from all its stages."""

from __future__ import annotations

from collections.abc import Iterator

from gtfscrew.audit.cars import relief_cars
from gtfscrew.clock import MINUTE
from gtfscrew.errors import counted, some
from gtfscrew.feed.earlier_tods import earlier_tods_notices
from gtfscrew.model import Cut, Notice
from gtfscrew.result.audited_plan import AuditedPlan
from gtfscrew.rules.consistency import misleading_settings
from gtfscrew.rules.files import DEFAULT_PRESET
from gtfscrew.rules.schema import Rules

_SHORT_LAYOVER = 3 * MINUTE
_LOOSE_GAP = 0.01


def notices_of(plan: AuditedPlan) -> list[Notice]:
    """Return the plan's notices, each once. A notice that holds on only some day types begins with their dates."""
    days: dict[Notice, list[str]] = {}
    for cut in plan.cuts:
        for notice in (
            *cut.work.notices,
            *_negative_times(cut),
            *_without_cars(cut),
            *_about_relinking(cut, plan.rules),
        ):
            days.setdefault(notice, []).append(f"{cut.work.day.date:%Y%m%d}")
    notices = list(plan.notices)
    for notice, dates in days.items():
        notices.append(
            notice if len(dates) == len(plan.cuts) else Notice(notice.kind, f"{some(dates, 3)}: {notice.message}")
        )
    notices += plan.feed.shape_notices(
        {trip.source_id for cut in plan.cuts for block in cut.work.blocks for trip in block.trips}
    )
    notices += [Notice("rules-file", message) for message in plan.rules.notices]
    notices += [Notice("misleading_settings", message) for message in misleading_settings(plan.rules)]
    if plan.rules.name == DEFAULT_PRESET and plan.method != "check":
        message = "These are the rules of one city in 2003. To draft your own contract, run `gtfscrew init FEED`."
        notices.append(Notice("default-rules", message))
    if not plan.rules.depots:
        notices.append(
            Notice("no-depot", "No depot is given, so pull-outs, pull-ins and midday returns are not counted.")
        )
    if plan.method != "check" and not plan.roster:
        notices += earlier_tods_notices(plan.feed.source)
    if plan.method != "check":
        notices += _padded_ids(plan)
    return list({notice.message: notice for notice in notices}.values())


def _padded_ids(plan: AuditedPlan) -> Iterator[Notice]:
    padded = plan.feed.source.padded
    legs = [leg for cut in plan.cuts for task in cut.work.tasks for leg in task.legs] if any(padded.values()) else []
    named = {
        "trips.txt": {leg.trip.id for leg in legs if leg.trip},
        "stops.txt": {stop for leg in legs for stop in (leg.start_stop, leg.end_stop)},
    }
    if plan.is_relinked and len(plan.cuts) > 1:
        # TODS has copies of some trips, with all their stops.
        named["stops.txt"] |= {
            call.stop for trip in {leg.trip for leg in legs if leg.trip} for call in plan.feed.calls(trip)
        }
    for table, ids in named.items():
        if found := sorted(ids & padded.get(table, set())):
            yield Notice(
                "padded-ids",
                f"{table} has spaces after the id {some(found, 3)}. TODS cannot hold those, so a strict validator will "
                "not find them in gtfs-with-runs.zip, which keeps the feed's files as they are. Trim them, or use the "
                "feed from `gtfscrew export --format gtfs`.",
            )


def _negative_times(cut: Cut) -> list[Notice]:
    early = [duty.run_id for duty in cut.duties if duty.start < 0]
    message = f"Runs that begin before 00:00:00: {some(early)}. TODS has no such times, so it shows 00:00:00."
    return [Notice("negative-time", message)] if early else []


def _without_cars(cut: Cut) -> list[Notice]:
    if not (runs := relief_cars(cut.duties, cut.work.places).unpaired):
        return []
    return [Notice("no-relief-car", f"No relief car is waiting for run {some(runs)}, so one must be sent out.")]


def _about_relinking(cut: Cut, rules: Rules) -> Iterator[Notice]:
    links, crew = (cut.relinking.links, cut.relinking.crew) if cut.relinking else ((), None)
    tight = [link for link in links if link.layover is not None and link.layover < _SHORT_LAYOVER]
    if tight and not rules.blocks.min_layover:
        message = f"A bus has under {_SHORT_LAYOVER // MINUTE} minutes to recover at {counted(len(tight), 'new link')}."
        yield Notice("no-layover", f"{message} Set blocks.min_layover to the least that you would schedule.")
    if links and crew and not (crew.lower_bound and crew.cost < (1 + _LOOSE_GAP) * crew.lower_bound):
        yield Notice(
            "rough-saving",
            f"The duties on the fixed blocks were not proven within {_LOOSE_GAP:.0%} of the best, so the saving may be "
            "overstated. For a fair figure, give more time, or compare with a plan without --optimize-blocks.",
        )
