"""This module measures one duty, checks it against the rules, and prices it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from gtfscrew.audit.breach import Breach, over, under
from gtfscrew.audit.breaks import MealBreaks, Pause, driving_breaches, pauses_from_driving
from gtfscrew.audit.clauses import ClauseAudit
from gtfscrew.audit.gaps import GapAudit
from gtfscrew.audit.other_work import Span, free_after, free_before, free_parts, merged
from gtfscrew.audit.parts import Outline, RunParts
from gtfscrew.audit.pay import Hours, pay_for
from gtfscrew.audit.preferences import drawbacks, is_whole_outing
from gtfscrew.audit.run_facts import facts_of_run
from gtfscrew.clock import MINUTE
from gtfscrew.model import Duty, Gap, OnLine, Places, Task, pieces_of
from gtfscrew.rules.schema import Rules
from gtfscrew.rules.values import LONGEST_DURATION

TypedDuty = tuple[Duty, list[Breach]]
"""This pairs a duty, taken as one duty type, with the rules that it breaks as that type."""


def _length(spans: Sequence[Span]) -> int:
    return sum(end - start for start, end in spans)


class DutyAudit:
    """This class audits one duty. `breaches` hold whatever the duty's type, and `as_type` adds those of one type."""

    def __init__(
        self,
        tasks: Sequence[Task],
        places: Places,
        rules: Rules,
        other: Sequence[Span] = (),
        moves: Sequence[Span] = (),
    ) -> None:
        """Measure the duty.

        `other` is the driver's work besides the tasks, in time order. `moves` are the empty moves that a package
        states, which count as driving where they add to those of the tasks.
        """
        self.tasks, self.places, self.rules = tuple(tasks), places, rules
        gap_audit = GapAudit(places, rules)
        self.breaches = gap_audit.breaches
        self._sign_on_and_off(gap_audit)
        self.gaps = [gap_audit.gap(before, after) for before, after in pairwise(tasks)]
        self.free = self._free_time(other)
        self.splits = [gap for parts in self.free for gap in parts if gap.kind == "split"]
        self.allowances += sum(gap.sign_off + gap.sign_on for gap in self.gaps) + sum(task.checks for task in tasks)
        self.travel = self.ride_in + self.ride_out + sum(gap.travel for gap in self.gaps)

        pauses, time_off = self._pauses()
        self.meals = MealBreaks(pauses, self.start, self.end, rules.meals)
        self.unpaid_breaks = self.meals.unpaid()
        self.work = self.end - self.start - time_off - self.unpaid_breaks
        driven = [(leg.start, leg.end) for task in tasks for leg in task.legs if leg.is_driving]
        if moves and _length(with_moves := merged([*driven, *moves])) - _length(driven) >= MINUTE:
            driven = with_moves
        self.driving = _length(driven)
        self.without_bus = sum(task.end - task.start for task in tasks if task.activity)
        self.platform = sum(task.end - task.start - task.checks for task in tasks if not task.activity)
        self.platform += sum(self._layovers())
        if rules.driving.max_continuous is not None:
            from_driving = pauses_from_driving(tasks, self._longest_rests(), other, places, rules)
            self.breaches += driving_breaches(driven, from_driving, rules.driving)
        self.breaches += self.meals.stretches()
        self.drawbacks = drawbacks(self.tasks, self.gaps, self.meals, places, rules)
        gaps = self._longest_rests() if other else self.gaps
        ends = (self.start, self.end, self.start_point, self.end_point, self.ride_in, self.ride_out)
        self.parts = RunParts(Outline(self.tasks, gaps, *ends, list(self._layovers())), places)

    def _unpaid_driving(self, task: Task) -> int:
        is_paid = self.rules.deadhead.paid or task.activity
        return 0 if is_paid else sum(leg.end - leg.start for leg in task.legs if leg.kind != "trip")

    def _unpaid_travel(self, time: int) -> int:
        return 0 if self.rules.travel.paid else time

    def _sign_on_and_off(self, gap_audit: GapAudit) -> None:
        first, last, place = self.tasks[0], self.tasks[-1], self.rules.sign_on.place
        self.start_point = first.depot if place == "depot" else first.start_point
        self.end_point = last.end_point if place == "anywhere" else self.start_point
        self.first_journey = gap_audit.judged(gap_audit.to_task(self.start_point, first), arriving=True)
        self.last_journey = gap_audit.judged(gap_audit.from_task(last, self.end_point), arriving=False)
        self.ride_in = self.first_journey.time if self.first_journey else 0
        self.ride_out = self.last_journey.time if self.last_journey else 0
        sign_on, sign_off = gap_audit.allowances(self.start_point)[0], gap_audit.allowances(self.end_point)[1]
        self.start = (self.first_journey.start if self.first_journey else first.start) - sign_on
        self.end = max(task.end for task in self.tasks) + self.ride_out + sign_off
        self.allowances = sign_on + sign_off
        if place == "depot" and len(depots := {task.depot for task in self.tasks}) > 1:
            self.breaches.append(Breach("sign_on.place", len(depots) - 1, f"it drives buses of {len(depots)} depots"))
        if len(groups := {task.group for task in self.tasks}) > 1:
            self.breaches.append(
                Breach("lines.groups", len(groups) - 1, f"it works in line groups {', '.join(sorted(groups))}")
            )

    def _free_time(self, other: Sequence[Span]) -> list[list[Gap]]:
        """Return the free time before the first task, in each gap, and after the last task.

        If other work lies outside the duty, move the duty's start or end to include it.
        """
        if not other:
            return [[], *([gap] for gap in self.gaps), []]
        over = self.rules.splits.over
        free = [
            free_before(self.start, other, self.start_point, over),
            *(free_parts(gap, other, over) for gap in self.gaps),
            free_after(self.end, other, self.end_point, over),
        ]
        if self.start - other[0][0] >= MINUTE:
            self.start = other[0][0]
        if other[-1][1] - self.end >= MINUTE:
            self.end = other[-1][1]
        return free

    def _longest_rests(self) -> list[Gap]:
        return [
            max(parts, key=lambda part: part.free_to - part.free_from) if parts else replace(gap, free_to=gap.free_from)
            for gap, parts in zip(self.gaps, self.free[1:], strict=False)
        ]

    def _pauses(self) -> tuple[list[Pause], int]:
        """Return the pauses at places that allow a break, and the seconds that are not work, unpaid breaks aside."""
        travel = [self.ride_in, *(gap.travel for gap in self.gaps)]
        unpaid = [
            self._unpaid_travel(time) + self._unpaid_driving(task)
            for time, task in zip(travel, self.tasks, strict=True)
        ]
        unpaid[-1] += self._unpaid_travel(self.ride_out)
        pauses, time_off = [], 0
        for parts, unpaid_after in zip(self.free, [*unpaid, 0], strict=True):
            for gap in parts:
                is_split = gap.kind == "split"
                if is_split or self.places[gap.place].breaks:
                    pauses.append(Pause(gap.free_from, gap.free_to, gap.free_from - self.start - time_off, is_split))
                if is_split:
                    time_off += gap.free_to - gap.free_from
            time_off += unpaid_after
        return pauses, time_off

    def _layovers(self) -> Iterator[int]:
        """Yield the time that the driver spends with the bus in each gap, which is none between two pieces."""
        for (before, after), gap in zip(pairwise(self.tasks), self.gaps, strict=True):
            rest = gap.free_to - gap.free_from if gap.kind == "break" else 0
            yield 0 if gap.new_piece else max(0, after.start - before.end - gap.travel - rest)

    def _type_breaches(self, name: str) -> Iterator[Breach]:
        kind = self.rules.types[name]
        overtime = 0 if kind.overtime_after is None else max(0, self.work - kind.unpaid_allowance - kind.overtime_after)
        pieces = pieces_of(self.tasks, self.gaps)
        lengths = [piece[-1].end - piece[0].start for piece in pieces]
        spared = [self.rules.limits.spare_short_outings and is_whole_outing(piece) for piece in pieces]
        shortest = min(
            (length for length, is_spared in zip(lengths, spared, strict=True) if not is_spared),
            default=LONGEST_DURATION,
        )
        for check, limit, what, seconds in [
            (over, "max_spread", "spread", self.end - self.start),
            (under, "min_spread", "spread", self.end - self.start),
            (over, "max_work", "work", self.work),
            (under, "min_work", "work", self.work),
            (over, "max_overtime", "overtime", overtime),
            (over, "max_driving", "driving", self.driving),
            (over, "max_platform", "platform time", self.platform),
            (under, "min_platform", "platform time", self.platform),
            (over, "max_piece", "its longest piece", max(lengths)),
            (under, "min_piece", "its shortest piece", shortest),
            (over, "latest_start", "its start", self.start),
            (under, "earliest_start", "its start", self.start),
            (over, "latest_end", "its end", self.end),
            (under, "earliest_end", "its end", self.end),
        ]:
            if getattr(kind, limit) is not None:
                yield from check(self.rules.key_of(name, limit), what, seconds, getattr(kind, limit))
        for what, count in (("pieces", len(pieces)), ("splits", len(self.splits))):
            for bound, sign, word in (("max", 1, "most"), ("min", -1, "least")):
                allowed = getattr(kind, f"{bound}_{what}")
                if allowed is not None and sign * (count - allowed) > 0:
                    text = f"its number of {what} is {count}, and must be at {word} {allowed}"
                    yield Breach(self.rules.key_of(name, f"{bound}_{what}"), abs(count - allowed), text)
        if kind.needs_meal:
            yield from self.meals.missing(self.work)

    def _clauses(self, name: str, rules: Rules) -> ClauseAudit:
        """Return the audit of the agreement's own clauses, for the duty as this type."""
        if rules.all_terms:
            whole = {"sign_on": self.start, "sign_off": self.end, "spread": self.end - self.start, "work": self.work}
            routes = self.parts.names("routes", self.parts.run)
            self.parts.describe_run(whole | {"type": name, "line_type": rules.line_type, "route_count": len(routes)})
        return ClauseAudit(self.parts, rules)

    def _on_lines(self, name: str, dislikes: Mapping[str, float], breaches: Sequence[Breach]) -> dict[str, OnLine]:
        """Price the duty, as this duty type, on each type of roster line. Its dislikes and breaches are given."""
        named, found = self.rules.line_types_in_terms, {}
        for line_type in ("", *named) if named or self.rules.line_terms else ():
            clauses = self._clauses(name, self.rules.on_line(line_type))
            pay, _ = pay_for(self._hours(), self.rules.types[name], clauses, self.rules)
            disliked = sum(clauses.dislikes().values()) - sum(dislikes.values())
            more = tuple(breach for breach in clauses.breaches() if breach not in breaches)
            found[line_type] = OnLine(pay, facts_of_run(self.parts, pay, self.rules), disliked, more)
        return found

    def _hours(self) -> Hours:
        return Hours(
            start=self.start,
            end=self.end,
            work=self.work,
            splits=self.splits,
            platform=self.platform - sum(map(self._unpaid_driving, self.tasks)),
            without_bus=self.without_bus,
            allowances=self.allowances,
            travel=self.travel - self._unpaid_travel(self.travel),
        )

    def as_type(self, name: str, run_id: str) -> TypedDuty:
        """Return the duty priced as this duty type, and the rules that it then breaks."""
        kind, weights = self.rules.types[name], self.rules.objective
        clauses = self._clauses(name, self.rules)
        pay, overtime = pay_for(self._hours(), kind, clauses, self.rules)
        dislikes, counted = clauses.dislikes(), clauses.counted()
        idle = pay.base - sum(task.end - task.start for task in self.tasks)
        preference_cost = sum(
            self.rules.price_of(preference) * times for preference, times in self.drawbacks.items() if times
        ) + sum(map(self.rules.worth, dislikes.values()))
        pairs = list(pairwise(self.tasks))
        with_buses = [(before, after) for before, after in pairs if not before.activity and not after.activity]
        vehicle_changes = sum(before.block != after.block for before, after in with_buses)
        route_changes = sum(before.last_route != after.first_route for before, after in with_buses)
        point_changes = sum(before.end_point != after.start_point for before, after in pairs)
        breaches = [*self.breaches, *self._type_breaches(name), *clauses.breaches()]
        seconds_cost = (
            weights.paid_minute * (pay.total + clauses.money_as_time(pay.clause_money))
            + weights.overtime_minute * overtime
            + weights.idle_minute * idle
            + weights.spread_minute * (self.end - self.start)
            + weights.travel_minute * self.travel
        )
        cost = (
            seconds_cost / MINUTE
            + weights.pay * pay.exact_money
            + preference_cost
            + weights.duty
            + weights.vehicle_change * vehicle_changes
            + weights.line_change * route_changes
            + weights.point_change * point_changes
            + weights.split * len(self.splits)
            + weights.missing_break_minute
            * sum(breach.amount for breach in breaches if breach.rule == "meals.required")
        )
        duty = Duty(
            run_id=run_id,
            type=name,
            tasks=self.tasks,
            gaps=tuple(self.gaps),
            start=self.start,
            end=self.end,
            start_point=self.start_point,
            end_point=self.end_point,
            work=self.work,
            driving=self.driving,
            unpaid_breaks=self.unpaid_breaks,
            overtime=max(overtime, pay.daily_overtime),
            idle=idle,
            vehicle_changes=vehicle_changes,
            line_changes=route_changes,
            point_changes=point_changes,
            pay=pay,
            cost=cost,
            preference_cost=preference_cost,
            drawbacks=self.drawbacks,
            dislikes=dislikes,
            counted=counted,
            on_lines=self._on_lines(name, dislikes, breaches),
            first_journey=self.first_journey,
            last_journey=self.last_journey,
            doubts=tuple(
                {leg.trip.doubt: None for task in self.tasks for leg in task.legs if leg.trip and leg.trip.doubt}
            ),
        )
        return duty, breaches

    def legal_typed_duties(self, run_id: str) -> list[TypedDuty]:
        types = {} if self.breaches else self.rules.types
        fitting = (name for name, kind in types.items() if kind.min_splits <= len(self.splits) <= kind.max_splits)
        return [reading for name in fitting if not (reading := self.as_type(name, run_id))[1]]

    def typed_duties(self, run_id: str) -> list[TypedDuty]:
        """Return the duty as each type that it may legally be, or else as the one type that it comes closest to."""

        def distance(reading: TypedDuty) -> tuple[int, int]:
            return sum(int(breach.amount) for breach in reading[1] if breach.rule.endswith("_splits")), len(reading[1])

        return self.legal_typed_duties(run_id) or [
            min((self.as_type(name, run_id) for name in self.rules.types), key=distance)
        ]
