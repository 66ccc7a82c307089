"""A mistake in a clause is refused, or noticed, with its file, its line and a suggestion."""

import random

import pytest

from gtfscrew import InputError
from gtfscrew.rules.conflicts.runs import LegalRuns
from gtfscrew.rules.files import dump_rules, load_rules
from gtfscrew.rules.origins import key_lines
from gtfscrew.rules.schema import Rules
from tests.helpers import FIXTURES, TINY, match, refusal, run
from tests.written_runs import audited

A, B = "[clauses.a]|", "|[clauses.b]|"


@pytest.fixture
def contract(rules_file):
    """A file with these lines, which are parted by bars and begin at line 2."""
    return lambda text: rules_file('extends = "north-america"\n' + text.replace("|", "\n"), "contract.toml")


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (A + 'when = { wrk = "over 6:00" }|forbid = true', 3, "no quantity 'wrk'. Did you mean 'work'?"),
        (A + 'forbid = true|when.start = "before 6:00"', 4, "Did you mean 'sign_on'?"),
        (A + 'when = [|{ work = "over 6:00" },|{ spread = "over $5" },|]|forbid = true', 5, "spread is a time"),
        (A + 'pay = "$1"|[clauses.a.when]|pieces = "over 2:00"', 5, "Write a number, such as 2"),
        (A + 'when = { sign_off = "after 8 pm" }|pay = "$1"', 3, 'Write "20:00"'),
        (A + 'of = "work"|pay = 1.25', 4, 'Write "$1.25 an hour" for money, or "25%" for 1.25 times'),
        (A + 'of = "pieces"|pay = 2', 4, 'Write "$2.00 each" for money, or "2 min each"'),
        (A + 'each = "week"|of = "work"|pay = "50%"|over = 40', 6, 'Write "40h" for hours, or "40 min"'),
        (A + 'weeks = 13|of = "work"|tiers = [{ over = "520", pay = "50%" }]', 5, 'Write "520h"'),
        (A + 'each = "rest"|of = "length"|pay = "50%"|under = 36', 6, 'Write "36h"'),
        (A + 'each = "week"|require.activity_time = "at most 20"', 4, 'Write "20h"'),
        (A + 'each = "week"|guarantee = 40', 4, 'has no unit. Write "40h" for hours'),
        (A + 'of = "work"|pay = "50%"|cap = 3', 5, 'has no unit. Write "3h" for hours'),
        (A + 'of = "work"|pay = "50%"|round = "up to 1"', 5, '"1h" for hours'),
        ('[definitions.d]|each = "split"|when.length = "over 2"', 4, 'for hours write "2h"'),
        (A + 'when.sign_on = "before 0630"|pay = "$1"', 3, "with a colon"),
        (A + 'of = "on_duty"|pay = "5%"|between = "7pm to 5am"', 5, 'Write "19:00"'),
        (A + 'each = "half"|require.work = "at least 2:00"', 4, "'work'. Write on_duty or length"),
        (A + 'pay = "30 sec"', 3, "is not a time, money or a share"),
        (A + 'pay = "50%"|of = "pieces"', 3, 'write a rate such as "$0.50 each"'),
        (A + 'forbid = true|wen = { work = "over 6:00" }', 4, "Did you mean 'when'?"),
        (A + 'of = "work"|tiers = [{ over = "8:00" }]', 4, "clauses.a.tiers.pay is missing"),
        ('[definitions.d]|each = "split"|least = "length"|' + A + 'pay = "5%"|of = "d"', 7, "Ask for at least one"),
        ('[definitions."my meals"]|each = "brake"', 3, "Did you mean 'break'?"),
        (A + 'require = { sign_on = "after 20:00", sign_off = "before 5:00" }', 2, "go on past 24:00"),
        (A + 'require = { work = "over 10:00" }', 2, "no run can meet this together with limits.max_work. Ease"),
        (A + 'require.work = "over 8:00"' + B + 'when.spread = "over 8:00"|forbid = true', 4, "clauses.a (line 2)"),
        (
            A + 'each = "piece"|require.length = "over 4:00"' + B + 'require.longest_piece = "at most 4:00"',
            5,
            "together with clauses.a (line 2)",
        ),
        (
            A + 'when.day = "Sun"|require.work = "over 7:00"|[days.sunday]|limits.max_work = "6:00"',
            2,
            "days.sunday: clauses.a: no run can meet this together with limits.max_work (line 6)",
        ),
        (A + 'when.day = "Saturday"|forbid = true', 2, "This is so where the day is Saturday."),
        (A + 'when.work = "over 9:00"|at_least = 5|at_most = 3', 2, "at least 5, and also for at most 3"),
        (
            A + 'when.work = "over 9:00"|at_least = "30%"' + B + 'when.spread = "over 8:00"|at_most = "20%"',
            2,
            "at least 30%, and clauses.b (line 5) for at most 20%",
        ),
        (A + 'when.type = "straight"|at_most = "30%"', 2, "duty_types.straight.min_share for at least 50%"),
        (A + 'when.splits = 1|at_least = "51%"', 2, "lower them to 100% in all"),
        (A + 'when.work = "over 10:00"|at_least = 1', 2, "no run can count under limits.max_work"),
        (A + 'at_most = "50%"', 2, "every run counts"),
        (A + 'average.work = "at least 10:01"', 2, "no run can reach under limits.max_work"),
        (A + 'average.work = "at least 8:00"' + B + 'average.work = "at most 7:59"', 2, "No day can have both"),
        ('[pay]|night_premium = "$1.00"', 3, 'is a share, and "$1.00" is money'),
        ('[days.sunday]|pay.day_premium = "2 EUR an hour"', 3, 'a clause such as clauses.day_rate = { pay = "$2.00'),
        ('[splits]|paid_after = "2:00"|paid_share = "£2"', 4, 'Write a share, such as "10%"'),
        ('[pay]|hourly_rate = "$31.40"|duty_cost = "25%"', 4, "pay.duty_cost is a sum of money"),
        ("radius = 3", 2, "Did you mean 'relief.radius'?"),
    ],
)
def test_a_mistake_is_refused_with_its_line(contract, text, line, words):
    message = refusal("rules", contract(text))
    assert f"contract.toml, line {line}: " in message
    assert words in message


@pytest.mark.parametrize(
    "text",
    [
        A + 'require.work = "at least 8:00"' + B + 'when.spread = "over 8:00"|forbid = true',
        A + 'when.day = "Mon-Sat"|require.work = "over 7:00"|[days.sunday]|limits.max_work = "6:00"',
        A + 'unless.day = "Sun"|require.work = "over 7:00"|[days.sunday]|limits.max_work = "6:00"',
        A + 'when.day = "Sat"|at_least = 5' + B + 'when.day = "Sun"|at_most = 3',
        A + 'when.work = "over 8:00"|at_least = "30%"' + B + 'when.spread = "over 9:00"|at_most = "20%"',
        A + 'when.splits = 1|at_least = "50%"',
        A + 'among.sign_on = "before 6:00"|when.splits = 1|at_least = "80%"',
        '[pay]|night_premium = "100%"|overtime_premium = 0.5',
    ],
)
def test_what_can_just_be_met_is_accepted_without_a_notice(contract, text):
    assert load_rules(contract(text)).notices == ()


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (A + 'when = { work = "over 9:00", spread = "under 8:00" }|pay = "1:00"', 2, "so it never applies"),
        (A + 'each = "break"|require.length = "over 14:00"', 2, "no break to which this applies can meet it"),
        (A + 'pay = "5 min"|greater_of = "premiums"', 4, "no other clause is in the group 'premiums'"),
        (A + 'when.sign_off = "after 2:00"|pay = "1:00"', 2, 'write "26:00"'),
        (A + 'of = "work"|over = "8:00"|pay = "50%"', 2, "pay.overtime_premium pays for the same time"),
        (A + 'of = "spread"|over = "10:00"|pay = "50%"', 2, "pay.spread_premium pays for the same time"),
        (A + 'each = "week"|of = "work"|over = "40:00"|pay = "50%"', 2, "week.overtime_premium pays for the same"),
        (
            "pay.overtime_premium = 0|" + A + 'of = "work"|tiers = [{ over = "8:00", pay = "150%" }]',
            3,
            'For 150% in all, write "50%"',
        ),
        (A.replace(".a", ".night") + 'pay = "$1"|[days.sunday.clauses.nigth]|pay = "$2"', 4, "Did you mean 'night'?"),
        ("[pay]|night_premium = 0.75", 3, 'is read as 75% of the wage'),
        ("[pay]|overtime_premium = 1.5", 3, 'For time and a half, write "50%"'),
        ("[pay]|spread_premium = 1", 3, 'pay = "$1.00 an hour", of = "spread"'),
        ("[week]|overtime_premium = 1", 3, 'If that is meant, write "100%"'),
        ("[days.sunday.pay]|day_premium = 0.25", 3, 'pay = "$0.25 an hour"'),
    ],
)  # fmt: skip
def test_a_doubtful_setting_gets_one_notice(contract, text, line, words):
    (notice,) = (row for row in run("rules", contract(text)).stderr.splitlines() if row)
    assert f"contract.toml, line {line}: " in notice
    assert words in notice


def test_a_bare_premium_keeps_its_result_and_is_written_as_a_share(contract, rules_file):
    bare = load_rules(contract("[pay]|night_premium = 1.00"))
    assert bare.notices[0] in match(TINY, rules=bare).summary["notices"]
    written = load_rules(rules_file(dump_rules(bare)))
    assert (written.pay, written.pay.night_premium, written.notices) == (bare.pay, 1, ())


def test_the_clause_that_a_notice_offers_pays_the_money(contract):
    offer = load_rules(contract("pay.night_premium = 1.00")).notices[0].partition("such as ")[2].rstrip(".")
    assert audited(load_rules(contract(offer)), "20:00-24:00").duties[0].pay.clauses["night_rate"].money == 2


def test_a_route_that_the_feed_lacks_is_refused_with_its_clause_s_line(contract, out):
    rules = contract('pay.guarantee = "7:00"|' + A + 'when = { routes = "99", day = "Mon-Sun" }|pay = "5 min"')
    assert f"{rules}, line 3: clauses.a: the feed has no route '99'" in refusal(
        "plan", TINY, "-o", out, "--rules", rules
    )


def test_a_conflict_between_two_files_names_both(contract, rules_file):
    base = contract(A + 'require.work = "over 8:00"')
    own = rules_file('extends = "contract.toml"\n\n[clauses.b]\nrequire.work = "under 8:00"')
    assert f"{own}, line 3: clauses.b: no run can meet this together with clauses.a ({base}, line 2)" in refusal(
        "rules", own
    )


def test_a_slip_in_an_inherited_name_is_pointed_out(contract, rules_file):
    contract('[clauses.night]|of = "work"|pay = "5%"|[clauses.step_1]|pay = "$1"')

    def own(name, pay):
        return rules_file(f'extends = "contract.toml"\n[clauses.{name}]\npay = "{pay}"')

    (notice,) = load_rules(own("nigth", "$2")).notices
    advice = "as it is. Did you mean 'night'?"
    assert notice.endswith(f"this name is new, so it leaves clauses.night (contract.toml, line 2) {advice}")
    assert advice in refusal("rules", own("nigth", "$2 an hour"))
    assert load_rules(own("night", "6%")).notices == load_rules(own("step_2", "$2")).notices == ()


def test_text_that_looks_like_a_key_is_not_taken_for_one():
    text = 'a = """\n[b]\nc = 1"""  # d = 2\r\n[[e."f g"]]\nh = [[1, 2],\n  { i = \'j = ]\', k.l = {} }]\nm = 1.5'
    keys = {"a": 1, "e": 4, "e.f g": 4, "e.f g.h": 5, "e.f g.h.i": 6, "e.f g.h.k": 6, "e.f g.h.k.l": 6, "e.f g.m": 7}
    assert dict(key_lines(text)) == keys


@pytest.mark.parametrize(
    ("most", "conditions", "words"),
    [
        (100, lambda number: {"work": f"over {number} min"}, "101 clauses are enabled, and at most 100 can be"),
        (31, lambda number: {"routes": [str(number), "X"]}, "over 31 different lists of routes"),
        (31, lambda number: {("start_place", "end_place")[number % 2]: str(number)}, "different lists of places"),
        (31, lambda number: {("depot", "bus_type")[number % 2]: f"x{number // 2}"}, "lists of depots, types of bus"),
    ],
)  # fmt: skip
def test_an_agreement_may_reach_each_limit_and_not_pass_it(most, conditions, words):
    def with_clauses(count):
        clauses = {f"c{number}": {"when": conditions(number), "forbid": number > 0} for number in range(count)}
        clauses["c0"]["pay"] = "5 min"
        names = [f"x{number}" for number in range(16)]
        fleet = {"depots": {name: {"stop": "A"} for name in names}, "vehicle_types": {name: {} for name in names}}
        return load_rules("north-america", fleet | {"clauses": clauses})

    assert len(with_clauses(most).terms) == most
    with pytest.raises(InputError, match=f"clauses.c{most}: .*{words}"):
        with_clauses(most + 1)


RUNS = [
    "6:00-7:00",
    "6:00-8:00, 8:30-12:00 A A y",
    "14:00-17:00, 17:10-19:00 route=2, 19:40-23:00",
    "6:00-9:00, 13:00-15:00, 15:25-18:00 A A y",
    "5:00-9:00 A A z activity=standby, 9:30-12:00",
]
QUANTITIES = {
    "run": "work spread driving platform on_duty trip_time sign_on sign_off longest_piece shortest_piece break_time "
    "longest_break split_time on_duty_less_breaks pieces splits breaks",
    "half": "length driving platform on_duty pieces breaks",
    "piece": "length driving on_duty trip_time",
    "stretch": "length driving trips",
    "break": "length begins",
    "split": "length",
}


def _random_clause(rng):
    def condition(name):
        value = rng.randint(0, 3) if name in ("pieces", "splits", "breaks", "trips") else f"{rng.randint(0, 12)}:00"
        return f"{rng.choice(['over', 'under', 'at least', 'at most'])} {value}"

    def conditions(part):
        return {name: condition(name) for name in rng.choices(QUANTITIES[part].split(), k=2)}

    part = rng.choice(["run", "run", "run", *QUANTITIES])
    clause = {"each": part, "require": [conditions(part) for _ in range(rng.randint(1, 2))]}
    return clause | ({rng.choice(["when", "unless"]): conditions(part)} if rng.random() < 0.3 else {})


def test_no_conflict_is_claimed_where_the_audit_finds_a_legal_run():
    rng, base, outcomes = random.Random(0), load_rules("north-america").model_dump(), []
    for _ in range(150):
        rules = Rules.model_validate(base | {"clauses": {name: _random_clause(rng) for name in "abc"}})
        runs, day = LegalRuns(rules), audited(rules, *RUNS)
        legal = {duty.run_id for duty in day.duties} - {violation.run_id for violation in day.violations}
        outcomes.append((bool(legal), runs.allow()))
    assert set(outcomes) == {(True, True), (False, True), (False, False)}


@pytest.mark.parametrize("file", sorted((FIXTURES.parent / "examples").rglob("*.toml")), ids=lambda file: file.name)
def test_an_example_has_no_notice(file):
    assert load_rules(file).notices == ()
