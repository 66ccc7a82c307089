"""This module edits the rules in the workbench: by drafting them, in a form, and by picking relief points on a map."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

from gtfscrew.draft.garages import parse_garage
from gtfscrew.errors import Conflict, InputError, printable
from gtfscrew.feed.calendars import busiest
from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.source import Source
from gtfscrew.feed.timetable import Timetable, find_stops
from gtfscrew.model import Work
from gtfscrew.places.geography import Geography
from gtfscrew.reading.text import decode
from gtfscrew.rules.clause_form import ClauseForm
from gtfscrew.rules.clauses.drafts import Draft
from gtfscrew.rules.clauses.fields import TABLES
from gtfscrew.rules.clauses.scope import ClauseError
from gtfscrew.rules.editing import RulesText
from gtfscrew.rules.field_rows import Cells
from gtfscrew.rules.files import load_rules, parse_rules, presets, rules_on
from gtfscrew.rules.form import has_rows, parse_field
from gtfscrew.rules.origins import without_origin
from gtfscrew.rules.schema import Rules
from gtfscrew.rules.values import UNSET
from gtfscrew.store.manifest import checksum
from gtfscrew.store.workspace import Workspace, is_plain_name
from gtfscrew.work.day import derive_work
from gtfscrew.workflows.init import draft_contract, files_of, preset_named

Edit = tuple[tuple[str, ...], str | Cells | Draft | None]
"""An edit is the path of a key in the rules, and the text or the cells typed into its field.

For a clause or a definition it holds a draft, or None to remove what the file says of it.
"""


class DayPreview(NamedTuple):
    """This is the feed's busiest day under the user's rules.

    The default rules are used instead if the user's are missing, or if they fail, in which case `error` says why.
    """

    timetable: Timetable
    work: Work
    rules: Rules | None
    error: str


class ContractEditor:
    def __init__(self, workspace: Workspace, source: Source, plan_rules: bytes | None) -> None:
        """Use `plan_rules`, those of the open plan, until the workspace has a rules file."""
        self.workspace, self.source, self.plan_rules = workspace, source, plan_rules

    @cached_property
    def feed(self) -> Feed:
        return read_feed(self.source)

    @property
    def text(self) -> str:
        data = self.workspace.read_rules()
        return decode((self.plan_rules or b"") if data is None else data, self.workspace.rules_file.name).text

    @property
    def stamp(self) -> str:
        """Return a checksum of the rules. The page sends it back on saving, so that a change elsewhere is noticed."""
        return checksum(self.text.encode())

    def rules(self) -> Rules:
        if not self.text:
            raise InputError("There are no rules yet. Pick a preset and a garage, and draft them.")
        return parse_rules(self.workspace.read_rules() or self.text.encode(), self.workspace.rules_file)

    def _work(self, rules: Rules) -> tuple[Timetable, Work]:
        timetable = Timetable(self.feed, rules.select)
        day = busiest(timetable.day_types)
        return timetable, derive_work(timetable, day, rules_on(rules, day.date))

    def preview(self) -> DayPreview:
        error = ""
        if self.text:
            try:
                return DayPreview(*self._work(rules := self.rules()), rules, "")
            except InputError as caught:
                error = str(caught)
        return DayPreview(*self._work(load_rules()), None, error)

    def draft(self, preset: str, garages: Sequence[str]) -> list[str]:
        """Draft a new rules file, set any earlier one aside, and return the notices."""
        if not self.workspace.owns_rules:
            raise InputError(f"A draft would replace {self.workspace.rules_file}. To draft, start without --rules.")
        try:
            places = list(dict.fromkeys(parse_garage(garage, self.feed) for garage in garages))
        except InputError as error:
            raise InputError(str(error).replace("--garage", "Garage")) from None
        rules, notices = preset_named(preset), self.workspace.clear(files_of(self.workspace.rules_file))
        return notices + draft_contract(self.feed, rules, places, self.workspace.rules_file).notices

    def _checked(self, text: str) -> Rules:
        self._refuse_other_files(text)
        return parse_rules(text.encode(), self.workspace.rules_file)

    def _refuse_other_files(self, text: str) -> None:
        """Keep rules that came from the browser from reaching other files on this machine.

        They may name only presets, tables beside the rules file, and whatever that file already named.
        """
        try:
            before = RulesText(self.text).settings
        except InputError:
            before = {}
        after = RulesText(text).settings
        parent = after.get("extends", UNSET)
        if parent != before.get("extends") and str(parent).lower() not in (UNSET, *presets()):
            raise InputError("extends: in the workbench, this can only be set to a preset.")
        for section, key in (("deadhead", "times"), ("travel", "times"), ("other_work", "rows")):
            old, new = (
                own[section].get(key) if isinstance(own.get(section), dict) else None for own in (before, after)
            )
            if isinstance(new, str) and new not in (old, UNSET):
                if not self.workspace.owns_rules or not is_plain_name(new):
                    raise InputError(f"{section}.{key}: in the workbench, this can only be set to a table added there.")
                self.workspace.table(new)

    def clause_form(self, text: str) -> ClauseForm:
        self._refuse_other_files(text)
        return ClauseForm(text, self.workspace.rules_file)

    def _edited(self, edits: Sequence[Edit], refused: dict[str, Any] | None = None) -> str:
        """Return the text with the edits made. An incomplete draft is listed in `refused`, if that is given."""
        document, form = RulesText(self.text), cache(lambda: self.clause_form(self.text))
        for path, typed in edits:
            if path[0] in TABLES and len(path) == 2 and (typed is None or isinstance(typed, dict)):
                try:
                    form().write(document, (path[0], path[1]), typed)
                except ClauseError as error:
                    if refused is None:
                        raise InputError(f"{error}.") from None
                    refused[".".join(path)] = {"error": str(error)}
            elif typed is None or isinstance(typed, dict):
                raise InputError(f"{'.'.join(path)} is no clause or definition.")
            else:
                (document.set_whole if has_rows(path) else document.set)(path, parse_field(path, typed))
        return document.text

    def read_clauses(self, edits: Sequence[Edit], section: str, draft: Draft) -> dict[str, Any]:
        """Return the sentence or the error of each clause and definition after the edits, and one draft's choices.

        This is asked as the user types, so it does not check names against the feed. Saving does.
        """
        refused: dict[str, Any] = {}
        try:
            form = self.clause_form(text := self._edited(edits, refused))
        except InputError:
            # A fault in another table is shown at its own field.
            form = self.clause_form(text := self._edited([edit for edit in edits if edit[0][0] in TABLES], refused))
        readings = form.readings() | refused
        try:
            self._checked(text)
        except InputError as error:
            message = without_origin(str(error), self.workspace.rules_file)
            for key in (key for key in readings if _names(message, key)):
                readings[key].setdefault("error", message)
        routes = sorted({route.name for route in self.feed.routes.values()})
        return {"readings": readings, "choices": form.choices(section, draft, routes)}

    def errors_in(self, edits: Sequence[Edit]) -> dict[str, str]:
        """Return the error that each edit causes, by its key.

        The loader stops at the first error, so it is asked again without the edit to blame.
        """
        errors, rest = dict[str, str](), list(edits)
        while True:
            try:
                self._work(self._checked(self._edited(rest)))
                return errors
            except InputError as error:
                message = without_origin(str(error), self.workspace.rules_file)
            named = [edit for edit in rest if _names(message, ".".join(edit[0]))]
            if not rest:
                return errors or {"": message}
            blamed = named or rest[-1:]
            errors |= {".".join(path): message for path, _ in blamed}
            rest = [edit for edit in rest if edit not in blamed]

    def save_edits(self, edits: Sequence[Edit], stamp: str) -> dict[str, str]:
        """Save the edits unless they cause errors, and return those errors."""
        if not (errors := self.errors_in(edits)):
            self.save_text(self._edited(edits), stamp)
        return errors

    def save_text(self, text: str, stamp: str) -> None:
        as_read = self.workspace.read_rules()
        if stamp != self.stamp:
            raise Conflict(f"{self.workspace.rules_file} was changed elsewhere meanwhile, so it was not overwritten.")
        self._work(self._checked(text))
        self.workspace.write_rules(text.encode(), as_read)

    def replace_with_upload(self, data: bytes, name: str) -> list[str]:
        """Replace the rules file with an uploaded one, and return a notice if the earlier one was set aside."""
        if not self.workspace.owns_rules:
            raise InputError(f"That would replace {self.workspace.rules_file}. To use another file, start with it.")
        self._work(self._checked(decode(data, name).text))
        notices = self.workspace.clear([self.workspace.rules_file])
        self.workspace.write_rules(data, None)
        return notices

    def set_relief(self, place: str, is_relief: bool, stamp: str) -> None:
        """Allow or forbid reliefs at a stop, which `place` gives by id or name.

        A stop at which no trip starts or ends is listed for reliefs in mid-trip.
        """
        rules, document = self.rules(), RulesText(self.text)
        timetable = Timetable(self.feed, rules.select)
        geography = Geography(self.feed, timetable.trips_on(busiest(timetable.day_types))[0], rules)
        stops = find_stops(self.feed, place, "Relief point")
        points = geography.points_of(place, "Relief point") or set(stops)

        def others(names: Sequence[str]) -> list[str]:
            return [
                name
                for name in names
                if points.isdisjoint(geography.points_of(name, "") or find_stops(self.feed, name, ""))
            ]

        relief = rules.relief
        lists: dict[str, Any] = {"exclude": others(relief.exclude)}
        if not is_relief:
            lists |= {"points": others(relief.points), "mid_trip": others(relief.mid_trip)}
            if not lists["points"] and not self.feed.terminals.isdisjoint(stops):
                # An empty list would mean every point.
                lists["exclude"] += [
                    point.id for point in geography.places.points if point.id in points or not point.relief
                ]
            if meals := others(rules.meals.places):
                _set_if_changed(document, ("meals", "places"), meals, rules.meals.places, {})
        elif self.feed.terminals.isdisjoint(stops):
            lists["mid_trip"] = [*others(relief.mid_trip), place]
        elif relief.points:
            lists["points"] = [*others(relief.points), place]
        remarks = {stop: printable(self.feed.stops[stop].name) for stop in stops}
        for key, names in lists.items():
            _set_if_changed(document, ("relief", key), names, getattr(relief, key), remarks)
        self.save_text(document.text, stamp)


def _names(message: str, key: str) -> bool:
    return bool(re.search(rf"\b{re.escape(key)}(?![\w-])", message))


def _set_if_changed(
    document: RulesText, path: tuple[str, str], names: list[str], before: Sequence[str], remarks: Mapping[str, str]
) -> None:
    if set(names) != set(before):
        document.set(path, names, remarks)
