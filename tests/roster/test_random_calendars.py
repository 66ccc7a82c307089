"""Whatever the holidays, clocks, leave and weekly rules, the builder's roster passes the audit."""

import datetime
import random

import pytest

import gtfscrew
from tests.helpers import match, week_feed

WEEK_KEYS = [
    "max_days = 5\ndays_off_together = 2",
    'min_weekly_rest = "45:00"\nmax_between_weekly_rests = "144:00"',
    "max_days_in_row = 4",
    'reduced_rest = "9:00"\nreduced_rests = 2',
    'rolling = [{ days = 8, work = "38:00" }, { days = 14, driving = "55:00" }]',
    'max_work = "30:00"',
    "rota = 5",
    "extraboard_count = 2",
]
TYPES = "\n[week.line_types.full]\n[week.line_types.short]\nmax_days = 3\nmin_count = 1\n"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_random_roster_passes_the_audit(tmp_path, rules_file, out, seed):
    rng = random.Random(seed)
    days = [
        [(start := rng.randrange(4, 19), start + rng.randrange(3, 7)) for _ in range(rng.randrange(1, 7))]
        for _ in range(7)
    ]
    start = datetime.date(2027, *rng.choice([(3, 1), (10, 25)])) + datetime.timedelta(rng.randrange(7))
    holidays = "service_id,date,exception_type\n"
    for date in (start + datetime.timedelta(day) for day in rng.sample(range(28), 4)):
        holidays += f"day{date.weekday()},{date:%Y%m%d},2\n"
        if rng.random() < 0.7:
            holidays += f"day{(date.weekday() + rng.randrange(1, 7)) % 7},{date:%Y%m%d},1\n"
    feed = week_feed(tmp_path, days, calendar_dates=holidays)
    week = "\n".join(key for key in WEEK_KEYS if rng.random() < 0.5) + (TYPES if seed % 3 == 0 else "")
    (tmp_path / "leave.csv").write_text(f"employee_id,from,to\nE1,{start},{start + datetime.timedelta(9)}\n")

    plan = match(feed, all_days=True, rules=rules_file(f"[week]\n{week}")).roster(
        start, 4, leave=tmp_path / "leave.csv"
    )

    assert plan.violations == ()
    assert plan.summary["roster"]["lines"] >= plan.summary["roster"]["lower_bound"]
    plan.write(out)
    checked = gtfscrew.check(feed, out)
    assert (checked.violations, checked.summary["roster"]["paid_hours"]) == ((), plan.summary["roster"]["paid_hours"])


@pytest.mark.parametrize("rota", [0, 7])
def test_the_builder_gives_each_week_its_own_weekly_rest(tmp_path, rules_file, rota):
    rules = rules_file(f'[week]\nmax_days = 6\nmin_weekly_rest = "45:00"\nrota = {rota}')
    feed = week_feed(tmp_path, [[(5, 11), (6, 12), (8, 14), (12, 18), (14, 20), (19, 25)]] * 7)
    plan = match(feed, all_days=True, rules=rules).roster(datetime.date(2027, 2, 1), 8)
    assert plan.violations == ()
