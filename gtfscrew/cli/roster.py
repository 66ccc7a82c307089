import datetime
from pathlib import Path

import click

from gtfscrew.cli.options import DATE, PATH


@click.command()
@click.argument("plan", type=PATH)
@click.option("--start", type=DATE, help="The first day.  [default: the roster's own, or a typical week's Monday]")
@click.option("--weeks", type=int, metavar="N", help="[default: the roster's own, or 1]")
@click.option("--employees", type=PATH, metavar="FILE.csv", help="Their ids and wishes.  [default: numbered]")
@click.option("--assign", type=click.Choice(["preference", "seniority"]), default="preference", show_default=True)
@click.option("--picks", type=PATH, metavar="FILE.csv", help="Ranked choices of lines, awarded by seniority.")
@click.option("--cafeteria", type=PATH, metavar="FILE.csv", help="Ranked choices of days off and runs, by seniority.")
@click.option("--vacation-picks", type=PATH, metavar="FILE.csv", help="Ranked vacation weeks, awarded by seniority.")
@click.option("--leave", type=PATH, metavar="FILE.csv", help="Who is away when, in place of the recorded leave.")
@click.option("--add-leave", type=PATH, metavar="FILE.csv", help="More leave, added to what is recorded.")
@click.option("--rebuild", is_flag=True, help="Build the lines afresh. The staff and their leave stay.")
def roster(
    plan: Path,
    start: datetime.date | None,
    weeks: int | None,
    employees: Path | None,
    assign: str,
    picks: Path | None,
    cafeteria: Path | None,
    leave: Path | None,
    vacation_picks: Path | None,
    add_leave: Path | None,
    rebuild: bool,
) -> None:
    """Build weekly lines from a plan, and give them to employees."""
    from gtfscrew.cli import terminal
    from gtfscrew.store import names
    from gtfscrew.workflows.roster import ROSTER_NOTICES, roster_plan
    from gtfscrew.workflows.roster_request import RosterRequest

    request = RosterRequest(
        start=start,
        weeks=weeks,
        employees=employees,
        by_seniority=assign == "seniority",
        picks=picks,
        cafeteria=cafeteria,
        leave=leave,
        vacation_picks=vacation_picks,
        add_leave=add_leave,
        rebuild=rebuild,
    )
    result, set_aside = roster_plan(plan, request)
    summary = result.summary
    terminal.show_notices(set_aside)
    terminal.show_notices(notice.message for notice in result.notices if notice.kind in ROSTER_NOTICES)
    terminal.say(f"{summary['feed']}, rules {summary['rules']}")
    terminal.show_roster(summary["roster"])
    terminal.show_verdict(summary)
    terminal.say(f"Written to {plan / names.ROSTER}, and into the TODS, the report and the run guide.")
    if result.ok:
        terminal.say(f"Post {plan / names.BID_SHEET}, and give drivers their pages of {plan / names.DRIVER_WEEKS}.")
    raise SystemExit(0 if result.ok else 1)
