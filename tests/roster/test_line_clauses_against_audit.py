"""The roster builder and the audit make the same of random lines, under seeded random clauses."""

import datetime
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from gtfscrew.audit.line_clauses import amount_in_week, chosen
from gtfscrew.audit.line_limits import line_limits
from gtfscrew.audit.line_parts import LineParts
from gtfscrew.audit.week_pay import amounts_in_week, pays_money, week_pay
from gtfscrew.clock import DAY, HOUR, service_day_zero
from gtfscrew.model import Line, Roster, Shift, Standby
from gtfscrew.roster.clauses.line_clauses import LineClauses, findings, hard_excess
from gtfscrew.roster.weekly_rules import OFF, SHIFT
from gtfscrew.rules.files import load_rules
from tests.roster.random_line_clauses import NAMES, RandomClauses
from tests.written_runs import audited

RUNS = (
    *("4:30-12:30", "5:00-8:00, 13:00-18:00 route=2", "8:00-12:00 A B, 12:30-17:07 B B y", "13:00-23:00 route=2"),
    *("18:00-22:00, 22:40-26:10", "7:00-8:00", "6:00-9:00, 11:30-15:00 A A y route=2, 15:10-19:00 A B z"),
)
STANDBYS = ((5 * HOUR, 13 * HOUR), (18 * HOUR, 26 * HOUR))
BASE = {
    "limits": {"max_spread": "16:00"},
    "duty_types": {"split": {"max_share": "none", "max_overtime": "none"}},
    "pay": {"hourly_rate": 31.4, "overtime_after": "8:00", "overtime_premium": "50%", "guarantee": "4:00"},
    "days": {"holiday": {"dates": ["2027-03-08", "2027-03-21"]}},
    "week": {"guarantee": "30:00", "overtime_after": "33:00", "line_types": {"full": {}, "short": {"guarantee": 0}}},
}
TYPES = NAMES["line_type"]


class Case:
    """Random clauses, and random rows over five weeks in which the clocks change."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        drawn = RandomClauses(self.rng)
        clauses = {f"clause_{number}": drawn.clause() for number in range(12)}
        clauses["on_short"] = {"when": {"line_type": "short"}, "guarantee": "9:00"}
        self.rules = load_rules(overrides=BASE | {"clauses": clauses, "definitions": drawn.definitions})
        self.duties = audited(self.rules, *RUNS).duties
        shifts = [
            (own.start, own.end, own.work, own.driving, own.splits, run, -1) for run, own in enumerate(self.duties)
        ]
        shifts += [(start, end, end - start, 0, 0, OFF, -1) for start, end in STANDBYS]
        self.clauses = LineClauses(self.rules, TYPES, self.duties, np.array(shifts, SHIFT))
        self.roster = Roster(datetime.date(2027, 3, 1 + seed % 7), 5, (), timezone="America/Chicago")

    def row(self, weeks):
        choices, share = (
            self.rng.sample(range(len(RUNS) + len(STANDBYS)), 4),
            self.rng.choice([0.05, 0.5, 0.7, 0.7, 0.97]),
        )
        return np.array([self.rng.choice(choices) if self.rng.random() < share else OFF for _ in range(7 * weeks)])

    def entries(self, row):
        return [
            Shift(date, "", self.duties[number]) if number < len(RUNS) else Standby(date, *STANDBYS[number - len(RUNS)])
            for date, number in zip(self.roster.dates, row, strict=False)
            if number != OFF
        ]

    def parts(self, row, kind, is_usual):
        line = Line("L1", type=TYPES[kind])
        if is_usual:
            return LineParts(line, self.roster, self.rules, [self.entries(week) for week in row.reshape(-1, 7)])
        runs = tuple(own for own in self.entries(row) if isinstance(own, Shift))
        standbys = tuple(own for own in self.entries(row) if isinstance(own, Standby))
        return LineParts(replace(line, shifts=runs, standbys=standbys), self.roster, self.rules)

    def judge(self, is_usual):
        zeros = np.array([service_day_zero(date, self.roster.timezone) for date in self.roster.dates])
        return self.clauses.judge(
            self.clauses.calendar(self.roster.dates, np.arange(8) * DAY if is_usual else zeros, is_usual), 0
        )


@pytest.mark.parametrize("seed", range(25))
def test_the_builder_and_the_audit_agree_on_every_clause_in_every_week(seed):
    case, effects = Case(seed), Counter()
    rules, outcomes = case.rules, case.clauses.outcomes
    for weeks, is_usual in ((5, False), (5, False), (5, False), (1, True), (1, True), (3, True)):
        row, kind, judge = case.row(weeks), case.rng.randrange(3), case.judge(is_usual)
        parts = case.parts(row, kind, is_usual)
        for week in range(weeks):
            found = findings(judge, row[None], kind, (week, week + 1))
            for term in (
                term for term in rules.line_terms if not term.limits and (is_usual or term.each.kind != "line")
            ):
                total = sum(
                    value for value, own in zip(found.outcomes[0], outcomes, strict=True) if own.term.name == term.name
                )
                if term.effect == "forbid":
                    assert (total > 0) == bool(chosen(term, parts, 7 * week, 7 * week + 6)), term.name
                else:
                    worth = HOUR / 31.4 if pays_money(term) else 1
                    assert total == pytest.approx(worth * amount_in_week(term, parts, week), abs=1e-4), term.name
                effects[term.effect] += total > 0
            entries, amounts = case.entries(row[7 * week : 7 * week + 7]), amounts_in_week(parts, week)
            pay, plain = (week_pay(entries, TYPES[kind], rules, own) for own in (amounts, dict.fromkeys(amounts, 0)))
            assert found.costs[0] / HOUR * 31.4 == pytest.approx(pay.money - plain.money, abs=0.03)
    assert effects.total()
    rows, kinds = np.array([case.row(1) for _ in range(8)]), np.arange(8) % 3
    usual = [case.parts(row, kind, True) for row, kind in zip(rows, kinds, strict=True)]
    loads, limits = findings(case.judge(True), rows, kinds).outcomes, case.clauses.limits()
    audited_excess = [limit.excess for term in rules.line_terms for limit in line_limits(term, usual)]
    assert [hard_excess(limits[[place]], loads) for place in range(len(limits))] == audited_excess


@pytest.mark.parametrize("seed", range(10))
def test_taking_work_off_a_line_never_breaks_a_ceiling(seed):
    case = Case(seed)
    rows = np.array([case.row(2) for _ in range(200)])
    lighter = np.where(np.random.default_rng(seed).random(rows.shape) < 0.3, OFF, rows)
    before, after = (findings(case.judge(True), own, 0).outcomes[:, case.clauses.ceilings] for own in (rows, lighter))
    assert not after[before == 0].any()
