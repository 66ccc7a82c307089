"""Run numbers by day type, duty type and depot."""

from gtfscrew.cut.numbering import RunNumbers
from gtfscrew.rules.schema import Numbering
from tests.helpers import TOWN, match

RULES = """extends = "north-america"
depots = { east = { lat = 44.0, lon = -91.97, routes = [5, 6] }, west = { lat = 44.01, lon = -92.03 } }
sign_on.place = "depot"
[numbering]
first = 101
saturday = 601
sunday = 801
type_offsets = { split = 50 }
depot_offsets = { west = 1000 }
"""


def test_each_series_counts_up_from_its_own_start(rules_file):
    duties = match(TOWN, rules=rules_file(RULES), all_days=True).duties
    firsts = {"crew-20270104": 101, "crew-20270109": 601, "crew-20270110": 801}
    series = duties.groupby(["service_id", "depot", duties["duty_type"] == "split"])
    for (service, depot, is_split), own in series:
        start = firsts[service] + (1000 if depot == "west" else 0) + (50 if is_split else 0)
        assert list(own["run_id"]) == [str(start + number) for number in range(len(own))]
    assert set(duties["depot"]) == {"east", "west"}


def test_new_runs_follow_the_earlier_ones_and_a_full_series_takes_no_number_twice():
    numbers = RunNumbers(Numbering(first=101, type_offsets={"split": 3}), 101, ["102", "104", "PM"])
    assert [numbers.take(kind, "") for kind in ("straight", "split", "straight", "split")] == [
        "103",
        "105",
        "106",
        "107",
    ]
