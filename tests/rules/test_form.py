"""The form is generated from the schema, and edits keep a file's comments."""

import tomllib

import pytest

from gtfscrew import InputError
from gtfscrew.rules.editing import RulesText
from gtfscrew.rules.files import all_keys, dump_rules, load_rules, presets
from gtfscrew.rules.form import form_of, parse_field

MINE = """# Agreed in spring
extends = "eu-561"
limits.max_work = "9:00"  # clause 4

[relief]
points = [  # surveyed
    "A",  # has a shelter
    "B",  # too dark
]

[pay]
hourly_rate = 20  # clause 7
duty_cost = 5  # pension
"""


def test_every_key_has_a_field_with_help():
    tables = [table for table in form_of({}, None)]
    fields = {".".join([*table["path"], field["key"]]): field["help"] for table in tables for field in table["fields"]}
    assert fields.keys() == {key for key in all_keys() if "." in key and not key.startswith(("clauses", "definitions"))}
    assert [key for key, text in fields.items() if len(text) < 4 or "](" in text] == []


@pytest.mark.parametrize("preset", presets())
def test_each_value_reads_back_as_it_is_shown(preset):
    rules, document = load_rules(preset), RulesText('extends = "none"')
    for table in form_of(tomllib.loads(dump_rules(rules)), rules):
        for field in table["fields"]:
            path = (*table["path"], field["key"])
            if field["kind"] == "rows":
                document.set_whole(path, parse_field(path, field["cells"]))
            elif field["own"]:
                document.set(path, parse_field(path, field["own"]))
    settings = document.settings | {"name": rules.name, "description": rules.description}
    assert load_rules(load_rules(preset), {key: value for key, value in settings.items() if key != "extends"}) == rules


@pytest.mark.parametrize(
    ("key", "value", "cells"),
    [
        ("meals.required", [{"over": "6:00", "total": 30}], [["6:00", "30", ""]]),
        ("travel.times", [["A", "17", "0:12"]], [["A", "17", "0:12"]]),
        ("lines.groups", [["1", "Mill, via Park"], ["7"]], [['1, "Mill, via Park"'], ["7"]]),
        ("driving.breaks", [[45], [15, "0:30"]], [["45"], ["15, 0:30"]]),
        ("numbering.type_offsets", {"split": 500}, [["split", "500"]]),
        ("week.vacation_limits", {"12-25": 0}, [["12-25", "0"]]),
    ],
)
def test_lists_and_tables_are_edited_as_rows(key, value, cells):
    table, name = path = tuple(key.split("."))
    fields = next(each["fields"] for each in form_of({table: {name: value}}, None) if each["path"] == (table,))
    assert next(field["cells"] for field in fields if field["key"] == name) == cells
    assert parse_field(path, [*cells, [""] * len(cells[0])]) == value


@pytest.mark.parametrize(
    ("key", "cells", "message"),
    [
        ("meals.required", [["6:00", "30", ""], ["", "45", ""]], 'in row 2, fill in "Work over"'),
        ("meals.required", [["6", "30", ""]], 'row 1, "Work over" .*only 6 minutes'),
        ("numbering.type_offsets", [["split", "1"], ["split", "2"]], "split has two rows"),
    ],
)
def test_a_faulty_row_is_named(key, cells, message):
    with pytest.raises(InputError, match=message):
        parse_field(tuple(key.split(".")), cells)


def test_a_table_with_its_own_header_is_changed_key_by_key():
    document = RulesText("[numbering.type_offsets]  # ours\nsplit = 500  # since 1998\nowl = 900\n")
    document.set_whole(["numbering", "type_offsets"], {"split": 600, "tripper": 700})
    assert document.text == "[numbering.type_offsets]  # ours\nsplit = 600  # since 1998\ntripper = 700\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_edits_keep_the_comments_and_the_layout(newline):
    document = RulesText(MINE.replace("\n", newline))
    document.set(["pay", "hourly_rate"], 21.5)
    document.set(["pay", "duty_cost"], None)
    document.set(["limits", "max_spread"], "12:00")
    document.set(["relief", "points"], ["A", "17"], {"17": "Mill Lane"})
    document.set(["depots", "North yard", "stop"], "C")
    text = document.text.replace(newline, "\n")
    for kept in (
        "# Agreed in spring",
        '"9:00"  # clause 4',
        '"A",  # has a shelter',
        "21.5  # clause 7",
        "\n# duty_cost = 5  # pension\n",
        '    # "B",  # too dark\n    "17",  # Mill Lane\n]',
    ):
        assert kept in text
    assert tomllib.loads(text) == {
        "extends": "eu-561",
        "limits": {"max_work": "9:00", "max_spread": "12:00"},
        "relief": {"points": ["A", "17"]},
        "pay": {"hourly_rate": 21.5},
        "depots": {"North yard": {"stop": "C"}},
    }


@pytest.mark.parametrize(
    "array",
    [
        '[\n  "A",  # one\n  "B#2"  # two\n]',
        '["A",  # one\n  "B#2"]  # two',
        "[  # one\n  'A', \"B#2\",  # two\n]",
        '[\n  # one\n  "A"\n  , "B#2"\n  # two\n]',
        '["A", "B#2"]  # one # two',
    ],
)
@pytest.mark.parametrize("items", [None, [], ["A"], ["B#2", "C"], ["A", "B#2", "C"]])
def test_no_comment_of_a_list_is_lost(array, items):
    document = RulesText(f"[relief]\npoints = {array}\nexclude = []\n")
    for wanted in (items, ["A", "B#2"]):
        document.set(["relief", "points"], wanted)
        found = tomllib.loads(document.text)["relief"].get("points")
        assert (found and sorted(found)) == wanted
        assert document.text.count("# one") == document.text.count("# two") == 1


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("a.b = true # why\nz = 1\na.c = 2\n", "# a.b = true # why\nz = 1\na.c = 2\n"),
        ("[a]\nb = true # why\n[z]\n[a.q]\nr = 1\n", "[a]\n# b = true # why\n[z]\n[a.q]\nr = 1\n"),
        ("a = {c = 2, b = 1} # why\n", "a = {c = 2} # why\n"),
        ("[a]\nb = 1\nc = 2\n", "[a]\nc = 2\n"),
    ],
)
def test_a_removed_key_leaves_its_comment_in_place(text, left):
    document = RulesText(text)
    document.set(["a", "b"], None)
    assert document.text.replace(" }", "}") == left
