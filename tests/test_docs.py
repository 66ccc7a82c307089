"""The documents and fixtures against the product."""

import re
import subprocess
import sys

import pytest

from gtfscrew.cli import main
from gtfscrew.rules.files import all_keys
from tests.helpers import FIXTURES, TOWN, contents, match, rows_of

ROOT = FIXTURES.parent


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


@pytest.mark.slow
@pytest.mark.parametrize("page", ["guide", "buses"])
def test_a_page_s_rules_load(rules_file, page):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / f"docs/{page}.md").read_text("utf-8"), re.S)
    assert match(TOWN, rules=rules_file("\n".join(blocks))).ok


def test_the_bundled_town_is_what_its_generator_writes(tmp_path):
    subprocess.run([sys.executable, FIXTURES / "make_town.py", tmp_path], check=True)
    assert contents(tmp_path) == contents(TOWN)


def test_the_town_s_summer_feed_keeps_runs_under_new_ids(tmp_path, out):
    summer = tmp_path / "summer-feed"
    subprocess.run([sys.executable, FIXTURES / "make_town.py", summer, "--summer"], check=True)
    for column in ("trip_id", "block_id", "route_id", "service_id"):
        before, after = ({row[column] for row in rows_of(feed / "trips.txt")} for feed in (TOWN, summer))
        assert not before & after
    winter = match(TOWN, rules=ROOT / "examples/contract.toml")
    winter.write(out)
    plan = match(summer, start_from=out)
    changes = plan.summary["days"][0]["changes"]
    assert plan.ok and changes["retimed"] and changes["changed"]
    assert len(changes["unchanged"]) > len(winter.duties) / 2
