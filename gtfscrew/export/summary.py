"""The figures and notices of a plan: summary.json, which the terminal and the report also read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

from gtfscrew.audit.cars import relief_cars
from gtfscrew.clock import HOUR, MINUTE, minutes
from gtfscrew.errors import counted, some
from gtfscrew.export.archive import earlier_tods_notices
from gtfscrew.export.buses import bus_figures
from gtfscrew.export.roster_summary import roster_summary
from gtfscrew.export.words import day_names
from gtfscrew.model import Cut, Notice
from gtfscrew.rules.consistency import overruled
from gtfscrew.rules.files import DEFAULT_PRESET
from gtfscrew.rules.schema import WISHES, Rules

if TYPE_CHECKING:
    from gtfscrew.export.result import Result

FORMAT_VERSION = 1
"""Of a plan folder. It rises only for a change that earlier plans must be migrated for; added keys need none."""
_THIN_LAYOVER = 3 * MINUTE
_LOOSE_GAP = 0.01
_IN_THE_VERDICT = ("not-audited", "beyond-the-runs")
"""The first kind of notice qualifies what was checked. The second names what the runs do not claim to cover."""


def notices_of(result: Result) -> list[Notice]:
    """A notice that holds on only some day types names them."""
    days: dict[Notice, list[str]] = {}
    for cut in result.cuts:
        for notice in (*cut.work.notices, *_clamped(cut), *_without_cars(cut), *_about_relinking(cut, result.rules)):
            days.setdefault(notice, []).append(f"{cut.work.day.date:%Y%m%d}")
    notices = list(result.notices)
    for notice, dates in days.items():
        notices.append(
            notice if len(dates) == len(result.cuts) else Notice(notice.kind, f"{some(dates, 3)}: {notice.message}")
        )
    notices += [Notice("rules-file", message) for message in result.rules.notices]
    notices += [Notice("overruled", message) for message in overruled(result.rules)]
    if result.rules.name == DEFAULT_PRESET and result.method != "check":
        message = "These are the rules of one city in 2003. To draft your own contract, run `gtfscrew init FEED`."
        notices.append(Notice("default-rules", message))
    if not result.rules.depots:
        notices.append(
            Notice("no-depot", "No depot is given, so pull-outs, pull-ins and midday returns are not counted.")
        )
    if result.method != "check" and not result.roster:
        notices += earlier_tods_notices(result.feed.source)
    if result.method != "check":
        notices += _padded_ids(result)
    return list({notice.message: notice for notice in notices}.values())


def _padded_ids(result: Result) -> Iterator[Notice]:
    padded = result.feed.source.padded
    legs = [leg for cut in result.cuts for task in cut.work.tasks for leg in task.legs] if any(padded.values()) else []
    named = {
        "trips.txt": {leg.trip.id for leg in legs if leg.trip},
        "stops.txt": {stop for leg in legs for stop in (leg.start_stop, leg.end_stop)},
    }
    if result.is_relinked and len(result.cuts) > 1:
        # TODS has copies of some trips, with all their stops.
        named["stops.txt"] |= {
            call.stop for trip in {leg.trip for leg in legs if leg.trip} for call in result.feed.calls(trip)
        }
    for table, ids in named.items():
        if found := sorted(ids & padded.get(table, set())):
            yield Notice(
                "padded-ids",
                f"{table} has spaces after the id {some(found, 3)}. TODS cannot hold those, so a strict validator will "
                "not find them in gtfs-with-runs.zip, which keeps the feed's files as they are. Trim them, or use the "
                "feed from `gtfscrew export --format gtfs`.",
            )


def _clamped(cut: Cut) -> list[Notice]:
    early = [duty.run_id for duty in cut.duties if duty.start < 0]
    message = f"Runs that begin before 00:00:00: {some(early)}. TODS has no such times, so it shows 00:00:00."
    return [Notice("negative-time", message)] if early else []


def _without_cars(cut: Cut) -> list[Notice]:
    if not (runs := relief_cars(cut.duties, cut.work.places).unpaired):
        return []
    return [Notice("no-relief-car", f"No relief car is waiting for run {some(runs)}, so one must be sent out.")]


def _about_relinking(cut: Cut, rules: Rules) -> Iterator[Notice]:
    links, crew = (cut.relinking.links, cut.relinking.crew) if cut.relinking else ((), None)
    tight = [link for link in links if link.layover is not None and link.layover < _THIN_LAYOVER]
    if tight and not rules.blocks.min_layover:
        message = f"A bus has under {_THIN_LAYOVER // MINUTE} minutes to recover at {counted(len(tight), 'new link')}."
        yield Notice("no-layover", f"{message} Set blocks.min_layover to the least that you would schedule.")
    if links and crew and not (crew.lower_bound and crew.cost < (1 + _LOOSE_GAP) * crew.lower_bound):
        yield Notice(
            "rough-saving",
            f"The duties on the fixed blocks were not proven within {_LOOSE_GAP:.0%} of the best, so the saving may be "
            "overstated. For a fair figure, give more time, or compare with a plan without --optimize-blocks.",
        )


def verdict_of(result: Result) -> str:
    if result.violations:
        return f"{counted(len(result.violations), 'violation')}:"
    if not any(cut.work.tasks for cut in result.cuts):
        return "No trip was checked: these runs hold on no date with trips, or drive none."
    left_out = sum(len(cut.work.left_out) for cut in result.cuts)
    covered = f"{counted(left_out, 'trip')} left out; every other" if left_out else "Every"
    if any(notice.kind == "not-audited" for notice in result.all_notices):
        return f"{covered} trip has a driver, and no rule is broken in what could be audited."
    if waivers := sum(len(cut.waivers) for cut in result.cuts):
        return f"{covered} trip has exactly one driver. No rule is broken, except under {counted(waivers, 'waiver')}."
    roster = result.roster
    if roster and (roster.open_work or not all(line.employee_id for line in roster.lines)):
        return (
            f"{covered} trip is in exactly one run, and every rule holds. The roster's open work still needs drivers."
        )
    return f"{covered} trip has exactly one driver, and every rule holds."


def summary_of(result: Result) -> dict[str, Any]:
    summary = {
        "format_version": FORMAT_VERSION,
        "feed": result.feed.name,
        "rules": result.rules.name,
        "method": result.method,
        "selection": result.rules.select.model_dump(mode="json"),
        "notices": [
            f"Not checked: {notice.message}" if notice.kind in _IN_THE_VERDICT else notice.message
            for notice in result.all_notices
        ],
        "not_audited": [
            notice.message for kind in _IN_THE_VERDICT for notice in result.all_notices if notice.kind == kind
        ],
        "verdict": verdict_of(result),
        "days": [
            day_summary(cut, name, result.rules_of(cut))
            for cut, name in zip(
                result.cuts, day_names([cut.work.day for cut in result.cuts], result.rules), strict=True
            )
        ],
        "violations": [asdict(violation) for violation in result.violations],
        "waivers": [waiver for cut in result.cuts for waiver in waivers_of(cut)],
    }
    return summary | ({"roster": roster_summary(result.roster, result.rules)} if result.roster else {})


def waivers_of(cut: Cut) -> list[dict[str, Any]]:
    return [
        {
            "service_id": cut.service_id,
            "run_id": waiver.run_id,
            "reason": waiver.reason,
            "violations": [asdict(violation) for violation in cut.waived if violation.run_id == waiver.run_id],
        }
        for waiver in cut.waivers
    ]


def day_summary(cut: Cut, name: str, rules: Rules) -> dict[str, Any]:
    work, duties = cut.work, cut.duties
    cars = relief_cars(duties, work.places) if "car" in rules.travel.means else None

    def total(attribute: str) -> Any:
        # The workbench sums a day after every move, and this is twice as fast as a generator.
        return sum(map(attrgetter(attribute), duties))

    paid, platform, drawbacks = total("pay.total"), total("pay.platform"), [duty.drawbacks for duty in duties]
    return {
        "date": f"{work.day.date:%Y%m%d}",
        "service_id": cut.service_id,
        "name": name,
        "trips": sum(len(block.trips) for block in work.blocks),
        "empty_trips": work.empty_trips,
        "trips_left_out": len(work.left_out),
        "blocks": len(work.blocks),
        "blocks_built": sum(block.built for block in work.blocks),
        **bus_figures(cut, rules),
        "relief_points": sum(point.relief for point in work.places.points),
        "line_groups": len(work.groups),
        "tasks": len(work.tasks),
        "duties": len(duties),
        "split_duties": sum(duty.splits > 0 for duty in duties),
        "duty_types": dict(Counter(duty.type for duty in duties).most_common()),
        "overtime_minutes": minutes(total("overtime")),
        "idle_minutes": minutes(total("idle")),
        "vehicle_changes": total("vehicle_changes"),
        "line_changes": total("line_changes"),
        "point_changes": total("point_changes"),
        "paid_hours": round(paid / HOUR, 2),
        "platform_hours": round(platform / HOUR, 2),
        "pay_to_platform": round(paid / platform, 3) if platform > 0 else None,
        "money": round(total("pay.money"), 2) if rules.pay.hourly_rate else None,
        "pieces": total("pieces"),
        "drawbacks": {wish: sum(map(itemgetter(wish), drawbacks)) for wish in WISHES},
        "preference_cost": round(total("preference_cost"), 4),
        "relief_cars": cars.peak if cars else None,
        "violations": len(cut.violations),
        "waivers": len(cut.waivers),
        "cost": cut.cost,
        "matching_cost": cut.matching_cost,
        "lower_bound": cut.lower_bound,
        "weak_proof": cut.weak_proof,
        "saving": round(1 - cut.cost / cut.matching_cost, 5) if cut.matching_cost else None,
        "gap": round(cut.cost / cut.lower_bound - 1, 5) if cut.lower_bound and cut.lower_bound > 0 else None,
        "changes": {kind: list(runs) for kind, runs in cut.changes.items()} or None,
        "left_out": [asdict(trip) for trip in work.left_out],
        "dates": [f"{date:%Y%m%d}" for date in work.day.dates],
    }
