"""A finished plan together with its figures, which is what every export reads."""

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
        """The content of summary.json. The terminal, the report and the workbook show this one too."""
        return summary_of(self, self.all_notices)
