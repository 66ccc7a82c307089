"""A new feed's ids and calendar must make no difference to which runs are kept."""

import datetime
import random
import shutil

import openpyxl
import pytest

import gtfscrew
from gtfscrew import InputError
from gtfscrew.clock import short_time
from tests.helpers import CALENDAR, FIXTURES, TINY, assert_valid, make_feed, match, rows_of, run, summary_in, write_rows

CASES = FIXTURES / "cases"
RULES = """extends = "north-america"
[numbering]
first = 101
saturday = 601
sunday = 801
"""
SCHOOL, NO_SCHOOL, HOLIDAY = "20270105", "20270125", "20270118"


def counts(day):
    return {kind: len(runs) for kind, runs in day["changes"].items() if runs}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("recut-holiday-day-type", [{"unchanged": 2}, {"unchanged": 4}]),
        ("recut-route-ids-change", [{"unchanged": 2}, {"unchanged": 4}]),
        ("recut-trip-ids-reused", [{"unchanged": 3, "new": 1}]),
    ],
)
def test_runs_are_kept_whatever_the_ids_and_dates(out, case, expected):
    match(CASES / case / "feed", rules=CASES / case / "rules.toml", all_days=len(expected) > 1).write(out)
    days = match(CASES / case / "feed-new", start_from=out, keep="all").summary["days"]
    assert sorted(map(counts, days), key=lambda own: own["unchanged"]) == expected


def shuttles(service, buses, seed, later=0):
    """Buses between A and B. The first two run the very same departures at first, as on a crowded route."""
    trips = []
    for bus in range(buses):
        rng = random.Random(f"{seed}{service}{bus}")
        time = 360 + later + (rng.randrange(0, 400, 5) if bus > 1 else 0)
        for number in range(rng.randint(6, 12)):
            times = (short_time(60 * time), short_time(60 * (time + 50)))
            origin, goal = "AB" if number % 2 == 0 else "BA"
            trips.append(
                f"{service}-{bus}-{number} {service}{bus} {origin} {times[0]} {goal} {times[1]} service={service}"
            )
            time += 60 if number < 3 else rng.choice([55, 60, 85])
    return trips


def season(folder, seed=0, later=0, extra=(), weeks=0):
    """Four weeks, of which the last has no school trips, with a holiday on the Sunday timetable."""

    def on(text):
        return f"{datetime.date.fromisoformat(text) + datetime.timedelta(weeks=weeks):%Y%m%d}"

    patterns = {"week": "1,1,1,1,1,0,0", "school": "1,1,1,1,1,0,0", "sat": "0,0,0,0,0,1,0", "sun": "0,0,0,0,0,0,1"}
    ends = {"school": "20270122"}
    calendar = "".join(
        f"{name},{days},{on('20270104')},{on(ends.get(name, '20270131'))}\n" for name, days in patterns.items()
    )
    changes = "".join(f"{name},{on(HOLIDAY)},{kind}\n" for name, kind in (("week", 2), ("school", 2), ("sun", 1)))
    trips = [*shuttles("week", 5, seed, later), *shuttles("sat", 3, seed), *shuttles("sun", 2, seed), *extra]
    trips += ["am s A 7:10 B 7:55 route=S service=school", "pm s B 8:05 A 8:50 route=S service=school"]
    folder.mkdir()
    return make_feed(
        folder, *trips, calendar=CALENDAR + calendar, calendar_dates="service_id,date,exception_type\n" + changes
    )


def permute_ids(feed, rng):
    for column in ("trip_id", "block_id", "route_id", "stop_id", "service_id"):
        tables = {path: rows for path in feed.glob("*.txt") if column in (rows := rows_of(path))[0]}
        ids = sorted({row[column] for rows in tables.values() for row in rows})
        new = dict(zip(ids, rng.sample(ids, len(ids)), strict=True))
        for path, rows in tables.items():
            rng.shuffle(rows)
            write_rows(path, [row | {column: new[row[column]]} for row in rows])


def list_every_date(feed, _):
    dates = [datetime.date(2027, 1, 4) + datetime.timedelta(day) for day in range(28)]
    running = {
        (row["service_id"], f"{date:%Y%m%d}")
        for row in rows_of(feed / "calendar.txt")
        for date in dates
        if row[f"{date:%A}".lower()] == "1" and f"{date:%Y%m%d}" <= row["end_date"]
    }
    running ^= {(row["service_id"], row["date"]) for row in rows_of(feed / "calendar_dates.txt")}
    rows = [{"service_id": service, "date": date, "exception_type": 1} for service, date in sorted(running)]
    write_rows(feed / "calendar_dates.txt", rows)
    (feed / "calendar.txt").unlink()


def give_every_date_its_own_ids(feed, rng):
    list_every_date(feed, rng)
    running, trips, times = (rows_of(feed / f"{name}.txt") for name in ("calendar_dates", "trips", "stop_times"))
    new_trips, new_times, numbers = [], [], iter(rng.sample(range(10_000), 10_000))
    for service, date in ((row["service_id"], row["date"]) for row in running):
        ids = {trip["trip_id"]: f"t{next(numbers)}" for trip in trips if trip["service_id"] == service}
        new_trips += [
            trip | {"trip_id": ids[trip["trip_id"]], "service_id": date, "block_id": f"{trip['block_id']}.{date[4:]}"}
            for trip in trips
            if trip["trip_id"] in ids
        ]
        new_times += [row | {"trip_id": ids[row["trip_id"]]} for row in times if row["trip_id"] in ids]
    write_rows(feed / "trips.txt", new_trips)
    write_rows(feed / "stop_times.txt", new_times)
    dates = sorted({row["date"] for row in running})
    write_rows(feed / "calendar_dates.txt", [{"service_id": date, "date": date, "exception_type": 1} for date in dates])


def move_the_ends(feed, rng):
    start, end = rng.choice(["20261221", "20270101", "20270104"]), rng.choice(["20270131", "20270210", "20270430"])
    rows = rows_of(feed / "calendar.txt")
    ends = {"20270131": end}
    write_rows(
        feed / "calendar.txt",
        [row | {"start_date": start, "end_date": ends.get(row["end_date"], row["end_date"])} for row in rows],
    )


def runs_by_date(plan):
    """Return each date's runs as their numbers with the times of their trips."""
    trips = plan.events.query("event_type == 'Trip'")
    runs = {
        service: {
            run_id: list(zip(own["start_time"], own["end_time"], strict=True)) for run_id, own in rows.groupby("run_id")
        }
        for service, rows in trips.groupby("service_id")
    }
    return {date: runs[day["service_id"]] for day in plan.summary["days"] for date in day["dates"]}


def lines_in(folder):
    return [(row["line_id"], row["date"], row["run_id"]) for row in rows_of(folder / "roster.csv")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "rewrite"),
    [(0, permute_ids), (1, permute_ids), (2, list_every_date), (3, move_the_ends), (4, give_every_date_its_own_ids)],
)
def test_writing_a_feed_another_way_changes_no_run_number_or_line(tmp_path, out, rules_file, seed, rewrite):
    feed, rules = season(tmp_path / "old", seed), rules_file(RULES)
    first = match(feed, rules=rules, all_days=True)
    first.write(out)
    assert run("roster", out, "--start", "20270104", "--weeks", 4).exit_code == 0
    other = shutil.copytree(feed, tmp_path / "other")
    rewrite(other, random.Random(seed))

    again = match(other, start_from=out)
    again.write(tmp_path / "again")
    before, now = runs_by_date(first), runs_by_date(again)
    assert {date: now[date] for date in before} == before
    assert lines_in(tmp_path / "again") == lines_in(out)
    if rewrite is not move_the_ends:
        fresh = match(other, rules=rules, all_days=True)
        assert runs_by_date(fresh) == before
    if rewrite is give_every_date_its_own_ids:
        assert_valid(other, tmp_path / "again")
        rostered = fresh.roster("20270104", 4).assignments
        assert list(zip(rostered["line_id"], rostered["date"], rostered["run_id"], strict=True)) == lines_in(out)


def test_trips_that_moved_by_three_minutes_are_retimed_under_any_ids(tmp_path, out, rules_file):
    before = match(season(tmp_path / "old"), NO_SCHOOL, rules=rules_file(RULES))
    before.write(out)
    permute_ids(feed := season(tmp_path / "new", later=3), random.Random(0))
    (day,) = match(feed, start_from=out, keep="all").summary["days"]
    assert counts(day) == {"retimed": len(before.duties)}


@pytest.mark.slow
def test_similar_days_share_their_runs_after_a_re_cut_and_a_number_means_one_run(tmp_path, out, rules_file):
    rules = rules_file(f'{RULES}[days.holiday]\ndates = [{HOLIDAY}, 20270215]\npay.day_premium = "50%"')
    match(season(tmp_path / "old"), rules=rules, all_days=True).write(out)
    extra = ["x1 x A 12:00 B 12:50", "x2 x B 13:00 A 13:50", "y1 y A 15:00 B 15:50 service=sun"]
    runs = runs_by_date(match(season(tmp_path / "new", later=4, extra=extra, weeks=4), start_from=out))
    assert runs["20270215"] == runs["20270214"]
    school, no_school = runs["20270202"], runs["20270222"]
    assert len(school.keys() & no_school.keys()) >= len(no_school) - 2
    numbered = {(run_id, tuple(trips)) for own in runs.values() for run_id, trips in own.items()}
    assert len(numbered) == len(dict(numbered))


def test_a_saturday_with_most_of_the_weekday_s_trips_keeps_its_own_series(tmp_path, rules_file):
    calendar = CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270228\nsat,0,0,0,0,0,1,0,20270104,20270228\n"
    trips = [f"{day}{at} x A {at}:00 A {at}:30 service={day}" for day in ("week", "sat") for at in range(6, 13)]
    feed = make_feed(tmp_path, *trips, "late x A 13:00 A 13:10", calendar=calendar)
    assert list(match(feed, rules=rules_file(RULES), all_days=True).duties["run_id"]) == ["101", "601"]


NAMES = f"""day_types."School day" = 301
[day_types."School day"]
dates = [{SCHOOL}]
[day_types."Weekday, no school"]
dates = [{NO_SCHOOL}]
[days."School day"]
pay.day_premium = "10%"
"""


@pytest.mark.slow
@pytest.mark.parametrize("gives_rules_again", [False, True])
def test_a_day_type_s_name_lasts_into_a_feed_with_other_dates(tmp_path, out, rules_file, gives_rules_again):
    rules = rules_file(RULES + NAMES)
    match(season(tmp_path / "old"), rules=rules, all_days=True).write(out)
    feed, new = season(tmp_path / "new", later=2, weeks=5), tmp_path / "new-plan"
    plan = match(feed, rules=rules if gives_rules_again else None, start_from=out)
    plan.write(new)
    for folder in (out, new):
        days = {day["name"]: day["service_id"] for day in summary_in(folder)["days"]}
        assert list(days) == ["School day", "Saturday", "Sunday", "Weekday, no school"]
        for row in rows_of(folder / "duties.csv"):
            is_school = row["service_id"] == days["School day"]
            assert (row["run_id"][0] == "3", float(row["day_premium_minutes"]) > 0) == (is_school, is_school)
        assert "Weekday, no school" in (folder / "driver-sheets.html").read_text("utf-8")
    for checked in (gtfscrew.check(feed, new), gtfscrew.check(feed, new, rules)):
        assert [(day["name"], day["cost"]) for day in checked.summary["days"]] == [
            (day["name"], day["cost"]) for day in plan.summary["days"]
        ]


def test_any_name_can_head_a_tab_of_the_run_guide(out, rules_file):
    name = "School days: Mon/Tue [except in the summer]"
    match(TINY, rules=rules_file(f'day_types."{name}".dates = [2027-01-05]')).write(out)
    assert openpyxl.load_workbook(out / "run-guide.xlsx").sheetnames[0] == "School days  Mon Tue  except in"


def test_a_name_that_fits_no_day_type_or_two_names_for_one_are_reported(tmp_path, rules_file):
    feed = season(tmp_path / "feed")
    notices = match(feed, rules=rules_file("[day_types.Summer]\ndates = [2027-07-01]")).summary["notices"]
    assert any(notice.startswith("day_types.Summer names no day type of this feed") for notice in notices)
    with pytest.raises(
        InputError, match=r"day_types\.A has 20270105 and day_types\.B has 20270106, but the same trips"
    ):
        match(feed, rules=rules_file("day_types.A.dates = [2027-01-05]\nday_types.B.dates = [2027-01-06]"))


def test_the_summary_says_what_dropping_a_run_saved(tmp_path, out):
    trips = ("a x A 6:00 A 9:00", "b x A 9:30 A 12:00")
    (tmp_path / "old").mkdir()
    match(make_feed(tmp_path / "old", trips[0], "c y A 9:30 A 12:00 route=S"), rules="belo-horizonte").write(out)
    write_rows(out / "tasks.csv", [row | {"run_id": row["task_id"][1:]} for row in rows_of(out / "tasks.csv")])
    feed = make_feed(tmp_path, trips[0], f"{trips[1]} route=S")
    kept, free = (match(feed, start_from=out, keep=keep).summary["days"][0] for keep in ("all", ()))
    assert (kept["recut"]["kept"], free["recut"]["could_keep"], free["recut"]["changed_to_save"]) == (2, 2, ["1", "2"])
    assert free["recut"]["saving"] == kept["cost"] - free["cost"] > 0
