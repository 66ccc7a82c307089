"""The documents and fixtures against the product."""

import re
import subprocess
import sys

import pytest

from gtfscrew.cli import main
from gtfscrew.rules.files import all_keys
from tests.helpers import FIXTURES, TOWN, contents, match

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
