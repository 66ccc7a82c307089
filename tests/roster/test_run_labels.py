"""These tests check that two different runs with one number are told apart in a roster line."""

import pytest

from tests.helpers import CALENDAR, make_feed, match, rows_of


@pytest.mark.parametrize(("saturday", "is_labelled"), [("A 7:00 A 12:00", True), ("A 6:00 A 12:00", False)])
def test_the_day_type_is_added_only_to_different_runs(tmp_path, rules_file, out, saturday, is_labelled):
    calendar = CALENDAR + "wk,1,1,1,1,1,0,0,20270104,20270328\nsat,0,0,0,0,0,1,0,20270104,20270328\n"
    trips = ["w b A 6:00 A 12:00 service=wk", f"s b {saturday} service=sat", "late c A 13:00 A 19:00 service=sat"]
    feed = make_feed(tmp_path, *trips, calendar=calendar)
    match(feed, all_days=True, rules=rules_file("[week]\nmax_days = 6")).roster("20270201").write(out)
    rows = rows_of(out / "roster.csv")
    assert list(rows[0])[-1] == "day_type"
    assert {(row["run_id"], row["day_type"]) for row in rows} >= {("1", "Weekday"), ("1", "Saturday")}
    for page in ("bid-sheet.html", "driver-weeks.html", "report.html"):
        text = (out / page).read_text("utf-8")
        assert ("1 (Saturday)" in text, "1 (Weekday)" in text) == (is_labelled, is_labelled)
