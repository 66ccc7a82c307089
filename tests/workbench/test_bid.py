"""A whole bid can be run in the browser."""

from playwright.sync_api import expect

from tests.helpers import TINY, match, rows_of
from tests.workbench.gestures import SOLVING, keys


def test_staff_picks_and_leave_are_uploaded_edited_and_awarded(serve, tab, out, rules_file):
    match(TINY).roster().write(out)
    page = tab(serve(out).address)

    def upload(button, text):
        page.get_by_role("button", name=button).click()
        page.set_input_files("[name=file]", rules_file(text, "mine.csv"))
        page.click("#dialog .primary")

    def shows(words):
        expect(page.locator("#dialog")).to_be_hidden(timeout=SOLVING)
        expect(page.locator("#records")).to_contain_text(words)

    page.click("[data-view=people]")
    upload("Upload the staff", "Badge,Name,Seniority\n1,First,1\n2,Second,2\n3,Spare,3\n")
    shows("Spare")
    page.click("#records-picks")
    upload("Upload picks", "employee_id,picks\n9,L1\n")
    expect(page.locator("#dialog-error")).to_contain_text("mine.csv, row 2: there is no employee '9'")
    keys(page, "Escape")
    upload("Upload picks", "employee_id,picks\n1,L1\n")
    shows("1 First")
    page.get_by_label("Edit 1").click()
    page.get_by_label("picks", exact=True).fill("L2 L1")
    keys(page, "Enter")
    shows("L2 L1")
    page.click("#records-awards")
    expect(page.locator("#records tbody tr").nth(1)).to_contain_text("1 First")
    page.click("#records-leave")
    page.click("#add-record")
    page.get_by_label("employee_id").fill("1")
    page.get_by_label("from", exact=True).fill("5 Jan 2027")
    keys(page, "Enter")
    shows("2027-01-05")
    away = [row for row in rows_of(out / "roster.csv") if row["assignment"] == "leave"]
    assert [(row["line_id"], row["employee_id"], row["date"]) for row in away] == [("L2", "1", "20270105")]
