"""`check` reads TODS as its specification says: supplements, jobs, flags, and work that is on no trip."""

import pytest

import gtfscrew
from tests.helpers import CALENDAR, make_feed, run

ALL_IS_WELL = "every rule holds"
COLUMNS = "run_id,trip_id,start_location,start_time,end_location,end_time,event_type,job_type,block_id"
TRIPS = ["a x A 6:00 M 6:25:30 B 6:50", "b x B 7:00 M 7:25 A 7:50"]
DRIVEN = ["1,a,A,6:00,B,6:50", "1,b,B,7:00,A,7:50"]


@pytest.fixture
def check(tmp_path, rules_file):
    """Return a function that checks a package of these events.

    An event gives COLUMNS and then the two mid-trip flags, as far as it goes. It is on the service "week" unless it
    names another.
    """

    def checked(*events, trips=TRIPS, rules="", feed_files=None, **files):
        folder = tmp_path / "theirs"
        folder.mkdir(exist_ok=True)
        rows = (event.replace(" on ", ",", 1) if " on " in event else f"week,{event}" for event in events)
        files["run_events"] = "\n".join([f"service_id,{COLUMNS},start_mid_trip,end_mid_trip", *rows])
        for name, text in files.items():
            (folder / f"{name}.txt").write_text(text)
        return gtfscrew.check(make_feed(tmp_path, *trips, **feed_files or {}), folder, rules_file(rules))

    return checked


def broken(plan):
    return sorted((violation.run_id, violation.rule) for violation in plan.violations)


def test_a_supplement_changes_only_the_fields_that_it_fills(check):
    later = "trip_id,stop_sequence,arrival_time,departure_time\nb,3.0,15:50:00,15:50:00\nb,2,,"
    plan = check(DRIVEN[0], "1,b,B,7:00,A,15:50", stop_times_supplement=later)
    assert plan.duties[["end_time", "end_point"]].values.tolist() == [["15:50:00", "A"]]
    assert ("1", "meals.required") in broken(plan)


@pytest.mark.parametrize(
    "files",
    [
        {"trips_supplement": "trip_id,TODS_delete\nc,1"},
        {"routes_supplement": "route_id,TODS_delete\nS,1"},
        {"calendar_supplement": "service_id,TODS_delete\nextra,1"},
        {"calendar_supplement": "service_id,monday\nextra,0"},
        {
            "trips_supplement": "trip_id,service_id\nc,sat",
            "calendar_supplement": CALENDAR + "sat,0,0,0,0,0,1,0,20270104,20270129",
        },
    ],
)
def test_each_way_to_take_a_trip_out(check, files):
    calendar = CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270129\nextra,1,0,0,0,0,0,0,20270104,20270129\n"
    options = {"trips": [*TRIPS, "c y A 9:00 B 10:00 route=S service=extra"], "feed_files": {"calendar": calendar}}
    assert broken(check(*DRIVEN, **options)) == [("", "uncovered-trip")]
    plan = check(*DRIVEN, **options, **files)
    assert broken(plan) == []
    assert not [notice for notice in plan.summary["notices"] if "lacks" in notice or "no calendar" in notice]


def test_a_trip_moved_off_a_deleted_route_still_runs(check):
    files = {"routes_supplement": "route_id,TODS_delete\nS,1", "trips_supplement": "trip_id,route_id\nc,R"}
    assert broken(check(*DRIVEN, trips=[*TRIPS, "c y A 9:00 B 10:00 route=S"], **files)) == [("", "uncovered-trip")]


def test_deleting_a_holiday_brings_its_trips_back(check):
    options = {"feed_files": {"calendar_dates": "service_id,date,exception_type\nweek,20270105,2"}}
    plan = check(*DRIVEN, calendar_dates_supplement="service_id,date,TODS_delete\nweek,2027-01-05,1", **options)
    assert "20270105" in plan.summary["days"][0]["dates"]


def test_a_deleted_last_stop_shortens_the_trip(check):
    plan = check(DRIVEN[0], "1,b,B,7:00,M,7:25", stop_times_supplement="trip_id,stop_sequence,TODS_delete\nb,3,1")
    assert (broken(plan), plan.duties["end_time"].tolist()) == ([], ["07:25:00"])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"trips_supplement": "trip_id,TODS_delete,block_id\na,1,\na,,z"}, "rows 2 and 3 both delete and keep 'a'"),
        ({"calendar_supplement": "service_id,monday\nweek,often"}, "calendar.txt, row 2 of its supplement: a weekday"),
        ({"stop_times_supplement": "trip_id,arrival_time\na,6:00"}, "stop_times_supplement.txt, row 2: stop_sequence"),
    ],
)
def test_a_bad_supplement_names_its_row(check, files, message):
    with pytest.raises(gtfscrew.InputError, match=message):
        check(*DRIVEN, **files)


def test_a_checked_package_is_written_with_its_added_trips(check, tmp_path, out):
    files = {
        "trips_supplement": "route_id,service_id,trip_id,block_id\nR,week,c,x",
        "stop_times_supplement": "trip_id,stop_id,arrival_time\nc,A,8:00:00\nc,B,8:50:00",
    }
    plan = check(*DRIVEN, "1,c,A,8:00,B,8:50", **files)
    plan.write(out)
    again = gtfscrew.check(tmp_path / "feed", out)
    assert (again.ok, again.cost, len(again.tasks)) == (True, plan.cost, 3)


def test_a_run_with_a_pull_out_and_a_lunch_whose_supplements_are_as_bare_as_the_specification_s(check):
    files = {
        "stops_supplement": "stop_id,location_type,TODS_location_type\ngarage,0,garage",
        "routes_supplement": "route_id,route_long_name\nempty,Deadheads",
        "trips_supplement": "route_id,service_id,trip_id,block_id,TODS_trip_type\nempty,week,out,x,pull-out",
        "stop_times_supplement": "trip_id,arrival_time,stop_id,stop_sequence\nout,5:45:00,garage,1\nout,5:55:00,A,2",
    }
    routine = ["1,,garage,5:30,garage,5:30,Report Time", "1,out,garage,5:45,A,5:55,Pull-Out", "1,,B,6:50,B,7:00,Break"]
    plan = check(*routine, *DRIVEN, **files)
    assert (plan.summary["verdict"], plan.cost) == (
        f"Every trip has exactly one driver, and {ALL_IS_WELL}.",
        check(*DRIVEN).cost,
    )


def test_a_stated_sign_on_counts_though_it_is_not_priced(check):
    rules = '[limits]\nmax_spread = "3:00"\n[splits]\nover = "2:00"'
    assert broken(check("1,,A,4:50,A,5:00,sign-in", *DRIVEN, rules=rules)) == []
    assert broken(check("1,,A,4:49,A,5:00,sign-in", *DRIVEN, rules=rules)) == [("1", "limits.max_spread")]


@pytest.mark.parametrize(
    ("kind", "found"),
    [
        ("Lunch", []),
        ("Unpaid meal break (30 min)", []),
        ("Lunch relief", ["meals.required"]),
        ("standby", ["meals.required"]),
        ("deadhead", ["meals.required"]),
    ],
)
def test_work_inside_a_gap_is_no_break(check, kind, found):
    trips = ["a x A 6:00 A 9:00", "b x A 9:40 A 13:00"]
    plan = check("1,a,A,6:00,A,9:00", f"1,,A,9:10,A,9:30,{kind}", "1,b,A,9:40,A,13:00", trips=trips)
    assert [violation.rule for violation in plan.violations] == found


def test_standby_after_a_long_gap_makes_a_split_duty(check):
    plan = check(*DRIVEN, "1,,A,12:00,A,14:00,standby", rules="[duty_types.split]\nmax_share = 1")
    assert plan.duties[["duty_type", "spread_minutes", "work_minutes"]].values.tolist() == [["split", 480, 230]]
    assert ALL_IS_WELL not in plan.summary["verdict"]
    assert "other work of run 1" in plan.summary["not_audited"][0]


def test_a_run_of_standby_alone_is_held_to_the_longest_spread(check):
    assert broken(check(*DRIVEN, "2,,A,6:00,A,19:01,spare")) == [("2", "limits.max_spread")]


def test_as_directed_work_on_a_block_drives_its_trips(check):
    plan = check("1,,A,5:50,A,6:00,deadhead,,x", "1,,A,6:00,A,8:00,run-as-directed,,x")
    assert (broken(plan), len(plan.tasks)) == ([], 2)


def test_a_works_train_alone_checks_no_trip_and_says_so(check):
    files = {
        "calendar_supplement": CALENDAR + "works,0,0,0,0,1,0,1,20270104,20270129",
        "trips_supplement": "route_id,service_id,trip_id,TODS_trip_type\nR,works,w,deadhead",
        "stop_times_supplement": "trip_id,stop_id,arrival_time\nw,A,24:00:00\nw,B,24:45:00",
    }
    plan = check("works on 1,,A,23:45,A,23:45,sign-in", "works on 1,w,A,24:00,B,24:45,operator", **files)
    assert (plan.ok, plan.summary["verdict"][:20]) == (True, "No trip was checked:")
    assert any("20 dates with trips but no runs" in text for text in plan.summary["not_audited"])


def test_two_drivers_share_a_trip_only_in_different_roles(check):
    def crew(*roles):
        return check(*(f"{run}{event[1:]},{role},Operator" for run, role in enumerate(roles, 1) for event in DRIVEN))

    assert broken(crew("Front car", "Rear car")) == []
    assert "whether two drivers" in crew("Front car", "Rear car").summary["not_audited"][0]
    assert broken(crew("Front car", "front car")) == [("2", "doubly-covered-trip")] * 2


@pytest.mark.parametrize(
    ("jobs", "rules", "uncovered"),
    [
        (["Busfahrer", "Busfahrer"], "", 0),
        (["Tier 1", "Tier 2"], "", 0),
        (["Operator", "Ticket agent"], "", 1),
        (["Operator", "Trainee operator"], "", 1),
        (["collector", "collector"], "", 2),
        (["Conductor", "conductor"], '[check]\ndriving_jobs = "CONDUCTOR"', 0),
    ],
)
def test_only_some_jobs_drive(check, jobs, rules, uncovered):
    plan = check(*(f"{event},work,{job}" for event, job in zip(DRIVEN, jobs, strict=True)), rules=rules)
    assert broken(plan) == [("", "uncovered-trip")] * uncovered
    assert any("check.driving_jobs" in notice for notice in plan.summary["notices"]) == bool(uncovered)


def test_riding_as_a_passenger_is_not_driving(check):
    assert broken(check(*DRIVEN, "2,a,A,6:00,B,6:50,Travel as passenger,Operator")) == []


@pytest.mark.parametrize(
    ("hands_over", "takes_over", "found"),
    [
        ("M,6:25,d,,,,", "M,6:26,B,6:50,d,,,,", []),
        ("M,6:28,d,,,2,1", "M,6:20,B,6:50,d,,,1,2", []),
        ("M,6:25,d,,,2,1", "M,6:30,B,6:50,d,,,1,2", [("2", "relief.mid_trip"), ("2", "uncovered-trip")]),
        ("B,6:50,d,,,2,2", "M,6:25,B,6:50,d,,,1,2", [("2", "doubly-covered-trip")]),
    ],
)
def test_a_mid_trip_relief_goes_by_its_stop_and_flags(check, hands_over, takes_over, found):
    plan = check(
        f"1,a,A,6:00,{hands_over}", f"2,a,{takes_over}", "2,b,B,7:00,A,7:50,d", rules='[relief]\nmid_trip = "M"'
    )
    assert broken(plan) == found


def test_times_rounded_to_the_minute_cover_the_whole_trip(check):
    assert broken(check("1,a,A,6:01,B,6:50", trips=["a x A 6:00:40 B 6:50:20"])) == []


def test_runs_may_change_with_the_season_and_state_their_own_blocks(check):
    trips = ["a - A 6:00 B 7:00", "b - A 6:00 B 6:50", "c - B 7:10 A 8:00", "d - B 7:20 A 8:10"]
    seasons = CALENDAR + "early,1,1,1,1,1,0,0,20270104,20270115\nlate,1,1,1,1,1,0,0,20270118,20270129"
    rows = {"a": "A,6:00,B,7:00", "b": "A,6:00,B,6:50", "c": "B,7:10,A,8:00", "d": "B,7:20,A,8:10"}
    events = [
        f"{season} on {run},{trip},{rows[trip]},drive,,{run}"
        for season, runs in {"early": ["ac", "bd"], "late": ["ad", "bc"]}.items()
        for run, own in enumerate(runs, 1)
        for trip in own
    ]
    days = check(*events, trips=trips, calendar_supplement=seasons).summary["days"]
    assert [(day["duties"], day["vehicle_changes"], day["violations"]) for day in days] == [(2, 0, 0)] * 2


def test_files_that_are_not_audited_are_named_in_the_verdict(check, tmp_path):
    check(*DRIVEN, vehicle_assignments="date,block_id,vehicle_id", frequencies_supplement="trip_id")
    verdict = run("check", tmp_path / "feed", tmp_path / "theirs").stdout.split("\n\n")[-1]
    assert ALL_IS_WELL not in verdict
    assert "frequencies_supplement.txt" in verdict
    assert "vehicle_assignments.txt" in verdict


@pytest.mark.parametrize(
    ("rules", "key"),
    [
        ('limits.max_driving = "4:00"', "limits.max_driving"),
        ('[driving]\nmax_continuous = "4:00"\nbreaks = [[30]]', "driving.max_continuous"),
    ],
)
def test_a_stated_deadhead_is_driving(check, rules, key):
    assert broken(check(*DRIVEN, "1,,A,7:50,A,10:10,Deadhead", rules=rules)) == []
    assert broken(check(*DRIVEN, "1,,A,7:50,A,10:11,Deadhead", rules=rules)) == [("1", key)]


def test_nobody_deadheads_while_on_a_trip(check):
    assert broken(check(*DRIVEN, "1,,A,6:10,A,6:30,Deadhead")) == [("1", "overlap")]


def test_a_break_that_names_a_trip_does_not_drive_it(check):
    assert broken(check(DRIVEN[0], f"{DRIVEN[1]},Break")) == [("", "uncovered-trip")]


def test_wrong_stops_and_the_unaudited_week_are_named(check):
    summary = check(DRIVEN[0], "1,b,C,7:00,nowhere,7:50").summary
    stops, week = summary["not_audited"]
    assert "1 event not at the stops where their trips start or end (run_events.txt, row 3)" in stops
    assert week == "the weekly rules, since there is no employee_run_dates.txt."
