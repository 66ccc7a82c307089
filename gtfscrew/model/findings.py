"""Notices and violations are what the user is told about a feed or a plan."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Notice:
    """A notice is something that the user should know about the data or about what was done with it."""

    kind: str
    message: str

    @classmethod
    def not_audited(cls, message: str) -> Notice:
        """Name something that was not checked and could hide a violation, so that no verdict says every rule holds."""
        return cls("not-audited", message)

    @classmethod
    def beyond_the_runs(cls, message: str) -> Notice:
        """Name something that was not checked, but on which the runs' legality does not depend."""
        return cls("beyond-the-runs", message)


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
