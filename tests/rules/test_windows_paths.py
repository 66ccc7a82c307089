"""A Windows path in a rules file gets a message that says how to write it."""

import pytest

from gtfscrew import InputError
from gtfscrew.rules.editing import RulesText
from tests.helpers import refusal


@pytest.mark.parametrize("table", ["extends", "[travel]\ntimes"])
@pytest.mark.parametrize(
    ("written", "right"),
    [
        (r'"C:\Users\me\a.csv"  # ours', "C:/Users/me/a.csv"),
        (r'"C:\temp\new\rules.csv"', "C:/temp/new/rules.csv"),
        (r'"\\nas\times\base.csv"', "//nas/times/base.csv"),
        (r'"\\server\share\a.csv"', "//server/share/a.csv"),
        (r"D:\our files\a.csv", "D:/our files/a.csv"),
        (r"'tables\a.csv'", "tables/a.csv"),
    ],
)
def test_the_message_gives_the_line_to_write(rules_file, table, written, right):
    assert f'{table.split()[-1]} = "{right}".' in refusal("rules", rules_file(f"{table} = {written}\n"))


def test_the_workbench_says_so_too():
    with pytest.raises(InputError, match=r'extends = "C:/Users/a\.toml"'):
        RulesText('extends = "C:\\Users\\a.toml"\n')


def test_a_path_that_is_written_well_is_not_blamed_for_another_mistake(rules_file):
    assert "Windows" not in refusal("rules", rules_file('extends = "C:\\\\a.toml"\n[limits]\nmax_work = 8:00\n'))
