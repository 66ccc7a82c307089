"""This module writes plan folders, all of them or none, without losing anything that the user typed."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Collection, Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from gtfscrew.errors import Conflict, InputError, some
from gtfscrew.model import fresh_id
from gtfscrew.reading.text import without_mark
from gtfscrew.store import names
from gtfscrew.store.access import FileUnavailable, can_write_in, is_owner_file, refuse_if_in_use
from gtfscrew.store.comparison_page import PageSwap
from gtfscrew.store.lock import locked
from gtfscrew.store.manifest import UnknownFormat, checksum
from gtfscrew.store.plan_files import PlanFiles
from gtfscrew.store.rights import PlanRights
from gtfscrew.store.set_aside import SetAsideFiles
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.swap import FolderSwap, recover
from gtfscrew.versions import VERSION


def scenario_folders(output: Path, scenarios: Sequence[str]) -> list[Path]:
    """Return the folder for each scenario: the output folder itself for one, or folders inside it for several."""
    if len(scenarios) < 2:
        return [output]
    taken, folders = {names.COMPARISON}, []
    for name in scenarios:
        # Windows and macOS take Strict and strict for one folder.
        unique = fresh_id(name.lower(), taken)
        taken.add(unique)
        folders.append(output / (name + unique.removeprefix(name.lower())))
    return folders


def holds_a_plan(folder: Path) -> bool:
    return (folder / names.MANIFEST).is_file()


def refuse_unless_free(folder: Path, feed: Path | None, recut_from: StoredPlan | None) -> None:
    """Refuse, before a long search, a folder that could not be written or whose edited runs would be ignored."""
    with locked(folder):
        earlier = _earlier_plan(folder)
        _refuse_foreign_files(folder, names.ALWAYS, earlier, feed)
        if earlier:
            refuse_if_in_use(folder / name for name in (*earlier.manifest.files, *names.WORKBOOKS.values()))
    is_applied = recut_from is not None and recut_from.is_whole_folder and recut_from.is_in(folder)
    if earlier and earlier.has_task_edits and not is_applied:
        raise InputError(
            f"{folder / earlier.sheet(names.TASKS)[0]} has edits that a new plan would replace. Apply them "
            f"with --from {folder} --keep all, choose another folder with -o, or delete that file."
        )


def refuse_unless_free_for_roster(plan: StoredPlan) -> None:
    """Refuse, before a roster is built, a plan to which it could not be added."""
    if plan.folder:
        with locked(plan.folder):
            _refuse_unless_writable(plan.folder)
            refuse_if_in_use(plan.folder / name for name in names.ROSTER_WRITES)


def save(plans: Sequence[PlanFiles], page: PageSwap | None = None) -> list[str]:
    """Write all of the plans and the page, or none of them. Return notices of the files that were set aside."""
    folders = [new.folder for new in plans]
    with ExitStack() as stack:
        try:
            _make_parents(folders[0], PlanRights(plans[0].rights_from or folders[0]), stack)
            stack.enter_context(locked(*folders))
            writes = [_PlanWrite(new) for new in plans]
            for write in writes:
                stack.callback(write.swap.discard)
                write.stage()
            if page:
                stack.callback(page.discard)
                page.stage()
            with ExitStack() as undoing:
                for write in writes:
                    undoing.callback(write.swap.undo)
                    write.swap.commit(write.leaving)
                notices = [notice for write in writes for notice in write.finish()]
                notices += page.commit() if page else []
                undoing.pop_all()
            return notices
        except OSError as error:
            raise FileUnavailable(
                f"Could not write to {some(folders)}: {error.strerror or error}. What was there is unchanged. "
                "Close its files or free some space, and try again."
            ) from None


def _make_parents(folder: Path, rights: PlanRights, stack: ExitStack) -> None:
    """Create the missing parents of the folder. Any that a failed write leaves empty are removed again."""

    def remove_if_empty(path: Path) -> None:
        with suppress(OSError):
            path.rmdir()

    for parent in reversed(folder.resolve().parents):
        if not parent.exists():
            rights.make_folder(parent)
            stack.callback(remove_if_empty, parent)


class _PlanWrite:
    """This is the write of one plan folder. `leaving` names the files that it replaces or removes."""

    def __init__(self, new: PlanFiles) -> None:
        self.new, self.folder = new, new.folder
        self.earlier = earlier = _earlier_plan(new.folder)
        self.written = [*new.files, names.MERGED_FEED, names.MANIFEST]
        _refuse_foreign_files(new.folder, self.written, earlier, new.feed_path)
        if new.adds_to and not (earlier and earlier.files[names.MANIFEST] == new.adds_to.files[names.MANIFEST]):
            raise InputError(f"Another command changed {new.folder} meanwhile, so nothing was written. Try again.")
        if new.replaces not in (None, earlier.version if earlier else ""):
            raise Conflict(f"{new.folder} was changed elsewhere meanwhile, so it was not overwritten.")
        self.leaving = {*self.written, *(earlier.manifest.files if earlier and not new.adds_to else ())}
        if earlier and names.RECORDS["staff"] in earlier.files and new.files.keys().isdisjoint(names.RECORDS.values()):
            # The staff and their leave outlast a plan that is replaced by one with no records of its own.
            self.leaving -= {names.RECORDS["staff"], names.RECORDS["leave"]}
        self.workbooks = [
            own for name, own in names.WORKBOOKS.items() if name in self.leaving and earlier and own in earlier.files
        ]
        self.leaving.update(self.workbooks)
        refuse_if_in_use(new.folder / name for name in sorted(self.leaving))
        self.swap = FolderSwap(new.folder, earlier is not None, new.rights_from)
        self.aside = SetAsideFiles(new.folder)

    def stage(self) -> None:
        new, swap = self.new, self.swap
        with swap.open(names.MERGED_FEED) as file:
            new.write_zip(file)
        with (swap.new / names.MERGED_FEED).open("rb") as file:
            sums = {names.MERGED_FEED: hashlib.file_digest(file, "sha256").hexdigest()}
        sums |= {name: checksum(data) for name, data in new.files.items()}
        own_sums = {name: value for name, value in sums.items() if name not in new.copied}
        manifest = new.manifest.model_copy(
            update={
                "gtfscrew_version": VERSION,
                "files": sorted({*new.manifest.files, *self.written}),
                "checksums": dict(sorted((new.manifest.checksums | own_sums).items())),
            }
        )
        if self.earlier:
            self._set_aside(self.earlier, sums[names.MERGED_FEED])
        swap.write({**new.files, **self.aside.files, names.MANIFEST: manifest.dump()})

    def _set_aside(self, earlier: StoredPlan, zip_checksum: str) -> None:
        new, aside = self.new, self.aside
        is_recut = new.recut_from is not None and new.recut_from.is_in(self.folder)
        for name in self.workbooks:
            as_read = new.adds_to or new.recut_from
            was = "was read" if as_read and as_read.files.get(name) == earlier.files[name] else "is of the earlier plan"
            aside.keep(name, earlier.files[name], f"{{files}} {was}, and the CSV file now takes its place again.")
        if is_recut and new.narrows:
            for name in self.leaving & earlier.files.keys():
                aside.keep(name, earlier.files[name], "The earlier plan had dates or routes that this one lacks.")
        if earlier.manifest.hand_made and not is_recut and not new.adds_to and names.TASKS in earlier.files:
            aside.keep(names.TASKS, earlier.files[names.TASKS], "The earlier plan held runs that you made by hand.")
        if new.replaces is None:
            # The workbench has its undo history, and keeps a copy of a plan that it replaces.
            aside.keep_waivers_and_pins(earlier.manifest, new.manifest)
        if new.recut_from and is_recut:
            aside.keep_late_saves(earlier, new.recut_from)
        if names.ROSTER in earlier.files and names.ROSTER in new.files:
            self._set_roster_aside(earlier)
        aside.keep_records(earlier, new.adds_to or new.recut_from, self.leaving, new.files)
        same_zip = checksum(earlier.files.get(names.MERGED_FEED, b"")) == zip_checksum
        aside.keep_changes(earlier, self.leaving - {names.MERGED_FEED} if same_zip else self.leaving, new.files)
        if names.ROSTER in earlier.files and names.ROSTER not in new.files:
            reason = "The roster went with its plan; run `gtfscrew roster` again."
            aside.keep(names.ROSTER, earlier.files[names.ROSTER], reason)
        for name in sorted(self.leaving & earlier.files.keys()) if new.keeps_earlier else ():
            aside.keep(name, earlier.files[name], "The whole earlier plan is set aside.")

    def _set_roster_aside(self, earlier: StoredPlan) -> None:
        sheet, as_read = earlier.files[names.ROSTER], self.new.adds_to or self.new.recut_from
        is_applied = self.new.manifest.hand_rostered and as_read and as_read.files.get(names.ROSTER) == sheet
        if is_applied and names.ROSTER in earlier.changed:
            self.aside.keep(names.ROSTER, sheet, "Your edits to {files} were applied.")
        elif not is_applied and earlier.manifest.hand_rostered:
            self.aside.keep(names.ROSTER, sheet, "The earlier roster held edits that you made by hand.")
        elif self.new.undoes_award:
            self.aside.keep(
                names.ROSTER, sheet, "The earlier roster gave drivers lines or leave that this one does not."
            )
        elif as_read is None and without_mark(sheet) != without_mark(self.new.files[names.ROSTER]):
            self.aside.keep(names.ROSTER, sheet, "The earlier plan had another roster.")

    def finish(self) -> list[str]:
        """Keep whatever was saved into the folder while the new plan was being staged, and return the notices."""
        staged = set(self.aside.files)
        for name in _files_under(self.swap.earlier) if self.earlier else ():
            path, now = self.swap.earlier / name, self.swap.target / name
            if name in self.leaving:
                is_new = self.earlier is not None and path.read_bytes() != self.earlier.files.get(name)
            else:
                is_new = not now.is_file() or not (path.samefile(now) or path.read_bytes() == now.read_bytes())
            if is_new:
                self.aside.files.pop(f"{self.aside.subfolder}/{name}", None)
                staged.discard(f"{self.aside.subfolder}/{name}")
                self.aside.keep(name, path.read_bytes(), "You saved {files} while the plan was being written.")
        for name in self.aside.files.keys() - staged:
            self.swap.rights.make_folder((self.swap.target / name).parent)
            (self.swap.target / name).write_bytes(self.aside.files[name])
            self.swap.rights.give_to_file(self.swap.target / name)
        return self.aside.notices


def _files_under(folder: Path) -> Iterable[str]:
    paths = (Path(directory, name) for directory, _, files in os.walk(folder) for name in files)
    return [path.relative_to(folder).as_posix() for path in paths if path.is_file() and not is_owner_file(path)]


def _earlier_plan(folder: Path) -> StoredPlan | None:
    """Return the plan that the folder holds, or None.

    A damaged manifest also gives None. Then no file counts as the plan's, so none is replaced.
    """
    recover(folder)
    try:
        return StoredPlan.while_locked(folder)
    except (UnknownFormat, FileUnavailable):
        raise
    except InputError:
        return None


def _refuse_unless_writable(folder: Path) -> None:
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is not a folder that can be written to. Choose another with -o.")
    for path in (existing, *filter(Path.is_dir, [folder / names.TODS, folder / names.PEOPLE])):
        if not can_write_in(path):
            raise FileUnavailable(f"{path} is not a folder that can be written to. Get access to it, or use another.")


def _refuse_foreign_files(folder: Path, wanted: Collection[str], earlier: StoredPlan | None, feed: Path | None) -> None:
    _refuse_unless_writable(folder)
    if feed and feed.resolve() in [
        path.resolve() for path in (folder, folder / names.MERGED_FEED, folder / names.TODS)
    ]:
        raise InputError(f"Writing to {folder} would change the feed itself. Choose another folder with -o.")
    if folder.name == names.TODS and holds_a_plan(folder.parent):
        raise InputError(f"{folder} belongs to the plan in {folder.parent}. Choose another folder with -o.")
    if earlier is None and holds_a_plan(folder):
        raise InputError(
            f"{folder / names.MANIFEST} is damaged, or is not a plan's, so no file there can safely be replaced. "
            "Choose another folder with -o."
        )
    owned = set(earlier.manifest.files).intersection(earlier.files) if earlier else set()
    owned.update(name for name in names.RECORDS.values() if earlier and name in earlier.files)
    foreign = [name for name in wanted if name not in owned and os.path.lexists(folder / name)]
    if earlier and (folder / names.EDITED).is_file():
        foreign.append(names.EDITED)
    if foreign:
        raise InputError(
            f"{folder} holds {some(foreign)}, which no plan wrote. Move that, or choose another folder with -o."
        )
