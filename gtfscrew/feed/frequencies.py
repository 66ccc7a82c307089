"""This module expands frequencies.txt into lists of departure times."""

from collections.abc import Container

from gtfscrew.errors import InputError
from gtfscrew.feed.faults import Faults
from gtfscrew.feed.source import Tables
from gtfscrew.reading.values import parse_time, parse_whole

MOST_DEPARTURES = 1_000_000


def read_departures(source: Tables, trips: Container[str], faults: Faults) -> dict[str, list[int]]:
    """Return the departure times of each template trip.

    The end time of a window is never a departure, whatever exact_times says.
    """
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    table = source.table("frequencies.txt", columns)
    windows: dict[str, list[tuple[int, int, int, int]]] = {}
    total = 0
    for row, trip, start_text, end_text, headway_text in table.rows(*columns):
        start, end, headway = parse_time(start_text), parse_time(end_text), parse_whole(headway_text)
        if trip not in trips:
            faults.add(
                "unknown-trip", table.name, "of a trip that trips.txt lacks", "They were ignored.", [(row, trip)]
            )
            continue
        windows.setdefault(trip, [])
        if not (0 <= start <= end and 1 <= headway < 2**31):
            what = "without a start_time, a later end_time and a headway_secs above 0"
            faults.add("bad-frequency", table.name, what, "They give no departures.", [(row, trip)])
            continue
        end = max(end, start + 1)
        total += len(range(start, end, int(headway)))
        if total > MOST_DEPARTURES:
            raise InputError(
                f"{table.name}, row {row}: the feed expands to over {MOST_DEPARTURES:,} departures, the limit. "
                "Check that headway_secs is in seconds."
            )
        windows[trip].append((start, end, int(headway), row))

    departures: dict[str, list[int]] = {}
    for trip, own in windows.items():
        departures[trip], covered = [], 0
        for start, end, step, row in sorted(own):
            if start < covered:
                done = "Where they overlap, the earlier window was used."
                faults.add(
                    "frequency-overlap", table.name, "overlapping another window of the trip", done, [(row, trip)]
                )
            departures[trip] += [time for time in range(start, end, step) if time >= covered]
            covered = max(covered, end)
    return departures
