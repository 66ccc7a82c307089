"""A finished, audited plan: everything that the exports and summaries read."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gtfscrew.export.summary import notices_of, summary_of
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Cut, Notice, Roster, Stop, Violation
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules


@dataclass(frozen=True)
class Result:
    feed: Feed
    rules: Rules
    cuts: tuple[Cut, ...]
    notices: tuple[Notice, ...]
    """Those of the whole plan. Each cut's work has its own."""
    method: str
    roster: Roster | None = None

    @property
    def violations(self) -> tuple[Violation, ...]:
        return (
            *(violation for cut in self.cuts for violation in cut.violations),
            *(self.roster.violations if self.roster else ()),
        )

    @property
    def ok(self) -> bool:
        return not self.violations and not any(cut.work.left_out for cut in self.cuts)

    @cached_property
    def is_relinked(self) -> bool:
        return any(cut.relinking and cut.relinking.links for cut in self.cuts)

    def rules_of(self, cut: Cut) -> Rules:
        return rules_on(self.rules, cut.work.day.date)

    @cached_property
    def all_notices(self) -> list[Notice]:
        return notices_of(self)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. The terminal, the report and the workbook show this one too."""
        return summary_of(self)

    @cached_property
    def stops(self) -> Mapping[str, Stop]:
        """The feed's stops, and the depots that are not among them."""
        depots = [point for cut in self.cuts for point in cut.work.places.points if point.depot]
        return {point.stops[0]: Stop(point.stops[0], point.name, point.lat, point.lon) for point in depots} | dict(
            self.feed.stops
        )
