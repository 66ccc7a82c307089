"""A result is a finished plan together with its figures. Every export reads one."""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gtfscrew.model import Notice
from gtfscrew.result.audited_plan import AuditedPlan
from gtfscrew.result.day_names import day_names
from gtfscrew.result.notices import notices_of
from gtfscrew.result.summary import summary_of


@dataclass(frozen=True)
class Result(AuditedPlan):
    @cached_property
    def all_notices(self) -> list[Notice]:
        return notices_of(self)

    @cached_property
    def day_names(self) -> dict[str, str]:
        """Return the name of each day type, by its service id."""
        names = day_names([cut.work.day for cut in self.cuts], self.rules)
        return {cut.service_id: name for cut, name in zip(self.cuts, names, strict=True)}

    @cached_property
    def day_types(self) -> dict[datetime.date, str]:
        """Return the name of each date's day type."""
        return {date: self.day_names[cut.service_id] for cut in self.cuts for date in cut.work.day.dates}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json, which the terminal, the report and the workbook also show."""
        return summary_of(self, self.all_notices)
