"""The last step of planning: final run numbers across all the day types, and how the runs differ from earlier ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from gtfscrew.cut.day import DayCut
from gtfscrew.cut.earlier import CarriedRuns, EarlierWork, trip_parts_of
from gtfscrew.cut.numbering import NumberedDay, numbers_apart, renumbered
from gtfscrew.model import Cut


def numbered_and_compared(days: Sequence[DayCut], cuts: Sequence[Cut]) -> list[Cut]:
    """Return the days' cuts with their final run numbers, each compared with the runs that it started from."""
    own = dict(zip(days, cuts, strict=True))
    in_turn = sorted(days, key=lambda day: (day.leader is not None, -len(day.work.day.dates)))
    numbers = numbers_apart([_numbered_day(day, own[day]) for day in in_turn], days[0].rules.numbering)
    for day, new in zip(in_turn, numbers, strict=True):
        cut = renumbered(own[day], new)
        if day.is_recut:
            changes = day.carried.changes(cut.duties, cut.work)
            own[day] = replace(cut, changes=changes, recut=_recut_figures(day, cut, changes["unchanged"]))
        elif day.leader and day.carried.earlier:
            from_leader = CarriedRuns.over(EarlierWork.of(own[day.leader]), cut.work)
            own[day] = replace(cut, changes=from_leader.changes(cut.duties, cut.work), recut={})
        else:
            own[day] = replace(cut, changes={}, recut={})
    return list(own.values())


def _numbered_day(day: DayCut, cut: Cut) -> NumberedDay:
    if not day.is_recut:
        return NumberedDay(cut, day.series, (), ())
    pinned = {trip_parts_of([day.work.tasks[run.tasks[0]]])[0] for run in day.pinned}
    settled = {*day.carried.changes(cut.duties, cut.work)["unchanged"], *cut.pins, *(own.run_id for own in cut.waivers)}
    settled |= {duty.run_id for duty in cut.duties if trip_parts_of(duty.tasks)[0] in pinned}
    return NumberedDay(cut, day.series, settled, day.carried.earlier)


def _recut_figures(day: DayCut, cut: Cut, unchanged: Sequence[str]) -> dict[str, Any]:
    """Say what became of the earlier runs whose trips all still run, and what else differs in those that were kept."""
    could, legal = day.carried.intact(day.work), day.legal_earlier_runs()
    not_kept = [run_id for run_id in could if run_id not in unchanged]
    for_saving = [run_id for run_id in not_kept if legal.get(run_id) in day.problem.bonuses]
    spans = day.carried.source.spans
    return {
        "could_keep": len(could),
        "kept": len(could) - len(not_kept),
        "no_longer_legal": [run_id for run_id in not_kept if run_id not in legal],
        "changed_with_similar_day": [run_id for run_id in not_kept if run_id in legal and run_id not in for_saving],
        "changed_to_save": for_saving,
        "saving": cut.recut.get("saving") if for_saving else 0.0,
        "other_sign_on_or_off": [
            duty.run_id
            for duty in cut.duties
            if duty.run_id in unchanged and spans.get(duty.run_id, (duty.start, duty.end)) != (duty.start, duty.end)
        ],
    }
