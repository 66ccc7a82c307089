"""This module checks a duty's breaks from driving and its meal breaks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfscrew.audit.breach import Breach, in_minutes, over
from gtfscrew.audit.other_work import Span, free_parts
from gtfscrew.clock import DAY, short_time
from gtfscrew.model import Gap, Places, Point, Task
from gtfscrew.rules.schema import Driving, Meals, Rules, Vehicles


class Pause(NamedTuple):
    """A pause is free time at a place where a break may be taken."""

    start: int
    end: int
    worked_before: int
    is_split: bool

    @property
    def length(self) -> int:
        return self.end - self.start


def pauses_from_driving(
    tasks: Sequence[Task], gaps: Sequence[Gap], other: Sequence[Span], places: Places, rules: Rules
) -> list[tuple[int, int]]:
    """Return the start and the length of each pause from driving.

    Only free time is one. Time in charge of a standing bus is work, and so is the `other` work.
    """
    pauses = [(gap.free_from, _pause_in(gap, rules.driving)) for gap in gaps]
    for before, leg in (pair for task in tasks for pair in pairwise(task.legs)):
        end = leg.start if before.end_stop == leg.start_stop else leg.start - rules.relief.move_time
        layover = Gap("wait", before.end, end, False, "")
        free = max((part.free_to - part.free_from for part in free_parts(layover, other, DAY)), default=0)
        point = places[places.point_of_stop[leg.start_stop]]
        pauses.append((before.end, max(0, _away_from_bus(free, point, rules.vehicles) - rules.not_break_at(point))))
    return pauses


def _away_from_bus(layover: int, point: Point, rules: Vehicles) -> int:
    """Return for how much of a layover at this point the driver may leave the bus."""
    if (rules.unattended and rules.max_alone is None) or point.always_unattended:
        return layover
    return min(layover, rules.max_alone or 0)


def driving_breaches(driven: Sequence[Span], pauses: Sequence[tuple[int, int]], rules: Driving) -> list[Breach]:
    """Check the limit on driving without a break. Each pause is given by its start and its length."""
    if rules.max_continuous is None:
        return []
    events = [(start, length, 0) for start, length in pauses] + [(start, 0, end - start) for start, end in driven]
    stints = [(pause, drive) for _, pause, drive in sorted(events)]
    longest = since_break = 0
    taken: list[int] = []
    for pause, drive in stints:
        taken.append(pause)
        if any(_fits_pattern(taken, pattern) for pattern in rules.breaks):
            since_break, taken = 0, []
        since_break += drive
        longest = max(longest, since_break)
    if rules.layover_share is not None and _layovers_suffice(
        stints, rules.layover_share, rules.layover_min, rules.max_continuous
    ):
        return []
    return over("driving.max_continuous", "driving without a break", longest, rules.max_continuous)


def _pause_in(gap: Gap, rules: Driving) -> int:
    free = gap.free_to - gap.free_from
    return free + gap.travel + gap.sign_off + gap.sign_on if rules.travel_is_break else free


def _fits_pattern(pauses: Sequence[int], pattern: Sequence[int]) -> bool:
    """Return whether the pauses include one long enough for each part of the break pattern, in the pattern's order."""
    remaining = iter(pauses)
    return all(any(pause >= part for pause in remaining) for part in pattern)


def _layovers_suffice(stints: Sequence[tuple[int, int]], share: float, shortest: int, most_unbroken: int) -> bool:
    unbroken = 0
    for pause, drive in stints:
        unbroken = drive if pause >= shortest else unbroken + drive
        if unbroken > most_unbroken:
            return False
    return sum(pause for pause, _ in stints if pause >= shortest) >= share * sum(drive for _, drive in stints) - 1e-6


class MealBreaks:
    """This class judges the pauses of one duty as meal breaks."""

    def __init__(self, pauses: Sequence[Pause], start: int, end: int, rules: Meals) -> None:
        self.rules, self.start, self.end = rules, start, end
        self.usable = [pause for pause in pauses if rules.split_counts or not pause.is_split]
        self.rests = [pause for pause in self.usable if pause.length >= rules.min_part]
        in_window = [pause for pause in self.usable if pause.start - start >= rules.earliest]
        self.taken = [pause for pause in in_window if pause.length >= rules.min_part]
        timely = [pause for pause in in_window if rules.latest is None or pause.worked_before <= rules.latest]
        self.best_timely = max((pause.length for pause in timely), default=0)
        self.longest = max((pause.length for pause in self.taken), default=0)

    def unpaid(self) -> int:
        """Return the seconds of meal break that are not paid."""
        rules = self.rules
        needed = min(rules.required, key=lambda tier: tier.over).longest if rules.required else 0
        if rules.paid or self.best_timely < rules.min_part or self.longest < needed:
            return 0

        def inside(margin: int) -> list[int]:
            breaks = (pause for pause in self.taken if not pause.is_split)
            return [min(pause.end, self.end - margin) - max(pause.start, self.start + margin) for pause in breaks]

        centred = any(part >= max(needed, rules.min_part) for part in inside(rules.centred_margin))
        most = rules.centred_unpaid_max if centred and rules.centred_unpaid_max is not None else rules.unpaid_max
        unpaid = sum(part for part in inside(rules.unpaid_margin) if part >= rules.min_part)
        return unpaid if most is None else min(most, unpaid)

    def missing(self, work: int) -> list[Breach]:
        """Return a breach if the duty has less break than this much work requires."""
        due = [tier for tier in self.rules.required if work > tier.over]
        if not due:
            return []
        total, longest = max(tier.total for tier in due), max(tier.longest for tier in due)
        taken = sum(pause.length for pause in self.taken)
        short = max(total - max(taken, self.best_timely), longest - max(self.longest, self.best_timely))
        short = max(short, self.rules.min_part - self.best_timely)
        if short <= 0:
            return []
        late = self.rules.latest is not None and self.best_timely < self.rules.min_part
        window = f" begun within {short_time(self.rules.latest or 0)}" if late else ""
        need = f"{in_minutes(max(total, longest, self.rules.min_part)):g} min of break{window}"
        text = f"{short_time(work)} of work needs {need}, and {in_minutes(short):g} min are missing"
        return [Breach("meals.required", in_minutes(short), text)]

    def stretch_lengths(self) -> list[int]:
        starts = [self.start] + [rest.end for rest in self.rests]
        ends = [rest.start for rest in self.rests] + [self.end]
        return [end - start for start, end in zip(starts, ends, strict=True)]

    def stretches(self) -> list[Breach]:
        """Return a breach if the longest stretch of work without a break is over the limit."""
        longest = max(self.stretch_lengths())
        return over("meals.max_stretch", "time on duty without a break", longest, self.rules.max_stretch)
