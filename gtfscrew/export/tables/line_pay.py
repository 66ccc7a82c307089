"""This module makes the rows of line-pay.csv, which has each line's pay for each week."""

from collections.abc import Mapping
from functools import partial

from gtfscrew.clock import minutes
from gtfscrew.export.tables.csv_files import Row
from gtfscrew.model import Line, Shift, to_the_cent
from gtfscrew.result.line_clause_figures import pay_columns
from gtfscrew.result.line_weeks import LineWeek
from gtfscrew.result.result import Result


def line_pay_rows(result: Result) -> list[Row]:
    """Return the rows, with a column for each clause that pays runs or lines, or no rows if there is no such clause."""
    pays = (duty.pay for cut in result.cuts for duty in cut.duties)
    in_money = {name: own.is_money for pay in pays for name, own in pay.clauses.items()}
    in_money |= {column.name: column.is_money for column in pay_columns(result.rules)}
    first_days, rows = result.roster.dates[::7] if result.roster else [], []
    for own in result.line_weeks if in_money else ():
        line, paid = own.line, own.each(partial(_pay_cells, own.line, in_money, bool(result.rules.pay.hourly_rate)))
        who = {"line_id": line.id, "employee_id": line.employee_id, "line_type": line.type}
        for week, (date, (totals, clauses)) in enumerate(zip(first_days, paid, strict=True), 1):
            row = who | {"week": week, "date": f"{date:%Y%m%d}"} | totals
            rows.append(
                row | {f"clauses.{name}" if name.lower() in row else name: cell for name, cell in clauses.items()}
            )
    return rows


def _pay_cells(line: Line, in_money: Mapping[str, bool], has_wage: bool, week: LineWeek) -> tuple[Row, Row]:
    """Return the cells of a week's totals, and those of its clauses."""
    shifts = (entry for day in week.days for entry in day if isinstance(entry, Shift))
    runs = (shift.duty.on_line(line.type_in_clauses).pay for shift in shifts)
    earned = [week.pay.clauses, *(pay.clause_sums | pay.clause_times for pay in runs)]
    totals = {
        "paid_minutes": minutes(week.pay.paid),
        "guarantee_minutes": minutes(week.pay.guarantee),
        "overtime_minutes": minutes(week.pay.overtime),
        "money": week.pay.money if has_wage else "",
    }
    sums = {name: sum(each.get(name, 0) for each in earned) for name in in_money}
    return totals, {name: to_the_cent(total) if in_money[name] else minutes(total) for name, total in sums.items()}
