"""This module names the files and columns of a package that nothing read.

It goes by what each source was asked for, so a file or column is named until some reader takes it up.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import PurePosixPath

from gtfscrew.errors import some
from gtfscrew.feed.earlier_tods import RUN_FILES
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.runs import EVENTS_FILE, RUNCUT_FILE, Package
from gtfscrew.feed.source import Source, table_name
from gtfscrew.feed.supplements import DELETE, KEYS, supplement_name
from gtfscrew.model import Notice

MOST_NAMED = 20
_TABLE_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_FILES_WITHOUT_RULES = ("vehicle_assignments.txt", "vehicles.txt", "ops_locations.txt", "readme.txt", "license.txt")
_COLUMNS_WITHOUT_RULES = {
    EVENTS_FILE: """event_sequence piece_id run_event_id event_from_location_type event_from_location_id
        event_to_location_type event_to_location_id""",
    RUNCUT_FILE: "piece_number",
    "deadheads.txt": "shape_id",
    "deadhead_times.txt": "ops_location_id stop_id location_sequence shape_dist_traveled",
    "stops_supplement.txt": """tods_location_type stop_code stop_desc tts_stop_name zone_id stop_url stop_timezone
        wheelchair_boarding level_id platform_code""",
    "routes_supplement.txt": "route_desc route_url route_color route_text_color route_sort_order network_id",
    "trips_supplement.txt": "trip_short_name direction_id wheelchair_accessible bikes_allowed cars_allowed",
    "stop_times_supplement.txt": "stop_headsign continuous_pickup continuous_drop_off shape_dist_traveled timepoint",
}
"""The formats define these columns, and no rule bears on them. Any other unread column may be a misspelt one."""
_LOST_VALUES = ("extra-values", "quoted-lines", "other-sheets")


def with_lost_values(notices: Iterable[Notice]) -> list[Notice]:
    """Return a table's notices, with those about values that were not read marked for the verdict."""
    return [Notice.not_audited(each.message) if each.kind in _LOST_VALUES else each for each in notices]


def unread_input(package: Package, feed: Feed, has_rules: bool) -> list[Notice]:
    """Name what was not read of anyone's package. `has_rules` says that the user chose the rules to check against."""
    source = package.source
    own, of_feed = source.files, feed.source.files
    # A package may hold its feed too, and that copy is compared with the feed that was given.
    with_feed = source.member("trips.txt") is not None
    unread = [
        own[name]
        for name in own.keys() - source.asked.keys()
        if not (with_feed and name in of_feed and name not in (*RUN_FILES, RUNCUT_FILE))
    ]
    rules_files = [name for name in unread if name.endswith(".toml")]
    notices = list(unread_files([name for name in unread if name not in rules_files]))
    if rules_files and not has_rules:
        notices.append(Notice.not_audited(f"the rules in {some(sorted(rules_files))}. To use them, give --rules."))
    return [*notices, *unread_columns(source, feed, own), *_runs_in_feed(source, feed.source)]


def unread_files(names: Collection[str]) -> Iterator[Notice]:
    """Name files that were not read. A table among them may have been meant to count, under a wrong name."""
    tables = {
        name
        for name in names
        if PurePosixPath(name).suffix.lower() in _TABLE_SUFFIXES and table_name(name) not in _FILES_WITHOUT_RULES
    }
    if tables:
        listed = some(sorted(tables), MOST_NAMED)
        yield Notice.not_audited(f"{listed}: not read. If one was meant to count, correct its name or its folder.")
    if others := sorted(set(names) - tables):
        yield Notice.beyond_the_runs(f"{some(others, MOST_NAMED)}: not read, since no rule bears on such files.")


def unread_columns(source: Source, feed: Feed, tables: Collection[str]) -> Iterator[Notice]:
    """Name the columns of these tables that were not read. A supplement's are read only if the feed's own are."""
    patched, without_rules = {supplement_name(table): table for table in KEYS}, []
    for name in sorted(source.skipped.keys() & set(tables)):
        columns, rows_above = source.skipped[name]
        if name in patched:
            used = {*feed.source.asked.get(patched[name], ()), *KEYS[patched[name]], DELETE, "tods_trip_type"}
            columns = (*columns, *sorted(source.asked[name] - used))
        known = _COLUMNS_WITHOUT_RULES.get(name, "").split()
        yield from skipped_parts(name, [column for column in columns if column not in known], rows_above)
        if own := [column for column in columns if column in known]:
            without_rules.append(f"{name} ({', '.join(own)})")
    if without_rules:
        yield Notice.beyond_the_runs(f"columns on which no rule bears, in {', '.join(without_rules)}.")


def skipped_parts(file: str, columns: Sequence[str], rows_above: Sequence[int]) -> Iterator[Notice]:
    if columns:
        listed = some((column or "without a heading" for column in columns), MOST_NAMED)
        yield Notice.not_audited(f"{file}, column {listed}: not read. If it was meant to count, correct its heading.")
    if rows_above:
        yield Notice.not_audited(f"{file}, row {some(rows_above)}: not read. Move the header to the top.")


def _runs_in_feed(package: Source, feed: Source) -> Iterator[Notice]:
    own = package.files
    if others := [
        name
        for name, member in feed.files.items()
        if name in (*RUN_FILES, RUNCUT_FILE) and not (name in own and package.digest(own[name]) == feed.digest(member))
    ]:
        yield Notice.beyond_the_runs(f"the feed's own {some(sorted(others), MOST_NAMED)}, which are not of these runs.")
