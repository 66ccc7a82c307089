"""This module packs the clauses about lines for the roster builder, and says what each counts for at each stage.

A ban is a fault where more lines could always cure it, which is so if no run breaks it by itself. Any other, such as a
least number of hours, is a shortfall: the search pays dearly for it, and the audit lists what is left.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtfscrew.audit.run_facts import facts_of_standby
from gtfscrew.clock import DAY, HOUR
from gtfscrew.model import Cut, Duty, Standby
from gtfscrew.roster.clauses import records as op
from gtfscrew.roster.clauses.ceilings import binds_type, goes_by_type, is_ceiling, weekly_total
from gtfscrew.roster.clauses.evaluation import judge_rows
from gtfscrew.roster.clauses.records import Calendar, Judge, Program
from gtfscrew.roster.clauses.translation import IS_STANDBY, SIGN_ON, Outcome, Translation, unit_of
from gtfscrew.roster.weekly_rules import NO_LIMIT, OFF
from gtfscrew.rules.clauses.line_quantities import LINE, REACH, fact_key
from gtfscrew.rules.clauses.terms import ALWAYS, NEVER_HOLDS
from gtfscrew.rules.days import days_among, usual_days_among
from gtfscrew.rules.schema import Rules

SHORTFALL_COST = 50.0 * HOUR
_LEFT_TO_ROTA_COST = 2.0 * HOUR
"""A week that could not be worked for a whole period costs this much, so that a rota has enough others to offset it."""
ALL_WEEKS = (0, NO_LIMIT)


class Findings(NamedTuple):
    """Each of these has an entry for each row. `outcomes` has a column for each outcome."""

    faults: np.ndarray
    costs: np.ndarray
    outcomes: np.ndarray


def findings(judge: Judge, rows: np.ndarray, kinds: np.ndarray | int, weeks: tuple[int, int] = ALL_WEEKS) -> Findings:
    """Return what the clauses make of these rows, in the parts that end from week `weeks[0]` up to week `weeks[1]`."""
    results = np.zeros((len(rows), 2 + len(judge.found)))
    if len(judge.found) and len(rows):
        judge = judge._replace(values=np.zeros((len(judge.values), rows.shape[1])))
        judge_rows(judge, np.array(rows, np.int64), np.zeros(len(rows), np.int64) + kinds, weeks, results)
    return Findings(results[:, 0], results[:, 1], results[:, 2:])


class LineClauses:
    """This holds the clauses about lines, for the catalog's shifts: its duties, and then its standbys."""

    def __init__(self, rules: Rules, type_names: Sequence[str], duties: Sequence[Duty], shifts: np.ndarray) -> None:
        self.rules, self.type_names, self.duties = rules, type_names, duties
        self._translation = translation = Translation(rules, type_names)
        self.outcomes = translation.outcomes
        weeks = [rules.week.of_type(name) for name in type_names]
        week_pays = [
            (
                own.guarantee,
                NO_LIMIT if own.overtime_after is None else own.overtime_after,
                rules.weekly_overtime_premium,
            )
            for own in weeks
        ]
        days = np.array([own.term.each.days for own in self.outcomes], int)
        self.program = Program(
            formulas=np.array(list(map(tuple, translation.formulas)), op.FORMULA),
            outcomes=np.array(list(map(self._record, self.outcomes)), op.OUTCOME),
            amounts=np.array(translation.amounts, op.AMOUNT),
            rates=np.array(translation.rates, op.RATE),
            shifts=shifts,
            facts=self._facts(shifts),
            pays=np.array([list(self._pays(name, shifts)) for name in type_names], op.PAY),
            week_pays=np.array(week_pays, op.WEEK_PAY),
            lookback=7 * math.ceil((days.max(initial=0) + REACH) / 7),
        )
        effects = self.program.outcomes["effect"]
        self.bans, self._dislikes = effects == op.BAN, effects == op.DISLIKE
        self.ceilings = self.bans & np.array([is_ceiling(own.term) for own in self.outcomes], bool)
        self._of_usual_week = np.array([own.term.each == LINE for own in self.outcomes], bool)
        self._is_long = days > 7
        rotates = np.array([own.rota > 1 for own in weeks[:-1]] + [False])
        self.left_to_rota = rotates[:, None] & self.bans & self._is_long
        self.broken_alone = np.zeros_like(self.left_to_rota)
        """This says, by line type and outcome, whether a run that fits the type breaks the ban by itself."""

    def _record(self, outcome: Outcome) -> tuple[int, ...]:
        term = outcome.term
        rivals = (
            own is outcome or (term.greater_of and own.term.greater_of == term.greater_of) for own in self.outcomes
        )
        rival = next(place for place, is_rival in enumerate(rivals) if is_rival)
        return outcome.effect, outcome.formula, term.each.days, term.each.step, rival

    def _facts(self, shifts: np.ndarray) -> np.ndarray:
        keys = self._translation.facts
        facts = np.zeros((len(self.type_names), len(keys), len(shifts)))
        times = shifts[["start", "end"]][len(self.duties) :].tolist() if keys else []
        standbys = [facts_of_standby(Standby(datetime.date.min, *own), self.rules) for own in times]
        known = {fact_key(SIGN_ON): shifts["start"], fact_key(IS_STANDBY): shifts["run"] == OFF}
        for kind, name in enumerate(self.type_names if keys else ()):
            of_shifts = [*(duty.on_line(name).facts for duty in self.duties), *standbys]
            for key, place in keys.items():
                facts[kind, place] = known[key] if key in known else [own[key] for own in of_shifts]
        return facts

    def _pays(self, line_type: str, shifts: np.ndarray) -> Iterator[tuple[float, float, float]]:
        for duty in self.duties:
            own = duty.on_line(line_type)
            money = own.pay.clause_money - duty.pay.clause_money
            added = (
                own.pay.total - duty.pay.total + own.disliked + (money and money / self.rules.pay.hourly_rate * HOUR)
            )
            yield own.pay.base, own.pay.daily_overtime, added
        yield from ((work, 0, 0) for work in shifts["work"][len(self.duties) :].tolist())

    def calendar(self, dates: Sequence[datetime.date], midnights: np.ndarray, is_usual: bool) -> Calendar:
        """Return the calendar of these dates, or of their usual week. `midnights` has the times of its days."""
        words = self._translation.day_words
        named = (
            usual_days_among(words, self.rules, dates)
            if is_usual
            else [set(days_among(words, self.rules, date)) for date in dates]
        )
        bits = [
            (1 << date.weekday()) + sum(128 << words.index(word) for word in own)
            for date, own in zip(dates, named, strict=False)
        ]
        return Calendar(np.append(midnights, midnights[-1] + DAY)[: len(bits) + 1], np.array(bits, np.int64), is_usual)

    def judge(self, calendar: Calendar, faults: np.ndarray, prices: np.ndarray | float = 0) -> Judge:
        """Return a judge with working arrays of its own, for rows of one week unless `findings` calls it."""
        zeros, count = np.zeros(self.broken_alone.shape), len(self.outcomes)
        values = np.zeros((len(self.program.formulas), 7))
        return Judge(self.program, calendar, zeros + faults, zeros + prices, values, np.zeros(count), np.zeros(count))

    @property
    def _curable(self) -> np.ndarray:
        """Say which bans count as faults. A spare driver can always stand by on other days, to keep to a ceiling."""
        curable = self.bans & ~self.broken_alone
        curable[-1] |= self.ceilings
        return curable

    def for_master_week(self, calendar: Calendar, is_each_week_legal: bool = False) -> Judge:
        """Return the judge of single weeks. Long periods are left to the rotas, unless each week must be legal."""
        faults = self._curable & (is_each_week_legal | ~self.left_to_rota)
        prices = np.where(self.left_to_rota, _LEFT_TO_ROTA_COST, SHORTFALL_COST) * (self.bans & ~faults)
        return self.judge(calendar, faults, prices + self._dislikes)

    def for_rotas(self, calendar: Calendar) -> Judge:
        return self.judge(calendar, self.bans, self._dislikes)

    def for_dates(self, calendar: Calendar) -> Judge:
        faults = (self._curable | self.ceilings) & ~self._of_usual_week
        return self.judge(
            calendar, faults, (SHORTFALL_COST * (self.bans & ~faults) + self._dislikes) * ~self._of_usual_week
        )

    def bar_runs(self, cuts: Sequence[tuple[Cut, np.ndarray]], fits: np.ndarray) -> dict[int, str]:
        """Bar each run from the line types on which a clause forbids it, and return such a clause by its number.

        Each cut comes with the numbers of its duties.
        """
        barred: dict[int, str] = {}
        for kind, name in enumerate(self.type_names if self.rules.all_terms else ()):
            own = {
                number: found[0][0] for number, duty in enumerate(self.duties) if (found := duty.on_line(name).breaches)
            }
            own = {number: key for number, key in own.items() if fits[number] >> kind & 1}
            for cut, numbers in cuts if self.bans.any() else ():
                numbers = np.setdiff1d(numbers[fits[numbers] >> kind & 1 == 1], list(own))
                broken = np.array([findings(judge, _alone(numbers), kind).outcomes > 0 for judge in self._judges(cut)])
                always = broken.all(axis=0) & self.ceilings & ~self._is_long
                own |= {int(numbers[row]): self.outcomes[place].term.key for row, place in np.argwhere(always)}
                self.broken_alone[kind] |= broken[:, ~always.any(axis=1)].any(axis=(0, 1)) & self.bans
            fits[list(own)] &= ~(1 << kind)
            barred = own | barred if kind < len(self.type_names) - 1 else barred
        return barred

    def _judges(self, cut: Cut) -> Iterator[Judge]:
        """Yield a judge of the week that begins on each kind of date that the cut has."""
        words = self._translation.day_words
        for date in {
            (date.weekday(), days_among(words, self.rules, date)): date for date in cut.work.day.dates
        }.values():
            week = [date + datetime.timedelta(day) for day in range(7)]
            yield self.judge(self.calendar(week, np.arange(7) * DAY, is_usual=True), self.bans)

    def weekly_totals(self) -> Iterator[tuple[np.ndarray, list[float]]]:
        """Yield the least that each shift has of a quantity, and the most that each type of line may have a week."""
        for outcome in self.outcomes:
            if outcome.effect == op.BAN and (found := weekly_total(outcome.term)):
                facts = self.program.facts[:-1, self._translation.facts[fact_key(found[0])]]
                yield (
                    facts.min(axis=0),
                    [found[1] if binds_type(outcome.term, name) else math.inf for name in self.type_names],
                )

    def quotas(self) -> Iterator[tuple[list[float], float]]:
        """Yield each limit that only counts lines by type, as what a line of each type adds to it, and its room."""
        for record in self.limits():
            term, _, _, limit = self.outcomes[record["outcome"]]
            if limit and not limit.of and record["is_hard"] and goes_by_type(term):
                share, among = limit.figure * (limit.kind == "share"), replace(term, when=ALWAYS, unless=NEVER_HOLDS)
                loads = (binds_type(term, name) - share * binds_type(among, name) for name in self.type_names)
                yield [limit.sign * load for load in loads], float(record["room"])

    def limits(self) -> np.ndarray:
        """Return a record for each limit over all lines."""
        records = []
        for place, (term, _, _, limit) in enumerate(self.outcomes):
            if limit:
                room = limit.sign * limit.figure / unit_of(limit) if limit.kind in ("count", "total") else 0
                soft = term.price_of_miss
                price = soft.rates[0].flat * self._translation.in_seconds(soft) if soft else SHORTFALL_COST
                records.append((place, soft is None, room, price, 0))
        return np.array(records, op.LIMIT)


def _alone(numbers: np.ndarray) -> np.ndarray:
    rows = np.full((len(numbers), 7), OFF)
    rows[:, 0] = numbers
    return rows


def hard_excess(limits: np.ndarray, outcomes: np.ndarray) -> float:
    """Return by how much lines with these outcomes miss the limits that are more than targets."""
    hard = limits[limits["is_hard"]]
    return float(np.ceil(np.maximum(0, outcomes[:, hard["outcome"]].sum(axis=0) - hard["room"] - op.NOISE)).sum())
