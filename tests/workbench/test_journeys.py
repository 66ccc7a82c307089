"""These tests go through the workbench in headless Chromium, by pointer and by keyboard alone."""

import json
import random

import pytest
from playwright.sync_api import expect

from tests.helpers import TINY, TOWN, edit, make_feed, match, rows_of, run, runs_in, summary_in, zipped
from tests.workbench.gestures import SOLVING, drag, drop_on, figure, hold, keys, keys_at_once, piece, said, tab_to

FIGURES = ("duties", "paid_hours", "money", "pieces", "cost", "violations")


def test_from_nothing_to_a_cut(serve, tab, tmp_path):
    page = tab(serve(afresh=True).address)
    page.set_input_files("#upload-feed", zipped(TOWN, tmp_path / "town.zip"))
    expect(page.get_by_text("Day types (3)")).to_be_visible()
    page.click("#map", position={"x": 380, "y": 200})
    page.click("#draft")
    said(page, "Drafted")

    page.fill("#rule-guarantee", "8")
    page.fill("#rule-hourly_rate", "31.5")
    expect(page.locator("#rule-guarantee-error")).to_contain_text("only 8 minutes")
    page.fill("#rule-guarantee", "7:30")
    page.click("#save-rules")
    said(page, "Saved to")
    reliefs = page.locator("#map .relief").count()
    page.locator("#map .terminal").first.click()
    expect(page.locator("#map .relief")).to_have_count(reliefs + 1)
    contract = (tmp_path / "plan/contract.toml").read_text("utf-8")
    assert "hourly_rate = 31.5  # a placeholder" in contract
    assert "# where drivers change" in contract

    page.fill("#plan-seconds", "600")
    page.select_option("#plan-days", index=1)
    page.click("#plan")
    expect(page.locator("#operation-words")).to_contain_text("Optimising: cost", timeout=SOLVING)
    page.click("#operation-stop")
    page.wait_for_selector("body[data-shown=runs]", timeout=SOLVING)
    summary = summary_in(tmp_path / "plan")
    expect(figure(page, "duties")).to_have_text(str(summary["days"][0]["duties"]))
    assert "Stopped early" in str(summary["notices"])
    assert run("check", TOWN, tmp_path / "plan").exit_code == 0


def test_cut_drag_waive_and_save_with_the_pointer(serve, tab, tiny_plan):
    page = tab(serve(tiny_plan).address)
    piece(page, 2).click()
    page.locator("#runs .tick").first.click()
    said(page, "Cut block")
    hold(page, piece(page, 2))
    expect(page.locator("#runs [data-run='1']")).to_contain_class("can")
    expect(page.locator("#runs [data-run='1'] .offer")).to_have_text("1. +1:30 paid")
    drop_on(page, page.locator("#runs [data-run='1']"))
    said(page, "to run 1")
    expect(figure(page, "violations")).to_have_text("0")

    drag(page, piece(page, 2), page.locator("#runs [data-run='1']"))
    expect(page.locator("#runs [data-run='1'] .flag")).to_contain_text("max_spread")
    expect(figure(page, "duties")).to_have_text("1")
    page.click("#save")
    said(page, "Saved.")
    assert (set(runs_in(tiny_plan)), run("check", TINY, tiny_plan).exit_code) == ({"1"}, 1)

    page.click("#side-waive")
    page.fill("[name=reason]", "Agreed <b>with</b> the branch")
    keys(page, "Enter")
    expect(page.locator("#side .waived")).to_contain_text("Agreed <b>with</b> the branch")
    page.click("#save")
    said(page, "Saved.")
    checked = run("check", TINY, tiny_plan)
    assert (checked.exit_code, "Waived for run 1: Agreed <b>with</b>" in checked.stdout) == (0, True)
    report = page.context.new_page()
    report.goto((tiny_plan / "report.html").as_uri())
    expect(report.locator("#verdict")).to_contain_text("Waived for run 1: Agreed <b>with</b> the branch")


def test_everything_by_keyboard_alone(serve, tab, tiny_plan):
    page = tab(serve(tiny_plan).address)
    tab_to(page, "#runs")
    keys(page, "ArrowDown", "c", "ArrowDown", "Enter")
    said(page, "at 10:00")
    keys(page, "Enter")
    expect(page.locator(".choice:focus")).to_contain_text("A new run")
    keys(page, "Enter")
    said(page, "Make run 3")
    keys(page, "r")
    page.keyboard.type("40\n")
    said(page, "Renumber run 3 as 40")
    expect(page.locator("#runs")).to_be_focused()
    keys(page, "p")
    said(page, "Pin run 40")
    keys(page, "o")
    said(page, "Run 40 is pinned")
    keys(page, "Control+z")
    said(page, "Undone: Pin")
    keys(page, "o")
    expect(page.locator("#open")).to_be_focused()
    expect(figure(page, "violations")).to_have_text("2")

    tab_to(page, "#place")
    keys(page, "Enter")
    expect(page.locator("#side-accept")).to_be_focused(timeout=SOLVING)
    expect(figure(page, "violations")).to_have_text("2")
    keys(page, "Enter")
    expect(figure(page, "violations")).to_have_text("0")
    keys(page, "Control+z")
    expect(figure(page, "violations")).to_have_text("2")
    keys(page, "Control+s")
    said(page, "Saved.")
    assert runs_in(tiny_plan) == ["1", "1", "2", "2", "2", "2", "", ""]


def test_tails_are_swapped_and_the_solver_s_difference_is_shown_first(serve, tab, town_copy):
    page = tab(serve(town_copy).address)
    cost = figure(page, "cost").text_content()
    piece(page, 1).click()
    page.locator("#runs .tick").last.click()
    said(page, "Cut block")
    page.keyboard.down("Shift")
    drag(page, piece(page, 1, 1), page.locator("#runs [data-run='3']"))
    page.keyboard.up("Shift")
    said(page, "Swap the tails of runs 1 and 3")
    swapped = figure(page, "cost").text_content()
    assert swapped != cost
    for run_id in (1, 3, 4):
        page.get_by_label(f"Select run {run_id}", exact=True).click()
    page.click("#recut")
    expect(page.locator("#side-accept")).to_be_visible(timeout=SOLVING)
    expect(figure(page, "cost")).to_have_text(swapped)
    page.click("#side-accept")
    expect(figure(page, "violations")).to_have_text("0")
    width = piece(page, 2).bounding_box()["width"]
    page.get_by_label("Zoom in").click()
    assert piece(page, 2).bounding_box()["width"] == pytest.approx(1.5 * width, rel=0.02)


def test_roster_days_are_swapped_and_lines_given(serve, tab, town_copy):
    page = tab(serve(town_copy).address)
    page.click("[data-view=roster]")
    page.click("#build-roster")
    page.fill("[name=weeks]", "2")
    keys(page, "Enter")
    page.wait_for_selector("#lines", timeout=SOLVING)
    before = {(row["line_id"], row["date"]): row["run_id"] for row in rows_of(town_copy / "roster.csv")}
    one, other = (page.locator("tr:not(.open) [data-day='2'].works").nth(place) for place in (0, -1))
    first, last = (cell.get_attribute("data-line") for cell in (one, other))
    one.click()
    other.click()
    said(page, f"Swap every Wednesday between lines {first} and {last}")
    expect(page.locator("#lines .why").first).to_contain_text("week.")
    page.locator(f"[data-day='0'][data-line='{first}']").scroll_into_view_if_needed()
    drag(page, page.locator("tr:not(.open) [data-day='0'].works").first, page.locator("tr.open [data-day='0']"))
    expect(figure(page, "open_work")).to_have_text("2")
    page.click(f"#staff-{first}")
    page.fill("[name=employee]", "7001")
    keys(page, "Enter")
    said(page, "to 7001")
    page.click("#save")
    said(page, "Saved.")
    rows = rows_of(town_copy / "roster.csv")
    wednesdays = [row for row in rows if (row["employee_id"], row["weekday"]) == ("7001", "Wed")]
    assert [row["run_id"] for row in wednesdays] == [before[last, row["date"]] for row in wednesdays] != []
    checked = json.loads(run("check", TOWN, town_copy, "--json").stdout)["roster"]
    expect(figure(page, "violations")).to_have_text(str(checked["violations"]))
    expect(figure(page, "money")).to_have_text(f"{checked['money']:,.2f}")
    said(page, f"{checked['violations']} violations in the roster")
    expect(page.locator("#roster-tab")).to_contain_text(str(checked["violations"]))


def test_feed_text_stays_text(serve, tab, tiny, out):
    edit(tiny / "stops.txt", "Abbey", "<img src=x onerror=alert(1)>")
    match(tiny).write(out)
    page = tab(serve(out).address)
    piece(page, 1).click()
    expect(page.locator("#side")).to_contain_text("<img src=x onerror=alert(1)>")
    page.click("[data-view=setup]")
    expect(page.locator("#reliefs")).to_contain_text("<img src=x")
    assert page.locator("img").count() == 0


def test_after_200_random_moves_and_undos_check_equals_the_screen(serve, tab, town_copy):
    page, rng = tab(serve(town_copy).address), random.Random(0)
    page.evaluate("document.body.dataset.revision = 0")
    page.focus("#runs")
    moves = 0
    while moves < 200:
        revision = page.get_attribute("body", "data-revision")
        choice = rng.choice(["move", "move", "tail", "cut", "cut", "open", "new", "undo"])
        pane = "#open" if choice != "tail" and page.is_visible("#open") and rng.random() < 0.4 else "#runs"
        page.focus(pane)
        keys_at_once(
            page,
            rng.choice(["Home", "End"]),
            *rng.choices(["PageDown", "PageUp", "ArrowUp", "ArrowDown", "ArrowRight"], k=4),
        )
        if choice in ("move", "tail"):
            keys(page, "Enter" if choice == "move" else "t")
            page.click("#side-anyRun")
            runs = [
                each
                for each in page.locator("#runs .row:not(.chosen)").evaluate_all(
                    "rows => rows.map(row => row.dataset.run)"
                )
            ]
            page.keyboard.type(f"{rng.choice(runs)}\n")
        elif choice == "cut" and page.is_enabled("#side-chooseCut"):
            keys(page, "c", "ArrowUp", "Enter")
        elif choice == "undo" and page.is_enabled("#undo"):
            keys(page, "Control+z")
        else:
            keys(page, "o" if choice == "open" and pane == "#runs" else "n")
        page.wait_for_selector(f"body:not([data-revision='{revision}']):not(:has(dialog[open]))")
        moves += 1
    page.click("#save")
    said(page, "Saved.")
    checked = json.loads(run("check", TOWN, town_copy, "--json").stdout)
    day = checked["days"][int(page.input_value("#day"))]
    shown = {key: float(figure(page, key).text_content().replace(",", "")) for key in FIGURES}
    assert shown == pytest.approx({key: day[key] for key in FIGURES}, abs=0.51)
    assert day["violations"] > 0
    assert sorted(map(str, checked["violations"])) == sorted(map(str, summary_in(town_copy)["violations"]))


def test_blocks_are_re_linked_from_the_page_and_outlast_a_save(serve, tab, tmp_path, out):
    feed = make_feed(tmp_path, "a x A 6:00 B 8:00", "b y A 8:20 A 10:00")
    match(feed).write(out)
    page = tab(serve(out).address)
    page.click("[data-view=setup]")
    page.check("#plan-relinks")
    page.click("[data-do=replacePlan]")
    page.get_by_role("button", name="Replace it").click()
    page.wait_for_selector("body[data-shown=runs]", timeout=2 * SOLVING)
    expect(page.locator("#totals")).to_contain_text("Gap on these blocks")
    piece(page, 1).click()
    keys(page, "p")
    page.click("#save")
    said(page, "Saved")
    assert [row["trip_ids"] for row in rows_of(out / "blocks.csv")] == ["a b"]
    assert summary_in(out)["days"][0]["relinking"]["changed_links"] == 1
