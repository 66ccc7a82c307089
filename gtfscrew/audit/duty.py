"""One duty: measured, held against the rules, and priced."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from gtfscrew.audit.breach import Breach, in_minutes, over, under
from gtfscrew.audit.breaks import MealBreaks, Pause, driving_breaches
from gtfscrew.clock import DAY, HOUR, MINUTE, short_time
from gtfscrew.model import NO_WAY, Duty, Gap, Pay, Places, Task, pieces_of
from gtfscrew.rules.schema import Rules


class DutyAudit:
    """`breaches` hold whatever the duty's type; `as_type` adds that type's own."""

    def __init__(self, tasks: Sequence[Task], places: Places, rules: Rules) -> None:
        self.tasks, self.places, self.rules = tuple(tasks), places, rules
        self.breaches: list[Breach] = []
        self._sign_on_and_off()
        self.gaps: list[Gap] = []
        self.pauses: list[Pause] = []
        self.time_off = (0 if rules.travel.paid else self.ride_in) + self._unpaid_driving(tasks[0])
        for before, after in pairwise(tasks):
            self._cross(before, after)
        self.time_off += 0 if rules.travel.paid else self.ride_out

        self.meals = MealBreaks(self.pauses, self.start, self.end, rules.meals)
        self.unpaid_breaks = self.meals.unpaid()
        self.work = self.end - self.start - self.time_off - self.unpaid_breaks
        self.driving = sum(leg.end - leg.start for task in tasks for leg in task.legs)
        self.splits = [gap for gap in self.gaps if gap.kind == "split"]
        self.breaches += driving_breaches(tasks, self.gaps, rules.driving) + self.meals.stretches()

    def _unpaid_driving(self, task: Task) -> int:
        return 0 if self.rules.deadhead.paid else sum(leg.end - leg.start for leg in task.legs if leg.kind != "trip")

    def _allowances(self, point: str) -> tuple[int, int]:
        return self.rules.allowances(point, self.places[point].depot)

    def _ride(self, origin: str, destination: str) -> int:
        time = self.places.travel_time(origin, destination)
        way = f"travel from {self.places[origin].name or origin} to {self.places[destination].name or destination}"
        if time >= NO_WAY:
            self.breaches.append(Breach("travel.limit", 1, f"there is no {way}"))
            return 0
        self.breaches += over("travel.limit", way, time, self.rules.travel.limit)
        return time

    def _sign_on_and_off(self) -> None:
        first, last, place = self.tasks[0], self.tasks[-1], self.rules.sign_on.place
        self.start_point = first.depot if place == "depot" else first.start_point
        self.end_point = last.end_point if place == "anywhere" else self.start_point
        self.ride_in = self._ride(self.start_point, first.start_point)
        self.ride_out = self._ride(last.end_point, self.end_point)
        sign_on, sign_off = self._allowances(self.start_point)[0], self._allowances(self.end_point)[1]
        self.start, self.end = (
            first.start - self.ride_in - sign_on,
            max(task.end for task in self.tasks) + self.ride_out + sign_off,
        )
        self.allowances = sign_on + sign_off
        if place == "depot" and len(depots := {task.depot for task in self.tasks}) > 1:
            self.breaches.append(Breach("sign_on.place", len(depots) - 1, f"it drives buses of {len(depots)} depots"))
        if len(groups := {task.group for task in self.tasks}) > 1:
            self.breaches.append(
                Breach("lines.groups", len(groups) - 1, f"it works in line groups {', '.join(sorted(groups))}")
            )

    def _cross(self, before: Task, after: Task) -> None:
        """Judge the gap between two tasks."""
        rules, gap, when = self.rules, after.start - before.end, f"at {short_time(before.end)}"
        moves, changes = before.end_point != after.start_point, before.block != after.block
        ride = self._ride(before.end_point, after.start_point) if rules.travel.between_points else 0
        free = max(0, gap - ride)
        is_split = free > rules.splits.over
        if gap < 0:
            self.breaches.append(
                Breach("overlap", in_minutes(-gap), f"two tasks overlap by {in_minutes(-gap):g} min {when}")
            )
        elif ride:
            self.breaches += under("travel.between_points", f"the time to travel {when}", gap, ride)
        elif changes:
            self.breaches += under(
                "relief.change_time", f"the time to change vehicle {when}", gap, rules.relief.change_time
            )
        if moves and not is_split and not rules.travel.between_points:
            names = [self.places[point].name or point for point in (before.end_point, after.start_point)]
            self.breaches.append(
                Breach("travel.between_points", 1, f"it moves from {names[0]} to {names[1]} {when} without a split")
            )

        start, end = before.end, before.end + free
        may_rest = is_split or self.places[before.end_point].breaks
        if is_split:
            self.breaches += over("splits.max_gap", f"the split {when}", free, rules.splits.max_gap)
            if rules.sign_on.around_splits:
                sign_off, sign_on = self._allowances(before.end_point)[1], self._allowances(after.start_point)[0]
                self.breaches += under("sign_on.around_splits", f"the split {when}", free, sign_off + sign_on)
                start, end = start + sign_off, max(start + sign_off, end - sign_on)
                self.allowances += sign_off + sign_on
        elif not may_rest:
            # With no break allowed here, the driver travels first and may rest on arrival.
            start, end, may_rest = after.start - free, after.start, self.places[after.start_point].breaks
        if may_rest:
            self.pauses.append(Pause(start, end, start - self.start - self.time_off, is_split))
        self.time_off += (
            (end - start if is_split else 0) + (0 if rules.travel.paid else ride) + self._unpaid_driving(after)
        )
        new_piece = changes or is_split or after.position != before.position + 1
        is_break = may_rest and free >= rules.meals.min_part
        self.gaps.append(Gap("split" if is_split else "break" if is_break else "wait", start, end, ride, new_piece))

    def _type_breaches(self, name: str, overtime: int) -> Iterator[Breach]:
        kind = self.rules.types[name]
        pieces = [piece[-1].end - piece[0].start for piece in pieces_of(self.tasks, self.gaps)]
        for check, limit, what, seconds in [
            (over, "max_spread", "spread", self.end - self.start),
            (under, "min_spread", "spread", self.end - self.start),
            (over, "max_work", "work", self.work),
            (under, "min_work", "work", self.work),
            (over, "max_overtime", "overtime", overtime),
            (over, "max_driving", "driving", self.driving),
            (over, "max_piece", "its longest piece", max(pieces)),
            (under, "min_piece", "its shortest piece", min(pieces)),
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

    def _night(self, start: int, end: int) -> int:
        begins, ends = self.rules.pay.night_from, self.rules.pay.night_to
        nights = [
            (day * DAY + begins, day * DAY + begins + (ends - begins) % DAY)
            for day in range(start // DAY - 1, end // DAY + 1)
        ]
        return sum(max(0, min(end, dawn) - max(start, dusk)) for dusk, dawn in nights)

    def as_type(self, name: str, run_id: str) -> tuple[Duty, list[Breach]]:
        kind, terms, weights = self.rules.types[name], self.rules.pay, self.rules.objective
        spread, guarantee = self.end - self.start, kind.guarantee or 0
        paid = max(self.work - kind.unpaid_allowance, guarantee)
        overtime = 0 if kind.overtime_after is None else max(0, self.work - kind.unpaid_allowance - kind.overtime_after)
        long_spread = 0 if terms.spread_after is None else max(0, spread - terms.spread_after)
        night = self._night(self.start, self.end) - sum(self._night(gap.free_from, gap.free_to) for gap in self.splits)
        premiums = (overtime * terms.overtime_premium, long_spread * terms.spread_premium, night * terms.night_premium)
        money = (paid + sum(premiums)) / HOUR * terms.hourly_rate + (kind.duty_cost or 0)

        with_vehicle = sum(task.end - task.start for task in self.tasks)
        travel = self.ride_in + self.ride_out + sum(gap.travel for gap in self.gaps)
        layovers = sum(gap.free_to - gap.free_from for gap in self.gaps if gap.kind == "wait" and not gap.new_piece)
        platform = with_vehicle + layovers - sum(map(self._unpaid_driving, self.tasks))
        make_up, paid_travel = max(0, guarantee - self.work), travel if self.rules.travel.paid else 0
        waiting = paid - make_up - platform - self.allowances - paid_travel
        # An unpaid allowance comes out of waiting first, then out of layovers.
        pay = Pay(platform + min(0, waiting), self.allowances, paid_travel, max(0, waiting), make_up, *premiums, money)

        pairs = list(pairwise(self.tasks))
        vehicle_changes = sum(before.block != after.block for before, after in pairs)
        line_changes = sum(before.last_route != after.first_route for before, after in pairs)
        point_changes = sum(before.end_point != after.start_point for before, after in pairs)
        breaches = self.breaches + list(self._type_breaches(name, overtime))
        seconds_cost = (
            weights.paid_minute * pay.total
            + weights.overtime_minute * overtime
            + weights.idle_minute * (paid - with_vehicle)
            + weights.spread_minute * spread
            + weights.travel_minute * travel
        )
        cost = (
            seconds_cost / MINUTE
            + weights.pay * money
            + weights.duty
            + weights.vehicle_change * vehicle_changes
            + weights.line_change * line_changes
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
            overtime=overtime,
            idle=paid - with_vehicle,
            vehicle_changes=vehicle_changes,
            line_changes=line_changes,
            point_changes=point_changes,
            pay=pay,
            cost=cost,
        )
        return duty, breaches

    def readings(self, run_id: str) -> list[tuple[Duty, list[Breach]]]:
        """The duty as each type that it may legally be, or else as the one type that it comes closest to."""
        readings = [self.as_type(name, run_id) for name in self.rules.types]

        def distance(reading: tuple[Duty, list[Breach]]) -> tuple[int, int]:
            return sum(int(breach.amount) for breach in reading[1] if breach.rule.endswith("_splits")), len(reading[1])

        return [reading for reading in readings if not reading[1]] or [min(readings, key=distance)]
