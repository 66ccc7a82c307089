"""Each clause of the example agreements, with a run on either side of its boundary."""

import datetime
from functools import cache

import pytest

import gtfscrew
from gtfscrew.clock import MINUTE
from gtfscrew.rules.files import load_rules, rules_on
from tests.helpers import FIXTURES, TOWN, make_feed, match, places, rows_of, week_feed
from tests.written_runs import audited, broken, either_side

AGREEMENTS = FIXTURES.parent / "examples" / "agreements"
AMERICAN, BARRIE, DUTCH = "north-american", "barrie", "dutch"
MONDAY, SUNDAY = datetime.date(2027, 1, 4), datetime.date(2027, 1, 10)
# With no time to sign on or off, a run's times are those of its tasks. No break may be taken at B.
BARE = {
    "sign_on": {"place": "anywhere", "depot_start": 0, "depot_end": 0, "street_start": 0},
    "travel": {"means": [], "cars": "none"},
}
OUT_AND_BACK = ("A 6:00 B 11:30", "B 11:35 A 17:00")
WHERE = places(no_breaks="B")


@cache
def agreement(name, date=MONDAY):
    return rules_on(load_rules(AGREEMENTS / f"{name}.toml", BARE), date)


def duty_of(name, run, date=MONDAY):
    return audited(agreement(name, date), run, where=WHERE).duties[0]


# A time in braces is just legal before the bar, and just not after it.
LIMITS = [
    (AMERICAN, 3, "6:00-9:00, 9:40-12:00, 13:50-17:00, 17:40-{18:50|18:51}", "limits.max_work"),
    (AMERICAN, 3, "6:00-9:00, 15:00-{19:00|19:01}", "limits.max_spread"),
    (AMERICAN, 3, "6:00-10:00, 10:30-{16:00|16:01}", "duty_types.straight.max_spread"),
    (AMERICAN, 14, "12:00-15:00, 18:00-{22:00|22:01}", "duty_types.split.latest_end"),
    (BARRIE, 7, "6:00-10:00, 10:45-{14:15|14:16}", "duty_types.straight.max_driving"),
    (BARRIE, 7, "6:00-{11:00|11:01}, 13:00-16:00", "clauses.driving_in_half"),
    (BARRIE, 7, "6:00-9:00, 11:00-13:00, 13:30-{16:30|16:31}", "clauses.driving_in_half"),
    (BARRIE, 8, "6:00-7:00-11:00-12:00, 12:10-13:00-16:00-{17:00|17:01}", "limits.max_work"),
    (BARRIE, 8, "6:00-10:00, 14:00-{18:00|18:01}", "limits.max_spread"),
    (DUTCH, 1, "6:00-9:00, 9:20-12:00, 12:20-{15:00|15:01}", "limits.max_work"),
    (DUTCH, 1, "6:00-{10:00|10:01}, 10:20-11:00", "meals.max_stretch"),
    (DUTCH, 2, "6:00-8:00, {9:00|9:01}-11:00", "clauses.break_length"),
    (DUTCH, 2, "6:00-{9:59|10:00}", "clauses.one_break"),
    (DUTCH, 2, "6:00-8:00, {8:15|8:14}-10:00", "clauses.one_break"),
    (DUTCH, 2, "6:00-8:00 {A A|B B}, 8:30-10:00 {A A|B B}", "clauses.one_break"),
    (DUTCH, 2, "6:00-8:00, 8:15-{11:30|11:31}", "clauses.longer_breaks"),
    (DUTCH, 2, "6:00-8:00, 8:25-10:00, {10:15|10:14}-12:00", "clauses.longer_breaks"),
    (DUTCH, 2, "6:00-8:00, {8:20|8:19}-10:00, 10:19-11:00, 11:19-13:00", "clauses.longer_breaks"),
    (DUTCH, 3, "{15:00|15:01}-18:30", "clauses.dinner_break"),
    (DUTCH, 3, "15:10-16:20, {16:50|16:49}-19:00", "clauses.dinner_break"),
    (DUTCH, 3, "17:00-{20:10|20:11}, 20:40-22:00", "clauses.dinner_break"),
    (DUTCH, 5, "{5:31|5:30}-8:00, 12:00-15:00", "duty_types.split.earliest_start"),
    (DUTCH, 5, "10:00-12:00, 16:00-{19:29|19:30}", "duty_types.split.latest_end"),
    (DUTCH, 5, "6:00-8:00, {13:00|13:01}-15:00", "splits.max_gap"),
    (DUTCH, 5, "6:00-8:00, 12:00-{15:59|16:00}", "clauses.one_break"),
]


@pytest.mark.parametrize(("name", "clause", "text", "rule"), LIMITS)
def test_a_limit_is_just_met_and_just_missed(name, clause, text, rule):
    met, missed = (
        [each.rule for each in audited(agreement(name), run, where=WHERE).violations if each.run_id]
        for run in either_side(text)
    )
    assert (met, missed) == ([], [rule])


@pytest.mark.parametrize(
    ("name", "text", "types"),
    [
        (AMERICAN, "6:00-8:00, {9:30|9:31}-14:00", ("straight", "split")),
        (BARRIE, "6:00-8:00, {9:29|9:30}-14:00", ("straight", "split")),
        (DUTCH, "6:00-8:00 B B, {9:29|9:30}-9:50 B B", ("early", "split")),
        (DUTCH, "12:50-{16:29|16:30}", ("early", "day")),
        (DUTCH, "12:59-16:00, 16:15-{18:15|18:16}", ("day", "between")),
        (DUTCH, "{12:59|13:01}-16:00, 16:15-18:20", ("between", "late")),
        (DUTCH, "19:40-20:00, 20:20-23:00, 23:20-{26:29|26:31}", ("late", "night")),
    ],
)
def test_a_run_changes_type_at_the_boundary(name, text, types):
    assert tuple(duty_of(name, run).type for run in either_side(text)) == types


# What the clause pays, in minutes or in money, before the bar and after it.
PAY = [
    (AMERICAN, 4, "6:00-{8:30|8:29}, 12:00-18:00", "short_half", (0, 1)),
    (AMERICAN, 4, "6:00-8:00, 12:00-{14:30|14:00}", "short_half", (30, 60)),
    (AMERICAN, 6, "6:00-{14:00|14:02}", "daily_overtime", (0, 1)),
    (AMERICAN, 6, "6:00-11:00, 12:40-{17:40|17:41}", "daily_overtime", (60, 61)),
    (AMERICAN, 7, "6:00-9:00, 13:00-{16:30|16:32}", "long_spread", (0, 1)),
    (AMERICAN, 7, "6:00-9:00, 14:00-{18:00|18:01}", "long_spread", (45, 46)),
    (AMERICAN, 8, "6:00-10:00, {12:29|12:31}-17:00", "daily_overtime", (15.5, 0)),
    (AMERICAN, 8, "6:00-10:00, {12:29|12:31}-17:00", "long_spread", (0, 15)),
    (AMERICAN, 9, "{12:00-20:00|12:01-20:01}", "late_bonus", (0, 10)),
    (AMERICAN, 10, "6:00-9:00, {10:30|10:31}-14:00", "split_allowance", (0, 4)),
    (AMERICAN, 11, "6:00-{12:00|12:01}", "missed_meal", (0, 60)),
    (AMERICAN, 11, "6:00-9:00, {9:30|9:29}-14:00", "missed_meal", (0, 60)),
    (AMERICAN, 11, "6:00-{8:00|7:59}, 8:40-14:00", "missed_meal", (0, 60)),
    (AMERICAN, 11, "6:00-{11:30|11:31}, 12:10-14:00", "missed_meal", (0, 60)),
    (AMERICAN, 11, "6:00-{8:00|7:59}, 12:00-17:00", "missed_meal", (0, 60)),
    (BARRIE, 6, "6:00-9:00, 9:10-{11:10|11:11}", "unbroken_platform_pay", (0, 30)),
    (BARRIE, 6, "6:00-9:00, {9:30|9:29}-12:00", "unbroken_platform_pay", (0, 30)),
    (BARRIE, 6, "6:00-9:00, {9:42|9:41}-12:00 route=2", "unbroken_platform_pay", (0, 30)),
]


@pytest.mark.parametrize(("name", "clause", "text", "column", "amounts"), PAY)
def test_pay_begins_at_the_boundary(name, clause, text, column, amounts):
    earned = (duty_of(name, run).pay.clauses[column] for run in either_side(text))
    assert tuple(each.money + each.time / MINUTE for each in earned) == pytest.approx(amounts)


@pytest.mark.parametrize(
    ("name", "run", "minutes", "money"),
    [
        (AMERICAN, "6:00-12:00", 480, 311.20),
        (AMERICAN, "6:00-8:00, 12:00-16:00", 480, 315.20),
        (AMERICAN, "6:00-8:00, 10:00-16:00", 510, 330.90),
        (BARRIE, "6:00-10:00, 10:15-11:00", 300, 0),
        (BARRIE, "6:00-10:00, 10:41-12:00", 360, 0),
        (BARRIE, "6:00-10:00, 10:42-12:00", 318, 0),
        (BARRIE, "6:00-8:00, 9:29-10:00, 11:00-12:00", 211, 0),
        (BARRIE, "6:00-10:00 B B, 10:42-12:00 B B", 360, 0),
        (DUTCH, "6:00-9:00, 9:40-12:00", 360, 490),
        (DUTCH, "6:00-9:00, 12:00-15:00", 360, 510),
    ],
)
def test_a_run_s_paid_time_and_money(name, run, minutes, money):
    pay = duty_of(name, run).pay
    assert (pay.total / MINUTE, pay.money) == pytest.approx((minutes, money))


def test_a_tripper_has_its_own_guarantee_benefits_and_spread():
    def last_of_seven(run):
        duty = audited(agreement(AMERICAN), *["6:00-14:00"] * 6, run).duties[-1]
        return duty.type, duty.pay.total / MINUTE, round(duty.pay.money, 2)

    assert last_of_seven("6:00-7:00") == ("tripper", 120, 82.80)
    assert last_of_seven("6:00-11:00") == ("tripper", 300, 177)
    assert last_of_seven("6:00-11:01") == ("straight", 480, 311.20)


def test_sunday_s_quarter_is_on_work_and_not_on_the_guarantee():
    assert [duty_of(AMERICAN, "6:00-12:00", day).pay.total / MINUTE for day in (MONDAY, SUNDAY)] == [480, 570]


@pytest.mark.parametrize(
    ("text", "clause"),
    [
        ("6:00-10:30, {11:45|11:46}-14:30", "long_break"),
        ("6:00-{10:15|10:14}, 11:00-14:30", "break_timing"),
        ("6:00-{10:45|10:46}, 11:30-14:30", "break_timing"),
        ("6:00-{13:00|12:59}", "short_run"),
        ("6:00-7:00-15:00-{16:00|16:01}", "long_run"),
    ],
)
def test_barrie_s_preferences_begin_at_the_boundary(text, clause):
    assert [set(duty_of(BARRIE, run).dislikes) for run in either_side(text)] == [set(), {clause}]


def test_barrie_s_long_gap_is_a_split_at_the_garage_or_is_not_allowed():
    """The garage is 20 minutes away, so a gap of 2:10 leaves 90 minutes there."""
    where = places(no_splits="AB")
    days = [audited(agreement(BARRIE), f"6:00-9:00, {at}-13:00", where=where) for at in ("10:29", "10:30", "11:10")]
    assert [[each.rule for each in day.violations] for day in days] == [[], ["clauses.split_at_garage"], []]
    assert (days[2].duties[0].gaps[0].place, days[2].duties[0].pay.total / MINUTE) == ("D", 330)


@pytest.mark.parametrize(("buses", "excess"), [(6, []), (7, [1])])
def test_barrie_has_six_relief_cars(tmp_path, out, buses, excess):
    """Each bus is out for two duties, and all change drivers at B at once."""
    trips = [f"{bus}{half} b{bus} {way}" for bus in range(buses) for half, way in enumerate(OUT_AND_BACK)]
    travel = load_rules(AGREEMENTS / f"{BARRIE}.toml").travel.model_dump(include={"means", "cars"})
    own = {"travel": travel, "depots": {"garage": {"stop": "A"}}, "sign_on": {"place": "depot"}}
    feed = make_feed(tmp_path, *trips)
    plan = match(feed, rules=load_rules("north-america", own))
    plan.write(out)
    for result in (plan, gtfscrew.check(feed, out)):
        assert [each.amount for each in result.violations if each.rule == "travel.cars"] == excess


def test_barrie_s_fleet_differs_by_day(tmp_path):
    barrie = load_rules(AGREEMENTS / f"{BARRIE}.toml")
    fleet = {"vehicle_types": barrie.model_dump(mode="json")["vehicle_types"], "days": barrie.model_dump()["days"]}
    feed = week_feed(tmp_path, [[(6, 12)] * buses for buses in (37, 38, 1, 1, 1, 37, 23)])
    rules = load_rules("north-america", fleet)
    plans = (match(feed, rules=rules, date=f"202701{day:02}") for day in (4, 5, 9, 10))
    excess = [sum(each.amount for each in plan.violations if "vehicle_types" in each.rule) for plan in plans]
    assert excess == [0, 1, 1, 1]


STRAIGHT, SPLIT, EARLY = "6:00-14:00", "6:00-9:00, 12:00-15:00", "6:00-9:00, 9:40-12:00"


# The day is legal with these runs, and is not with one more of those that count.
@pytest.mark.parametrize(
    ("name", "counted", "others", "rule"),
    [
        (AMERICAN, [SPLIT] * 2, [STRAIGHT] * 2, "duty_types.straight.min_share"),
        (
            AMERICAN,
            ["6:00-9:00, 15:00-18:01"] * 3,
            ["6:00-9:00, 15:00-18:00"] * 5 + [STRAIGHT] * 12,
            "clauses.few_long_spreads",
        ),
        (AMERICAN, ["5:59-9:00, 12:00-15:00"], [SPLIT, STRAIGHT, STRAIGHT, "5:00-13:00"], "clauses.early_straights"),
        (BARRIE, ["6:00-10:00, 14:00-17:01"], ["6:00-10:00, 14:00-17:00"] * 9, "clauses.few_long_spreads"),
        (
            DUTCH,
            ["6:00-9:00, 9:40-12:00, 12:20-14:01"],
            ["6:00-9:00, 9:40-12:00, 12:20-13:59"],
            "clauses.average_length",
        ),
        (
            DUTCH,
            ["6:00-9:00, 9:40-12:00, 12:20-14:31"] * 3,
            ["6:00-9:00, 9:40-12:00, 12:20-14:30"] + [EARLY] * 16,
            "clauses.few_long_duties",
        ),
        (DUTCH, [SPLIT] * 3, [EARLY] * 7, "duty_types.split.max_share"),
        (DUTCH, ["12:00-15:00, 15:40-19:00"], [EARLY] * 9, "duty_types.between.max_share"),
    ],
)
def test_a_limit_over_the_day_is_just_met_and_is_missed_with_one_run_more(name, counted, others, rule):
    assert broken(agreement(name), *counted, *others) == set()
    assert broken(agreement(name), *counted, *others, counted[0]) == {rule}


def test_a_dutch_night_duty_of_over_seven_hours_fits_no_type():
    runs = either_side("19:40-20:00, 20:20-23:00, 23:20-{26:40|26:41}")
    assert [len(broken(agreement(DUTCH), run)) for run in runs] == [0, 1]


def test_trippers_beyond_their_share_are_paid_as_straight_runs():
    types = [duty.type for duty in audited(agreement(AMERICAN), *["6:00-9:00"] * 4, *[STRAIGHT] * 16).duties]
    assert types.count("tripper") == 3


# Each half begins with 10 minutes to report and 10 to check the bus, and ends with 5 to check it and 5 to clear.
@pytest.mark.parametrize(
    ("trips", "sign_on", "sign_off", "money"),
    [
        (("t1 b A 5:30 A 9:00", "t2 b A 9:35 A 13:50"), "05:10:00", "14:00:00", "350.45"),
        (("t1 b A 14:20 A 15:10", "t2 b A 15:50 A 21:20"), "14:00:00", "21:30:00", "351.98"),
        (("t1 b A 6:20 A 7:50", "t2 c A 12:40 A 18:40"), "06:00:00", "18:50:00", "396.32"),
    ],
)
def test_the_north_american_table_of_runs_comes_out_to_the_cent(
    tmp_path, rules_file, out, trips, sign_on, sign_off, money
):
    garage = 'depots.garage.stop = "A"\nsign_on.place = "depot"'
    # A day of one split run cannot keep to the limits on shares.
    shares = 'duty_types.straight.min_share = "none"\nclauses.few_long_spreads.enabled = false'
    rules = rules_file(f'extends = "{(AGREEMENTS / AMERICAN).as_posix()}.toml"\n{garage}\n{shares}')
    match(make_feed(tmp_path, *trips), rules=rules).write(out)
    (row,) = rows_of(out / "duties.csv")
    assert (row["start_time"], row["end_time"], row["money"]) == (sign_on, sign_off, money)


def test_the_north_american_agreement_plans_a_feed_without_a_depot():
    assert match(TOWN, rules=AGREEMENTS / f"{AMERICAN}.toml", date="20270110").violations == ()
