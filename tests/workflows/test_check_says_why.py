"""A verdict or an award must name the real cause, in a scheduler's own terms."""

import datetime

import pytest

import gtfscrew
from gtfscrew import InputError
from gtfscrew.roster.employees import read_employees
from gtfscrew.roster.leave import read_leave
from tests.helpers import TINY, edit, match, refusal, rows_of, run, write_rows


def test_a_trip_that_now_arrives_after_its_bus_is_due_out_is_named_as_the_fault(tiny, out):
    match(tiny).write(out)
    edit(tiny / "stop_times.txt", "13:10:00", "13:21:00")
    found = {(each.run_id, each.rule): each for each in gtfscrew.check(tiny, out).violations}
    assert found.keys() == {("", "overlap"), ("1", "relief.mid_trip"), ("1", "uncovered-trip")}
    assert (found["", "overlap"].amount, "due out on trip t5 at 13:20" in found["", "overlap"].message) == (1, True)
    assert "since it runs from 11:40 to 13:21" in found["1", "relief.mid_trip"].message


@pytest.fixture
def typed(out, rules_file):
    """Type into the first row of a roster that holds this kind of day."""
    match(TINY, rules=rules_file("[week]\nextraboard_count = 1")).write(out)
    assert run("roster", out).exit_code == 0
    rows = rows_of(out / "roster.csv")

    def type_in(kind, **cells):
        first = next(row for row in rows if row["assignment"] == kind)
        write_rows(out / "roster.csv", [row | cells if row is first else row for row in rows])

    return type_in


def test_any_usual_word_for_leave_is_leave_and_an_unknown_one_is_refused(out, typed):
    for word in ("Vacation", "sick", "On leave"):
        typed("run", assignment=word)
        assert [each.rule for each in gtfscrew.check(TINY, out).violations] == ["works-on-leave"]
    typed("run", assignment="training")
    assert "assignment is 'training'. Write run, standby, leave or off" in refusal("roster", out)


def test_the_breaks_of_a_lengthened_standby_are_named_as_not_checked(out, typed):
    typed("standby", start_time="06:00:00", end_time="14:40:00")
    summary = gtfscrew.check(TINY, out).summary
    assert any(text.startswith("the breaks within the standby of line X1") for text in summary["not_audited"])
    assert "every rule holds" not in summary["verdict"]


def test_seniority_may_be_a_date(tmp_path):
    (staff := tmp_path / "staff.csv").write_text("Badge,Seniority Date,Max hrs/wk\n1,25/03/2019,\n2,04/11/2009,30\n")
    junior, senior = read_employees(staff, [])[0]
    assert (senior.seniority < junior.seniority, senior.max_work) == (True, 30 * 3600)


def test_leave_that_was_denied_is_no_leave(tmp_path):
    leave, period = tmp_path / "leave.csv", [datetime.date(2027, 1, 4)]
    leave.write_text("id,from,Status\n1,2027-01-04,Approved\n2,2027-01-04,Denied\n")
    rows, notices = read_leave(leave, ["1", "2"], period)
    assert ([row.employee_id for row in rows], "row 3 is not approved" in notices[0].message) == (["1"], True)
    leave.write_text("id,from,Status\n1,2027-01-04,maybe\n")
    with pytest.raises(InputError, match="row 2: status is 'maybe'"):
        read_leave(leave, ["1"], period)
