"""This module defines the errors that a user is expected to meet, and helps to word their messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A feed, rules file, plan or option cannot be used. The message names the cause and the fix."""


class Conflict(InputError):
    """Someone else has changed what was about to be replaced."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to `word`, or the first few choices when none is near."""
    known = list(choices)
    if near := get_close_matches(word, known, n=1):
        return f"Did you mean '{near[0]}'?"
    return f"Choose from: {some(known, 12)}." if known else "There are none to choose from."


def some(items: Iterable[object], most: int = 5) -> str:
    """List the first few items for a message, and say how many more there are."""
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("ty") else noun + ("es" if noun.endswith("us") else "s")
    return f"{count:,} {noun if count == 1 else plural}"


def printable(text: str) -> str:
    """Replace unprintable characters with spaces, so that text from a feed cannot control the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
