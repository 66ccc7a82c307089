"""This test explains a plan in the browser."""

from playwright.sync_api import expect

from tests.explain.test_savings import RULES
from tests.helpers import make_feed, match
from tests.workbench.gestures import SOLVING, drag, piece, said


def test_a_forced_violation_and_what_each_rule_costs(serve, tab, tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "t1 b A 4:00 A 13:07", "t2 c A 6:00 A 11:00", "t3 c A 11:00 A 15:00")
    match(feed, rules=rules_file(RULES)).write(out)
    page = tab(serve(out).address)
    page.click("nav [data-view=explain]")
    page.click("#explain")
    expect(page.locator("#answers")).to_contain_text("Run 1: forced", timeout=SOLVING)
    expect(page.locator("#answers")).to_contain_text("Legal if duty_types.day.max_work were 9:07, and proved")
    row = page.locator("#savings tr", has_text="clauses.late")
    expect(row.locator("td")).to_have_text(["dropped", "", "7.00", "7.00", "7.00", "7.00", "", ""])

    page.click("nav [data-view=runs]")
    drag(page, piece(page, 3), page.locator("#runs [data-run='2']"))
    said(page, "to run 2")
    page.click("nav [data-view=explain]")
    expect(page.locator("#view-explain")).to_contain_text("The runs have changed since")
    page.click("#explain-violations")
    expect(page.locator("#answers")).to_contain_text("Run 2: avoidable", timeout=SOLVING)
    expect(page.locator("#savings")).to_have_count(0)
