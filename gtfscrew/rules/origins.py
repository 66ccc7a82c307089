"""This module finds the file and the line that set a key, so that a message can point there."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gtfscrew.rules.clauses.near_names import NearName

STRAIGHTENED = {0x201C: '"', 0x201D: '"', 0x2018: "'", 0x2019: "'", 0xA0: " "}
"""Word processors put in curly quotes and no-break spaces. Neither can be meant where it breaks the file."""

_TOKEN = re.compile(
    r'''#[^\n]*|"""(?:\\.|[^\\])*?"{3,5}|\'{3}.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\'|[\w-]+|[][{}=,\n]''', re.S
)
_PLACE = re.compile(r"(?:, line \d+)?: ")


class Origin(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


def _name_in(token: str) -> str:
    try:
        return str(tomllib.loads(f"name = {token}")["name"]) if token[0] in "\"'" else token
    except ValueError:
        return token[1:-1]


def key_lines(text: str) -> Iterator[tuple[str, int]]:
    r"""Yield each table and key of a valid TOML text, with its line. The tables of a list share the list's name.

    >>> list(key_lines('[pay]\nwhen = [\n  { work = "a = b" },\n]'))
    [('pay', 1), ('pay.when', 2), ('pay.when.work', 3)]
    """
    table: list[str] = []
    key: list[str] = []
    words: list[str] = []
    brackets: list[tuple[str, list[str]]] = []
    line, reads_key = 1, True
    for token in _TOKEN.findall(text.replace("\r\n", "\n").replace("\r", "\n")):
        if reads_key and token in "=]" and words:
            outer = [] if token == "]" else brackets[-1][1] if brackets else table
            key, words, reads_key = [*outer, *words], [], False
            table = key if token == "]" else table
            yield from ((".".join(key[:depth]), line) for depth in range(len(outer) + 1, len(key) + 1))
        elif token == "{" or (token == "[" and not reads_key):
            brackets.append((token, key))
            reads_key = token == "{"
        elif token in "]}" and brackets:
            key, reads_key = brackets.pop()[1], False
        elif token in ",\n":
            reads_key = not brackets or brackets[-1][0] == "{"
        elif reads_key and token[0] not in "[#":
            words.append(_name_in(token))
        line += token.count("\n")


@dataclass
class Origins:
    """This holds the names and the texts of the files that were read, each before the one that it extends.

    All compare as equal, since rules are the same wherever they were written.
    """

    files: list[tuple[str, str]] = field(default_factory=list, compare=False)
    near_names: list[NearName] = field(default_factory=list, compare=False)

    def _keys(self, days: Sequence[str]) -> dict[str, Origin]:
        """Return where each key in force was set, on a date when these tables of [days] hold."""
        keys: dict[str, Origin] = {}
        for name, text in self.files:
            for key, line in key_lines(text):
                keys.setdefault(key, Origin(name, line))
        for prefix in (f"days.{each}." for each in days):
            keys |= {key.removeprefix(prefix): origin for key, origin in keys.items() if key.startswith(prefix)}
        return keys

    def placed(self, message: str, name: str, days: Sequence[str] = ()) -> str:
        """Return the message behind the file and line of the first key that it names, or else behind `name`.

        A message about a clause also gets the line of each other key that it names.
        """
        keys = {key: origin for key, origin in self._keys(days).items() if key and key in message}
        found = _mentions(message, keys)
        opening = message.removeprefix("unknown key '")
        table = max((key for key in keys if opening.startswith(f"{key}.")), key=len, default="")
        first = keys[found[0][0]] if found else keys.get(table)
        if first and message.startswith("clauses."):
            for match in reversed(found[1:]):
                other = keys[match[0]]
                where = f"line {other.line}" if other.file == first.file else other
                message = f"{message[: match.end()]} ({where}){message[match.end() :]}"
        for near in self.near_names:
            if message.startswith((f"{near.key}.", f"{near.key}:")):
                message = f"{message} {near.advice}"
                break
        on_days = " with ".join(f"days.{each}" for each in days)
        return ": ".join(filter(None, (str(first or name), on_days, message)))


def _mentions(message: str, keys: dict[str, Origin]) -> list[re.Match[str]]:
    """Return the whole keys in a message. One without a dot may be a plain word, so it must be the subject."""
    forms = (
        re.escape(key) if "." in key else f"(?:^|(?<=^unknown key ')){re.escape(key)}(?=[:']| must| is)"
        for key in sorted(keys, key=len, reverse=True)
    )
    return list(re.finditer(rf"(?<![\w.])(?:{'|'.join(forms)})(?!\.?[\w-])", message)) if keys else []


def without_origin(message: str, file: object) -> str:
    """Return a message without its opening file and line, for a form that shows it beside the key's own field."""
    rest = message.removeprefix(str(file))
    return rest[match.end() :] if rest != message and (match := _PLACE.match(rest)) else message
