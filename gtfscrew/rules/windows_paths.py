"""This module recognises a Windows path in a rules file, where TOML takes each backslash for an escape."""

import re

from gtfscrew.errors import InputError

_ESCAPES = str.maketrans({"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r", "\x1b": "/e"})
_PATH_KEY = re.compile(r"""^[^#\n]*?\b(extends|times)["']?[ \t]*=[ \t]*(?![ \t'\[])["“]*([^"”\n]*\\[^"”\n]*)""", re.M)


def _advice(key: str, path: str) -> str:
    forward = path.strip().replace("\\", "/")
    return f'Write a Windows path with forward slashes: {key} = "{forward[:1]}{re.sub("//+", "/", forward[1:])}".'


def advice_on_text(text: str, failure: Exception) -> str:
    """Return how to write the path on the line where TOML could not be parsed, or "" if that line has none."""
    lines, number = text.split("\n"), re.search(r"at line (\d+)", str(failure))
    line = lines[min(int(number[1]), len(lines)) - 1] if number else lines[-1]
    found = _PATH_KEY.search(line)
    return _advice(found[1], found[2].partition(" #")[0]) if found else ""


def advice_on_missing_file(key: str, path: str) -> str:
    """Return how to write a path that led to no file, with a space in front, or "" if it has no backslash."""
    return f" {_advice(key, path)}" if "\\" in path else ""


def refuse_escaped_path(where: str, key: str, path: str) -> None:
    """Refuse a path in which a backslash and the letter after it happened to be a valid escape."""
    if (meant := path.translate(_ESCAPES)) != path:
        # TOML has made one backslash of the two that begin a network path.
        advice = _advice(key, f"/{meant}" if meant.startswith("\\") else meant)
        raise InputError(f"{where} has a backslash, which between double quotes changes the next letter. {advice}")
