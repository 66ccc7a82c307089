"""The public names, the smaller commands, and the documents that describe them."""

import doctest
import re
import subprocess
import sys

import pytest

import gtfscrew
from gtfscrew import clock
from gtfscrew.cli import main
from gtfscrew.feed import values
from gtfscrew.rules.files import all_keys, dump_rules, load_rules, presets
from tests.helpers import FIXTURES, TINY, TOWN, contents, match, run

ROOT = FIXTURES.parent


def test_a_plan_gives_tables_and_shows_itself():
    plan = gtfscrew.plan(str(TINY), "2027-01-05")
    assert (plan.ok, plan.cost, plan.summary["days"][0]["date"]) == (True, 480, "20270105")
    assert list(plan.duties["paid_minutes"]) == [400, 420]
    assert (len(plan.tasks), len(plan.events)) == (8, 10)
    assert (list(plan.relief_points["name"]), plan.relief_points.crs.to_epsg()) == (["Abbey", "Bridge"], 4326)
    assert "Tiny Buses" in plan._repr_html_()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("reader", ["gtfs_kit", "load_feed", "load_raw_feed", "load_geo_feed"])
def test_feeds_in_memory_give_the_same_plan(reader, out):
    import gtfs_kit
    import partridge

    feed = gtfs_kit.read_feed(TOWN, dist_units="km") if reader == "gtfs_kit" else getattr(partridge, reader)(str(TOWN))
    plan = match(feed)
    plan.write(out)
    assert plan.events.equals(match(TOWN).events)
    assert gtfscrew.check(out / "gtfs-with-runs.zip", out).ok


def test_inspect():
    text = run("inspect", TOWN).stdout
    for words in (
        "Day types (3)",
        "20270627",
        "Blocks on 20270104",
        "Relief points (8)",
        "Transit Centre",
        "Line groups (1)",
        "(none)",
    ):
        assert words in text


def test_a_selection_is_stated_and_checked(out):
    result = run("plan", TOWN, "-o", out, "--method", "matching", "--route", "5,6", "--mode", "3", "--agency", "town")
    assert "only agencies town; routes 5, 6; modes 3" in result.stdout
    assert "also work other routes" in result.stderr
    assert run("check", TOWN, out).exit_code == 0


@pytest.mark.parametrize("name", presets())
def test_a_preset_is_listed_printed_and_survives_being_written(name, rules_file):
    assert name in run("rules").stdout
    assert re.search(r"Leaves\s+out", run("rules", name).stdout)
    assert load_rules(rules_file(dump_rules(load_rules(name)))) == load_rules(name)


def test_a_file_extends_a_file_and_lifts_a_limit(rules_file):
    rules_file('extends = "eu-561"\n[limits]\nmax_work = "7h10"', "base.toml")
    limits = load_rules(rules_file('extends = "base.toml"\n[limits]\nmax_driving = "none"\nmin_work = 430')).limits
    assert (limits.max_work, limits.min_work, limits.max_driving, limits.max_spread) == (25800, 25800, None, 46800)


def test_a_shared_limit_tightens_an_inherited_duty_type(rules_file):
    rules = rules_file('extends = "north-america"\n[limits]\nmax_spread = "9:00"')
    assert [kind.max_spread // 3600 for kind in load_rules(rules).types.values()] == [9, 9, 5]
    assert any("straight.max_spread has no effect" in notice for notice in match(TINY, rules=rules).summary["notices"])


def test_help_loads_nothing_heavy():
    script = "import sys, gtfscrew.cli; print(sorted({'numpy', 'pydantic', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_the_audit_does_not_import_the_solver():
    script = (
        "import sys, gtfscrew.audit.package;"
        "print([name for name in sys.modules if name.startswith(('gtfscrew.rules.kernel', 'gtfscrew.solve'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize("module", [clock, values])
def test_docstring_examples(module):
    assert tuple(doctest.testmod(module)) == (0, 1)


def test_every_key_and_option_is_documented():
    sections = dict(
        re.findall(
            r"^## `\[([\w.]+)\]`(.*?)(?=^## |\Z)", page := (ROOT / "docs/rules.md").read_text("utf-8"), re.S | re.M
        )
    )
    for section, _, key in (key.rpartition(".") for key in all_keys()):
        inherited = sections["limits"] * (section == "duty_types.NAME")
        assert f"`{key}`" in (sections[section] + inherited if section else page), (section, key)
    manual = (ROOT / "docs/commands.md").read_text("utf-8")
    assert [
        option
        for command in main.commands.values()
        for each in command.params
        for option in each.opts
        if option[0] == "-" and option not in manual
    ] == []


def test_the_guide_s_rules_load(rules_file):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/guide.md").read_text("utf-8"), re.S)
    assert match(TOWN, rules=rules_file("\n".join(blocks))).ok


def test_the_bundled_town_is_what_its_generator_writes(tmp_path):
    subprocess.run([sys.executable, FIXTURES / "make_town.py", tmp_path], check=True)
    assert contents(tmp_path) == contents(TOWN)
