"""An agency's own table of travel or deadhead times."""

from pathlib import Path

from gtfscrew.clock import parse_duration, short_time
from gtfscrew.errors import InputError
from gtfscrew.reading.tables import read_table, unguarded

_ALIASES = {
    **dict.fromkeys(("from_stop_id", "from_stop", "origin"), "from"),
    **dict.fromkeys(("to_stop_id", "to_stop", "destination"), "to"),
    **dict.fromkeys(("time", "duration"), "minutes"),
}


def read_times(path: Path, key: str) -> list[dict[str, str]]:
    if not path.is_file():
        raise InputError(f"{key}: there is no file {path}. Its path counts from the rules file's folder.")
    table = read_table(path.read_bytes(), path.name, ["from", "to", "minutes"], aliases=_ALIASES)
    if broken := [notice for notice in table.notices if notice.kind != "encoding"]:
        raise InputError(f"{key}: {broken[0].message}")
    times: dict[tuple[str, str], dict[str, str]] = {}
    for row, origin, destination, minutes in table.rows("from", "to", "minutes"):
        source, origin, destination = f"{path.name}, row {row}", unguarded(origin), unguarded(destination)
        try:
            time = short_time(parse_duration(minutes))
        except ValueError as error:
            raise InputError(f"{key}: {source}: {error}.") from None
        known = times.setdefault(
            (origin, destination), {"origin": origin, "destination": destination, "time": time, "source": source}
        )
        if known["time"] != time:
            raise InputError(f"{key}: {source} gives another time for the same move as {known['source']}. Remove one.")
    return list(times.values())
