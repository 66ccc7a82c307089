"""This module defines the errors that a user is expected to meet, and helps to word their messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A feed, rules file, plan or option cannot be used. The message names the cause and the fix."""


class Conflict(InputError):
    """Someone else has changed what was about to be replaced."""


OUT_OF_MEMORY = "The machine ran out of memory. Plan part of the network with --agency, --mode or --route."
_SIGNS_OF_NO_MEMORY = (
    "bad_alloc",
    "bad allocation",
    "could not allocate",
    "cannot allocate memory",
    "can't start new thread",
    "resource temporarily unavailable",
)
"""Compiled libraries raise a RuntimeError in these words when they get no memory for an object or a thread."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Return whether this error, or one that it was raised from, comes from a lack of memory."""
    if error is None:
        return False
    has_sign = isinstance(error, RuntimeError) and any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY)
    return has_sign or isinstance(error, MemoryError) or is_out_of_memory(error.__cause__)


def raise_if_out_of_memory(solver_status: str) -> None:
    """Raise MemoryError if HiGHS gives this status for a lack of memory, since it raises nothing itself."""
    if "memory limit" in solver_status.lower():
        raise MemoryError(solver_status)


def format_remedy(version: object, known: int) -> str:
    """Return what to do about a file whose format_version is not the one that this gtfscrew reads."""
    is_later = isinstance(version, int | float) and version > known
    return "Upgrade it." if is_later else f"No release has that format, so restore the file or set it to {known}."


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
