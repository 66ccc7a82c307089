"""Lines are built in stages: the master week, then its rotas and extraboard, and then the dates of the period."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
import scipy

from gtfscrew.errors import InputError
from gtfscrew.model import EXTRABOARD, VACATION_RELIEF, Line, Roster, Shift, Standby
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.dates import Layout
from gtfscrew.roster.extraboard import spare_rows
from gtfscrew.roster.master_week import MasterWeekBuilder
from gtfscrew.roster.qualified_drivers import Need
from gtfscrew.roster.rota_clauses import breaks_long_periods
from gtfscrew.roster.rotas import in_rotas
from gtfscrew.roster.rows import Row
from gtfscrew.roster.weekly_rules import OFF

MOST_WEEKS = 106


class EarlierLine(NamedTuple):
    """An earlier line belongs to the roster that is being replaced."""

    id: str
    type: str
    next_line: str
    week: Mapping[int, str]
    """This maps each weekday, with Monday as 0, to the line's run."""
    runs: Mapping[int, str]
    """This maps each day of the new period to the run that the line had on it."""
    max_work: int | None = None
    """This is the driver's max_hours, which the duties of unusual dates must not pass."""
    driver: str = ""
    standbys: Sequence[Standby] = ()
    """These are the standbys of the line's usual week."""


def build_lines(catalog: Catalog, period: Roster, earlier: Sequence[EarlierLine] = ()) -> Roster:
    """Return `period` with lines that work all its duties.

    An earlier line stays as it is if all its runs still exist and are still legal together.
    """
    _refuse_unless_possible(catalog, period)
    for is_each_week_legal in (False, True):
        master = MasterWeekBuilder(catalog, period, is_each_week_legal)
        kept = _kept_rows(master, earlier)
        built = master.build(kept)
        master.standby_days.settle(built, kept)
        built.sort(key=lambda row: _sort_key(catalog, row))
        rotating = [_need_of(catalog, row) for row in kept if row.next_row]
        cycles = in_rotas(master, [*(row for row in kept if row.next_row is None), *built], rotating)
        if not breaks_long_periods(master, cycles):
            break
    rows = [
        *(row for row in kept if not any(row in cycle for cycle in cycles)),
        *(row for own in cycles for row in own),
    ]
    kept_ids = {row.id for row in kept}
    _inherit_ids(catalog, master, built, [line for line in earlier if line.id not in kept_ids])
    free_ids = _unused_ids("L", {row.id for row in rows})
    for row in rows:
        row.id = row.id or next(free_ids)
    spares, reliefs = spare_rows(master, rows, period)
    for row, name in zip(spares, _unused_ids("X", {row.id for row in rows}), strict=False):
        row.id = name

    _allot_qualifications(catalog, [*rows, *spares], {line.id: line.driver for line in earlier})
    worked = {(line.id, day): run_id for line in earlier for day, run_id in line.runs.items()}
    lines = []
    for pool in range(len(catalog.pool_names)):
        layout = Layout(master, period, [row for row in (*rows, *spares) if row.pool == pool], worked)
        for cells, row in zip(layout.fill_dates(pool), layout.rows, strict=True):
            row.id = row.id or next(free_ids)
            lines.append(_finished_line(catalog, period, row, cells))
    # Vacation relief lines get no runs of their own on unusual dates, so that each of their weeks is free.
    for row, name in zip(reliefs, _unused_ids("V", {row.id for row in rows}), strict=False):
        row.id = name
        lines.append(replace(_finished_line(catalog, period, row, np.full(7, OFF)), type=VACATION_RELIEF))
    lines.sort(key=lambda line: (line.is_extraboard, line.is_vacation_relief, len(line.id), line.id))
    bound = master.lower_bound()
    return replace(
        period, lines=tuple(lines), lower_bound=None if bound is None else bound + len(spares) + len(reliefs)
    )


def _refuse_unless_possible(catalog: Catalog, period: Roster) -> None:
    services = {catalog.cut_on[date].service_id for date in period.dates if date in catalog.cut_on}
    if not (numbers := [number for (service, _), number in catalog.numbers.items() if service in services]):
        span = f"{min(catalog.cut_on):%Y%m%d} to {max(catalog.cut_on):%Y%m%d}"
        asked = f"{period.start:%Y%m%d} to {period.dates[-1]:%Y%m%d}"
        raise InputError(f"The plan has no duties from {asked}. Choose a --start within {span}.")
    for number in numbers:
        catalog.refuse_unless_some_line_fits(number)


def _need_of(catalog: Catalog, row: Row, driver: str = "") -> Need:
    """Return what the row's driver must hold to work all the lines of its rota."""
    rota = [row]
    while (following := rota[-1].next_row) and following is not row:
        rota.append(following)
    return Need(catalog.needs_of(np.array([own.cells for own in rota])), row.type, driver)


def _allot_qualifications(catalog: Catalog, rows: Sequence[Row], drivers: Mapping[str, str]) -> None:
    """Limit what each row may be given on unusual dates, so that the lines can still be staffed."""
    needs = [_need_of(catalog, row, drivers.get(row.id, "")) for row in rows]
    for row, need, lacks in zip(rows, needs, catalog.drivers.allotted(needs).tolist(), strict=True):
        row.lacks = (catalog.drivers.lacked_by(need.driver) | lacks if need.driver else lacks) & ~need.qualifications


def _sort_key(catalog: Catalog, row: Row) -> tuple[int, int, float]:
    return row.pool, row.type, catalog.shifts["start"][row.cells[row.cells != OFF]].mean()


def _unused_ids(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def _cells_of(master: MasterWeekBuilder, line: EarlierLine) -> np.ndarray:
    services = [cut.service_id if cut else "" for cut in master.cuts]
    runs = zip(services, (line.week.get(date.weekday(), "") for date in master.dates), strict=True)
    return np.array([master.catalog.numbers.get(run, OFF) for run in runs])


def _kept_rows(master: MasterWeekBuilder, earlier: Sequence[EarlierLine]) -> list[Row]:
    """Return the earlier lines that are still whole and legal. A rota is kept only if all its lines are."""
    catalog, rows = master.catalog, {}
    for line in earlier:
        cells = _cells_of(master, line)
        pools = set(catalog.pools[cells[cells != OFF]].tolist())
        if line.type != EXTRABOARD and len(pools) == 1 and np.count_nonzero(cells != OFF) == len(line.week):
            names = [line.type] if line.type in catalog.week.types else list(catalog.week.types)
            choices = [
                Row(min(pools), catalog.type_number(name), cells, line.id, max_work=line.max_work) for name in names
            ]
            if legal := [row for row, faults in zip(choices, master.faults(choices), strict=True) if not faults]:
                rows[line.id] = _with_earlier_standbys(master, legal[0], line)
    following = {line.id: line.next_line for line in earlier}
    for name, row in rows.items():
        cycle = [name]
        while following[cycle[-1]] in rows and following[cycle[-1]] not in cycle:
            cycle.append(following[cycle[-1]])
        if len(cycle) > 1 and following[cycle[-1]] == name:
            row.next_row = rows[cycle[1]]
    return list(rows.values())


def _with_earlier_standbys(master: MasterWeekBuilder, row: Row, line: EarlierLine) -> Row:
    """Return the row with the standbys that were posted with it, if they are still legal."""
    if not line.standbys or not master.catalog.fills_with_standby(row.type):
        return row
    numbers = {own.date.weekday(): master.catalog.number_of(own) for own in line.standbys}
    standbys = [numbers.get(date.weekday(), OFF) for date in master.dates]
    filled = replace(row, cells=np.where(row.cells == OFF, standbys, row.cells))
    return row if master.faults([filled]).any() else filled


def _inherit_ids(
    catalog: Catalog, master: MasterWeekBuilder, built: Sequence[Row], replaced: Sequence[EarlierLine]
) -> None:
    """Give each new line the id, and so the driver, of the most similar earlier line of its type that was not kept."""
    replaced = [line for line in replaced if line.type != EXTRABOARD]
    likeness = np.zeros((len(built), len(replaced)))
    for place, line in enumerate(replaced):
        cells, days = _cells_of(master, line), np.array([date.weekday() in line.week for date in master.dates])
        for number, row in enumerate(built):
            if line.type in ("", catalog.type_names[row.type]):
                works = row.cells != OFF
                likeness[number, place] = 1 + 2 * (works & (row.cells == cells)).sum() + (works == days).sum()
    for number, place in zip(*scipy.optimize.linear_sum_assignment(likeness, maximize=True), strict=True):
        if likeness[number, place]:
            built[number].id = replaced[place].id


def _finished_line(catalog: Catalog, period: Roster, row: Row, cells: np.ndarray) -> Line:
    """Return the finished line for a row of the master week, given its shift on each date in `cells`."""
    shifts, current, numbers = [], row, cells.tolist()
    for first in range(0, len(numbers), 7):
        rota_line = current.id if row.next_row else ""
        week = zip(period.dates[first : first + 7], numbers[first : first + 7], strict=True)
        worked = ((date, catalog.duties[number]) for date, number in week if number != OFF)
        shifts += [Shift(date, service_id, duty, rota_line) for date, (service_id, duty) in worked]
        current = current.next_row or current
    return Line(
        id=row.id,
        shifts=tuple(shifts),
        type=catalog.type_names[row.type],
        pool=catalog.pool_names[row.pool],
        week=catalog.entries(row.cells, period.dates),
        next_line=row.next_row.id if row.next_row else "",
    )
