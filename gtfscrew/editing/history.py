"""This module records changes as steps that can be undone and written to disk."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

Values = Mapping[str, Any]
"""The edited state is plain JSON by key, such as a run under "run/0/12". None means that the key is absent."""


class Step(NamedTuple):
    label: str
    before: Values
    after: Values


class History:
    def __init__(self, values: Values) -> None:
        self.values = dict(values)
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.changes = 0
        """This count rises whenever `values` change, so that callers can tell when their caches are out of date."""

    def under(self, prefix: str) -> Iterator[tuple[str, Any]]:
        return ((key[len(prefix) :], value) for key, value in self.values.items() if key.startswith(prefix))

    def step_to(self, label: str, changes: Values) -> Step:
        """Return the step that would make these changes, without doing it."""
        after = {key: value for key, value in changes.items() if value != self.values.get(key)}
        return Step(label, {key: self.values.get(key) for key in after}, after)

    def do(self, step: Step) -> None:
        self._set(step.after)
        self.done.append(step)
        self.undone.clear()

    def undo(self) -> Step:
        self.undone.append(step := self.done.pop())
        self._set(step.before)
        return step

    def redo(self) -> Step:
        self.done.append(step := self.undone.pop())
        self._set(step.after)
        return step

    def _set(self, changes: Values) -> None:
        self.changes += 1
        for key, value in changes.items():
            if value is None:
                self.values.pop(key, None)
            else:
                self.values[key] = value
