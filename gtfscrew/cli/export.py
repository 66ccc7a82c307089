import datetime
from pathlib import Path

import click

from gtfscrew.cli.options import DATE, PATH


@click.command()
@click.argument("plan", type=PATH)
@click.option(
    "--format", "format_name", type=click.Choice(["tods-1", "runcut", "gtfs"], case_sensitive=False), required=True
)
@click.option("-o", "--output", type=PATH, metavar="DIR", required=True, help="A new folder, or a new FILE.zip.")
@click.option("--date", type=DATE, help="Only the day type of this date.  [default: all]")
def export(plan: Path, format_name: str, output: Path, date: datetime.date | None) -> None:
    """Write a plan as TODS 1.0, runcut.txt, or a plain feed with its blocks."""
    from gtfscrew.cli import terminal
    from gtfscrew.workflows.export import export_plan

    result, exported = export_plan(plan, format_name, output, date)
    terminal.show_notices(exported.notices)
    terminal.say(f"Written to {output}: {', '.join(exported.files)}.")
    raise SystemExit(0 if result.ok else 1)
