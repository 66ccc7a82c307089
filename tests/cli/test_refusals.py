"""Options and files that cannot be used give exit code 2, and a message with the fix."""

import pytest

from tests.helpers import TINY, edit, refusal


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--date", "20270109"], "nearest dates are 20270107, 20270108, 20270111"),
        (["--date", "tomorrow"], "--date: 'tomorrow' is not a date"),
        (["--date", "20270104", "--all-days"], "not both"),
        (["--all-days", "--first-date", "20280101"], "Service runs from 20270104 to 20270129"),
        (["--rules", "north-amerika"], "Did you mean 'north-america'?"),
        (["--route", "9"], "no route '9'"),
        (["--mode", "tram"], "no mode 'tram'"),
        (["--agency", "Tiny Busses"], "Did you mean 'Tiny Buses'?"),
        (["--keep", "1"], "--keep needs --from"),
        (["--time-limit", "0"], "--time-limit"),
    ],
)
def test_bad_options(out, options, words):
    assert words in refusal("plan", TINY, "-o", out, *options)
    assert not out.exists()


def test_missing_files_and_columns(tiny, out):
    assert "absent.zip does not exist" in refusal("plan", tiny / "absent.zip", "-o", out)
    assert "is not a zip file" in refusal("plan", tiny / "trips.txt", "-o", out)
    edit(tiny / "trips.txt", "service_id", "servce_id")
    assert "trips.txt, row 1: the column service_id is missing. Rename 'servce_id'" in refusal("plan", tiny, "-o", out)
    edit(tiny / "stops.txt", "M,Middle", 'M,"Middle')
    assert "stops.txt, row 3: a quotation mark is never closed" in refusal("plan", tiny, "-o", out)
    (tiny / "stops.txt").unlink()
    assert "has no stops.txt" in refusal("plan", tiny, "-o", out)
