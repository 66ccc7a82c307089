"""This module reads the rows of [other_work], from a spreadsheet or from the rules file itself."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gtfscrew.clock import short_time
from gtfscrew.errors import InputError, some, suggest
from gtfscrew.rules.other_work import MOST_PEOPLE, OtherWorkRow
from gtfscrew.rules.values import UNSET
from gtfscrew.rules.windows_paths import advice_on_missing_file, refuse_escaped_path

_COLUMNS = [name for name in OtherWorkRow.model_fields if name != "source"]
_REQUIRED = [name for name in _COLUMNS if OtherWorkRow.model_fields[name].is_required()]
_ALIASES = {"start_place": "place", "start_time": "start", "end_time": "end", "line_group": "route"}
_FIXES = {
    "activity": "Write a name of up to 60 letters, such as standby",
    "people": f"Write a whole number from 1 to {MOST_PEOPLE}",
    "driving": "Write yes or no",
}


def other_work_rows(value: object, folder: Path, key: str, notices: list[str]) -> list[OtherWorkRow]:
    """Return the rows that the key's value names or lists. A file's path counts from `folder`."""
    if value == UNSET:
        return []
    if isinstance(value, str):
        refuse_escaped_path(key, "rows", value)
        if not (folder / value).is_file():
            advice = advice_on_missing_file("rows", value) or " Its path counts from the rules file's folder."
            raise InputError(f"{key}: there is no file {value}.{advice}")
        return [_row(cells, source, key) for source, cells in _read(folder / value, key, notices)]
    if not isinstance(value, list) or not all(isinstance(cells, dict) for cells in value):
        example = '{ activity = "standby", place = "garage", start = "5:00", end = "9:00" }'
        raise InputError(f"{key} must name a CSV or .xlsx file, or list rows such as {example}.")
    return [_row(cells, f"row {number}", key) for number, cells in enumerate(value, 1)]


def _read(path: Path, key: str, notices: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    # Only a file needs pandas.
    from gtfscrew.reading.tables import column_name, read_table, unescape_formula
    from gtfscrew.reading.values import parse_time

    def names(cells: Sequence[str]) -> list[str]:
        return [_ALIASES.get(name, name) for name in map(column_name, cells)]

    if not (data := path.read_bytes()).strip(b" \t\r\n,;\0\xef\xbb\xbf\xfe\xff"):
        raise InputError(f'{key}: {path.name} is empty. Restore it, or write rows = "none".')
    table = read_table(data, path.name, _REQUIRED, None, rename=names)
    if broken := [notice for notice in table.notices if notice.kind not in ("encoding", "other-sheets")]:
        raise InputError(f"{key}: {broken[0].message}")
    notices += [notice.message for notice in table.notices]
    if unread := [column for column in table.frame if column not in _COLUMNS]:
        notices.append(f"{path.name}: the column {some(unread)} was not read. {suggest(unread[0], _COLUMNS)}")
    if not len(table):
        notices.append(f"{path.name} has no rows, so there is no other work.")
    columns = [column for column in _COLUMNS if column in table.frame]
    for number, *texts in table.rows(*columns):
        source = f"{path.name}, row {number}"
        cells = {column: unescape_formula(text) for column, text in zip(columns, texts, strict=True) if text}
        for column in (column for column in ("start", "end") if column in cells):
            if (time := parse_time(cells[column])) < 0:
                raise InputError(f"{key}: {source}: {column} '{cells[column]}' is no time. Write it as 5:30 or 25:10.")
            cells[column] = short_time(time)
        yield source, cells


def _row(cells: dict[str, Any], source: str, key: str) -> OtherWorkRow:
    try:
        return OtherWorkRow.model_validate(cells | {"source": source})
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
    column = str(error["loc"][0]) if error["loc"] else ""
    if error["type"] == "extra_forbidden":
        cause = f"a row has no '{column}'. {suggest(column, _COLUMNS)}"
    elif error["type"] in ("missing", "string_too_short", "too_short"):
        cause = f"{column} is missing. Fill it in."
    elif error["type"] == "value_error":
        cause = f"{column} {error['ctx']['error']}.".lstrip()
    else:
        cause = f"{column} cannot be {error['input']!r}. {_FIXES.get(column, 'Write a name in quotes')}."
    raise InputError(f"{key}: {source}: {cause}")
