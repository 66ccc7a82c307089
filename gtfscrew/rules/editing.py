"""Changing keys of a rules file and leaving the rest of its text, comments and all, as it is."""

from __future__ import annotations

from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array

from gtfscrew.errors import InputError

KeyPath = Sequence[str]


class RulesText:
    def __init__(self, text: str) -> None:
        self._newline = "\r\n" if "\r\n" in text else "\n"
        try:
            self._document = tomlkit.parse(text.replace("\r\n", "\n"))
        except (TOMLKitError, RecursionError) as error:
            raise InputError(f"The rules are not plain TOML ({error}). Correct that under 'As text'.") from None

    @property
    def text(self) -> str:
        return tomlkit.dumps(self._document).replace("\n", self._newline)

    @property
    def settings(self) -> dict[str, Any]:
        return self._document.unwrap()

    def _table(self, path: KeyPath) -> MutableMapping[str, Any]:
        table: Any = self._document
        for depth, name in enumerate(path, 1):
            if name not in table:
                table[name] = tomlkit.table(is_super_table=depth < len(path))
            if not isinstance(table := table[name], Mapping):
                raise InputError(f"{'.'.join(path[:depth])} is not a table.")
        return table

    def set(self, path: KeyPath, value: Any, remarks: Mapping[str, str] | None = None) -> None:
        """None removes the key. `remarks` are comments for new items of a list."""
        *parents, key = path
        table = self._table(parents)
        old = table.get(key)
        if value is None and key in table:
            remark = getattr(getattr(old, "trivia", None), "comment", "")
            del table[key]
            if remark:
                # It may have said why the key was set, which is for the user to strike out.
                note = tomlkit.comment(f"{key} {remark}")
                table.add(note) if hasattr(table, "add") else self._document.add(note)
        elif isinstance(old, Array) and isinstance(value, list) and all(isinstance(item, str) for item in value):
            _update(old, value, remarks or {})
        elif value is not None:
            table[key] = value


def _update(array: Array, items: Sequence[str], remarks: Mapping[str, str]) -> None:
    """Item by item, so that those which stay keep their comments."""
    for place in reversed(range(len(array))):
        if str(array[place]) not in items:
            del array[place]
    for item in (item for item in items if item not in map(str, array)):
        if "\n" in array.as_string():
            head = array.as_string().rstrip("]").rpartition("\n")[2]
            array.add_line(item, comment=remarks.get(item) or None)
            if head.strip() or not array.as_string().rstrip("]").endswith("\n"):
                array.add_line(indent="")
        else:
            array.append(item)
