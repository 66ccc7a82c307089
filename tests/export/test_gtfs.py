"""The plain GTFS export keeps all that the plan does not change, and leaves no reference dangling."""

import pytest

import gtfscrew
from gtfscrew.export.feeds import supplements
from tests.helpers import (
    CALENDAR,
    FIXTURES,
    STOPS,
    assert_valid,
    contents,
    gtfs_errors,
    make_feed,
    match,
    rows_of,
    run,
    zipped,
)

pytestmark = pytest.mark.slow

CASES = FIXTURES / "cases"
YARD = "[depots.yard]\nlat = 52.01\nlon = -1.02"
WITH_FRIDAY = CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270129\nfri,0,0,0,0,1,0,0,20270104,20270129\n"


def exported(feed, out, **options):
    """Return the folder of the export, and its notices."""
    match(feed, **options).write(out)
    result = run("export", out, "--format", "gtfs", "-o", out.parent / "plain")
    assert result.exit_code == 0
    return out.parent / "plain", " ".join(result.stderr.split())


def exported_case(name, out, **options):
    feed = CASES / name / "feed"
    plain, _ = exported(feed, out, rules=CASES / name / "rules.toml", **options)
    assert gtfs_errors(plain) <= gtfs_errors(feed)
    return feed, plain


def cells(path, *columns):
    return [tuple(row[column] for column in columns) for row in rows_of(path)]


def rows_of_trip(path, trip):
    rows = sorted((row for row in rows_of(path) if row["trip_id"] == trip), key=lambda row: row.get("stop_sequence"))
    return [row | {"trip_id": "", "service_id": "", "block_id": ""} for row in rows]


def test_a_copy_equals_its_original_and_has_its_translations_and_attributions(out):
    feed, plain = exported_case("export-copies-lose-data", out, all_days=True)
    for name in ("trips.txt", "stop_times.txt"):
        for trip in ("d1", "d2", "d3", "d4"):
            assert rows_of_trip(plain / name, f"{trip}@20270109") == rows_of_trip(feed / name, trip)
    assert cells(plain / "stop_times.txt", "location_id").count(("zone",)) == 8
    assert cells(plain / "translations.txt", "record_id") == [("d1",), ("d1@20270109",)]
    assert cells(plain / "attributions.txt", "attribution_id", "trip_id") == [
        ("op", "d1"),
        ("op@20270109", "d1@20270109"),
    ]
    assert (plain / "stop_times.txt").read_bytes().startswith((feed / "stop_times.txt").read_bytes())


def test_a_template_s_translations_and_attributions_go_to_each_departure(out):
    _, plain = exported_case("export-dangling-references", out)
    trips = [trip for (trip,) in cells(plain / "trips.txt", "trip_id")]
    for name, column, template in [("translations.txt", "record_id", "out@"), ("attributions.txt", "trip_id", "back@")]:
        departures = sorted(trip for trip in trips if trip.startswith(template))
        assert len(departures) > 1
        assert [trip for (trip,) in cells(plain / name, column)] == departures


def test_files_that_are_not_tables_come_out_byte_for_byte(out):
    feed, plain = exported_case("export-mangles-text-files", out)
    for name in ("terms_of_use.txt", "licence.html", "agency.txt", "calendar.txt"):
        assert (plain / name).read_bytes() == (feed / name).read_bytes()


@pytest.mark.parametrize("is_stored_bare", [False, True])
def test_a_departure_has_its_template_s_zones_at_its_own_times(tmp_path, out, monkeypatch, is_stored_bare):
    feed = make_feed(
        tmp_path,
        trips="route_id,service_id,trip_id,Depot_Note\nR,week,f,north",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence,location_id,end_pickup_drop_off_window\n"
        "f,1:00:00,1:00:00,A,1,,\nf,,,,2,zone,1:20:00\nf,1:40:00,1:40:00,A,3,,",
        frequencies="trip_id,start_time,end_time,headway_secs\nf,06:00:00,07:30:00,3600",
        attributions="attribution_id,trip_id,organization_name\nop,f,Cabs",
        translations="table_name,field_name,language,translation,record_id,record_sub_id\n"
        "attributions,organization_name,fr,Taxis,op,\nstop_times,stop_headsign,fr,Ville,f,1\nstops,stop_name,fr,F,f,",
        trip_notes="trip_id,note\nf,Request stop",
    )
    with monkeypatch.context() as patch:
        if is_stored_bare:
            patch.setattr(supplements, "complete_copies", lambda *_: None)
        match(feed).write(out)
    assert ("zone" in (out / "tods/stop_times_supplement.txt").read_text()) != is_stored_bare
    assert gtfscrew.check(feed, out).ok
    run("export", out, "--format", "gtfs", "-o", plain := tmp_path / "plain")
    assert cells(plain / "trips.txt", "trip_id", "Depot_Note") == [("f@060000", "north"), ("f@070000", "north")]
    windows = [row for row in cells(plain / "stop_times.txt", "trip_id", "end_pickup_drop_off_window") if row[1]]
    assert windows == [("f@060000", "06:20:00"), ("f@070000", "07:20:00")]
    named = [name for (name,) in cells(plain / "translations.txt", "record_id")]
    assert named == ["op@060000", "op@070000", "f@060000", "f@070000", "f"]
    assert cells(plain / "trip_notes.txt", "trip_id") == [("f@060000",), ("f@070000",)]


def test_a_trip_moved_to_the_night_before_keeps_its_transfers(tmp_path, out):
    calendar = CALENDAR + "week,1,0,0,0,0,0,0,20270104,20270110\nnext,0,1,0,0,0,0,0,20270104,20270110\n"
    trips = ["a x A 23:00 B 23:55", "b x B 0:05 A 0:50 service=next"]
    transfers = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,a,b,1"
    plain, _ = exported(make_feed(tmp_path, *trips, calendar=calendar, transfers=transfers), out)
    first, second = (trip for (trip,) in cells(plain / "trips.txt", "trip_id"))
    assert second.startswith("b@")
    assert cells(plain / "transfers.txt", "from_trip_id", "to_trip_id") == [(first, second)]


@pytest.mark.parametrize(
    ("encoding", "delimiter", "end"), [("utf-8-sig", ",", "\n"), ("cp1252", ";", "\r\n"), ("utf-8", "\t", "\r")]
)
def test_only_the_changed_cells_of_a_table_differ(tmp_path, out, encoding, delimiter, end):
    def saved(text):
        return text.replace(",", delimiter).replace("\n", end).encode(encoding)

    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b - B 8:00 B 9:00", "c y A 6:00 A 7:00")
    trips = '"trip_id",Block_ID,route_id,service_id,trip_headsign\n"a",x,R,week,"Café,\n""Nord"""\n\n'
    trips += '"b",{},R,week,Gare \nc,y,R,week,5" step'
    (feed / "trips.txt").write_bytes(saved(trips.format("")))
    (feed / "stops.txt").write_bytes(saved(STOPS.replace("Stop A", "Arrêt")))
    others = [("docs/README.TXT", b"Read, me\xff"), ("Notes.csv", b"A; B\n"), ("__MACOSX/._trips.txt", b"\0")]
    plain, notices = exported(zipped(feed, tmp_path / "feed.zip", extra=others), out)
    (block,) = [row["block_id"] for row in rows_of(out / "tods/trips_supplement.txt")]
    assert contents(plain) == contents(feed) | dict(others[:2]) | {"trips.txt": saved(trips.format(block))}
    assert "1 hidden file of macOS or Office left out" in notices
    assert "Arrêt" in match(feed).to_gtfs_kit().stops["stop_name"].tolist()


def test_a_table_that_cannot_take_the_changes_becomes_utf_8_with_a_notice(tmp_path, out, rules_file):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00")
    (feed / "stops.txt").write_bytes(STOPS.encode("utf-16"))
    plain, notices = exported(feed, out, rules=rules_file(YARD))
    assert cells(plain / "stops.txt", "stop_name")[-2:] == [("Stop C",), ("Yard",)]
    assert "stops.txt is written afresh as UTF-8" in notices
    assert "stop_times.txt lacked pickup_type, drop_off_type" in notices
    assert (plain / "routes.txt").read_bytes().startswith((feed / "routes.txt").read_bytes())


@pytest.mark.parametrize(
    ("options", "services"),
    [({"all_days": True}, {"x": "week", "y": "fri"}), ({}, {"x": "crew-20270108", "y": "fri"})],
)
def test_empty_moves_share_their_block_s_service_where_the_dates_allow(tmp_path, out, rules_file, options, services):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00", "b y A 9:00 B 9:30 service=fri", calendar=WITH_FRIDAY)
    plain, _ = exported(feed, out, rules=rules_file(YARD), **options)
    for path in (plain / "trips.txt", out / "tods/trips_supplement.txt"):
        moves = [(row["block_id"], row["service_id"]) for row in rows_of(path) if row["route_id"] == "deadheads"]
        assert sorted(moves) == sorted(2 * list(services.items()))
    assert_valid(feed, out)


@pytest.mark.parametrize(
    ("numbering", "holiday", "advice"),
    [
        ("", "", "set numbering.saturday and numbering.sunday, or"),
        ("saturday = 101", "", "set numbering.sunday, or"),
        (
            "saturday = 101\nsunday = 201\n[days.holiday]\ndates = [2027-01-18]",
            "week,20270118,2\nsun,20270118,1",
            "share numbers",
        ),
    ],
)
def test_advice_on_repeated_run_numbers_names_only_what_helps(tmp_path, out, rules_file, numbering, holiday, advice):
    weekdays = {"week": "1,1,1,1,1,0,0", "sat": "0,0,0,0,0,1,0", "sun": "0,0,0,0,0,0,1"}
    calendar = CALENDAR + "".join(f"{name},{days},20270104,20270331\n" for name, days in weekdays.items())
    times = {"week": "4:00 A 5:00", "sat": "6:00 A 7:00", "sun": "8:00 A 9:00"}
    trips = [f"{name} x A {own} service={name}" for name, own in times.items()]
    feed = make_feed(tmp_path, *trips, calendar=calendar, calendar_dates=f"service_id,date,exception_type\n{holiday}")
    match(feed, rules=rules_file(f"[numbering]\n{numbering}"), all_days=True).write(out)
    notices = " ".join(run("export", out, "--format", "tods-1", "-o", tmp_path / "runs").stderr.split())
    assert advice in notices
    assert ("numbering." in notices) != bool(holiday)
