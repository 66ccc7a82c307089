"""Notices and violations are what the user is told about a feed or a plan."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Notice:
    """A notice is something that the user should know about the data or about what was done with it."""

    kind: str
    message: str


@dataclass(frozen=True, slots=True)
class Violation:
    """A violation is a broken rule.

    `rule` is its key in the rules file. `amount` is in minutes or is a count, as the message says.
    """

    service_id: str
    run_id: str
    rule: str
    amount: float
    message: str
