from pathlib import Path

import click

from gtfscrew.cli.options import PATH


@click.command()
@click.argument("new_plan", type=PATH)
@click.option("-o", "--output", type=PATH, metavar="DIR", required=True, help="The plan folder that it was meant for.")
def finish(new_plan: Path, output: Path) -> None:
    """Put in place a new plan that could not be saved in its folder."""
    from gtfscrew.cli import terminal
    from gtfscrew.store import names
    from gtfscrew.store.stored_plan import StoredPlan
    from gtfscrew.store.waiting_plan import put_in_place

    waiting = StoredPlan.at(new_plan)
    summary = waiting.summary
    terminal.show_notices(put_in_place(waiting, output))
    terminal.show_verdict(summary)
    terminal.say(f"Written to {output}. Open {output / names.REPORT}.")
    raise SystemExit(1 if summary["violations"] or any(day.get("trips_left_out") for day in summary["days"]) else 0)
