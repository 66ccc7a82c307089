"""An audited plan holds the facts from which all of a finished plan's figures and notices are worked out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from gtfscrew.feed.reader import Feed
from gtfscrew.model import Cut, Notice, Roster, Stop, Violation
from gtfscrew.result.line_weeks import LineWeeks, line_weeks
from gtfscrew.roster.people import People
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules


@dataclass(frozen=True)
class AuditedPlan:
    feed: Feed
    rules: Rules
    cuts: tuple[Cut, ...]
    notices: tuple[Notice, ...]
    """These notices are about the whole plan. Each cut's work has its own."""
    method: str
    roster: Roster | None = None
    people: People = field(default_factory=People)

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

    @cached_property
    def line_weeks(self) -> list[LineWeeks]:
        return line_weeks(self.roster, self.rules) if self.roster else []

    def rules_of(self, cut: Cut) -> Rules:
        return rules_on(self.rules, cut.work.day.date)

    @cached_property
    def stops(self) -> Mapping[str, Stop]:
        """Return the feed's stops by id, together with a stop for each depot that is not among them."""
        depots = [point for cut in self.cuts for point in cut.work.places.points if point.depot]
        return {point.stops[0]: Stop(point.stops[0], point.name, point.lat, point.lon) for point in depots} | dict(
            self.feed.stops
        )
