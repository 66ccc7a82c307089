"""Files as people save them give the plan that clean ones do, or a message that names the cause."""

import re

import pytest

from gtfscrew import InputError
from gtfscrew.feed.reader import read_feed
from gtfscrew.reading.values import parse_time
from gtfscrew.rules.files import load_rules
from tests.helpers import (
    TINY,
    edit,
    match,
    notice,
    run,
    zipped,
)


def each_row(change):
    return lambda text: "".join(change(row) + "\n" for row in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def dates(form):
    return lambda text: re.sub(r"(?<!crew-)\b(2027)(\d\d)(\d\d)\b", form, text)


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "carriage returns": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "padded": each_row(lambda row: " " + row.replace(",", " ,\xa0") + " "),
    "quoted": each_row(lambda row: '"' + row.replace(",", '", "') + '"'),
    "capitals": header(lambda row: row.title().replace("_", " ")),
    "trailing commas": each_row(lambda row: row + ",,"),
    "trailing commas on data rows": lambda text: header(lambda row: row[:-1])(each_row(lambda row: row + ",")(text)),
    "empty rows": each_row(lambda row: row + "\n\n,,"),
    "title": lambda text: "Winter timetable, draft\n\n" + text,
    "header again": lambda text: text + text.partition("\n")[0],
    "no seconds": lambda text: re.sub(r"\b0?(\d+:\d\d):00", r"\1", text),
    "iso dates": dates(r"\1-\2-\3 00:00:00"),
    "day first": dates(r"\3/\2/\1"),
    "month first": dates(r"\2/\3/27"),
    "dotted dates": dates(r"\3.\2.\1"),
    "dates with an exponent": lambda text: re.sub(r"(?<!crew-)\b2(027\d{4})\b", r"2.\1E+07", text),
    "serial dates": lambda text: text.replace("20270104", "46391").replace("20270129", "46416"),
}


def resave(folder, form):
    for path in folder.glob("*.txt"):
        saved = form(path.read_text("utf-8"))
        path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())


@pytest.fixture(scope="module")
def clean():
    plan = match(TINY)
    return plan.summary, plan.events.to_dict()


@pytest.mark.parametrize("form", FORMS)
def test_a_feed_saved_another_way_gives_the_same_plan(tiny, clean, form):
    resave(tiny, FORMS[form])
    plan = match(tiny)
    notices = [notice for notice in plan.summary["notices"] if "has spaces after the id" not in notice]
    assert (plan.summary | {"notices": notices}, plan.events.to_dict()) == clean


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_tods_saved_another_way_checks_the_same(out, form):
    match(TINY).write(out)
    expected = run("check", TINY, out).stdout
    if form != "serial dates":
        resave(out / "tods", FORMS[form])
    result = run("check", TINY, out)
    if form == "title":
        assert (result.exit_code, result.stdout.split("\n\n")[:2]) == (0, expected.split("\n\n")[:2])
        assert "Not checked" in result.stdout
    else:
        assert (result.exit_code, result.stdout) == (0, expected)


@pytest.mark.parametrize("form", FORMS)
def test_a_travel_table_saved_another_way_reads_the_same(tmp_path, rules_file, form):
    (tmp_path / "times.txt").write_text("from,to,minutes\n007,NA,12.5\n")
    resave(tmp_path, FORMS[form])
    (row,) = load_rules(rules_file('[travel]\ntimes = "times.txt"')).travel.times
    assert (row.origin, row.destination, row.time) == ("007", "NA", 750)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_rules_file_in_any_encoding(tmp_path, encoding):
    (tmp_path / "r.toml").write_bytes("name = \u201cCafé\u201d\r\n".encode(encoding))
    assert load_rules(tmp_path / "r.toml").name == "Café"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Église", "cp1252"), ("Центральный железнодорожный вокзал города", "cp1251")]
)
def test_a_legacy_code_page_is_read_and_reported(tiny, name, encoding):
    filler = "".join(f"s{number},Stop,52,-1\n" for number in range(5000))
    (tiny / "stops.txt").write_bytes(((tiny / "stops.txt").read_text() + filler + f"Z,{name},52,-1\n").encode(encoding))
    feed = read_feed(tiny)
    assert feed.stops["Z"].name == name
    assert encoding in notice(feed, "encoding")


def test_a_zip_may_have_a_folder_capital_names_and_hidden_macos_files(tiny, tmp_path, clean):
    (tiny / "trips.txt").rename(tiny / " Trips.TXT")
    (tiny / "transfers.txt").write_text("\n")
    (tiny / "frequencies.txt").write_text("")
    litter = [("__MACOSX/gtfs/._trips.txt", b"\0\5"), (".DS_Store", b"\0"), ("gtfs/.DS_Store", b"\0")]
    assert match(zipped(tiny, tmp_path / "FEED.ZIP", "gtfs/", litter)).summary == clean[0]
    assert match(tmp_path).summary == clean[0]


def test_one_stray_byte_does_not_spoil_a_utf_8_file(tiny):
    (tiny / "stops.txt").write_bytes(
        (tiny / "stops.txt").read_bytes() + "Y,Café Grün,52,-1\n".encode() + b"Z,\x92,52,-1"
    )
    feed = read_feed(tiny)
    assert (feed.stops["Y"].name, "stray bytes" in notice(feed, "encoding")) == ("Café Grün", True)


def test_a_holiday_under_a_retyped_service_id_is_reported(tiny):
    (tiny / "calendar_dates.txt").write_text("service_id,date,exception_type\nWEEK,20270118,2")
    assert "service WEEK" in notice(read_feed(tiny), "unknown-service")


def test_two_trips_files_are_refused(tiny, tmp_path):
    with pytest.raises(InputError, match=r"trips.txt more than once \(trips.txt, old/trips.txt\)"):
        match(zipped(tiny, tmp_path / "feed.zip", extra=[("old/trips.txt", b"trip_id")]))


def test_day_and_month_are_never_guessed(tiny):
    edit(tiny / "calendar.txt", "20270104,20270129", "01/04/2027,02/05/2027")
    with pytest.raises(
        InputError, match=r"calendar.txt, row 2, start_date: in '01/04/2027' the order of day and month"
    ):
        match(tiny)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("25:10:00", 1510),
        ("6:05", 365),
        ("1:10:00 PM", 790),
        ("12:10 AM", 10),
        ("1/1/1900 1:10:00 AM", 1510),
        ("0.25", 360),
    ],
)
def test_times_as_spreadsheets_save_them(text, minutes):
    assert parse_time(text) == 60 * minutes
