"""This module names the files of a plan folder that a check does not vouch for.

A file that is as gtfscrew wrote it says nothing beyond the runs. Every other file is named here, except the two sheets
that users edit, which are compared cell by cell.
"""

import codecs
from collections.abc import Iterator

from gtfscrew.errors import some
from gtfscrew.feed.runs import BLOCKS_FILE, BUSES_FILE
from gtfscrew.feed.source import is_system_file, table_name
from gtfscrew.feed.tods import ASSIGNMENTS_FILE
from gtfscrew.feed.unread import MOST_NAMED, unread_columns, unread_files
from gtfscrew.model import Notice
from gtfscrew.result.result import Result
from gtfscrew.store import names
from gtfscrew.store.manifest import checksum
from gtfscrew.store.resaved import has_same_content
from gtfscrew.store.stored_plan import StoredPlan

_IN_TODS = f"{names.TODS}/"
_WHOLLY_AUDITED = (ASSIGNMENTS_FILE, BUSES_FILE, BLOCKS_FILE)
_BESIDE_THE_PLAN = (
    names.TODS,
    names.PEOPLE,
    names.EDITED,
    names.WORKBENCH,
    names.CONTRACT,
    names.SCENARIOS,
    names.COMPARISON,
)
_REMEDIES = {
    names.DUTIES: f"To change runs, edit run_id in {names.TASKS}.",
    names.BLOCKS: "Blocks come from the feed's block_id, and their depots and types from the rules.",
}


def unchecked_files(stored: StoredPlan, result: Result) -> list[Notice]:
    edited = [name for name in stored.changed if not _is_as_written(stored, name)]
    notices = [*_tods_notices(stored, result, edited), *_record_notices(stored, result)]
    for name in edited:
        if name == names.RULES:
            notices.append(_rules_notice(stored, result))
        elif name == names.MERGED_FEED and stored.path.name == name:
            notices.append(_partly_audited(name))
        elif name in (names.MANIFEST, names.SUMMARY):
            notices.append(
                Notice.not_audited(f"{name} has been changed. Only gtfscrew should write it, so restore it.")
            )
        elif name not in (*names.WORKBOOKS, *names.RECORDS.values()) and not name.startswith(_IN_TODS):
            message = f"{name} has been changed, which has no effect on the plan. {_REMEDIES.get(name, '')}"
            notices.append(Notice.not_audited(message.strip()))
    if lost := [name for name in stored.manifest.files if name not in stored.files]:
        notices.append(Notice.not_audited(f"{some(lost, MOST_NAMED)}, which the plan has lost."))
    read = (names.RULES, *names.WORKBOOKS)
    if unknown := [name for name in stored.unverified if name not in read and not name.startswith(_IN_TODS)]:
        message = f"whether {some(unknown, MOST_NAMED)} were changed, since this plan has no checksums for them."
        notices.append(Notice.beyond_the_runs(message))
    return [*notices, *unread_files(list(_other_files(stored, result)))]


def has_assignment_edits(stored: StoredPlan) -> bool:
    """Return whether the employee_run_dates.txt that is being checked may differ from the one that was written."""
    name = names.MERGED_FEED if stored.path.name == names.MERGED_FEED else _IN_TODS + ASSIGNMENTS_FILE
    return name in (*stored.changed, *stored.unverified) and not _is_as_written(stored, name)


def _is_as_written(stored: StoredPlan, name: str) -> bool:
    """Return whether only the file's form changed, as an editor, a spreadsheet or version control may do."""
    text = stored.files[name].removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    forms = (mark + text.replace(b"\n", end) for mark in (b"", codecs.BOM_UTF8) for end in (b"\n", b"\r\n"))
    return stored.manifest.checksums.get(name, "") in map(checksum, forms) or has_same_content(stored, name)


def _tods_notices(stored: StoredPlan, result: Result, edited: list[str]) -> Iterator[Notice]:
    source, written = stored.package.source, set(stored.manifest.files).difference(edited, stored.unverified)
    own = [name for name in stored.files if name.startswith(_IN_TODS) and name not in written]
    own = [name for name in own if not is_system_file(name)]
    read = [name for name in own if table_name(name) in source.asked and stored.path.name != names.MERGED_FEED]
    if stored.path.name == names.MERGED_FEED and own:
        yield Notice.not_audited(f"your changes to {some(own, MOST_NAMED)}, which {names.MERGED_FEED} lacks.")
        return
    yield from unread_files([name for name in own if name not in read])
    yield from unread_columns(source, result.feed, [table_name(name) for name in read])
    for name in read:
        if table_name(name) in _WHOLLY_AUDITED:
            yield _other_files_lack(name)
        else:
            yield _partly_audited(name)


def _record_notices(stored: StoredPlan, result: Result) -> Iterator[Notice]:
    for kind, name in names.RECORDS.items():
        if kind not in result.people.unapplied or name not in stored.files:
            continue
        if kind not in stored.manifest.people.unapplied and _is_as_written(stored, name):
            continue
        if not result.roster:
            yield Notice.beyond_the_runs(f"{name}, since the plan has no roster.")
            continue
        audited = {
            "staff": ", except to max_hours and qualifications",
            "leave": ", except that nobody works on leave",
        }.get(kind, "")
        yield Notice.not_audited(f"your changes to {name}{audited}. To apply them, run `gtfscrew roster`.")


def _other_files_lack(name: str) -> Notice:
    return Notice.beyond_the_runs(f"the plan's other files, which lack your changes to {name}.")


def _partly_audited(name: str) -> Notice:
    return Notice.not_audited(
        f"your changes to {name}, except to trips and who drives them. Sign-on, travel, empty moves and breaks were "
        "worked out from the rules, and the plan's other files lack the changes."
    )


def _rules_notice(stored: StoredPlan, result: Result) -> Notice:
    if stored.rules and stored.rules.model_dump() != result.rules.model_dump():
        return Notice.beyond_the_runs(f"your changes to {names.RULES}, since other rules were asked for.")
    return _other_files_lack(names.RULES)


def _other_files(stored: StoredPlan, result: Result) -> Iterator[str]:
    """Yield what lies in the folder that was given, and is neither the plan's nor the feed."""
    if not stored.folder or not stored.path.is_dir():
        return
    feed = result.feed.source.path and result.feed.source.path.resolve()
    beside = [*stored.folder.glob("*"), *stored.folder.glob(f"{names.PEOPLE}/*")] if stored.is_whole_folder else []
    for path in (*beside, *stored.folder.glob(f"{_IN_TODS}*")):
        name = path.relative_to(stored.folder).as_posix()
        is_hidden = path.name.startswith(".") or is_system_file(name)
        is_feed = feed in (path.resolve(), path.parent.resolve())
        if name not in (*stored.files, *_BESIDE_THE_PLAN) and not is_hidden and not is_feed:
            yield name
    if names.WORKBOOKS[names.ROSTER] in stored.files and not stored.roster_period():
        yield names.WORKBOOKS[names.ROSTER]
