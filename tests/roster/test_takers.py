"""The quick test of a dated change agrees with counting every fault of the whole roster."""

import datetime

import numpy as np
import pytest

from gtfscrew.model import Roster
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.dated_lines import DatedLines
from gtfscrew.roster.weekly_rules import OFF
from tests.helpers import match, week_feed


@pytest.mark.parametrize("preset", ["eu-561", "north-america"])
def test_lines_can_take_exactly_the_shifts_that_break_no_rule_in_any_week(tmp_path, preset):
    buses = [(first, first + length) for first in range(1, 23, 2) for length in (2, 4)]
    plan = match(week_feed(tmp_path, [buses]), rules=preset)._result
    catalog, rng = Catalog(plan.cuts, plan.feed.routes, plan.rules), np.random.default_rng(0)
    # Standbys add many more start times. A weekend off is one weekly rest, which passes a shortage on to later weeks.
    numbers = np.arange(0, len(catalog.shifts), 3)
    cells = np.repeat(rng.choice(numbers, (200, 1)), 70, axis=1)
    cells[:, np.arange(70) % 7 > 4] = OFF
    cells[:100, -7] = OFF
    cells[:100, -6:] = np.where(np.arange(6) == 2, OFF, cells[:100, :1])
    cells[rng.random(cells.shape) < 0.03] = OFF
    period = Roster(datetime.date(2027, 2, 1), 10, (), timezone="America/Chicago")
    dated = DatedLines(catalog, period, cells, rng.integers(len(catalog.terms), size=len(cells)).tolist())
    weekly = np.where(cells == OFF, 0, catalog.shifts["work"][cells]).reshape(len(cells), -1, 7).sum(axis=2)
    dated.max_work = {line: int(weekly[line].max()) + 3600 * (line % 4) for line in range(0, len(cells), 3)}
    lines, answers = np.flatnonzero(dated.faults(cells, np.arange(len(cells))) == 0), set()
    for day in (0, 5, 13, 20, 31, 40, 69):
        rows, found = cells[lines], dated.can_take(lines, day, numbers)
        for place, number in enumerate(numbers):
            rows[:, day] = number
            legal = dated.faults(rows, lines) == 0
            assert (found[:, place] == legal).all()
            assert (dated.are_legal(rows, lines, day) == legal).all()
            answers |= set(legal.tolist())
    assert answers == {True, False}
