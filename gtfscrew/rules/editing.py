"""This module changes keys of a rules file, and leaves the rest of its text as it is, comments included."""

from __future__ import annotations

import re
from collections.abc import Mapping, MutableMapping, Sequence
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array

from gtfscrew.errors import InputError
from gtfscrew.rules.statements import with_key
from gtfscrew.rules.windows_paths import advice_on_text

KeyPath = Sequence[str]
_PLACEHOLDER = "gtfscrew-placeholder"


class RulesText:
    def __init__(self, text: str) -> None:
        self._newline = "\r\n" if "\r\n" in text else "\n"
        try:
            self._content: tomlkit.TOMLDocument | str = tomlkit.parse(text.replace("\r\n", "\n"))
        except (TOMLKitError, RecursionError) as error:
            advice = advice_on_text(text, error) or "Correct that under 'As text'."
            raise InputError(f"The rules are not plain TOML ({error}). {advice}") from None

    @property
    def _document(self) -> tomlkit.TOMLDocument:
        """Return the parsed text. Parsing is slow and `set_whole` has no need of it, so it waits until now."""
        if isinstance(self._content, str):
            self._content = tomlkit.parse(self._content)
        return self._content

    @property
    def _plain_text(self) -> str:
        return self._content if isinstance(self._content, str) else tomlkit.dumps(self._content)

    @property
    def text(self) -> str:
        return self._plain_text.replace("\n", self._newline)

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
        """Set a key, or remove it if `value` is None. `remarks` are comments for new items of a list."""
        *parents, key = path
        table = self._table(parents)
        old = table.get(key)
        if value is None and key in table:
            self._remove(table, key)
        elif isinstance(old, Array) and isinstance(value, list) and all(isinstance(item, str) for item in value):
            self._update(table, key, value, remarks or {})
        elif value is not None:
            table[key] = value

    def set_whole(self, path: KeyPath, value: Any) -> None:
        """Set or remove a key whose value, old or new, may be a table or a list of tables."""
        self._content = with_key(self._plain_text, tuple(path), value)

    def _remove(self, table: MutableMapping[str, Any], key: str) -> None:
        """Remove a key.

        One that has a comment is commented out where it stands, since the comment may say why it was set.
        """
        if not isinstance(table[key], Mapping):
            value = tomlkit.item(table[key]).as_string()
            start, before, after = self._around(table, key)
            rest_of_row = after.partition("\n")[0].strip()
            if rest_of_row.startswith("#") or ("\n" in value and not rest_of_row):
                text_lines = f"{before}{value}".split("\n")
                self._content = start + "\n".join(f"# {text_line}" for text_line in text_lines) + after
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
        self._content = start + before + _list_with_items(array, items, remarks) + after

    def _around(self, table: MutableMapping[str, Any], key: str) -> tuple[str, str, str]:
        """Return the text above the key, the text from the key up to its value, and the text after the value.

        The value itself is replaced with a placeholder in the document.
        """
        table[key] = _PLACEHOLDER
        before, _, after = tomlkit.dumps(self._document).partition(f'"{_PLACEHOLDER}"')
        row_start = before.rfind("\n") + 1
        return before[:row_start], before[row_start:], after


def _list_with_items(array: Array, items: Sequence[str], remarks: Mapping[str, str]) -> str:
    """Return the text of a list that spans several rows, changed to hold `items`.

    A removed item is commented out if its row has a comment, and is restored if it is added again.
    """
    head, *body = array.as_string()[1:-1].split("\n")
    closing = body.pop() if not body[-1].strip() else ""
    indent = next((text_line[: -len(text_line.lstrip())] for text_line in body if text_line.strip()), "    ")
    missing = [item for item in items if item not in array]
    text_lines = []
    for text_line in [head, *body]:
        uncommented = text_line.replace("# ", "", 1) if text_line.lstrip().startswith("# ") else ""
        own, comment = _parts(text_line)
        if len(commented_out := _parts(uncommented)[0]) == 1 and commented_out[0] in missing:
            missing.remove(commented_out[0])
            text_lines.append(_format_row(indent, commented_out, _parts(uncommented)[1]))
        elif kept := [item for item in own if item in items]:
            is_intact = kept == own and text_line.removesuffix(comment).rstrip().endswith(",")
            text_lines.append(text_line if is_intact else _format_row(indent if text_lines else "", kept, comment))
        elif not own:
            text_lines.append(text_line)
        elif comment or not text_lines:
            text_lines.append(f"{indent}# {text_line.strip()}" if comment else "")
    text_lines += [_format_row(indent, [item], f"# {remarks[item]}" if remarks.get(item) else "") for item in missing]
    return "[" + "\n".join([*text_lines, closing]) + "]"


def _parts(text_line: str) -> tuple[list[str], str]:
    """Return the items in one row of a list's text, and that row's comment."""
    values = re.match(r"""(?:"(?:\\.|[^"\\])*"|'[^']*'|[^#"'])*""", text_line)
    assert values
    try:
        return [str(item) for item in tomlkit.array(f"[{values[0].strip(' ,')}]")], text_line[values.end() :]
    except TOMLKitError:
        return [], ""


def _format_row(indent: str, items: Sequence[str], comment: str) -> str:
    values = " ".join(f"{tomlkit.item(item).as_string()}," for item in items)
    return f"{indent}{values}  {comment}".rstrip()
