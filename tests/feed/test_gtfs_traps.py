"""These tests cover cases in which other GTFS tools have gone wrong."""

import datetime

import pytest

import gtfscrew
from gtfscrew.feed.reader import read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.rules.files import load_rules
from tests.helpers import (
    CALENDAR,
    STOPS,
    TOWN,
    blocks_of,
    edit,
    make_feed,
    match,
    notice,
    work_of,
)

HOUR = 3600


FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"


TRANSFERS = "from_trip_id,to_trip_id,transfer_type\n"


EXCEPTIONS = "service_id,date,exception_type\n"


WEEK_AND_MORE = (
    CALENDAR
    + "week,1,1,1,1,1,0,0,20270104,20270129\nfri,0,0,0,0,1,0,0,20270104,20270129\nsat,0,0,0,0,0,1,0,20270104,20270130\n"
)


def starts(work):
    return sorted(trip.start / HOUR for block in work.blocks for trip in block.trips)


@pytest.mark.slow
def test_a_block_is_an_id_on_a_date_across_services(tmp_path):
    trips = ["a x A 6:00 B 7:00", "b x B 7:00 A 8:00 service=fri", "c x A 6:00 B 7:00 service=sat"]
    feed = make_feed(tmp_path, *trips, calendar=WEEK_AND_MORE)
    assert [blocks_of(work_of(feed, date)) for date in (20270107, 20270108, 20270130)] == [
        [["a"]],
        [["a", "b"]],
        [["c"]],
    ]
    assert work_of(feed).day.date == datetime.date(2027, 1, 8)


def test_overlap_is_judged_after_holiday_exceptions(tmp_path):
    exceptions = EXCEPTIONS + "week,20270118,2\nsat,20270118,1\n"
    trips = ["a x A 6:00 B 7:00", "c x A 6:00 B 7:00 service=sat"]
    work = work_of(make_feed(tmp_path, *trips, calendar=WEEK_AND_MORE, calendar_dates=exceptions), 20270118)
    assert (blocks_of(work), work.notices) == ([["c"]], ())


@pytest.mark.slow
def test_an_overlapping_block_is_split_with_a_notice(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00", "b x A 6:30 B 7:30", "c x B 7:10 A 8:00")
    work = work_of(feed)
    assert blocks_of(work) == [["a", "c"], ["b"]]
    assert "x (a and b)" in notice(work, "block-overlap")
    assert gtfscrew.check(feed, match(feed)).ok


def test_terminal_dwell_is_layover_and_no_overlap(tmp_path):
    work = work_of(make_feed(tmp_path, "a x A 5:50/6:00 B 7:00/7:15", "b x B 7:00/7:15 A 8:00"))
    assert [(task.start / HOUR, task.end / HOUR) for task in work.tasks] == [(6, 7), (7.25, 8)]
    assert work.notices == ()


def test_blank_block_ids_are_not_one_block(tmp_path):
    work = work_of(
        make_feed(tmp_path, "a - A 6:00 B 7:00", "b - A 6:10 B 7:10", "c x A 6:00 B 7:00", "d - C 6:00 B 7:00")
    )
    assert blocks_of(work) == [["a"], ["b"], ["c"], ["d"]]
    assert "3 blocks for 3 trips (75%)" in notice(work, "blocks-built")


@pytest.mark.parametrize(("headway", "buses"), [(3600, 1), (900, 3)])
def test_a_frequency_trip_with_a_block_gets_the_buses_it_needs(tmp_path, headway, buses):
    feed = make_feed(tmp_path, "a x A 0:00 A 0:40", frequencies=FREQUENCIES + f"a,06:00:00,08:00:00,{headway},\n")
    assert len(work_of(feed).blocks) == buses


def test_a_template_gives_only_offsets_and_overlapping_windows_repeat_no_departure(tmp_path):
    windows = FREQUENCIES + "a,06:00:00,08:00:00,3600,\na,07:00:00,09:00:00,3600,1\n"
    feed = make_feed(tmp_path, "a - A 13:00 A 13:30", frequencies=windows)
    work = work_of(feed)
    assert starts(work) == [6, 7, 8]
    assert {task.end - task.start for task in work.tasks} == {1800}
    assert "row 3" in notice(read_feed(feed), "frequency-overlap")


def test_the_busiest_date_counts_departures(tmp_path):
    trips = ["a x A 6:00 B 7:00", "b x B 7:00 A 8:00", "c - A 0:00 A 0:30 service=sat"]
    feed = make_feed(tmp_path, *trips, calendar=WEEK_AND_MORE, frequencies=FREQUENCIES + "c,06:00:00,09:00:00,3600,\n")
    assert work_of(feed).day.date == datetime.date(2027, 1, 9)


def test_times_stay_in_the_service_day_even_when_clocks_change(tmp_path):
    feed = make_feed(
        tmp_path,
        "a x A 0:30 B 3:30",
        "b x A 29:00 B 32:00",
        calendar=None,
        calendar_dates=EXCEPTIONS + "week,20270328,1\n",
    )
    assert list(match(feed).tasks["end_time"]) == ["03:30:00", "32:00:00"]


def test_a_trip_wrapped_at_midnight_is_named_and_not_negative(tmp_path):
    feed = make_feed(tmp_path, "a x A 23:30 M 0:00 B 0:30")
    assert work_of(feed).tasks[0].end == 24.5 * HOUR
    assert "row 3 'a'" in notice(read_feed(feed), "time-wrapped")


def test_an_old_exception_is_not_the_default_date(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00", calendar_dates=EXCEPTIONS + "week,20010101,2\nother,20010102,1\n")
    dates = work_of(feed).day.dates
    assert (dates[0], dates[-1]) == (datetime.date(2027, 1, 4), datetime.date(2027, 1, 29))


def test_ids_are_text(tmp_path):
    stops = STOPS + "NA,None,52.2,-1,,\n007,Bond,52.3,-1,,\n7,Seven,52.4,-1,,\n"
    plan = match(make_feed(tmp_path, "007 01 NA 6:00 007 7:00", "7 1 7 6:00 NA 7:00", stops=stops))
    assert plan.tasks[["block_id", "start_point", "end_point"]].values.tolist() == [
        ["01", "NA", "007"],
        ["1", "7", "NA"],
    ]


def test_relief_is_only_at_timed_stops(tmp_path):
    work = work_of(make_feed(tmp_path, "a x A 6:00 M ? B 7:00", "b x B 7:00 M 7:30 A 8:00"), relief={"mid_trip": ["M"]})
    assert [task.end / HOUR for task in work.tasks] == [7, 7.5, 8]


def test_stop_times_are_sorted_by_number(tmp_path):
    times = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\na,7:00:00,7:00:00,B,10\na,6:00:00,6:00:00,A,9\n"
    (task,) = work_of(make_feed(tmp_path, "a x", stop_times=times)).tasks
    assert (task.start_point, task.end_point) == ("A", "B")


def test_flex_trips_are_listed_as_left_out(tmp_path):
    plan = match(make_feed(tmp_path, "a x A 6:00 B 7:00", "flex x A ? B ?"))
    day = plan.summary["days"][0]
    assert (day["trips"], day["trips_left_out"], day["left_out"][0]["trip_id"], plan.ok) == (1, 1, "flex", False)


@pytest.mark.parametrize("kind", [4, 5])
def test_a_transfer_links_trips_and_outranks_block_id(tmp_path, kind):
    trips = ["a x A 6:00 B 7:00", "b y B 7:05 A 8:00", "c - C 6:00 B 7:00", "d - B 7:00 C 8:00", "e - B 9:00 C 10:00"]
    work = work_of(make_feed(tmp_path, *trips, transfers=TRANSFERS + f"a,b,{kind}\nc,e,{kind}\n"))
    assert blocks_of(work) == [["a", "b"], ["c", "e"], ["d"]]
    assert "after a" in notice(work, "transfer-overrides-block")


def test_transfers_that_one_vehicle_cannot_make_are_reported(tmp_path):
    trips = ["a x A 6:00 B 7:00", "b y B 7:05 A 8:00", "c z B 7:10 C 8:00"]
    work = work_of(make_feed(tmp_path, *trips, transfers=TRANSFERS + "a,b,4\na,c,4\nb,a,5\n"))
    assert blocks_of(work) == [["a", "b"], ["c"]]
    assert "(b to a, a to c)" in notice(work, "transfer-skipped")


def test_a_calendar_without_end_is_cut_short_with_a_notice(tiny):
    edit(tiny / "calendar.txt", "20270129", "99991231")
    assert "spans over 20 years" in notice(read_feed(tiny), "long-calendar")
    assert 5000 < len(work_of(tiny).day.dates) < 5500


@pytest.mark.filterwarnings("ignore")
def test_day_types_agree_with_partridge():
    import partridge

    ours = {day.services: frozenset(day.dates) for day in Timetable(read_feed(TOWN), load_rules().select).day_types}
    assert ours == partridge.read_dates_by_service_ids(str(TOWN))
