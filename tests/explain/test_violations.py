"""The verdicts on violations and their least easings, by hand and against a list of every legal duty."""

import json
from itertools import combinations
from types import SimpleNamespace

import pytest

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.runs import audit_runs
from gtfscrew.explain.day_runs import DayRuns, tasks_in
from gtfscrew.explain.trials import Fault, FaultyDay, Trial
from gtfscrew.model import Cut
from gtfscrew.rules.files import load_rules
from gtfscrew.solve.budget import Budget
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import TINY, WHERE, change_runs, make_feed, match, random_tasks, run

PLAIN = """
extends = "none"
objective.paid_minute = 1
limits.max_spread = "13:00"
duty_types.day.enabled = true
"""


def answers(feed, rules):
    (day,) = match(feed, rules=rules).explain(only="violations")["days"]
    return day


def remedies(answer):
    return [(remedy["in_words"], remedy["is_least"]) for remedy in answer["remedies"]]


def test_a_task_that_no_run_can_hold_and_the_least_easing(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "t1 b A 6:00 A 11:52", "t2 c A 13:00 A 18:10")
    match(feed, rules=rules_file(PLAIN + 'limits.max_work = "5:00"')).write(out)
    result = run("explain", out, "--only", "violations")
    assert result.exit_code == 1
    assert "Run 1: forced. No legal run can hold block b from 6:00 to 11:52." in result.stdout
    assert [row.strip() for row in result.stdout.splitlines() if "Legal if" in row] == [
        f"Legal if limits.max_work were {time}, and proved that no less will do." for time in ("5:52", "5:10", "5:52")
    ]


def test_the_least_easing_may_be_less_than_the_run_itself_needs(tmp_path, rules_file):
    # Bus c is alone in a run of two hours. With bus b it would have 4:20.
    trips = ("t1 b A 6:00 A 8:00", "t2 c A 8:20 A 10:20", "t3 d A 8:10 A 13:30")
    rules = rules_file(PLAIN + 'limits.min_work = "5:00"')
    (violation,) = answers(make_feed(tmp_path, *trips), rules)["violations"]
    assert (violation["verdict"], violation["amount"]) == ("forced", 180)
    assert remedies(violation) == [("Legal if limits.min_work were 4:20, and proved that no less will do.", True)]


def test_two_tasks_that_need_the_same_third_are_forced_only_together(tmp_path, rules_file):
    trips = ("t1 b A 6:00 A 8:00", "t2 c A 6:30 A 8:00", "t3 d A 8:10 A 13:30")
    (violation,) = answers(make_feed(tmp_path, *trips), rules_file(PLAIN + 'limits.min_work = "5:00"'))["violations"]
    assert violation["verdict"] == "forced"
    assert violation["reason"] == "No legal runs cover both this work and the work that is legal now."
    assert remedies(violation) == [("Legal if limits.min_work were 2:00, and proved that no less will do.", True)]


def test_a_clause_is_eased_at_its_own_figure(tmp_path, rules_file):
    clause = '[clauses.home]\nwhen = { pieces = "at least 1", sign_off = "after 22:00" }\nforbid = true'
    (violation,) = answers(make_feed(tmp_path, "t1 b A 18:00 A 22:40"), rules_file(PLAIN + clause))["violations"]
    easing = violation["remedies"][0]["easings"][0]
    assert (easing["key"], easing["value"]) == ("clauses.home.when.sign_off", '"after 22:40"')
    assert match(tmp_path / "feed", rules=load_rules(tmp_path / "rules-in.toml", easing["settings"])).ok


def test_a_limit_over_the_day(tmp_path, rules_file):
    feed = make_feed(tmp_path, *(f"t{bus} b{bus} A 6:00 A 9:00" for bus in range(4)))
    (violation,) = answers(feed, rules_file(PLAIN + "duty_types.day.max_count = 1"))["violations"]
    assert violation["verdict"] == "forced"
    assert remedies(violation) == [("Legal if duty_types.day.max_count were 4, and proved that no less will do.", True)]


def test_two_rules_that_must_both_give(tmp_path, rules_file):
    rules = rules_file(PLAIN + 'limits.max_work = "5:00"\nlimits.latest_end = "11:00"')
    first, second = answers(make_feed(tmp_path, "t1 b A 6:00 A 11:30"), rules)["violations"]
    assert remedies(first) == remedies(second)
    assert remedies(first) == [
        ("Legal if limits.max_work were 5:30 and limits.latest_end were 11:30. Less may do.", False)
    ]


def test_a_violation_made_by_hand_is_avoidable(out):
    match(TINY).write(out)
    change_runs(out, lambda row: "1")
    OpenPlan(out).save()
    (day,) = json.loads(run("explain", out, "--json").stdout)["days"]
    assert day["held_runs"] == ["1"]
    assert {(each["verdict"], len(each["remedies"])) for each in day["violations"]} == {("avoidable", 0)}


def test_nothing_is_claimed_without_the_time_to_prove_it(tmp_path, rules_file):
    plan = match(make_feed(tmp_path, "t1 b A 6:00 A 11:52"), rules=rules_file(PLAIN + 'limits.max_work = "5:00"'))
    (violation,) = plan.explain(time_limit=1e-9)["days"][0]["violations"]
    assert violation["verdict"] == "not proved"
    assert remedies(violation) == [("Legal if limits.max_work were 5:52. Less may do.", False)]


def can_cover(needed, duties):
    own = (duty for duty in duties if min(needed) in duty)
    return not needed or any(can_cover(needed - duty, [each for each in duties if not each & duty]) for duty in own)


@pytest.mark.slow
def test_verdicts_agree_with_a_list_of_every_legal_duty():
    verdicts = []
    for seed in range(14):
        limits = {"min_work": "3:30", "max_work": "6:00", "min_piece": 50 + 8 * seed}
        rules = load_rules("north-america", {"limits": limits, "duty_types": {"straight": {"min_share": "none"}}})
        rules = load_rules(rules, {"duty_types": {"tripper": {"max_share": "none"}}})
        tasks = random_tasks(seed, 3, 3)
        duties = (duty for size in range(1, 6) for duty in combinations(range(len(tasks)), size))
        legal = [set(d) for d in duties if DutyAudit([tasks[t] for t in d], WHERE, rules).legal_typed_duties("")]
        runs = {str(number): [task] for number, task in enumerate(tasks)}
        if legal:
            runs = {name: own for name, own in runs.items() if int(name) not in legal[-1]}
            runs["legal"] = [tasks[task] for task in sorted(legal[-1])]
        audited = audit_runs(runs, WHERE, rules)
        day = DayRuns(Cut("", SimpleNamespace(tasks=tasks, places=WHERE), *audited), rules)
        faulty = FaultyDay(day, Budget(1e9), 0, 1)
        trial = Trial(faulty, rules)
        for fault in (faulty.whole_fault, *(Fault(frozenset([own])) for own in day.as_planned.broken)):
            needed = frozenset(range(len(tasks))) - tasks_in(faulty.others(fault))
            verdict = trial.finding(fault).verdict
            assert verdict != ("forced" if can_cover(needed, legal) else "avoidable"), (seed, fault)
            verdicts.append(verdict)
    assert min(verdicts.count("forced"), verdicts.count("avoidable")) > 15
    assert verdicts.count("not proved") < len(verdicts) / 4
