"""These tests check that `gtfscrew init` drafts a contract under which the feed can be planned."""

import sys
import tomllib

import pytest

from gtfscrew.rules.files import presets
from tests.helpers import STOPS, TINY, TOWN, contents, edit, make_feed, match, refusal, rows_of, run


@pytest.fixture
def draft(tmp_path):
    return tmp_path / "mine" / "contract.toml"


def settings(path):
    return tomllib.loads(path.read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize("preset", presets())
@pytest.mark.parametrize("garage", [("--garage", "44.012,-92.025"), ()])
def test_the_draft_plans_every_day_under_each_preset(draft, preset, garage):
    result = run("init", TOWN, "--preset", preset, *garage, "-o", draft)
    assert (result.exit_code, "no garage" in result.stderr) == (0, not garage)
    assert "Transit Centre" in settings(draft)["relief"]["points"]
    plan = match(TOWN, rules=draft, all_days=True)
    assert plan.violations == ()
    assert list(plan.duties.groupby("service_id")["run_id"].first()) == ["101", "601", "801"]
    assert len(draft.read_text().splitlines()) < 90


def test_a_corrected_time_is_used(draft):
    run("init", TINY, "--garage", "52.02, -1.03", "-o", draft)
    table = draft.with_name("contract-deadheads.csv")
    (row,) = rows_of(table)
    edit(table, f",{row['minutes']},", ",50,")
    assert match(TINY, rules=draft).events.query("event_type == 'Pull-Out'")["start_time"].tolist() == ["05:10:00"]


@pytest.mark.parametrize("name", ["contract.toml", "contract-travel.csv"])
def test_no_file_is_overwritten(draft, name):
    draft.parent.mkdir()
    draft.with_name(name).write_text("mine")
    assert "is never overwritten" in refusal("init", TINY, "-o", draft)
    assert contents(draft.parent) == {name: b"mine"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--garage", "-1,52"], "Give the latitude first"),
        (["--garage", "Abey"], "Did you mean 'Abbey'?"),
        (["--garage", "A", "--garage", "52,-1.0001", "--preset", "eu"], "--preset: there is no 'eu'"),
    ],
)
def test_bad_options_write_nothing(draft, options, words):
    assert words in refusal("init", TINY, "-o", draft, *options)
    assert not draft.exists()


def test_it_asks_on_a_terminal_until_the_answer_is_usable(draft, monkeypatch):
    monkeypatch.setattr(sys.modules["gtfscrew.cli.init"], "_can_ask", lambda: True)
    result = run("init", TINY, "-o", draft, typed="eu-561\nAbey\nAbbey\n\n")
    assert "Did you mean 'Abbey'?" in result.stderr
    assert (settings(draft)["extends"], settings(draft)["depots"]) == ("eu-561", {"Garage": {"stop": "A"}})


def test_the_feed_s_empty_trips_give_the_garage_and_its_times(tmp_path, draft):
    feed = make_feed(tmp_path, "out x C 5:23 A 6:00", "a x A 6:00 B 7:00", "in x B 7:00 C 7:10", "b y A 8:00 A 9:00")
    rows = (feed / "stop_times.txt").read_text().splitlines()
    flags = [",pickup_type", *(",1" if text_line.startswith(("out", "in")) else ",0" for text_line in rows[1:])]
    (feed / "stop_times.txt").write_text("\n".join(map(str.__add__, rows, flags)))
    assert "suggest a garage at Stop C" in run("init", feed, "-o", draft).stderr
    assert "Garage,Stop A,37," in draft.with_name("contract-deadheads.csv").read_text()


def test_a_trip_too_long_for_one_driver_gets_a_relief_on_the_way_however_far(tmp_path, draft):
    stops = STOPS + 'X,"Far ""Town""",52.9,-1,,\nY,Farther,53.8,-1,,\n'
    feed = make_feed(tmp_path, "a x A 6:00 X 8:30 Y 11:00 X 13:30 A 16:00", stops=stops)
    run("init", feed, "--garage", "A", "--preset", "gb-domestic", "-o", draft)
    assert settings(draft)["relief"]["mid_trip"] == ['Far "Town"', "Farther"]
    assert settings(draft)["travel"]["limit"] > 45
    assert match(feed, rules=draft).ok


@pytest.mark.parametrize(("name", "garage"), [("barrie", "44.349,-79.672"), ("marin", "37.9555,-122.501")])
def test_the_draft_plans_a_real_feed(real_data, draft, name, garage):
    feed = real_data / "feeds" / f"{name}.zip"
    run("init", feed, "--garage", garage, "-o", draft)
    assert match(feed, rules=draft).ok
