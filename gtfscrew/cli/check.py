import json
from pathlib import Path

import click

from gtfscrew.cli.options import PATH, RULES


@click.command()
@click.argument("feed", type=PATH)
@click.argument("plan", type=PATH)
@click.option("--rules", "source", metavar=RULES, help="[default: the plan's own, or else belo-horizonte]")
@click.option("--json", "as_json", is_flag=True, help="Print the result in the form of summary.json.")
def check(feed: Path, plan: Path, source: str | None, as_json: bool) -> None:
    """Audit and price a plan folder, or anyone's runs: TODS 2, TODS 1.0 or runcut.txt."""
    from gtfscrew.cli import terminal
    from gtfscrew.feed.reader import open_feed
    from gtfscrew.rules.files import load_rules
    from gtfscrew.store.stored_plan import StoredPlan
    from gtfscrew.workflows.check import check_stored

    stored, rules = StoredPlan.at(plan), load_rules(source) if source else None
    result = check_stored(open_feed(feed), stored, rules)
    if as_json:
        click.echo(json.dumps(result.summary, indent=2))
    else:
        terminal.show_summary(result.summary, most_violations=None)
    raise SystemExit(0 if result.ok else 1)
