import time
from pathlib import Path
from typing import Any

import click

from gtfscrew.cli.options import DATE, PATH, RULES, listed, selected_rules, selection_options


@click.command()
@click.argument("feed", type=PATH)
@click.option("-o", "--output", type=PATH, default="plan", show_default=True, metavar="DIR", help="The plan folder.")
@click.option("--date", type=DATE, help="The date to plan.  [default: the busiest]")
@click.option("--all-days", is_flag=True, help="Plan every day type.")
@click.option("--first-date", type=DATE, help="With --all-days, start here.")
@click.option("--last-date", type=DATE, help="With --all-days, end here.")
@click.option(
    "--rules",
    "sources",
    multiple=True,
    metavar=RULES,
    help="Repeat to plan and compare scenarios.  [default: belo-horizonte]",
)
@click.option("--method", type=click.Choice(["optimize", "matching"]), default="optimize", show_default=True)
@click.option("--optimize-blocks", is_flag=True, help="Also re-link trips into other blocks. No trip's time changes.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For the whole command. Without it, a run is repeatable."
)
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option("--jobs", type=int, metavar="N", help="Cores to use.  [default: all]")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
@click.option(
    "--from",
    "start_from",
    type=PATH,
    metavar="PLAN",
    help="Start from an earlier or hand-edited plan, under its rules.",
)
@click.option(
    "--keep", multiple=True, callback=listed, metavar="RUNS", help="With --from, pin these runs (1,2,7), or all."
)
@selection_options
def plan(feed: Path, output: Path, sources: tuple[str, ...], start_from: Path | None, **options: Any) -> None:
    """Cut a GTFS zip or folder into driver duties."""
    began = time.monotonic()
    from gtfscrew.cli import terminal
    from gtfscrew.store import names
    from gtfscrew.store.save import scenario_folders
    from gtfscrew.store.stored_plan import StoredPlan
    from gtfscrew.workflows.plan import plan_into
    from gtfscrew.workflows.request import Request

    selection = {key: options.pop(key) for key in ("rebuild_blocks", "agencies", "routes", "modes")}
    request = Request(**options, start_from=StoredPlan.at(start_from) if start_from else None, began=began)
    all_rules = [selected_rules(source, **selection) for source in sources or [request.default_rules]]
    folders = scenario_folders(output, [Path(source).stem for source in sources])
    with terminal.showing_progress() as report:
        saved = plan_into(folders, feed, all_rules, request, report)
    terminal.show_notices(saved.notices)
    for result, folder in zip(saved.results, folders, strict=True):
        chosen = request.date or request.all_days or request.start_from
        terminal.show_summary(result.summary, "" if chosen else ", the busiest date")
        terminal.say(f"Written to {folder}. Open {folder / names.REPORT}.")
    if saved.comparison:
        terminal.show_comparison(saved.comparison)
    raise SystemExit(0 if all(result.ok for result in saved.results) else 1)
