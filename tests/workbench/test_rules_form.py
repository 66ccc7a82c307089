"""These tests edit clauses, definitions and meal tiers in headless Chromium."""

import tomllib

import pytest
from playwright.sync_api import expect

from tests.helpers import TINY
from tests.workbench.gestures import keys, said, tab_to

RULES = """extends = "north-america"

[definitions.long_waits]  # from the side letter
each = "gap"
when = { length = "over 20 min" }

[clauses.waiting]  # article 9
pay = "$1.00 each"  # raised in spring
of = "long_waits"
"""


@pytest.fixture
def rules(tmp_path):
    (file := tmp_path / "mine.toml").write_text(RULES, "utf-8")
    return file


def type_in_turn(page, *texts):
    """Type each text, and then go on to the next control."""
    for text in texts:
        page.keyboard.type(text)
        keys(page, "Tab")


def press(page, selector):
    tab_to(page, selector)
    keys(page, "Enter")


def test_a_clause_is_added_from_the_keyboard(serve, tab, rules):
    page = tab(serve(TINY, "--rules", rules).address)
    page.locator("#table-clauses").press("Enter")
    page.locator("#add-clause").press("Enter")
    page.keyboard.type("late bonus\n")
    expect(page.locator("#clause-each")).to_be_focused()
    press(page, "#clause-when-0-add")
    type_in_turn(page, "sign-off", "", "20:00")
    tab_to(page, "#clause-pay")
    page.keyboard.type("1.25")
    expect(page.locator("#clause-pay-error")).to_contain_text("$1.25")
    keys(page, "Home", "$", "End")
    type_in_turn(page, " an hour", "work")
    sentence = "A run that signs off after 20:00 earns $1.25 an hour for its work."
    expect(page.locator(".open .sentence")).to_have_text(sentence)
    expect(page.locator("#clause-pay-error")).to_be_empty()

    # Passing through the other effects loses nothing.
    page.focus("#clause-effect")
    keys(page, "ArrowDown")
    expect(page.locator("#clause-tiers-error")).to_contain_text("Fill in where each tier begins")
    keys(page, "ArrowUp", "Escape")
    press(page, "#save-rules")
    said(page, "Saved to")
    added = '\n[clauses.late_bonus]\nwhen = { sign_off = "after 20:00" }\npay = "$1.25 an hour"\nof = "work"\n'
    assert rules.read_text("utf-8") == RULES + added
    expect(page.get_by_text(sentence)).to_be_visible()


def test_tables_are_changed_and_removed_and_their_comments_stay(serve, tab, rules):
    page = tab(serve(TINY, "--rules", rules).address)
    page.click("#table-meals")
    page.click("#rule-required-add")
    type_in_turn(page, "9", "45", "", "")
    expect(page.locator("#rule-required-error")).to_contain_text('row 2, "Work over"')
    page.fill("#rule-required-1-0", "9:00")

    page.click("#table-definitions")
    page.get_by_role("button", name="Remove long_waits").click()
    page.click("#table-clauses")
    page.get_by_role("button", name="Edit waiting").click()
    expect(page.locator("#clause-of-error")).to_contain_text("no quantity 'long_waits'")
    page.select_option("#clause-of", "vehicle_changes")
    page.fill("#clause-pay", "$2.00 each")
    page.click("#clause-when-0-add")
    page.select_option("#clause-when-0-0-quantity", "routes")
    page.fill("#clause-when-0-0-value-0", "nowhere")
    page.click("#save-rules")
    expect(page.locator("#clause-when-error")).to_contain_text("nowhere")
    assert rules.read_text("utf-8") == RULES

    page.click("#clause-when-0-0-remove")
    page.click("#save-rules")
    said(page, "Saved to")
    text = rules.read_text("utf-8")
    assert all(kept in text for kept in ("# from the side letter", "]  # article 9", '2.00 each"  # raised in spring'))
    assert tomllib.loads(text) == {
        "extends": "north-america",
        "clauses": {"waiting": {"pay": "$2.00 each", "of": "vehicle_changes"}},
        "meals": {"required": [{"over": "6:00", "total": "0:20", "longest": "0:00"}, {"over": "9:00", "total": 45}]},
    }
