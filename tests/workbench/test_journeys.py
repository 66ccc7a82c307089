"""Whole journeys through the workbench in headless Chromium, by pointer and by keyboard alone."""

import json
import random
import zipfile

import pytest
from playwright.sync_api import expect

from tests.helpers import TINY, TOWN, edit, match, rows_of, run, runs_in, summary_in, zipped

SOLVING = 120_000
"""Milliseconds, with room to compile the solver."""
FIGURES = ("duties", "paid_hours", "money", "pieces", "cost", "violations")


@pytest.fixture
def tiny_plan(out):
    match(TINY).write(out)
    return out


def figure(page, key):
    return page.locator(f"[data-figure={key}]:visible")


def piece(page, run_id, place=0):
    return page.locator(f"#runs [data-run='{run_id}'] .handle").nth(place)


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] * 0.7


def hold(page, source):
    x, y = centre(source)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 4, y + 8, steps=2)


def drop_on(page, target):
    page.mouse.move(*centre(target), steps=3)
    page.mouse.up()


def drag(page, source, target):
    hold(page, source)
    drop_on(page, target)


def said(page, words):
    expect(page.locator("#said")).to_contain_text(words, timeout=20_000)


def keys(page, *names):
    for name in names:
        page.keyboard.press(name)


def tab_to(page, selector):
    for _ in range(150):
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {selector}")


def test_from_nothing_to_a_cut(serve, tab, tmp_path):
    page = tab(serve().address)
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
    expect(page.locator("#task-words")).to_contain_text("Optimising: cost", timeout=SOLVING)
    page.click("#task-stop")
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


def test_scenarios_are_compared_and_files_downloaded(serve, tab, tiny_plan):
    page = tab(serve(tiny_plan).address)
    drag(page, piece(page, 2), page.locator("#tray-head"))
    said(page, "to open work")
    page.click("#save-as")
    page.fill("[name=scenario]", "../out")
    keys(page, "Enter")
    expect(page.locator("#dialog-error")).to_contain_text("A scenario's name")
    page.fill("[name=scenario]", "Short day")
    keys(page, "Enter")
    said(page, "Saved as the scenario")
    assert (set(runs_in(tiny_plan)), set(runs_in(tiny_plan / "scenarios/Short day"))) == ({"1", "2"}, {"1", ""})
    page.click("[data-view=files]")
    expect(page.locator("tr", has_text="Duties").first).to_have_text("Duties12 (+1)")
    for link in page.locator(".files a").all():
        with page.expect_download() as download:
            link.click()
        assert download.value.path().stat().st_size > 200
    assert "trips.txt" in zipfile.ZipFile(download.value.path()).namelist()


def test_a_killed_server_resumes_with_its_undo_history(serve, tab, tiny_plan):
    served = serve(tiny_plan)
    page = tab(served.address)
    drag(page, piece(page, 2), page.locator("#tray-head"))
    said(page, "to open work")
    drag(page, page.locator("#open .handle"), page.locator("#new-run"))
    said(page, "Make run 3")
    page.close()
    served.process.kill()
    page = tab(serve(tiny_plan).address)
    expect(piece(page, 3)).to_be_visible()
    page.click("#undo")
    page.click("#undo")
    expect(piece(page, 2)).to_be_visible()
    expect(page.locator("#save")).to_be_disabled()


def test_a_second_tab_and_a_command_get_a_conflict_and_never_an_overwrite(serve, tab, tiny_plan):
    address = serve(tiny_plan).address
    first, second = tab(address), tab(address)
    # It must not learn of the change by polling first.
    second.evaluate("() => { window.setTimeout = () => 0; for (let id = 0; id < 999; id++) clearTimeout(id); }")
    piece(second, 1).click()
    drag(first, piece(first, 2), first.locator("#tray-head"))
    said(first, "to open work")
    keys(second, "o")
    expect(second.locator("#open .handle")).to_have_count(1)
    expect(second.locator("#banners")).to_contain_text("changed in another tab, so this was not done")

    assert run("plan", TINY, "--method", "matching", "--rules", "eu-561", "-o", tiny_plan).exit_code == 0
    first.click("#save")
    expect(first.locator("#banners")).to_contain_text("Save mine as a scenario")
    assert summary_in(tiny_plan)["rules"] == "eu-561"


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
        keys(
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
