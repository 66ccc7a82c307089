"""Clauses and definitions pass through the form's drafts with their meaning, and the file keeps its comments."""

import json
import random
import re
import tomllib

import pytest
import tomli_w
from pydantic import TypeAdapter

from gtfscrew.rules.clause_form import ClauseForm
from gtfscrew.rules.clauses.drafts import Draft, DraftCondition
from gtfscrew.rules.clauses.scope import ClauseError
from gtfscrew.rules.editing import RulesText
from gtfscrew.rules.files import parse_rules, presets
from tests.helpers import FIXTURES
from tests.roster.random_line_clauses import RandomClauses
from tests.roster.test_line_clauses_against_audit import BASE as WEEK
from tests.rules.test_cookbook import BASE, RECIPES


def about_lines(seed):
    drawn = RandomClauses(random.Random(seed))
    clauses = {f"clause_{number}": drawn.clause() for number in range(12)}
    clauses["target"] = {"each": "line", "when": {"weekends_off": 1}, "at_least": "30%", "dislike": "1:00"}
    clauses["fortnight"] = {"weeks": 2, "periods": "fixed", "require": {"night_per_week": "at most 9:00"}}
    return tomli_w.dumps(WEEK | {"clauses": clauses, "definitions": drawn.definitions})


EXAMPLES = {file.stem: file.read_text("utf-8") for file in (FIXTURES.parent / "examples/agreements").glob("*.toml")}
FILES = EXAMPLES | {title: BASE + recipe for title, recipe in RECIPES.items()}
FILES |= {name: text for name, text in presets().items() if "[clauses." in text}
FILES["roster lines"] = about_lines(0)
PATH, DRAFT = FIXTURES / "mine.toml", TypeAdapter(Draft)


def drafts_in(text, path=PATH):
    """Return each table's draft as the server gets it back from the page."""
    entries = ClauseForm(text, path).shown()["entries"]
    return {each["path"]: DRAFT.validate_python(json.loads(json.dumps(each["draft"]))) for each in entries}


def written(text, drafts, path=PATH):
    document, form = RulesText(text), ClauseForm(text, path)
    for table, draft in drafts.items():
        form.write(document, table, draft)
    return document.text


def condition(quantity, comparison, *values):
    return DraftCondition(quantity, comparison, list(values))


def comments_in(text):
    return [comment.strip() for comment in re.findall(r"#([^#\n]*)$", text, re.M)]


@pytest.mark.parametrize("name", sorted(FILES))
def test_each_clause_can_be_entered_afresh_from_the_form_s_choices(name):
    text = FILES[name]
    form, drafts, rules = ClauseForm(text, PATH), drafts_in(text), parse_rules(text.encode(), PATH)
    assert written(text, drafts) == text
    emptied = written(text, dict.fromkeys(drafts))
    assert not {*tomllib.loads(emptied).get("clauses", ()), *tomllib.loads(emptied).get("definitions", ())}
    again = written(emptied, drafts)
    assert parse_rules(again.encode(), PATH).all_terms == rules.all_terms
    assert ClauseForm(again, PATH).readings() == form.readings()
    assert all(reading.keys() == {"sentence"} for reading in form.readings().values())
    assert all(comment in again for comment in comments_in(text))
    shown = form.shown()
    for (section, _), draft in drafts.items():
        offered = form.choices(section, draft)["quantities"]
        for field in shown["layouts"][section]["fields"]:
            value, units = draft[field["key"]], {each["name"]: each["unit"] for each in offered.get(field["key"], ())}
            assert not field["choices"] or value in dict(field["choices"])
            assert field["kind"] != "quantity" or value in ("", *units)
            for each in (each for group in value for each in group) if field["kind"] == "test" else ():
                assert each.comparison in shown["comparisons"].get(units[each.quantity], [""])


@pytest.mark.parametrize(
    "table",
    [
        '# one\n[clauses.late]  # two\nwhen = { sign_off = "later than 8 pm" }  # three\npay = "10 min"  # four\n',
        '[clauses.late]\npay = "10 min" # one\n[clauses.late.when] # two\n# three\nsign_off = "later than 8 pm" # four',
        '[clauses.late]\nwhen = [  # one\n  { sign_off = "later than 8 pm" },  # two\n]  # three\npay = "10 min"# four',
        '# one\n# two\nclauses.late.when.sign_off = "later than 8 pm"  # three\nclauses.late.pay = "10 min"  # four\n',
        '# one\n[clauses] # two\nlate = { when = { sign_off = "later than 8 pm" }, pay = "10 min" } # three\n# four\n',
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_change_keeps_the_comments_and_the_other_words_in_any_layout(table, newline):
    text = f'extends = "north-america"\n{table}'.replace("\n", newline)
    draft = drafts_in(text)["clauses", "late"]
    draft["when"][0].append(condition("routes", "", "8A", "#9"))
    changed = written(text, {("clauses", "late"): draft | {"effect": "forbid", "forbid": True, "pay": ""}})
    late = {"when": {"sign_off": "later than 8 pm", "routes": ["8A", "#9"]}, "forbid": True}
    assert tomllib.loads(changed) == {"extends": "north-america", "clauses": {"late": late}}
    removed = written(changed, {("clauses", "late"): None})
    assert not tomllib.loads(removed).get("clauses")
    for each in (changed, removed):
        assert [each.count(f"# {word}") for word in ("one", "two", "three", "four")] == [1] * 4
        assert each.count("\n") == each.count(newline)


def test_an_inherited_clause_is_changed_key_by_key_and_can_be_reset(tmp_path):
    (tmp_path / "base.toml").write_text(EXAMPLES["north-american"], "utf-8")
    text, path, key = 'extends = "base.toml"\n', tmp_path / "mine.toml", ("clauses", "missed_meal")
    inherited = drafts_in(text, path)[key]
    when = [[condition("work", "over {}", "6:00"), condition("spread", "{} to {}", "9:00", "10:00")]]
    changed = written(text, {key: inherited | {"when": when, "effect": "dislike", "pay": "", "dislike": "$9"}}, path)
    own = {"when": {"spread": "9:00 to 10:00", "timely_meals": "none"}, "pay": "none", "dislike": "$9"}
    assert tomllib.loads(changed)["clauses"] == {"missed_meal": own}
    assert ClauseForm(changed, path).readings()["clauses.missed_meal"]["sentence"].endswith("as if it cost $9.00.")
    assert written(changed, {key: inherited}, path) == written(changed, {key: None}, path) == text


def test_a_faulty_clause_hides_no_other_and_can_be_put_right():
    text = 'clauses.a = { when = { work = "6:00" }, forbid = true }\nclauses.b = { pay = "5 min" }\n'
    readings, draft = ClauseForm(text, PATH).readings(), drafts_in(text)["clauses", "a"]
    assert readings["clauses.a"]["error"].startswith('clauses.a.when.work: "6:00" does not say how to compare')
    assert readings["clauses.b"] == {"sentence": "A run earns 5 minutes of pay."}
    assert draft["when"] == [[condition("work", "{}", "6:00")]]
    fixed = written(text, {("clauses", "a"): draft | {"when": [[condition("work", "over {}", "6:00")]]}})
    assert [term.name for term in parse_rules(fixed.encode(), PATH).terms] == ["a", "b"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pay": ""}, 'clauses.a.pay: fill in "Amount"'),
        ({"when": [[condition("", "", "")]]}, "clauses.a.when: choose a quantity"),
        ({"when": [[condition("work", "{} to {}", "2:00", "")]]}, "clauses.a.when.work: fill in its value"),
        ({"when": [[condition("type", "", "split")] * 2]}, "clauses.a.when.type: this is listed twice"),
        ({"tiers": [("8:00", "")]}, "clauses.a.tiers: fill in where each tier begins"),
        ({"when": "work"}, "clauses.a.when: the form sent a value of the wrong kind"),
    ],
)
def test_an_incomplete_draft_is_refused_at_its_field(change, message):
    text = 'clauses.a = { pay = "5 min" }\n'
    with pytest.raises(ClauseError, match=re.escape(message)):
        written(text, {("clauses", "a"): drafts_in(text)["clauses", "a"] | change})
