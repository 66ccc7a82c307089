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
    from gtfscrew.store import names
    from gtfscrew.workflows.roster import ROSTER_NOTICES, roster_plan

    result, set_aside = roster_plan(
        plan, start=start, weeks=weeks, employees=employees, by_seniority=assign == "seniority"
    )
    summary = result.summary
    terminal.show_notices(set_aside)
    terminal.show_notices(notice.message for notice in result.notices if notice.kind in ROSTER_NOTICES)
    terminal.say(f"{summary['feed']}, rules {summary['rules']}")
    terminal.show_roster(summary["roster"])
    terminal.show_verdict(summary)
    terminal.say(f"Written to {plan / names.ROSTER}, and into the TODS, the report and the run guide.")
    raise SystemExit(0 if result.ok else 1)
