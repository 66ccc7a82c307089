"""These tests compare two sign-ups, as a scheduler does before posting what has changed."""

import html
import re
import shutil

import pytest

from tests.helpers import CALENDAR, TINY, edit, make_feed, match, refusal, run, summary_in

pytestmark = pytest.mark.slow

SPRING = "week,1,1,1,1,1,0,0,20270104,20270131\nsat,0,0,0,0,0,1,0,20270104,20270131\n"
SUMMER = "week,1,1,1,1,1,0,0,20270607,20270704\nsun,0,0,0,0,0,0,1,20270607,20270704\n"
SAME = ["a1 a A 6:00 B 9:00", "a2 a B 9:30 A 12:00"]
OLD = [*SAME, "b1 b A 7:00 B 10:00", "b2 b B 10:30 A 13:00", "c1 c A 8:00 B 11:00", "c2 c B 11:30 A 14:00"]
NEW = [*SAME, "c1 b A 7:03 B 10:03", "c2 b B 10:33 A 13:03", "b1 c A 8:00 B 11:00", "b2 c B 11:30 A 17:00 route=S"]
KINDS = ("unchanged", "retimed", "changed", "new", "dropped")


def feed_in(folder, calendar, *trips):
    folder.mkdir()
    return make_feed(folder, *trips, calendar=CALENDAR + calendar)


@pytest.fixture(scope="module")
def sign_ups(tmp_path_factory):
    """Run 1 stays, run 2 moves by three minutes and run 3 has another trip. Saturday service gives way to Sunday's."""
    folder = tmp_path_factory.mktemp("sign-ups")
    spring = feed_in(folder / "1", SPRING, *OLD, "s s A 9:00 A 12:00 service=sat")
    summer = feed_in(folder / "2", SUMMER, *NEW, "s s C 18:00 C 20:00 service=sun route=S")
    staff = folder / "staff.csv"
    staff.write_text("employee_id,name\n" + "".join(f"{number},Driver <{number}>\n" for number in range(1, 6)))
    match(spring, all_days=True).write(folder / "spring")
    run("roster", folder / "spring", "--employees", staff)
    match(summer, start_from=folder / "spring").write(folder / "summer")
    return folder / "spring", folder / "summer"


def compared(tmp_path, *arguments):
    """Return what the terminal shows, and the page's text with a line for each row of a table."""
    result = run("compare", *arguments, "-o", tmp_path / "page.html")
    assert result.exit_code == 0
    body = (tmp_path / "page.html").read_text("utf-8").partition("<body>")[2]
    return result.stdout, html.unescape(re.sub(r"(<[^>]*>)+", " ", body)).replace("\u2013", "-")


def row_of(text, start):
    return next(line for line in text.splitlines() if line.strip().startswith(start))


def test_day_types_are_paired_by_their_trips_and_counted_as_in_the_summary(sign_ups, tmp_path):
    spring, summer = sign_ups
    shown, _ = compared(tmp_path, spring, summer)
    table = shown.partition("What changed")[2]
    old, new = (max(summary_in(plan)["days"], key=lambda day: day["trips"]) for plan in (spring, summer))
    assert [len(new["changes"][kind]) for kind in KINDS] == [1, 1, 1, 0, 0]
    assert row_of(table, "Weekday ").split()[-5:] == ["1", "1", "1", "0", "0"]
    assert f"{new['paid_hours']:.1f} ({new['paid_hours'] - old['paid_hours']:+.1f}" in row_of(table, "Weekday ")
    assert row_of(table, "Sunday (new)").split()[-5:] == ["0", "0", "0", "1", "0"]
    assert row_of(table, "Saturday (gone)").split()[-5:] == ["0", "0", "0", "0", "1"]
    assert "no date in common" not in shown
    assert "counts otherwise" not in shown


def test_the_page_says_what_differs_in_each_run(sign_ups, tmp_path):
    _, page = compared(tmp_path, *sign_ups)
    assert "No change:  1." in page
    assert "Signs on at 7:03, 3 min later (was 7:00)." in row_of(page, "Run 2 ")
    assert "Route r1 at 7:03, 10:33: runs 3 min later." in row_of(page, "Run 2 ")
    assert "Signs off at 17:00, 3 h later (was 14:00)." in row_of(page, "Run 3 ")
    assert "Gains 1 trip: route s2 at 11:30 (new)." in row_of(page, "Run 3 ")
    assert "Loses 1 trip: route r1 at 11:30 (no longer driven)." in row_of(page, "Run 3 ")


@pytest.fixture(scope="module")
def weekdays(tmp_path_factory, sign_ups):
    """These are the same sign-ups without their weekends, so that the roster's lines carry over."""
    folder = tmp_path_factory.mktemp("weekdays")
    match(feed_in(folder / "1", SPRING, *OLD), all_days=True).write(folder / "spring")
    run("roster", folder / "spring", "--employees", sign_ups[0].parent / "staff.csv")
    summer = feed_in(folder / "2", SUMMER, *NEW)
    recut = run("plan", summer, "--from", folder / "spring", "--method", "matching", "-o", folder / "summer")
    return folder / "spring", folder / "summer", recut.stderr


def test_only_a_line_with_the_same_work_is_called_kept(weekdays, tmp_path):
    spring, summer, notices = weekdays
    assert (
        "Kept 1 of the earlier roster's 3 lines with the same work. "
        "Same runs, retimed: 1 line (L2). Other work: 1 line (L3). Post the bid sheet again."
    ) in notices
    shown, page = compared(tmp_path, spring, summer)
    assert "1 with the same work, 1 with the same runs retimed, 1 with other work, 0 new, 0 gone." in shown
    assert "Same work Nothing." in row_of(page, "Driver <1>")
    assert "Mon-Fri: run 2, 7:03-13:03 (was 7:00-13:00), has the same trips at other" in row_of(page, "Driver <2>")
    assert re.search(r"has other trips\. The week pays .* more \(was", row_of(page, "Driver <3>"))


def test_a_driver_is_followed_to_another_line(weekdays, tmp_path):
    summer, staff = shutil.copytree(weekdays[1], tmp_path / "summer"), tmp_path / "staff.csv"
    staff.write_text("employee_id,name\n2,Driver <2>\n1,Driver <1>\n9,Driver <9>\n")
    run("roster", summer, "--rebuild", "--employees", staff)
    _, page = compared(tmp_path, weekdays[0], summer)
    assert "Moves to line L1 (was line L2). Mon-Fri: run 1, 6:00-12:00 (was run 2," in row_of(page, "Driver <2>")
    assert "Not in the new roster (was line L3)." in row_of(page, "Driver <3>")
    assert re.search(r"line L3 New Days off: Sat, Sun\. .*: run 3, 8:00-17:00\.", row_of(page, "Driver <9>"))


def test_plans_that_were_cut_apart_say_where_the_work_went(weekdays, tmp_path):
    feed = feed_in(tmp_path / "3", SUMMER, "z z C 4:00 C 9:00 route=S", *OLD)
    match(feed).write(tmp_path / "afresh")
    shown, page = compared(tmp_path, weekdays[0], tmp_path / "afresh")
    assert "Kept 0 of the 3 earlier runs whose trips all still run." in shown
    assert "Has all the trips of the earlier run 1: route r1 at 6:00, 9:30." in row_of(page, "Run 2 ")
    assert "Loses 2 trips: route r1 at 7:00, 10:30 (to run 3)." in row_of(page, "Run 2 ")
    assert "summary counts otherwise" in compared(tmp_path, tmp_path / "afresh", weekdays[1])[0]
    three = compared(tmp_path, *weekdays[:2], tmp_path / "afresh")[0]
    assert row_of(three, "Duties").split() == ["Duties", "3", "3", "4", "(+1)"]


def test_an_unchanged_run_with_another_pull_out_is_named(tmp_path, rules_file):
    for name, calendar, stop in (("old", SPRING, "M"), ("new", SUMMER, "C")):
        rules = rules_file(f'extends = "north-america"\n[depots.garage]\nstop = "{stop}"', f"{name}.toml")
        match(feed_in(tmp_path / f"{name}-feed", calendar, *SAME), rules=rules).write(tmp_path / name)
    shown, page = compared(tmp_path, tmp_path / "old", tmp_path / "new")
    assert "Same trips, but something else differs" in shown
    assert re.search(r"Unchanged Signs on at .* earlier.* Pull-out: \S+-6:00 \(was \S+-6:00\)", page)


def test_a_day_type_that_is_gone_is_set_against_what_runs_on_its_days(weekdays, tmp_path):
    school = "school,1,1,1,1,1,0,0,20270104,20270122\n"
    feed = feed_in(tmp_path / "3", SPRING + school, *NEW, "x x C 15:00 C 19:00 route=S service=school")
    match(feed, all_days=True).write(tmp_path / "term")
    table = compared(tmp_path, tmp_path / "term", weekdays[1])[0].partition("What changed")[2]
    assert row_of(table, "Earlier Weekday (gone), against the new Weekday").split()[-5:] == ["3", "0", "0", "0", "1"]


def test_a_plan_of_the_first_release_is_compared_with_a_later_sign_up(released_plan, tmp_path):
    feed = shutil.copytree(TINY, tmp_path / "later")
    edit(feed / "calendar.txt", "2027", "2029")
    match(feed, start_from=released_plan).write(tmp_path / "new")
    shown, page = compared(tmp_path, released_plan, tmp_path / "new")
    assert "Kept 2 of the 2 earlier runs" in shown
    assert "Each driver's usual week" in page


def test_scenarios_are_compared_run_by_run_only_on_request(weekdays):
    spring = weekdays[0]
    assert "What changed" not in run("compare", spring, spring).stdout
    assert "3 with the same work" in run("compare", spring, spring, "--changes").stdout
    assert "--changes compares two plans" in refusal("compare", spring, spring, spring, "--changes")
