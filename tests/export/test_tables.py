"""These tests check the CSV files and the workbook."""

from datetime import timedelta

import openpyxl

from tests.helpers import edit, match, rows_of


def test_text_stays_text_in_spreadsheets_and_exact_in_tods(tiny, out):
    edit(tiny / "trips.txt", "bus1", "=1+1")
    edit(tiny / "stops.txt", "Abbey", "=cmd()")
    match(tiny).write(out)
    assert rows_of(out / "tasks.csv")[0]["block_id"] == rows_of(out / "duties.csv")[0]["blocks"] == "'=1+1"
    assert rows_of(out / "tods/run_events.txt")[0]["block_id"] == "=1+1"
    sheet = openpyxl.load_workbook(out / "run-guide.xlsx").worksheets[0]
    cells = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert (cells["Sign on at"].value, cells["Sign on at"].data_type, sheet.freeze_panes) == ("=cmd()", "s", "B2")
    assert [cells[name].value for name in ("Sign on", "Paid time")] == [timedelta(hours=6), timedelta(minutes=400)]


def test_a_name_that_looks_like_the_workbook_s_own_markup_stays_text(tiny, out):
    edit(tiny / "stops.txt", "Abbey", "<r>Main & 1st</r>")
    match(tiny).write(out)
    assert "<r>Main & 1st</r>" in [cell.value for cell in openpyxl.load_workbook(out / "run-guide.xlsx").active[2]]


def test_workbook_tabs_are_named_for_their_days_and_fit_the_page(town_week):
    book = openpyxl.load_workbook(town_week / "run-guide.xlsx")
    assert book.sheetnames == ["Weekday", "Saturday", "Sunday", "Summary"]
    assert {(sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) for sheet in book} == {
        (True, 0)
    }
