"""This test holds a cafeteria pick in headless Chromium."""

from playwright.sync_api import expect

from tests.helpers import match, run, summary_in, week_feed
from tests.roster.test_cafeteria import EARLY_AND_LATE, STAFF, WEEK, week, weeks_in
from tests.workbench.gestures import SOLVING, keys, said


def test_a_pick_is_undone_resumed_and_made_into_the_roster(serve, tab, tmp_path, out, rules_file):
    match(week_feed(tmp_path, EARLY_AND_LATE), all_days=True, rules=rules_file(WEEK)).write(out)
    run("roster", out)
    (tmp_path / "staff.csv").write_text(STAFF)
    served = serve(out)
    page = tab(served.address)
    page.click("[data-view=pick]")
    page.click("#start-pick")
    page.set_input_files("[name=employees]", tmp_path / "staff.csv")
    page.click("dialog .primary")
    expect(page.locator("#pick-turn")).to_contain_text("001 picks days off", timeout=SOLVING)
    page.get_by_role("button", name="Sat Sun", exact=True).click()
    page.get_by_role("button", name="2 17:00").click()
    said(page, "001 picks run 2: Mon")
    expect(page.locator("#view-pick details")).to_contain_text("1: it breaks week.min_rest")
    expect(page.get_by_role("button", name="1 5:00")).to_have_count(0)
    page.close()
    served.kill()

    page = tab(serve(out).address)
    page.click("[data-view=pick]")
    expect(page.locator("#pick-turn")).to_contain_text("a run for Tuesday", timeout=SOLVING)
    keys(page, "Control+z")
    said(page, "Undone: 001 picks run 2: Mon")
    page.locator("#pick-offers button").first.click()
    page.get_by_role("button", name="Run 1 on every later day").click()
    expect(page.locator("#pick-turn")).to_contain_text("002 picks days off")
    page.click("#finish-pick")
    page.click("dialog .primary")
    expect(page.locator("#staff-L1")).to_contain_text("001", timeout=SOLVING)
    assert weeks_in(out)["001"] == week(1, "Mon Tue Wed Thu Fri")
    assert summary_in(out)["roster"]["violations"] == 0
