"""This module is the Python interface: `plan`, `check`, and the `Plan` that they return."""

from __future__ import annotations

import copy
import datetime
import html
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from gtfscrew.compiling.cache import cache_folder
from gtfscrew.errors import InputError
from gtfscrew.export.feeds.gtfs import plain_feed
from gtfscrew.export.feeds.gtfs_kit_feed import as_gtfs_kit
from gtfscrew.export.feeds.tods import tods_source
from gtfscrew.export.pages.report import report_page
from gtfscrew.export.tables.blocks import block_rows
from gtfscrew.export.tables.duties import duty_rows, task_rows
from gtfscrew.export.tables.points import point_features
from gtfscrew.export.tables.roster import roster_rows
from gtfscrew.feed.reader import open_feed
from gtfscrew.model import Violation
from gtfscrew.reading.values import parse_option_date
from gtfscrew.result.result import Result
from gtfscrew.rules.files import load_rules
from gtfscrew.store.plan_files import plan_files
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.waiting_plan import save_or_keep
from gtfscrew.workflows.check import check_result, check_stored
from gtfscrew.workflows.explain import explain
from gtfscrew.workflows.plan import make_plans
from gtfscrew.workflows.request import Request
from gtfscrew.workflows.roster import with_roster
from gtfscrew.workflows.roster_request import RosterRequest

if TYPE_CHECKING:
    import geopandas
    import gtfs_kit

Location = str | os.PathLike[str]
Date = datetime.date | str | int


class Plan:
    """A plan holds audited duties, as `plan` and `check` return them."""

    def __init__(self, result: Result, recut_from: StoredPlan | None = None) -> None:
        self._result, self._recut_from = result, recut_from

    @property
    def ok(self) -> bool:
        """Return True if no rule is broken and no trip is left out."""
        return self._result.ok

    @property
    def violations(self) -> tuple[Violation, ...]:
        return self._result.violations

    @property
    def cost(self) -> float:
        """Return the objective, summed over the day types."""
        return sum(cut.cost for cut in self._result.cuts)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Return the content of summary.json."""
        return copy.deepcopy(self._result.summary)

    @property
    def duties(self) -> pd.DataFrame:
        """Return the rows of duties.csv."""
        return pd.DataFrame(duty_rows(self._result))

    @property
    def tasks(self) -> pd.DataFrame:
        """Return the rows of tasks.csv."""
        return pd.DataFrame(task_rows(self._result))

    @property
    def blocks(self) -> pd.DataFrame:
        """Return the rows of blocks.csv."""
        return pd.DataFrame(block_rows(self._result))

    @property
    def events(self) -> pd.DataFrame:
        """Return the rows of run_events.txt."""
        with tods_source(self._result).open("run_events.txt") as file:
            return pd.read_csv(file, dtype=str, keep_default_na=False).astype({"event_sequence": int})

    @property
    def relief_points(self) -> geopandas.GeoDataFrame:
        """Return the features of relief_points.geojson."""
        import geopandas

        return geopandas.GeoDataFrame.from_features(point_features(self._result), crs=4326)

    @property
    def assignments(self) -> pd.DataFrame:
        """Return the rows of roster.csv. There are none unless the plan has a roster, as one from `roster` does."""
        return pd.DataFrame(roster_rows(self._result.roster, self._result.day_types) if self._result.roster else [])

    def roster(
        self,
        start: Date | None = None,
        weeks: int | None = None,
        *,
        employees: Location | None = None,
        assign: Literal["preference", "seniority"] = "preference",
        picks: Location | None = None,
        cafeteria: Location | None = None,
        leave: Location | None = None,
        vacation_picks: Location | None = None,
        add_leave: Location | None = None,
    ) -> Plan:
        """Return this plan with a new or updated roster. The arguments are the options of `gtfscrew roster`."""
        if assign not in ("preference", "seniority"):
            raise InputError(f"assign must be 'preference' or 'seniority', not {assign!r}.")
        request = RosterRequest(
            start=_date(start, "start"),
            weeks=weeks,
            employees=_path(employees),
            by_seniority=assign == "seniority",
            picks=_path(picks),
            cafeteria=_path(cafeteria),
            leave=_path(leave),
            vacation_picks=_path(vacation_picks),
            add_leave=_path(add_leave),
        )
        return Plan(with_roster(self._result, request), self._recut_from)

    def explain(
        self,
        date: Date | None = None,
        *,
        only: Sequence[str] = (),
        time_limit: float | None = None,
        seed: int = 0,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> dict[str, Any]:
        """Return what `gtfscrew explain --json` prints. The arguments are that command's options."""
        request = Request(date=_date(date, "date"), time_limit=time_limit, seed=seed, jobs=jobs, scheduler=scheduler)
        return explain(self._result, request, lambda progress: None, [only] if isinstance(only, str) else only)

    def write(self, dir: Location) -> None:
        """Write the plan folder. An earlier plan there is replaced whole, and other files stay.

        Its roster, and any of its files that were changed by hand, are kept under edited/ with a warning.
        """
        for notice in save_or_keep([plan_files(self._result, Path(dir), self._recut_from)]):
            warnings.warn(notice, stacklevel=2)

    def to_gtfs_kit(self, dist_units: str = "km") -> gtfs_kit.Feed:
        """Return the feed of `gtfscrew export --format gtfs`. `dist_units` are those of its shape_dist_traveled."""
        return as_gtfs_kit(plain_feed(self._result).files, dist_units)

    def __repr__(self) -> str:
        days = ", ".join(f"{day['date']}: {day['duties']} duties" for day in self.summary["days"])
        return f"<Plan {days}; cost {self.cost:,.0f}; {len(self.violations)} violations>"

    def _repr_html_(self) -> str:
        page = html.escape(report_page(self._result))
        style = "width:100%;height:720px;border:0"
        return f'<iframe title="Plan" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def plan(
    feed: object,
    date: Date | None = None,
    rules: Location | None = None,
    *,
    method: Literal["optimize", "matching"] = "optimize",
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    all_days: bool = False,
    first_date: Date | None = None,
    last_date: Date | None = None,
    start_from: Location | None = None,
    keep: Sequence[str] = (),
    scheduler: str | None = None,
    optimize_blocks: bool = False,
) -> Plan:
    """Cut a feed into driver duties. Raises InputError if the feed, the rules or an option cannot be used.

    `feed` is the path of a zip or a folder, a gtfs_kit.Feed or a partridge feed. `date` defaults to the busiest.
    `rules` is a preset's name or a TOML file, and defaults to belo-horizonte, or to the rules of `start_from`.
    The other arguments are the options of `gtfscrew plan`.
    """
    earlier = StoredPlan.at(start_from) if start_from else None
    request = Request(
        date=_date(date, "date"),
        all_days=all_days,
        first_date=_date(first_date, "first_date"),
        last_date=_date(last_date, "last_date"),
        method=method,
        time_limit=time_limit,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        optimize_blocks=optimize_blocks,
        start_from=earlier,
        keep=[keep] if isinstance(keep, str) else [str(run) for run in keep],
    )
    (result,) = make_plans(feed, [load_rules(rules or request.default_rules)], request, lambda progress: None)
    if cache_folder.trouble:
        warnings.warn(cache_folder.trouble, stacklevel=2)
    return Plan(result, earlier)


def _date(value: Date | None, name: str) -> datetime.date | None:
    return None if value is None else parse_option_date(value, name)


def _path(value: Location | None) -> Path | None:
    return None if value is None else Path(value)


def check(feed: object, plan: Plan | Location, rules: Location | None = None) -> Plan:
    """Audit and price a Plan, a plan folder, or anyone's runs as TODS 2, TODS 1.0 or runcut.txt.

    `rules` defaults to the plan's own, or to the default preset for TODS that carry none.
    """
    asked = None if rules is None else load_rules(rules)
    if isinstance(plan, Plan):
        return Plan(check_result(open_feed(feed), plan._result, asked))
    stored = StoredPlan.at(plan)
    return Plan(check_stored(open_feed(feed), stored, asked))
