import datetime
from pathlib import Path

import click

from gtfscrew.cli.options import DATE, PATH


@click.command()
@click.argument("plan", type=PATH)
@click.option("--start", type=DATE, help="The first day.  [default: the Monday of a typical week]")
@click.option("--weeks", type=int, default=1, show_default=True, metavar="N")
@click.option("--employees", type=PATH, metavar="FILE.csv", help="Their ids and wishes.  [default: numbered]")
@click.option("--assign", type=click.Choice(["preference", "seniority"]), default="preference", show_default=True)
def roster(plan: Path, start: datetime.date | None, weeks: int, employees: Path | None, assign: str) -> None:
    """Build weekly lines from a plan, and give them to employees."""
    from gtfscrew.cli import terminal
    from gtfscrew.export import layout
    from gtfscrew.export.summary import summary_of
    from gtfscrew.rostering import ROSTER_NOTICES, roster_plan

    result = roster_plan(plan, start, weeks, employees, assign == "seniority")
    summary = summary_of(result)
    terminal.show_notices(notice.message for notice in result.notices if notice.kind in ROSTER_NOTICES)
    terminal.say(f"{summary['feed']}, rules {summary['rules']}")
    terminal.show_roster(summary["roster"])
    terminal.show_verdict(summary)
    terminal.say(f"Written to {plan / layout.ROSTER}, and into the TODS, the report and the run guide.")
    raise SystemExit(0 if result.ok else 1)
