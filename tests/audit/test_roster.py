"""The audit of a roster finds broken weekly rules and broken assignments."""

import datetime

import pytest

import gtfscrew
from tests.helpers import TINY, match, rows_of, run, week_feed, write_rows

ASSIGNMENTS = "tods/employee_run_dates.txt"


@pytest.mark.parametrize(
    ("key", "at_limit", "past", "amount"),
    [
        ("min_rest", '"16:30"', '"16:31"', 1),
        ("min_weekly_rest", '"64:30"', '"64:31"', 1),
        ("max_work", '"37:30"', '"37:29"', 1),
        ("max_driving", '"33:20"', '"33:19"', 1),
        ("max_days", 5, 4, 1),
        ("days_off_together", "2\nmax_days = 5", "3\nmax_days = 4", 1),
    ],
)
def test_weekly_rules_at_their_limits(out, rules_file, key, at_limit, past, amount):
    match(TINY).write(out)
    run("roster", out)
    assert gtfscrew.check(TINY, out, rules_file(f"[week]\n{key} = {at_limit}")).ok
    stricter = rules_file(f"[week]\n{key} = {past}")
    assert (f"week.{key}", amount) in {
        (each.rule, each.amount) for each in gtfscrew.check(TINY, out, stricter).violations
    }
    with pytest.warns(UserWarning, match="The roster went with its plan"):
        match(TINY, rules=stricter).write(out)
    assert not (out / "roster.csv").exists()
    assert run("roster", out, "--weeks", 2).exit_code == run("check", TINY, out).exit_code == 0


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda rows: rows[1:], "unassigned-run"),
        (lambda rows: [*rows, rows[0] | {"employee_id": "other"}], "doubly-assigned-run"),
        (lambda rows: [*rows, rows[0] | {"date": "20270109"}], "unknown-run"),
        (lambda rows: [row | {"employee_id": "E1"} for row in rows], "two-runs-a-day"),
    ],
)
def test_broken_assignments(out, change, rule):
    match(TINY).write(out)
    run("roster", out)
    write_rows(out / ASSIGNMENTS, change(rows_of(out / ASSIGNMENTS)))
    assert rule in {violation.rule for violation in gtfscrew.check(TINY, out).violations}


def worked(tmp_path, out, rules, days, first=datetime.date(2027, 2, 1)):
    """Return one employee's violations for these days from `first`. E is 5:00 to 11:00, and L is 14:00 to 20:00."""
    feed = week_feed(tmp_path, [[(5, 11), (14, 20)]] * 7)
    plan = match(feed, all_days=True)
    plan.write(out)
    services = {date: day["service_id"] for day in plan.summary["days"] for date in day["dates"]}
    dates = {f"{first + datetime.timedelta(day):%Y%m%d}": turn for day, turn in enumerate(days) if turn != "-"}
    rows = [
        {"date": date, "service_id": services[date], "run_id": 1 + (turn == "L"), "employee_id": "a"}
        for date, turn in dates.items()
    ]
    write_rows(out / ASSIGNMENTS, rows)
    return [(each.rule, each.amount) for each in gtfscrew.check(feed, out, rules).violations]


REDUCED = 'min_rest = "11:00"\nreduced_rests = 1\nreduced_rest = '


@pytest.mark.parametrize(
    ("week", "days", "found"),
    [
        ("max_days_in_row = 6", "----EEEEEE", []),
        ("max_days_in_row = 6", "----EEEEEEE", [("week.max_days_in_row", 1)]),
        ('max_between_weekly_rests = "126:00"', "----EEEEEE", []),
        ('max_between_weekly_rests = "125:00"', "----EEEEEE", [("week.max_between_weekly_rests", 60)]),
        (
            'min_weekly_rest = "45:00"\nmax_between_weekly_rests = "144:00"',
            "---EEE-EEE",
            [("week.max_between_weekly_rests", 360)],
        ),
        ('rolling = [{ days = 7, work = "36:00" }]', "---EEEE-EEE", []),
        ('rolling = [{ days = 8, work = "36:00" }]', "---EEEE-EEE", [("week.rolling", 360)]),
        ('rolling = [{ days = 14, driving = "17:00" }]', "E------E-----E", [("week.rolling", 60)]),
        (REDUCED + '"9:00"', "LE-----LE", []),
        (REDUCED + '"9:00"', "LE----LE", [("week.reduced_rests", 1)]),
        (REDUCED + '"9:30"', "LE", [("week.reduced_rest", 30)]),
    ],
)
def test_weekly_rules_hold_across_weeks(tmp_path, out, rules_file, week, days, found):
    assert worked(tmp_path, out, rules_file(f"[week]\n{week}"), days) == found


@pytest.mark.parametrize(("saturday", "short"), [((3, 6), 120), ((3, 13), 180), ((11, 6), 60)])
def test_rest_is_measured_across_a_change_of_clocks(tmp_path, out, saturday, short):
    assert worked(tmp_path, out, None, "LE", datetime.date(2027, *saturday)) == [("week.min_rest", short)]


def test_the_presets_hold_their_statutes_across_weeks(tmp_path, out):
    assert "week.max_between_weekly_rests" in dict(worked(tmp_path, out, "eu-561", "--EEEEEEEEEE"))
