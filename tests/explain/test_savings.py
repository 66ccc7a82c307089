"""What `explain` says that a rule costs, on days that can be worked out by hand."""

import json

import pytest

import gtfscrew
from gtfscrew.explain.clause_provisions import clause_provisions
from gtfscrew.explain.easings import eased
from gtfscrew.explain.key_provisions import key_provisions
from gtfscrew.rules.files import load_rules
from gtfscrew.solve.columns import enumeration
from tests.helpers import FIXTURES, TINY, TOWN, contents, make_feed, match, refusal, rule_sets, run

RULES = """
extends = "none"
objective.pay = 1
pay = { hourly_rate = 20, guarantee = "8:00" }
limits.max_spread = "13:00"
duty_types.day.max_work = "8:45"
[clauses.late]
when = { sign_off = "after 14:00" }
pay = "$7.00"
[clauses.on_sundays]
when = { day = "Sunday" }
pay = "$50.00"
[clauses.long_day]
when = { work = "over 8:50" }
dislike = "$5.00"
"""


@pytest.fixture
def nine_hours(tmp_path, rules_file, out):
    """One bus runs for nine hours, which takes two drivers: 2 x 8 x 20 + 7 = 327."""
    feed = make_feed(tmp_path, "t1 b A 6:00 A 11:00", "t2 b A 11:00 A 15:00")
    match(feed, rules=rules_file(RULES)).write(out)
    return out


def by_easing(day):
    return {(saving["rule"], saving["easing"]["value"]): saving for saving in day["savings"]}


def test_each_saving_is_exact_on_a_small_day(nine_hours):
    before, result = contents(nine_hours), run("explain", nine_hours, "--json")
    (day,) = json.loads(result.stdout)["days"]
    assert (result.exit_code, contents(nine_hours)) == (0, before)
    assert day["plan"] == day["reference"] == {"pay": 327, "dislikes": 0, "runs": 2}
    found = {easing: (saving["found"], saving["same_runs"]) for easing, saving in by_easing(day).items()}
    assert found == {
        ("duty_types.day.max_work", "9:15"): (140, 0),
        ("duty_types.day.max_work", None): (140, 0),
        ("pay.guarantee", None): (140, 140),
        ("pay.guarantee", "7:45"): (10, 10),
        ("clauses.late", None): (7, 7),
        ("clauses.long_day", None): (0, 0),
        ("limits.max_spread", "13:30"): (0, 0),
    }
    assert all(saving["at_most"] == pytest.approx(saving["found"], abs=0.05) for saving in day["savings"])
    # The one long run is disliked, which is shown beside the saving and not taken out of it.
    assert by_easing(day)["duty_types.day.max_work", None]["plan"] == {"pay": 187, "dislikes": 5, "runs": 1}
    assert day["not_priced"] == [{"rule": "clauses.on_sundays", "reason": "It does not apply on this day."}]


def test_the_table_and_the_refusals(nine_hours, tmp_path):
    rows = [row.split() for row in run("explain", nine_hours, "--only", "late").stdout.splitlines()]
    assert [row for row in rows if row and row[0].startswith(("clauses.", "pay."))] == [
        ["clauses.late", "dropped", "7.00", "7.00", "7.00", "7.00"]
    ]
    assert "Did you mean 'pay.guarantee'?" in refusal("explain", nine_hours, "--only", "pay.garantee")
    assert "does not apply on this day" in refusal("explain", nine_hours, "--only", "on_sundays")
    assert "no runs on 20270110" in refusal("explain", nine_hours, "--date", "20270110")
    assert "is not a plan folder" in refusal("explain", TINY)


def test_what_a_weak_plan_wastes_is_not_put_down_to_a_rule(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "t1 b A 6:00 A 11:00", "t2 b A 11:00 A 15:00")
    match(feed, rules=rules_file(RULES)).write(out)
    (day,) = gtfscrew.check(feed, out, rules_file(RULES.replace("8:45", "9:00"))).explain(only="max_work")["days"]
    assert (day["plan"]["pay"], day["reference"]["pay"]) == (327, 187)
    assert [saving["found"] for saving in day["savings"]] == [0, 0]


def test_same_runs_are_the_plan_s_own_even_if_a_better_plan_is_found(tmp_path, nine_hours, rules_file):
    feed = make_feed(tmp_path, "t1 b A 6:00 A 11:00", "t2 b A 11:00 A 15:00")
    (day,) = gtfscrew.check(feed, nine_hours, rules_file(RULES.replace("8:45", "9:00"))).explain(only="guarantee")[
        "days"
    ]
    # The plan's two runs are made up by 7 hours, and the better plan's one run by none.
    dropped = by_easing(day)["pay.guarantee", None]
    assert (dropped["same_runs"], dropped["found"]) == (140, 0)


@pytest.mark.slow
def test_no_full_plan_beats_the_bound_of_a_short_solve(monkeypatch, short_search):
    monkeypatch.setattr(enumeration, "MOST_TASKS", 0)
    rules = load_rules(FIXTURES.parent / "examples/contract.toml", {"select": {"routes": ["5"]}})
    (day,) = gtfscrew.plan(TOWN, rules=rules).explain(only="pay.guarantee", jobs=1)["days"]
    assert len(day["savings"]) == 2
    for saving in day["savings"]:
        again = gtfscrew.plan(TOWN, rules=load_rules(rules, saving["easing"]["settings"]))
        assert 0.9 * again.cost < saving["least_cost"] <= again.cost + 0.01
        assert saving["found"] <= saving["estimate"] <= saving["at_most"]


def test_every_step_changes_its_own_key_and_leaves_usable_rules():
    agreement, others = load_rules(FIXTURES.parent / "examples/agreements/north-american.toml"), rule_sets()
    for rules in (agreement, others["garage-eu"], others["strict-depot"]):
        for provision in (*clause_provisions(rules), *key_provisions(rules)):
            for scale in provision.scales:
                changed = eased(rules, [scale.at(scale.step)])
                assert changed is not None, provision.key
                section = provision.key.partition(".")[0]
                before, after = rules.model_dump(), changed.model_dump()
                assert [name for name in before if before[name] != after[name]] == [section]
