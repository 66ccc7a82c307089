import click

from gtfscrew.cli.options import RULES


@click.command()
@click.argument("source", metavar=f"[{RULES}]", required=False)
@click.option("--full", is_flag=True, help="Print every key, as it would be in force.")
def rules(source: str | None, full: bool) -> None:
    """List the presets, or print one. A file is checked and printed in full."""
    from gtfscrew.cli.terminal import show_table
    from gtfscrew.rules.files import dump_rules, load_rules, presets

    known = presets()
    if source is None:
        show_table(["Preset", "Rules"], [(name, load_rules(name).description) for name in known])
    else:
        click.echo(
            (known[source] if source in known and not full else dump_rules(load_rules(source))).encode(), nl=False
        )
