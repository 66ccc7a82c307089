"""This module keeps a new plan that could not replace the earlier one, and later puts it in place."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from gtfscrew.errors import Conflict, InputError
from gtfscrew.store import names
from gtfscrew.store.access import FileUnavailable
from gtfscrew.store.comparison_page import PageSwap
from gtfscrew.store.lock import locked
from gtfscrew.store.plan_files import PlanFiles
from gtfscrew.store.save import holds_a_plan, save
from gtfscrew.store.stored_plan import StoredPlan


def save_or_keep(plans: Sequence[PlanFiles], page: PageSwap | None = None, keep_in: Path | None = None) -> list[str]:
    """Save the plans. If that fails, keep each in a new folder, and raise an error that says how to finish.

    The new folder is `keep_in`, or else lies beside the plan's folder.
    """
    try:
        return save(plans, page)
    except (FileUnavailable, Conflict) as error:
        kept = [(folder, new.folder) for new in plans if (folder := _keep(new, keep_in))]
        if not kept:
            raise
        cause = re.sub(r",? and try again\.$", ".", str(error))
        advice = [
            f"The new plan is kept in {folder}. To put it in place without another search, then run "
            f"`gtfscrew finish {_quoted(folder)} -o {_quoted(target)}`."
            for folder, target in kept
        ]
        raise InputError(" ".join([cause, *advice])) from None


def _keep(new: PlanFiles, keep_in: Path | None) -> Path | None:
    """Save the whole new plan in the first folder that will take it, and return that folder."""
    if new.adds_to:
        unchanged = _files_of(new.adds_to)
        new = replace(new, files=unchanged | dict(new.files), copied=unchanged.keys() - new.files.keys())
    for folder in [keep_in] if keep_in else _spare_folders(new.folder):
        with suppress(InputError):
            save([replace(new, folder=folder, adds_to=None, replaces="", rights_from=new.folder)])
            return folder
    return None


def _spare_folders(folder: Path) -> Iterator[Path]:
    """Yield a free name beside the folder, and then one inside it, for a user who may write only there."""
    named = folder.resolve() if folder.name in ("", "..") else folder
    stems = [named.parent / f"{named.name}-new", *([folder / names.SCENARIOS / "new"] if holds_a_plan(folder) else [])]
    for stem in stems:
        numbered = (Path(f"{stem}-{number}") if number > 1 else stem for number in count(1))
        yield next(path for path in numbered if not path.exists())


def _quoted(path: Path) -> str:
    text = str(path.absolute() if str(path).startswith("-") else path)
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'


def _files_of(plan: StoredPlan) -> dict[str, bytes]:
    """Return the plan's own files, apart from the two that saving writes by itself."""
    own = (
        name
        for name in (*plan.manifest.files, *names.RECORDS.values())
        if name not in (names.MANIFEST, names.MERGED_FEED)
    )
    return {name: plan.files[name] for name in own if name in plan.files}


def put_in_place(waiting: StoredPlan, folder: Path) -> list[str]:
    """Move a plan into the folder as it is, set the folder's whole earlier plan aside, and return the notices."""
    files, archive = _files_of(waiting), waiting.read(names.MERGED_FEED)
    assert waiting.folder
    if waiting.is_in(folder):
        raise InputError(f"{folder} is the new plan itself. With -o, give the folder of the plan that it replaces.")

    for name, workbook in names.WORKBOOKS.items():
        if workbook in waiting.files:
            raise InputError(f"{waiting.folder} has edits in {workbook}. Save that as {name} and remove it first.")
    new = PlanFiles(folder, files, lambda file: file.write(archive), waiting.manifest)
    notices = save([replace(new, copied={*files, names.MERGED_FEED}, keeps_earlier=True)])
    with locked(waiting.folder), suppress(OSError):
        for name in (names.MANIFEST, names.MERGED_FEED, *files):
            # A file that is open, or was saved a moment ago, stays where it is.
            with suppress(OSError):
                if (waiting.folder / name).read_bytes() == waiting.files[name]:
                    (waiting.folder / name).unlink()
        (waiting.folder / names.TODS).rmdir()
        with suppress(FileNotFoundError):
            (waiting.folder / names.PEOPLE).rmdir()
        waiting.folder.rmdir()
    if waiting.folder.exists():
        notices.append(f"{waiting.folder} still holds files that are open or are not the plan's, so it stays.")
    return notices
