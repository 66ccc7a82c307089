"""Files that are made from each line's distinct weeks still show every date."""

import openpyxl

from gtfscrew.export.tables import workbook
from tests.helpers import match, rows_of, run, week_feed

NAME = "100% <b> & %s _x0041_"


def test_every_date_is_in_the_workbook_and_the_drivers_weeks(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 7)
    feed, plan = week_feed(tmp_path, [[(6, 10), (7, 11)]] * 5), tmp_path / "plan"
    match(feed, all_days=True).write(plan)
    (tmp_path / "staff.csv").write_text(f"employee_id,name\nA,{NAME}\nB,Other\n")
    (tmp_path / "leave.csv").write_text("employee_id,start_date,end_date\nA,20270113,20270113\n")
    files = ("--employees", tmp_path / "staff.csv", "--leave", tmp_path / "leave.csv")
    run("roster", plan, "--start", "20270104", "--weeks", 4, *files)

    book = openpyxl.load_workbook(plan / "run-guide.xlsx")
    weeks = [row for tab in ("Roster", "Roster, part 2") for row in list(book[tab].values)[1:]]
    assert [row[3] for row in weeks] == ["2027-01-04", "2027-01-11", "2027-01-18", "2027-01-25"] * 2
    assert {row[2].replace("_x005F_", "_") for row in weeks} == {NAME, "Other"}
    shown = [cell.split()[0] for row in weeks for cell in row[4:11] if cell != "off"]
    assert shown == [row["run_id"] or row["assignment"] for row in rows_of(plan / "roster.csv") if row["line_id"]]
    assert shown.count("leave") == 1
    page = (plan / "driver-weeks.html").read_text("utf-8")
    assert page.count("<b>Run ") == 39
    assert page.count('<td class="day off changed"><small>13 Jan</small>leave</td>') == 1
