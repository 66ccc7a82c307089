"""A result is a finished plan together with its figures. Every export reads one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gtfscrew.model import Notice
from gtfscrew.result.audited_plan import AuditedPlan
from gtfscrew.result.notices import notices_of
from gtfscrew.result.summary import summary_of


@dataclass(frozen=True)
class Result(AuditedPlan):
    @cached_property
    def all_notices(self) -> list[Notice]:
        return notices_of(self)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json, which the terminal, the report and the workbook also show."""
        return summary_of(self, self.all_notices)
