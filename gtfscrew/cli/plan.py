import threading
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
def plan(feed: Path, output: Path, sources: tuple[str, ...], **options: Any) -> None:
    """Cut a GTFS zip or folder into driver duties."""
    began = time.monotonic()
    from gtfscrew.checking import refuse_to_lose_edits
    from gtfscrew.cli import terminal
    from gtfscrew.cli.compare import show_comparison
    from gtfscrew.comparing import compare
    from gtfscrew.executors import catching_interrupts
    from gtfscrew.export import layout
    from gtfscrew.export.files import write_page, write_plan
    from gtfscrew.export.summary import summary_of
    from gtfscrew.pipeline import Request, make_plans
    from gtfscrew.solving import Progress
    from gtfscrew.stored import default_rules

    selection = {key: options.pop(key) for key in ("rebuild_blocks", "agencies", "routes", "modes")}
    request = Request(**options, began=began)
    scenarios = [selected_rules(source, **selection) for source in sources or [default_rules(request.start_from)]]
    folders = layout.scenario_folders(output, [Path(source).stem for source in sources])
    for folder in folders:
        layout.refuse_unless_free(folder, feed=feed)
        refuse_to_lose_edits(folder, request.start_from)
    had_roster = [folder for folder in folders if layout.ROSTER in layout.owned_files(folder)]
    with terminal.showing_progress() as report:
        results = make_plans(feed, scenarios, request, report)
        report(Progress("Writing"))
        with catching_interrupts(threading.Event()):
            for result, folder in zip(results, folders, strict=True):
                write_plan(result, folder)
    terminal.show_notices(
        f"The roster in {folder} went with its plan. Run `gtfscrew roster` again." for folder in had_roster
    )
    for result, folder in zip(results, folders, strict=True):
        chosen = request.date or request.all_days or request.start_from
        terminal.show_summary(summary_of(result), "" if chosen else ", the busiest date")
        terminal.say(f"Written to {folder}. Open {folder / layout.REPORT}.")
    if len(folders) > 1:
        comparison = compare(folders, None, None)
        write_page(output / "comparison.html", comparison.page())
        show_comparison(comparison)
    raise SystemExit(0 if all(result.ok for result in results) else 1)
