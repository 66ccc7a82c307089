import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from gtfscrew.cli.options import DATE, PATH, listed


@click.command()
@click.argument("plan", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--date", type=DATE, help="Explain only the day type of this date.  [default: all]")
@click.option(
    "--only",
    multiple=True,
    callback=listed,
    metavar="KEY",
    help="Price only these keys, tables or clauses, or none with 'violations'.",
)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For the whole command. Without it, a run is repeatable."
)
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@click.option("--jobs", type=int, metavar="N", help="Cores to use.  [default: all]")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")
def explain(plan: Path, as_json: bool, only: list[str], **options: Any) -> None:
    """Say what each rule costs, and whether any plan could avoid each violation."""
    began = time.monotonic()
    from gtfscrew.cli import terminal
    from gtfscrew.store.stored_plan import StoredPlan
    from gtfscrew.workflows.explain import explain_stored
    from gtfscrew.workflows.request import Request

    request = Request(**options, began=began)
    with terminal.showing_progress() as report:
        explanation, is_legal = explain_stored(StoredPlan.at(plan), request, report, only)
    terminal.show_notices(explanation["notices"])
    if as_json:
        click.echo(json.dumps(explanation, indent=2))
    else:
        _show(explanation)
    raise SystemExit(0 if is_legal else 1)


def _show(explanation: Mapping[str, Any]) -> None:
    from gtfscrew.cli.terminal import say, show_table
    from gtfscrew.explain import wording
    from gtfscrew.result.day_names import day_label, long_date

    say(f"{explanation['feed']}, rules {explanation['rules']}")
    for day in explanation["days"]:
        say()
        say(f"{long_date(day['date'])} ({day['date']}), for {day_label(day)}")
        if day["savings"]:
            say()
            for note in wording.notes_on_savings(day, explanation["unit"]):
                say(note)
            say()
            show_table(wording.SAVING_COLUMNS, wording.saving_rows(day, explanation["unit"]))
            say()
            for note in (*wording.KEY_TO_COLUMNS, *wording.not_priced_in_words(day)):
                say(note)
        if not day["violations"]:
            say()
            say("The runs have no violation.")
        for group in wording.answer_groups(day):
            say()
            say(f"{group['title']}: {group['verdict']}. {group['reason']}")
            for text in (*group["violations"], *(remedy["in_words"] for remedy in group["remedies"])):
                say(f"  {text}")
    if of_roster := explanation["roster_violations"]:
        say()
        say("The roster's violations were not examined:")
        for violation in of_roster:
            say(f"  {violation['rule']}: {violation['message']}")
