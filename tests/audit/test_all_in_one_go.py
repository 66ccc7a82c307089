"""One violation of a run does not hide another."""

import gtfscrew
from tests.helpers import make_feed

HEADER = "service_id,run_id,trip_id,start_location,start_time,end_location,end_time,event_type"
TRIPS = ["a x A 6:00 B 6:50", "b x B 7:00 A 7:50"]
DRIVEN = ["a,A,6:00,B,6:50,Trip", "b,B,7:00,A,7:50,Trip"]


def violations(tmp_path, rules, trips, events):
    """Return the rule and the amount of each violation of one run with these events."""
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs/run_events.txt").write_text("\n".join([HEADER, *(f"week,1,{event}" for event in events)]))
    checked = gtfscrew.check(make_feed(tmp_path, *trips), tmp_path / "theirs", rules)
    return sorted((each.rule, each.amount) for each in checked.violations)


def test_a_rule_broken_in_both_kinds_of_times_is_listed_once_with_the_greater_amount(tmp_path, rules_file):
    rules = rules_file('[limits]\nearliest_start = "6:10"\nmin_work = "3:00"')
    found = violations(tmp_path, rules, TRIPS, [",A,5:30,A,6:00,Sign-in", *DRIVEN])
    assert found == [("limits.earliest_start", 40), ("limits.min_work", 70)]


def test_the_time_of_an_unknown_trip_counts_as_stated(tmp_path, rules_file):
    found = violations(tmp_path, rules_file('[limits]\nlatest_end = "8:00"'), TRIPS, [*DRIVEN, "z,A,8:00,A,8:30,Trip"])
    assert found == [("limits.latest_end", 30), ("unknown-trip", 1)]


def test_an_overlap_of_trips_does_not_hide_one_with_an_empty_move(tmp_path):
    events = [",A,5:40,A,6:05,Pull-Out", *DRIVEN, "c,A,7:40,A,8:30,Trip"]
    assert violations(tmp_path, None, [*TRIPS, "c y A 7:40 A 8:30"], events) == [("overlap", 5), ("overlap", 10)]


def test_a_stated_empty_move_is_driving_and_minding_the_bus_after_it_is_no_break(tmp_path, rules_file):
    rules = rules_file('[driving]\nmax_continuous = "1:45"\nbreaks = [[10]]\n[vehicles]\nunattended = false')
    assert violations(tmp_path, rules, TRIPS, [",A,5:50,A,6:00,Pull-Out", *DRIVEN]) == [("driving.max_continuous", 5)]
