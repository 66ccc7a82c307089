"""This module reads what a clause is about: its parts, their quantities, and its conditions on them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gtfscrew.clock import parse_weekdays
from gtfscrew.errors import some, suggest
from gtfscrew.rules.clauses import quantities
from gtfscrew.rules.clauses.line_quantities import HELD_RUN, LINE_PARTS, LINE_QUANTITIES
from gtfscrew.rules.clauses.line_scope import advice_on_owner, line_part, line_quantity
from gtfscrew.rules.clauses.phrases import read_comparison, read_window
from gtfscrew.rules.clauses.quantities import QUANTITIES, parts_within, quantities_of
from gtfscrew.rules.clauses.tables import Clause, Definition
from gtfscrew.rules.clauses.terms import (
    ALWAYS,
    EVERY_DAY,
    NEVER_HOLDS,
    NO_DAY,
    RUN,
    Condition,
    Measure,
    Part,
    Quantity,
    Test,
)
from gtfscrew.rules.values import UNSET

_HAVE_TIMES = (*quantities.GAPS, "trip", "layover", quantities.SPAN.kind)
"""Only for these parts is the length the same as the time between two moments, so that it can be cut to a window."""
_TIMES_OF_A_RUN = ("work", "paid_work", "base_time", "spread", "working_time", "work_time", "worked")


class ClauseError(ValueError):
    """A clause or a definition cannot be read. `path` is the key at fault."""

    def __init__(self, path: tuple[str, ...], message: str) -> None:
        super().__init__(f"{'.'.join(path)}: {message}")
        self.path = path


@contextmanager
def at_key(*path: str) -> Iterator[None]:
    """Name this key in any ValueError that does not name one yet."""
    try:
        yield
    except ClauseError:
        raise
    except ValueError as error:
        raise ClauseError(path, str(error)) from None


@dataclass(frozen=True)
class Vocabulary:
    """This holds the words that a file's clauses may use, besides the built-in ones."""

    definitions: Mapping[str, Definition]
    names: Mapping[str, Collection[str]]
    """This gives the names that the rules define, by the quantity that takes them."""

    def part(self, table: Clause | Definition, path: tuple[str, ...]) -> Part:
        kind = {"halves": "half", "stretches": "stretch"}.get(table.each, table.each.removesuffix("s"))
        with at_key(*path, "each"):
            of_line = line_part(table)
        if not of_line and kind not in quantities.PARTS_WITHIN:
            advice = suggest(table.each, [*quantities.PARTS_WITHIN, *LINE_PARTS])
            raise ClauseError((*path, "each"), f"there is no part called '{table.each}'. {advice}")
        if kind != "stretch":
            if key := next((key for key in ("ends_at", "ends_when") if getattr(table, key) is not None), None):
                raise ClauseError((*path, key), 'this says what ends a stretch, so it needs each = "stretch"')
            return of_line or Part(kind)
        ends_at = table.ends_at or "break"
        if ends_at not in (enders := quantities.STRETCH_ENDERS):
            raise ClauseError((*path, "ends_at"), f"a stretch cannot end at '{ends_at}'. {suggest(ends_at, enders)}")
        ends_when = self.test(table.ends_when, Part(ends_at), (*path, "ends_when"))
        for name in {each.quantity.name for one in ends_when for each in one} - set(quantities.ENDS_A_STRETCH):
            usable = [each for each in quantities.ENDS_A_STRETCH if each in QUANTITIES[ends_at]]
            raise ClauseError((*path, "ends_when", name), f"a stretch cannot end by this. {suggest('', usable)}")
        return Part(kind, ends_at, ends_when)

    def quantity(self, name: str, part: Part) -> Quantity:
        """Return the quantity of this part that has this name, whether built in or defined by the file."""
        word = _as_key(name)
        if part.days:
            return self._of_line(word, part)
        if word in (own := quantities_of(part)):
            return own[word]
        if defined := next((each for each in self.definitions if _as_key(each) == word), None):
            # A definition looks only at smaller parts than its user, so none can come to depend on itself.
            inner = self.part(self.definitions[defined], path := ("definitions", defined))
            if inner == HELD_RUN and part == RUN:
                return _at_times_of_day(defined, self.definitions[defined], path)
            if inner.kind not in parts_within(part) and not inner == part == RUN:
                raise ValueError(f"{defined} looks at each {inner.kind}, and a {part.kind} has none within it")
            return self.defined(defined)
        meant = next((name for name, others in quantities.OTHER_NAMES.items() if word in others and name in own), word)
        advice = suggest(meant, [*own, *self.definitions])
        if word in _TIMES_OF_A_RUN and "on_duty" in own:
            advice = f"Write on_duty or length for the {part.kind}'s own time. To test the whole run, use `among`."
        elif not advice.startswith("Did") and (owners := [kind for kind in QUANTITIES if word in QUANTITIES[kind]]):
            advice = f'It belongs to a {owners[0]}, so write each = "{owners[0]}", or count those in a definition.'
            advice = "It belongs to the whole run, so put it under `among`." if owners[0] == "run" else advice
        elif meant == word and not any(word in each for each in QUANTITIES.values()):
            advice = advice_on_owner(word, part) or advice
        raise ValueError(f"a {part.kind} has no quantity '{name}'. {advice}")

    def _of_line(self, word: str, part: Part) -> Quantity:
        def defined(wanted: str) -> tuple[Part, Callable[[], Quantity]] | None:
            if name := next((each for each in self.definitions if _as_key(each) == wanted), None):
                return self.part(self.definitions[name], ("definitions", name)), lambda: self.defined(name)
            return None

        if quantity := line_quantity(word, part, defined):
            return quantity
        advice = advice_on_owner(word, part) or suggest(word, [*LINE_QUANTITIES[part.kind], *self.definitions])
        raise ValueError(f"a {part.kind} has no quantity '{word}'. {advice}")

    def number(self, name: str, part: Part) -> Quantity:
        """Return a quantity that can be added up."""
        if (quantity := self.quantity(name, part)).unit == "names":
            raise ValueError(f"{name} is a name, and this needs a time or a count. Put it under `when`")
        return quantity

    def defined(self, name: str) -> Quantity:
        table, path = self.definitions[name], ("definitions", name)
        if any(_as_key(name) in own for own in (*QUANTITIES.values(), *LINE_QUANTITIES.values())):
            raise ClauseError(path, f"'{name}' is a built-in quantity. Give your definition another name")
        if (part := self.part(table, path)) == RUN:
            return _at_times_of_day(name, table, path)
        when = self.test(table.when, part, (*path, "when"))
        measure = Measure(part, when=when, unless=self.test(table.unless, part, (*path, "unless"), NEVER_HOLDS))
        quantity = Quantity(name, "count", name.replace("_", " "), measure)
        if len(ways := [key for key in ("total", "most", "least") if getattr(table, key)]) > 1:
            raise ClauseError((*path, ways[1]), f"{ways[0]} is set too. Keep one, and make the other a new definition")
        for way in ways:
            with at_key(*path, way):
                of = self.number(getattr(table, way), part)
                if way != "least" and may_be_missing(of):
                    raise ValueError(f"{of.name} has no value where there are no such parts. Use it in a condition")
            measure = measure._replace(combine=way, of=of)  # type: ignore[arg-type]
            quantity = quantity._replace(unit=of.unit, measure=measure)
        with at_key(*path, "between"):
            return quantity if table.between is None else within_window(quantity, table.between)

    def test(self, tables: Any, part: Part, path: tuple[str, ...], default: Test = ALWAYS) -> Test:
        alternatives = []
        for table in [tables] if isinstance(tables, dict) else tables or ():
            conditions = []
            for name, said in table.items():
                with at_key(*path, name):
                    if said != UNSET:
                        conditions.append(self._condition(self.quantity(name, part), said))
            alternatives += [tuple(conditions)] if conditions else []
        return tuple(alternatives) or default

    def _condition(self, quantity: Quantity, said: Any) -> Condition:
        listed = said if isinstance(said, list | tuple) else [said]
        if quantity.unit != "names":
            if listed is said:
                raise ValueError('this takes one phrase, such as "2:00 to 5:30". For alternatives, list whole tables')
            return read_comparison(said, quantity)
        if not listed:
            raise ValueError("the list is empty, so nothing could match. Give a name, or remove the condition")
        kind = quantity.name.removeprefix("previous_").removeprefix("next_")
        return Condition(quantity, names=tuple(self._name(kind, str(each).strip()) for each in listed))

    def _name(self, quantity: str, word: str) -> str:
        """Return the name as the rules spell it. Routes and stops are looked up later, in the feed."""
        known = quantities.GAP_KINDS if quantity == "kind" else self.names.get(quantity)
        if known is None or word in known or (quantity == "day" and word in (EVERY_DAY, NO_DAY)):
            return word
        if same := [name for name in known if name.lower() == word.lower()]:
            return same[0]
        if quantity != "day":
            raise ValueError(f"the rules have no {quantity.replace('_', ' ')} '{word}'. {suggest(word, known)}")
        try:
            parse_weekdays(word)
        except ValueError as error:
            tables = f"one of {some(known, 12)}" if known else "the name of a table of [days] or [day_types]"
            raise ValueError(f'{error}. Write days such as "Sunday" or "Mon-Fri", or {tables}') from None
        return word


def _at_times_of_day(name: str, table: Definition, path: tuple[str, ...]) -> Quantity:
    """Return a definition that is about the whole run, which can only limit a built-in quantity to times of day."""
    of = QUANTITIES["run"].get(_as_key(table.total or ""))
    if not of or table.between is None or any((table.when, table.unless, table.most, table.least)):
        example = 'total = "on_duty" and between = "22:00 to 5:00"'
        raise ClauseError((*path, "each"), f"with the whole run, write only keys such as {example}. Or name a part")
    with at_key(*path, "between"):
        return within_window(of, table.between)._replace(name=name, label=name.replace("_", " "))


def _as_key(name: str) -> str:
    return name.strip().lower().replace("-", "_").replace(" ", "_")


def may_be_missing(quantity: Quantity) -> bool:
    """Say whether the quantity is a least value, which counts as endless where there is nothing to measure."""
    if (measure := quantity.measure) is None:
        return False
    return measure.combine == "least" or (measure.of is not None and may_be_missing(measure.of))


def within_window(quantity: Quantity, phrase: object) -> Quantity:
    """Return a measure of lengths with only the time between two times of day counted."""
    measure = quantity.measure
    if measure and measure.of and measure.each.days:
        return quantity._replace(measure=measure._replace(of=within_window(measure.of, phrase)))
    if not measure or not measure.of or measure.of.name != "length" or measure.each.kind not in _HAVE_TIMES:
        raise ValueError(
            f"{quantity.name} cannot be limited to times of day. That works for on_duty, on_duty_less_breaks, "
            "trip_time, break_time and split_time, and for a definition of the length of gaps, trips or layovers"
        )
    if measure.between:
        raise ValueError(f"{quantity.name} is limited to times of day already. Remove one `between`")
    return quantity._replace(measure=measure._replace(between=read_window(phrase)))
