"""This module reads an agency's own table of travel or deadhead times."""

import re
from collections.abc import Sequence
from pathlib import Path

from gtfscrew.clock import DAY, HOUR, MINUTE, parse_duration, short_time
from gtfscrew.errors import InputError
from gtfscrew.reading.tables import column_name, read_table, unescape_formula
from gtfscrew.rules.values import bare_number

_ALIASES = {
    **dict.fromkeys(("from_stop_id", "from_stop", "origin"), "from"),
    **dict.fromkeys(("to_stop_id", "to_stop", "destination"), "to"),
    **dict.fromkeys(("time", "duration"), "minutes"),
}
_LONGEST_WITH_COLON = 3 * HOUR
"""A time with a colon that is this long or longer, such as 12:30, more likely means minutes and seconds."""


def read_times(path: Path, key: str, notices: list[str]) -> list[dict[str, str]]:
    if not path.is_file():
        raise InputError(f"{key}: there is no file {path}. Its path counts from the rules file's folder.")
    if not (data := path.read_bytes()).strip(b" \t\r\n,;\0\xef\xbb\xbf\xfe\xff"):
        raise InputError(f'{key}: {path.name} is empty. Restore it, or write times = "none" to use estimates.')
    table = read_table(data, path.name, ["from", "to", "minutes"], rename=_column_names)
    if broken := [notice for notice in table.notices if notice.kind not in ("encoding", "other-sheets")]:
        raise InputError(f"{key}: {broken[0].message}")
    if not len(table):
        notices.append(f"{path.name} has no rows, so every time that it could give is an estimate.")
    notices += [notice.message for notice in table.notices]
    times: dict[tuple[str, str], dict[str, str]] = {}
    for row, origin, destination, minutes in table.rows("from", "to", "minutes"):
        source, origin, destination = f"{path.name}, row {row}", unescape_formula(origin), unescape_formula(destination)
        try:
            time = short_time(_seconds(minutes))
        except ValueError as error:
            raise InputError(f"{key}: {source}: {error}.") from None
        if not origin or not destination:
            raise InputError(f"{key}: {source}: from or to is blank. Fill it in.")
        move = {"origin": origin, "destination": destination, "time": time, "source": source}
        known = times.setdefault((origin, destination), move)
        if known["time"] != time:
            raise InputError(f"{key}: {source} gives another time for the same move as {known['source']}. Remove one.")
    return list(times.values())


def _column_names(cells: Sequence[str]) -> list[str]:
    return [_ALIASES.get(name, name) for name in map(column_name, cells)]


def _seconds(text: str) -> int:
    if (number := bare_number(text)) and number < 1 and number != 0.5:
        as_day = round(number * DAY / MINUTE)
        raise ValueError(
            f"{text} is under a minute, and may be how a spreadsheet saved {as_day} minutes. Write minutes"
        )
    seconds = parse_duration(text)
    if seconds >= _LONGEST_WITH_COLON and (match := re.match(r"\s*(\d+):(\d\d)", text)):
        as_minutes = round(int(match[1]) + int(match[2]) / 60, 2)
        raise ValueError(
            f"{text} would be over {match[1]} hours. Write minutes: {as_minutes:g}, or else {seconds // MINUTE}"
        )
    return seconds
