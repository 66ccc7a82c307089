"""This module shows the clauses and definitions of a rules file to a form, and writes the form's drafts back."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from gtfscrew.clock import WEEKDAYS
from gtfscrew.rules.clauses.drafts import Draft, changes_for, draft_of, for_the_page, part_of
from gtfscrew.rules.clauses.fields import COMPARISONS, TABLES, layout, quantities_offered
from gtfscrew.rules.clauses.line_quantities import NEXT, PREVIOUS
from gtfscrew.rules.clauses.quantities import GAP_KINDS, PLACES
from gtfscrew.rules.clauses.reading import read_term
from gtfscrew.rules.clauses.scope import ClauseError, Vocabulary
from gtfscrew.rules.clauses.sentences import clause_in_words, definition_in_words
from gtfscrew.rules.clauses.tables import Clause, Definition
from gtfscrew.rules.editing import RulesText
from gtfscrew.rules.files import explain, inherited_settings, stated_settings
from gtfscrew.rules.schema import Rules

Json = dict[str, Any]


def _tables_in(settings: Any, section: str) -> dict[str, Json]:
    tables = settings.get(section) if isinstance(settings, dict) else None
    return {name: own for name, own in tables.items() if isinstance(own, dict)} if isinstance(tables, dict) else {}


class ClauseForm:
    """This class reads each clause by itself, so that a fault in one hides no other, and can be put right."""

    def __init__(self, text: str, file: Path) -> None:
        self.own = RulesText(text).settings
        self.stated, self.inherited = stated_settings(text, file), inherited_settings(text, file)
        try:
            others = Rules.model_validate({key: own for key, own in self.stated.items() if key not in TABLES})
            names, self.hourly_rate = others.vocabulary.names, others.pay.hourly_rate
        except ValidationError:
            # The fault in another key is shown at that key. Until it is put right, any name and any wage will do.
            names, self.hourly_rate = {}, 1
        definitions = {}
        for name, table in _tables_in(self.stated, "definitions").items():
            with suppress(ValidationError):
                definitions[name] = Definition.model_validate(table)
        self.words = Vocabulary(definitions, names)

    def _sentence(self, section: str, name: str, table: Json) -> str:
        if section == "definitions":
            Definition.model_validate(table)
            return definition_in_words(self.words.defined(name))
        clause = Clause.model_validate(table | {"enabled": True})
        return clause_in_words(read_term(name, clause, self.words, self.hourly_rate))

    def readings(self) -> dict[str, Json]:
        """Return the sentence or the error of each clause and definition, by its key."""
        readings = {}
        for section in TABLES:
            for name, table in _tables_in(self.stated, section).items():
                try:
                    reading: Json = {"sentence": self._sentence(section, name, table)}
                except ValidationError as failure:
                    error = failure.errors()[0]
                    reading = {"error": explain(error | {"loc": (section, name, *error["loc"])})}
                except ClauseError as error:
                    reading = {"error": str(error)}
                readings[f"{section}.{name}"] = reading
        return readings

    def choices(self, section: str, draft: Draft, routes: Sequence[str] = ()) -> Json:
        """Return the quantities that each key of a draft can name, and the names that the rules suggest for some."""
        names = {
            **self.words.names,
            "kind": GAP_KINDS,
            "routes": routes,
            "day": [*self.words.names.get("day", ()), *WEEKDAYS],
        }
        names |= dict.fromkeys(PLACES, ("any depot", *self.words.names.get("depot", ())))
        names |= {f"{side.kind}_{name}": own for side in (PREVIOUS, NEXT) for name, own in names.items()}
        return {
            "quantities": quantities_offered(section, part_of(section, draft, self.words), self.words),
            "names": names,
        }

    def _entry(self, section: str, name: str, table: Json) -> Json:
        inherited = _tables_in(self.inherited, section).get(name)
        days = _tables_in(self.stated, "days")
        return {
            "path": (section, name),
            "draft": for_the_page(draft_of(section, table, self.words)),
            "inherited": None if inherited is None else for_the_page(draft_of(section, inherited, self.words)),
            "days": [day for day, own in days.items() if name in _tables_in(own.get("changes"), section)],
        }

    def shown(self) -> Json:
        """Return all that the form needs."""
        return {
            "layouts": {each: layout(each) | {"blank": draft_of(each, {}, self.words)} for each in TABLES},
            "comparisons": COMPARISONS,
            "entries": [self._entry(each, *own) for each in TABLES for own in _tables_in(self.stated, each).items()],
            "readings": self.readings(),
        }

    def write(self, document: RulesText, path: tuple[str, str], draft: Draft | None) -> None:
        """Make the document's table match a draft, or remove what the document says of it if there is no draft."""
        section, name = path
        stated, inherited = (_tables_in(each, section).get(name, {}) for each in (self.stated, self.inherited))
        changes = {} if draft is None else dict(changes_for(path, draft, stated, inherited, self.words))
        kept = {**_tables_in(self.own, section).get(name, {}), **changes}
        if draft is None or (inherited and all(value is None for value in kept.values())):
            document.set_whole(path, None)
            return
        if not kept:
            raise ClauseError(path, "choose what it is about, and what follows")
        for key, value in changes.items():
            document.set_whole((*path, key), value)
