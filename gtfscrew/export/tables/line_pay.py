"""This module makes the rows of line-pay.csv, which has each line's pay for each week."""

from gtfscrew.clock import minutes
from gtfscrew.export.tables.csv_files import Row
from gtfscrew.result.line_clause_figures import pay_columns
from gtfscrew.result.result import Result


def line_pay_rows(result: Result) -> list[Row]:
    """Return the rows, with a column for each clause about lines that pays, or no rows if there is no such clause."""
    columns, rows = pay_columns(result.rules), []
    first_days = result.roster.dates[::7] if result.roster else []
    for own in result.line_weeks if columns else ():
        for week, (date, pay) in enumerate(zip(first_days, own.each(lambda week: week.pay), strict=True), 1):
            row: Row = {
                "line_id": own.line.id,
                "employee_id": own.line.employee_id,
                "line_type": own.line.type,
                "week": week,
                "date": f"{date:%Y%m%d}",
                "paid_minutes": minutes(pay.paid),
                "guarantee_minutes": minutes(pay.guarantee),
                "overtime_minutes": minutes(pay.overtime),
                "money": pay.money if result.rules.pay.hourly_rate else "",
            }
            for name, _, _, is_money in columns:
                earned = pay.clauses[name]
                row[f"clauses.{name}" if name.lower() in row else name] = earned if is_money else minutes(earned)
            rows.append(row)
    return rows
