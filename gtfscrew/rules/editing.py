"""Changing keys of a rules file and leaving the rest of its text, comments and all, as it is."""

from __future__ import annotations

import re
from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array

from gtfscrew.errors import InputError

KeyPath = Sequence[str]
_PLACEHOLDER = "gtfscrew-placeholder"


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
            self._remove(table, key)
        elif isinstance(old, Array) and isinstance(value, list) and all(isinstance(item, str) for item in value):
            self._update(table, key, value, remarks or {})
        elif value is not None:
            table[key] = value

    def _remove(self, table: MutableMapping[str, Any], key: str) -> None:
        """A key with a comment is commented out where it stands, since the comment may say why it was set."""
        if not isinstance(table[key], Mapping):
            value = tomlkit.item(table[key]).as_string()
            start, before, after = self._around(table, key)
            rest_of_line = after.partition("\n")[0].strip()
            if rest_of_line.startswith("#") or ("\n" in value and not rest_of_line):
                lines = f"{before}{value}".split("\n")
                self._document = tomlkit.parse(start + "\n".join(f"# {line}" for line in lines) + after)
                return
        del table[key]

    def _update(
        self, table: MutableMapping[str, Any], key: str, items: Sequence[str], remarks: Mapping[str, str]
    ) -> None:
        array = table[key]
        if "\n" not in array.as_string():
            table[key] = [item for item in array if str(item) in items] + [item for item in items if item not in array]
            return
        start, before, after = self._around(table, key)
        self._document = tomlkit.parse(start + before + _relisted(array, items, remarks) + after)

    def _around(self, table: MutableMapping[str, Any], key: str) -> tuple[str, str, str]:
        """The text up to the key's line, on that line before the value, and after the value."""
        table[key] = _PLACEHOLDER
        before, _, after = tomlkit.dumps(self._document).partition(f'"{_PLACEHOLDER}"')
        line_start = before.rfind("\n") + 1
        return before[:line_start], before[line_start:], after


def _relisted(array: Array, items: Sequence[str], remarks: Mapping[str, str]) -> str:
    """A list of several lines. An item that goes is commented out if its line has a comment, and may come back."""
    head, *body = array.as_string()[1:-1].split("\n")
    closing = body.pop() if not body[-1].strip() else ""
    indent = next((line[: -len(line.lstrip())] for line in body if line.strip()), "    ")
    missing = [item for item in items if item not in array]
    lines = []
    for line in [head, *body]:
        revived = line.replace("# ", "", 1) if line.lstrip().startswith("# ") else ""
        own, comment = _parts(line)
        if len(struck_out := _parts(revived)[0]) == 1 and struck_out[0] in missing:
            missing.remove(struck_out[0])
            lines.append(_line(indent, struck_out, _parts(revived)[1]))
        elif kept := [item for item in own if item in items]:
            is_intact = kept == own and line.removesuffix(comment).rstrip().endswith(",")
            lines.append(line if is_intact else _line(indent if lines else "", kept, comment))
        elif not own:
            lines.append(line)
        elif comment or not lines:
            lines.append(f"{indent}# {line.strip()}" if comment else "")
    lines += [_line(indent, [item], f"# {remarks[item]}" if remarks.get(item) else "") for item in missing]
    return "[" + "\n".join([*lines, closing]) + "]"


def _parts(line: str) -> tuple[list[str], str]:
    """The items on a line of a list, and its comment."""
    values = re.match(r"""(?:"(?:\\.|[^"\\])*"|'[^']*'|[^#"'])*""", line)
    assert values
    try:
        return [str(item) for item in tomlkit.array(f"[{values[0].strip(' ,')}]")], line[values.end() :]
    except TOMLKitError:
        return [], ""


def _line(indent: str, items: Sequence[str], comment: str) -> str:
    values = " ".join(f"{tomlkit.item(item).as_string()}," for item in items)
    return f"{indent}{values}  {comment}".rstrip()
