"""This module sets and removes whole tables and lists of tables in the text of a rules file.

TOML can lay out one table in many ways, and tomlkit drops the comments of a table that it replaces. So the text is
edited here a statement at a time, and every comment stays.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import tomlkit

from gtfscrew.errors import InputError

Path = tuple[str, ...]
_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\])*"|'[^']*\''''
_TOKEN = re.compile(rf"{_STRING}|#[^\n]*|[\w .=]+|.", re.S)
_KEY = re.compile(rf"[\s\[]*((?:{_STRING}|[\w.\- \t])+)")
_LONGEST_ROW = 100


class _Statement(NamedTuple):
    """A statement is a table's header, a key with its value, or else a blank row or a comment."""

    text: str
    kind: Literal["header", "key", "other"] = "other"
    path: Path = ()
    header: Path = ()
    """This is the table under whose header the statement stands."""

    @property
    def comments(self) -> list[str]:
        return [token for token in _TOKEN.findall(self.text) if token.startswith("#")]

    def is_within(self, path: Path) -> bool:
        return self.kind != "other" and self.path[: len(path)] == path

    def removed(self) -> str:
        """Return what is left of the statement, which is commented out if it has a comment."""
        return "".join(f"# {row}\n" for row in self.text.split("\n")[:-1]) if self.comments else ""


def as_toml(value: Any) -> str:
    """Return a value as TOML on one row."""
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_dotted([key])} = {as_toml(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return tomlkit.item(value).as_string()


def _dotted(path: Sequence[str]) -> str:
    return ".".join(tomlkit.key(key).as_string() for key in path)


def _assignment(key: Path, value: Any) -> str:
    text = f"{_dotted(key)} = {as_toml(value)}"
    if len(text) > _LONGEST_ROW and isinstance(value, list):
        return "\n".join([f"{_dotted(key)} = [", *(f"    {as_toml(each)}," for each in value), "]"])
    return text


@lru_cache(4096)
def _path_in(text: str) -> Path:
    match = _KEY.match(text)
    assert match
    path, table = list[str](), tomllib.loads(f"{match[1]} = 0")
    while table:
        ((key, table),) = table.items()
        path.append(key)
    return tuple(path)


def _statements(text: str) -> Iterator[_Statement]:
    start, depth, header = 0, 0, Path()
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if token[0] != "\n" or depth:
            continue
        own, start = text[start : token.end()], token.end()
        if own.lstrip().startswith("["):
            header = _path_in(own)
            yield _Statement(own, "header", header, header)
        elif own.strip() and not own.lstrip().startswith("#"):
            yield _Statement(own, "key", header + _path_in(own), header)
        else:
            yield _Statement(own)


def _replaced(old: _Statement, value: Any) -> str:
    """Return a key's statement with a new value. A comment that stood inside the old value stays with that value."""
    new, comments = _assignment(old.path[len(old.header) :], value), old.comments
    if len(comments) == 1 and old.text.endswith(f"{comments[0]}\n"):
        return f"{new}  {comments[0]}\n"
    return f"{old.removed()}{new}\n"


def _value_at(text: str, path: Path) -> Any:
    value: Any = tomllib.loads(text)
    for key in path:
        value = value[key]
    return value


def _changed_within(outer: _Statement, path: Path, value: Any) -> str:
    """Return the statement of an inline table, with the key at `path` inside it changed."""
    table = whole = _value_at(outer.text, outer.path[len(outer.header) :])
    for key in path[len(outer.path) : -1]:
        table = table.setdefault(key, {}) if isinstance(table, dict) else None
    if not isinstance(table, dict):
        raise InputError(f"{'.'.join(path[:-1])} is not a table.")
    table[path[-1]] = value
    if value is None:
        del table[path[-1]]
    return _replaced(outer, whole)


def with_key(text: str, path: Path, value: Any) -> str:
    """Return the text of valid TOML with this key set, or with it and all that it holds removed if `value` is None."""
    statements = list(_statements(text if text.endswith("\n") or not text else f"{text}\n"))
    has_own_rows = any(each.is_within(path) and each.path != path for each in statements)
    if has_own_rows and value and isinstance(value, dict) and isinstance(old := _value_at(text, path), dict):
        # A table with a row for each key is changed key by key, so that each comment stays beside its key.
        for key in (key for key in {**value, **old} if value.get(key) != old.get(key)):
            text = with_key(text, (*path, key), value.get(key))
        return text
    texts = [each.removed() if each.is_within(path) else each.text for each in statements]
    for place, each in enumerate(statements):
        if each.kind == "key" and each.path == path[: len(each.path)] and (each.path != path or value is not None):
            texts[place] = _replaced(each, value) if each.path == path else _changed_within(each, path, value)
            return "".join(texts)
        if each.kind == "header" and not texts[place] and place and texts[place - 1] == "\n":
            texts[place - 1] = ""
    if value is None:
        return "".join(texts)
    table = path[:-1]
    beside = [place for place, each in enumerate(statements) if each.is_within(table) and len(each.header) < len(path)]
    if beside:
        texts[beside[-1]] += f"{_assignment(path[len(statements[beside[-1]].header) :], value)}\n"
        return "".join(texts)
    before = "".join(texts).rstrip("\n")
    return f"{before}\n\n[{_dotted(table)}]\n{_assignment(path[-1:], value)}\n".lstrip("\n")
