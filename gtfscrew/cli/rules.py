import click

from gtfscrew.cli.options import RULES


@click.command()
@click.argument("source", metavar=f"[{RULES}]", required=False)
@click.option("--full", is_flag=True, help="Print every key, as it would be in force.")
def rules(source: str | None, full: bool) -> None:
    """List the presets, or print one. A file is checked and printed in full."""
    from gtfscrew.cli.terminal import show_notices, show_table
    from gtfscrew.rules.consistency import misleading_settings
    from gtfscrew.rules.files import dump_rules, load_rules, presets

    known = presets()
    if source is None:
        show_table(["Preset", "Rules"], [(name, load_rules(name).description) for name in known])
    elif source in known and not full:
        click.echo(known[source].encode(), nl=False)
    else:
        loaded = load_rules(source)
        show_notices([*loaded.notices, *misleading_settings(loaded)])
        click.echo(dump_rules(loaded).encode(), nl=False)
