"""This module writes the roster for printing: the bid sheet, and each driver's weeks."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from markupsafe import Markup

from gtfscrew.audit.week_pay import usual_week_pay
from gtfscrew.export.pages.rendering import clock_time, escaped, render, render_bytes
from gtfscrew.model import Line, Roster, Standby
from gtfscrew.result.line_clause_figures import PayColumn, pay_columns
from gtfscrew.result.line_weeks import Entry, LineWeek, LineWeeks
from gtfscrew.result.result import Result
from gtfscrew.result.roster_figures import regular_run, rotas
from gtfscrew.result.run_labels import RunLabels, run_labels

Overheads = Mapping[str, Mapping[str, float]]
"""This maps a service and a duty type to the employer's cost of a duty, which no driver is paid."""


def bid_sheet(result: Result, roster: Roster) -> str:
    """Return the page that drivers bid from, with a table for each depot and type of line, and for each rota."""
    in_rota = {line.id: f"rota {number}" for number, rota in enumerate(rotas(roster), 1) for line in rota}
    ordered = [
        *(line for rota in rotas(roster) for line in rota),
        *(own for own in roster.lines if own.id not in in_rota),
    ]
    several_pools = len({line.pool[:2] for line in roster.lines}) > 1
    overheads = {
        cut.service_id: {name: own.duty_cost or 0 for name, own in result.rules_of(cut).types.items()}
        for cut in result.cuts
    }
    tables: dict[str, list[dict[str, Any]]] = {}
    for line in ordered:
        kind = line.type if line.week or line.is_vacation_relief else "unusual dates only"
        words = [*(line.pool[:2] if several_pools else ()), line.pool[2], kind, in_rota.get(line.id, "")]
        tables.setdefault(", ".join(filter(None, words)), []).append(_bid_row(result, roster, line, overheads))
    usual = {entry.date.weekday(): entry.service_id for line in roster.lines for entry in line.week_duties}
    services = {date: cut.service_id for cut in result.cuts for date in cut.work.day.dates}
    unusual = [date for date in roster.dates if services.get(date) != usual.get(date.weekday())]
    return render(
        "bid.html",
        feed=result.feed.name,
        roster=roster,
        tables=tables,
        clauses=pay_columns(result.rules),
        has_rotas=bool(in_rota),
        has_vacation_relief=any(line.is_vacation_relief for line in roster.lines),
        has_needs=any(row["needs"] for rows in tables.values() for row in rows),
        has_money=bool(result.rules.pay.hourly_rate),
        unusual=[f"{date:%a} {date.day} {date:%b}" + ("" if date in services else " (no service)") for date in unusual],
    )


def _bid_row(result: Result, roster: Roster, line: Line, overheads: Overheads) -> dict[str, Any]:
    week = roster.dates[:7]
    worked = {entry.date for entry in line.week}
    off = [date for date in week if date not in worked]
    if len(off) < 7 and week[0] in off and week[-1] in off:
        # Days off that span the end of the week read better as "Sun Mon" than as "Mon Sun".
        off.sort(key=lambda date: (date < min(worked), date))
    is_relief = bool(line.week_duties) and not regular_run(line)
    pay = usual_week_pay(line, roster, result.rules)
    labels, held = run_labels(line.week_duties, result.day_names), regular_run(line)
    names = (labels.of(own) for own in line.week_duties if own.duty.run_id == held and own.date.weekday() < 5)
    return {
        "line": line,
        "holds": next(names, "relief" if is_relief else ""),
        "needs": roster.qualifications_of(line),
        "days": _days(line.week, week, labels),
        "off": " ".join(f"{date:%a}" for date in off),
        "clauses": [own.cell(pay) for own in pay_columns(result.rules)],
        "paid": pay.paid,
        "wages": pay.money - sum(overheads[shift.service_id].get(shift.duty.type, 0) for shift in line.week_duties),
    }


def _days(entries: Sequence[Entry], dates: Sequence[datetime.date], labels: RunLabels) -> list[list[dict[str, str]]]:
    return [[_cell(entry, labels) for entry in entries if entry.date == date] for date in dates]


def _cell(entry: Entry, labels: RunLabels) -> dict[str, str]:
    times = f"{clock_time(entry.start)}\u2013{clock_time(entry.end)}"
    if isinstance(entry, Standby):
        return {"run": "Standby", "times": times, "split": "", "covers": ""}
    duty = entry.duty
    splits = [f"{clock_time(gap.free_from)}\u2013{clock_time(gap.free_to)}" for gap in duty.gaps if gap.kind == "split"]
    return {"run": labels.of(entry), "times": times, "split": ", ".join(splits), "covers": entry.covers}


def driver_weeks(result: Result, roster: Roster) -> bytes:
    dates = [
        tuple(f"{date.day} {date:%b}" + ("" if day else f" {date:%Y}") for day, date in enumerate(week))
        for week in (roster.dates[first : first + 7] for first in range(0, len(roster.dates), 7))
    ]
    rows = _WeekRows(roster, dates, pay_columns(result.rules))
    return render_bytes(
        "weeks.html",
        feed=result.feed.name,
        clauses=rows.clauses,
        weekdays=Markup().join(Markup("<th>{}</th>").format(f"{date:%A}") for date in roster.dates[:7]),
        sheets=(
            {"line": own.line, "rows": rows.of(own, run_labels(own.shifts, result.day_names))}
            for own in result.line_weeks
        ),
    )


class _WeekRows:
    """This writes the rows of drivers' weeks. A distinct week is written once, with %s in place of each date."""

    def __init__(self, roster: Roster, dates: Sequence[tuple[str, ...]], clauses: Sequence[PayColumn]) -> None:
        self.roster, self.dates, self.clauses = roster, dates, clauses
        self._runs: dict[tuple[int, str, str], str] = {}

    def of(self, weeks: LineWeeks, labels: RunLabels) -> Markup:
        rota, patterns, rows = self.roster.rota_of(weeks.line), {}, []
        for number, place in enumerate(weeks.order):
            if (key := (place, turn := number % len(rota))) not in patterns:
                patterns[key] = self._pattern(weeks.distinct[place], rota[turn], len(rota) > 1, labels)
            rows.append(patterns[key] % self.dates[number])
        return Markup("".join(rows))

    def _pattern(self, week: LineWeek, reached: Line, is_in_rota: bool, labels: RunLabels) -> str:
        # A run that two day types share is no change, so days are compared without the day types' names.
        unlabelled = RunLabels()
        usual = dict.fromkeys(self.roster.dates[:7], "")
        for entry in reached.week:
            usual[entry.date] = usual.get(entry.date, "") + self._entry(entry, unlabelled)
        cells = []
        for day, (entries, before) in enumerate(zip(week.days, usual.values(), strict=False)):
            work = "".join([self._entry(entry, unlabelled) for entry in entries])
            classes = "day" + ("" if work else " off") + ("" if work == before else " changed")
            if labels:
                work = "".join([self._entry(entry, labels) for entry in entries])
            shown = work or ("leave" if day in week.leave else "off")
            cells.append(f'<td class="{classes}"><small>%s</small>{shown.replace("%", "%%")}</td>\n')
        cells += [f'<td class="number">{own.cell(week.pay)}</td>' for own in self.clauses]
        rota_line = f"<small>line {escaped(reached.id).replace('%', '%%')}</small>" if is_in_rota else ""
        return f'<tr>\n{"".join(cells)}<td class="number">{clock_time(week.pay.paid)}{rota_line}</td></tr>\n'

    def _entry(self, entry: Entry, labels: RunLabels) -> str:
        if isinstance(entry, Standby):
            return _entry_html(entry, labels)
        if (key := (id(entry.duty), entry.covers, labels.of(entry))) not in self._runs:
            self._runs[key] = _entry_html(entry, labels)
        return self._runs[key]


def _entry_html(entry: Entry, labels: RunLabels) -> str:
    cell = _cell(entry, labels)
    name = cell["run"] if isinstance(entry, Standby) else f"Run {escaped(cell['run'])}"
    notes = (f"<small>{key} {escaped(cell[key])}</small>" for key in ("split", "covers") if cell[key])
    return f"<b>{name}</b><br>{cell['times']}{''.join(notes)}"
