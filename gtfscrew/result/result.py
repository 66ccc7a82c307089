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
    def day_types(self) -> dict[datetime.date, str]:
        """Return the name of each date's day type."""
        days = [cut.work.day for cut in self.cuts]
        return {date: name for day, name in zip(days, day_names(days, self.rules), strict=True) for date in day.dates}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json, which the terminal, the report and the workbook also show."""
        return summary_of(self, self.all_notices)
