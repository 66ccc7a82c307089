"""These notices say why lines have fewer runs than their min_days, and what would cure it."""

from __future__ import annotations

import copy
import datetime
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gtfscrew.errors import counted, some
from gtfscrew.model import Line, Notice, Roster
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.counts import fewest_lines, is_short
from gtfscrew.roster.master_week import MasterWeekBuilder


def short_line_notices(roster: Roster, catalog: Catalog) -> Iterator[Notice]:
    week = catalog.week
    lines = [line for line in roster.lines if line.type in week.types and line.week]
    if filled := [line for line in lines if line.week_standbys and week.fills_with_standby(line.type)]:
        days = Counter(standby.date for line in filled for standby in line.week_standbys)
        yield Notice(
            "roster",
            f"Standbys fill {counted(len(filled), 'line')} to min_days ({some((line.id for line in filled), 15)}). "
            f"They fall on: {_by_day(days)}.",
        )
    if short := [line for line in lines if len(line.week) < week.types[line.type].min_days]:
        yield Notice("roster", " ".join(_explanation(short, MasterWeekBuilder(catalog, roster))))
    elif roster.violations and roster.lower_bound is None and catalog.terms["min_days"].max() > 1:
        # There is no bound where min_days and the limits on types conflict, and here a limit has given way.
        master = MasterWeekBuilder(catalog, roster)
        if cures := list(_eased_rules(catalog, master.demand)):
            yield Notice("roster", f"A violation is forced: {_cause(master)}. To cure it, {'; or '.join(cures)}.")


def _by_day(counts: Counter[datetime.date]) -> str:
    return ", ".join(f"{date:%a} {count:,}" for date, count in sorted(counts.items()))


def _cause(master: MasterWeekBuilder) -> str:
    days = enumerate(master.dates)
    runs = Counter({date: sum(len(week[day]) for week in master.demand) for day, date in days})
    return (
        f"the runs of each day ({_by_day(runs)}) cannot all go into full lines with the days off, hours and types of "
        "line that the rules allow"
    )


def _explanation(short: Sequence[Line], master: MasterWeekBuilder) -> Iterator[str]:
    catalog, demand = master.catalog, master.demand
    types = sorted({line.type for line in short})
    found = f"{counted(len(short), 'line')} {'is' if len(short) == 1 else 'are'} short of min_days"
    yield f"{found} ({some((line.id for line in short), 15)})."
    staffing, cures = fewest_lines(catalog, demand, {}), list(_standby_cures(catalog, types))
    if not staffing.meets_quotas:
        yield f"A shortfall is forced: {_cause(master)}."
        if forced := sum(is_short(catalog, slot, demand[slot.pool]) for slot in staffing.slots):
            yield f"No roster has fewer than {counted(forced, 'short line')}, unless it breaks another rule instead."
        cures += _eased_rules(catalog, demand)
    elif any(map(catalog.week.fills_with_standby, types)):
        yield "No standby was found that the rules allow on their free days."
    else:
        yield (
            "The number of runs on each day does not force this. Rest, hours, clauses or qualifications may. If lines "
            "were kept, picked or edited, --rebuild builds them afresh."
        )
    yield f"To cure it, {'; or '.join([*cures, 'lower min_days'])}."


def _standby_cures(catalog: Catalog, types: Sequence[str]) -> Iterator[str]:
    if keys := [f"week.line_types.{name}" for name in types if not catalog.week.fills_with_standby(name)]:
        yield f"set fill_with_standby = true in {' and '.join(keys)}, which gives such lines paid standbys"
    if len(keys) < len(types):
        yield "shorten week.extraboard_time, or ease the rule that keeps a standby off those lines"


def _eased_rules(catalog: Catalog, demand: Sequence[Sequence[np.ndarray]]) -> Iterator[str]:
    """Yield each easing of the rules under which the runs of each day would make full lines."""
    if (unlimited := fewest_lines(catalog, demand, {}, has_quotas=False)).meets_quotas:
        counts = Counter(catalog.type_names[slot.type] for slot in unlimited.slots)
        mix = ", ".join(f"{count:,} {name}" for name, count in counts.items())
        yield f"ease the limits on types of line, to allow a mix such as {mix}"
    apart = copy.copy(catalog)
    apart.terms = catalog.terms.copy()
    apart.terms["days_off_together"] = 0
    if catalog.terms["days_off_together"].max() > 1 and fewest_lines(apart, demand, {}).meets_quotas:
        yield "lower days_off_together, so that days off may lie apart"
