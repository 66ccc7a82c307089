"""These tests cover the smaller commands and options."""

import subprocess
import sys

from tests.helpers import TOWN, run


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


def test_help_loads_nothing_heavy():
    script = "import sys, gtfscrew.cli; print(sorted({'numpy', 'pydantic', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
