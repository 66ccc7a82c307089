"""These tests open the report and the printable sheets in headless Chromium."""

import re

import pytest

from tests.helpers import (
    TINY,
    edit,
    make_feed,
    match,
    rows_of,
    run,
    summary_in,
)


@pytest.fixture
def visit(browser):
    """Yield a function that opens a file. Afterwards, assert that the page logged no error and fetched nothing."""
    page, problems = browser.new_page(), []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("request", lambda request: request.is_navigation_request() or problems.append(request.url))
    yield lambda path: page.goto(path.as_uri()) and page
    page.close()
    assert problems == []


def runs_shown(page):
    return page.locator("#panel-duties button.row > span:first-child > b:first-child").all_text_contents()


def test_figures_equal_the_summary_on_every_day_type(visit, town_week):
    page = visit(town_week / "report.html")
    for number, day in enumerate(summary_in(town_week)["days"]):
        page.select_option("#day", str(number))
        for key in ("duties", "paid_hours", "pay_to_platform", "violations"):
            assert float(page.text_content(f"[data-figure={key}]").replace(",", "")) == pytest.approx(
                day[key], abs=0.051
            )
        assert page.text_content("[data-figure=gap]") == "n/a"
        for preference, times in day["drawbacks"].items():
            assert int(page.text_content(f"[data-figure={preference}]")) == times
        assert len(runs_shown(page)) == day["duties"]


def test_duties_can_be_searched_filtered_sorted_and_opened(visit, town_week):
    page = visit(town_week / "report.html")
    duties = [row for row in rows_of(town_week / "duties.csv") if row["service_id"] == "crew-20270104"]
    page.select_option("#filter", label="split")
    assert runs_shown(page) == [row["run_id"] for row in duties if row["duty_type"] == "split"] != []
    page.select_option("#filter", label="all duties")
    page.fill("#search", "route 5")
    assert runs_shown(page) == [row["run_id"] for row in duties if "5" in row["routes"].split()] != []
    page.fill("#search", "")
    page.select_option("#sort", "spread")
    longest = max(duties, key=lambda row: float(row["spread_minutes"]))
    page.click("button.row")
    assert page.text_content("#detail-title") == f"Run {longest['run_id']}"
    assert f"Pay{float(longest['money']):,.2f}" in page.text_content("#pay")
    assert "Sign on" in page.text_content("#events")


def test_every_view_works_by_keyboard_and_fits_a_phone(visit, town_copy):
    run("roster", town_copy)
    page = visit(town_copy / "report.html")
    page.set_viewport_size({"width": 375, "height": 700})
    page.focus("button.row")
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#detail-title") == "Run 2"
    page.keyboard.press("Escape")
    page.focus("#tab-duties")
    for drawn in (".piece", ".plot rect", "#map polyline", "#roster button"):
        page.keyboard.press("ArrowRight")
        assert page.locator(drawn).count() > 3
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_roster_s_first_columns_stay_in_sight(visit, town_copy):
    run("roster", town_copy, "--weeks", 3)
    page = visit(town_copy / "report.html")
    page.click("#tab-roster")
    cells = page.locator("#roster tbody tr:first-child > *")
    before = [cells.nth(column).bounding_box()["x"] for column in range(3)]
    page.evaluate("document.querySelector('#roster').parentElement.scrollLeft = 500")
    after = [cells.nth(column).bounding_box()["x"] for column in range(3)]
    assert after == pytest.approx([before[0], before[1], before[2] - 500], abs=1)


def test_text_from_a_feed_stays_text(visit, tiny, out):
    odd = "</script><img src=x onerror=alert(1)>"
    for name, old in (("stops", "Abbey"), ("trips", "bus1"), ("agency", "Tiny Buses"), ("routes", "tiny,1")):
        edit(tiny / f"{name}.txt", old, "tiny," * (name == "routes") + odd)
    match(tiny).write(out)
    page = visit(out / "report.html")
    for view, text in (("map", odd), ("blocks", "<so#1"), ("duties", odd)):
        page.click(f"#tab-{view}")
        assert text in page.text_content(f"#panel-{view}")
    page.click("button.row")
    assert odd in page.text_content("#events")
    assert odd in visit(out / "driver-sheets.html").text_content("table")
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_a_duty_prints_on_one_page_or_continues_and_never_under_9_points(visit, tmp_path, out, paper):
    shuttle = make_feed(tmp_path, *(f"t{n} x A {360 + 8 * n} M {362 + 8 * n} A {365 + 8 * n}" for n in range(40)))
    smallest = (
        "Math.min(...[...document.querySelectorAll('article *')].map(e => parseFloat(getComputedStyle(e).fontSize)))"
    )
    for feed, duties in ((TINY, 2), (shuttle, 1)):
        match(feed).write(out)
        page = visit(out / "driver-sheets.html")
        assert (len(rows_of(out / "duties.csv")), len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))) == (
            duties,
            2,
        )
        assert page.evaluate(smallest) * 72 / 96 >= 9


def test_each_count_is_a_filter(visit, town_week):
    page = visit(town_week / "report.html")
    duties = [row for row in rows_of(town_week / "duties.csv") if row["service_id"] == "crew-20270104"]
    page.click("[data-drawback=extra_piece]")
    assert runs_shown(page) == [row["run_id"] for row in duties if "extra_piece" in row["drawbacks"]] != []
    page.click("[data-drawback=extra_piece]")
    assert len(runs_shown(page)) == len(duties)


def test_a_sheet_names_trips_timing_points_breaks_and_the_relief(visit, out):
    match(TINY).write(out)
    first, second = visit(out / "driver-sheets.html").locator("article").all_text_contents()
    for words in ("Route 1Bridge", "6:50 Middle Green", "30 min at Abbey", "Hand overBlock bus1 at Abbey, to run 2"):
        assert words in first
    assert "from run 1" in second


def test_the_report_shows_what_re_linking_changed_and_the_sheets_each_bus(visit, tmp_path, out):
    feed = make_feed(tmp_path, "a x A 6:00 B 8:00", "b y A 8:20 A 10:00")
    match(feed, optimize_blocks=True).write(out)
    page = visit(out / "report.html")
    assert "1 link between trips changed" in page.text_content("#verdict")
    page.click("#tab-links")
    assert "The bound is for the blocks chosen" in page.text_content("#panel-links")
    cells = page.locator("#panel-links table").last.locator("tbody tr > *").all_text_contents()
    assert cells == [
        "8:00",
        "Stop B",
        "6:00 route r1 from Stop A",
        "x: ends here",
        "x-r: 8:20 route r1 from Stop A",
        "0:07",
    ]

    page = visit(out / "bus-sheets.html")
    assert page.locator("td:nth-child(2)").all_text_contents() == ["Route r1", "Deadhead", "Route r1", "End of block"]


def test_a_bus_sheet_divides_a_trip_only_where_its_driver_changes(visit, tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "a x A 6:00 M 6:30 B 7:00", "b x B 7:30 M 8:00 A 8:30")
    match(feed, rules=rules_file('[relief]\nmid_trip = ["M"]')).write(out)
    times = visit(out / "bus-sheets.html").locator("td:first-child").all_text_contents()
    assert times == ["6:00\u20137:00", "7:00\u20137:30", "7:30\u20138:30", "8:30"]
