"""This module prints results on standard output, and progress and notices on standard error."""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import click

from gtfscrew.errors import counted, printable, some
from gtfscrew.result.clause_figures import clause_figures
from gtfscrew.result.day_names import day_label, long_date
from gtfscrew.result.headings import BOUND_IS_FOR_THESE_BLOCKS, DRAWBACKS, saving_rows
from gtfscrew.result.line_clause_figures import line_clause_notes

if TYPE_CHECKING:
    from gtfscrew.cut.many_days import Progress
    from gtfscrew.export.pages.comparison import Comparison
    from gtfscrew.export.pages.sign_up_changes import SignUpChanges

_SECONDS_BETWEEN_REPORTS = 5


def say(text: str = "", err: bool = False) -> None:
    click.echo(printable(text), err=err)


def show_notices(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"Notice: {message}", err=True)


def show_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print plain columns, which never wrap or cut a value."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    """Yield a function that shows progress.

    A terminal gets one status that is updated in place. Other output gets a row for each stage, and every few seconds.
    """
    from gtfscrew.compiling.cache import cache_folder
    from gtfscrew.compiling.jit import on_compile

    began, shown = time.monotonic(), ("", 0.0)
    with ExitStack() as stack:
        status = None
        if sys.stderr.isatty():
            from rich.console import Console

            status = stack.enter_context(Console(stderr=True).status("Starting"))
        message = "Compiling the solver. This is needed only once, and takes under a minute."
        stack.enter_context(on_compile(lambda: status.console.print(message) if status else say(message, err=True)))

        def report(progress: Progress) -> None:
            nonlocal shown
            figures = [
                f"cost {progress.cost:,.0f}" if progress.cost is not None else "",
                counted(progress.duties, "duty") if progress.duties else "",
                f"gap {progress.gap:.1%}" if progress.gap is not None else "",
            ]
            text = f"{progress.stage}: {', '.join(filter(None, figures))}".removesuffix(": ")
            now, stage = (
                time.monotonic() - began,
                f"{progress.stage.partition(',')[0]} {progress.gap is None} {bool(progress.duties)}",
            )
            if status:
                is_searching = progress.stage.startswith(("Optimising", "Re-linking"))
                status.update(f"{text} (Ctrl-C keeps the best plan so far)" if is_searching else text)
            elif stage != shown[0] or now - shown[1] > _SECONDS_BETWEEN_REPORTS:
                say(f"[{now:5.1f} s] {text}", err=True)
                shown = (stage, now)

        yield report
    if cache_folder.trouble:
        show_notices([cache_folder.trouble])


def show_summary(summary: Mapping[str, Any], why_this_date: str = "", most_violations: int | None = 20) -> None:
    show_notices(summary["notices"])
    selection = "; ".join(f"{key} {', '.join(names)}" for key, names in summary["selection"].items() if names)
    title = f"{summary['feed']}, rules {summary['rules']}"
    say(f"{title}, only {selection}" if selection else title)
    for day in summary["days"]:
        say()
        name = f"{day['name']}: " if day["is_named_by_rules"] else ""
        say(f"{name}{long_date(day['date'])} ({day['date']}){why_this_date}, for {day_label(day)}")
        for label, text in _day_rows(day, summary["method"]):
            say(f"  {label:<9}{text}")
        if relinking := day["relinking"]:
            say()
            header = [f"{counted(relinking['changed_links'], 'link')} changed", "Fixed blocks", "Re-linked", ""]
            show_table(header, saving_rows(relinking))
    if "roster" in summary:
        show_roster(summary["roster"])
    show_verdict(summary, most_violations)


def _day_rows(day: Mapping[str, Any], method: str) -> Iterator[tuple[str, str]]:
    built = f" ({day['blocks_built']:,} built)" if day["blocks_built"] else ""
    parts = [
        counted(day["tasks"], "task"),
        counted(day["relief_points"], "relief point"),
        counted(day["line_groups"], "line group"),
    ]
    empty = f" ({day['empty_trips']:,} not in service)" if day["empty_trips"] else ""
    yield (
        "Work",
        f"{counted(day['trips'], 'trip')}{empty} in {counted(day['blocks'], 'block')}{built}; {', '.join(parts)}",
    )
    yield "Buses", _buses(day)
    types = ", ".join(f"{count:,} {name}" for name, count in day["duty_types"].items())
    changes = counted(day["vehicle_changes"], "vehicle change")
    yield "Duties", f"{day['duties']:,} ({types}); {changes}" if types else "none"
    ratio = f" (pay-to-platform {day['pay_to_platform']:.3f})" if day["pay_to_platform"] else ""
    other = f"{day['other_work_hours']:,.1f} other work, " if day.get("other_work_hours") else ""
    yield (
        "Hours",
        f"{day['paid_hours']:,.1f} paid, {day['platform_hours']:,.1f} platform{ratio}, {other}"
        f"{day['overtime_minutes'] / 60:,.1f} overtime",
    )
    if day["money"] is not None:
        yield "Pay", f"{day['money']:,.2f}"
    found = [f"{DRAWBACKS[wish].lower()} {times:,}" for wish, times in day["drawbacks"].items() if times]
    clauses = list(clause_figures(day))
    found += [
        f"{each.label.lower()} {each.figure}" for each in clauses if each.effect == "dislike" and each.figure != "0"
    ]
    if paid := [f"{each.label.lower()} {each.figure}" for each in clauses if each.effect == "pay"]:
        yield "Clauses", ", ".join(paid)
    if limits := [f"{each.label.lower()} {each.figure} ({each.note})" for each in clauses if each.effect == "limit"]:
        yield "Limits", "; ".join(limits)
    yield "Pieces", f"{day['pieces']:,}, or {day['pieces'] / (day['duties'] or 1):.1f} a run"
    yield "Watch", ", ".join(found) or "nothing that goes against a preference"
    if day["relief_cars"] is not None:
        yield "Cars", f"{counted(day['relief_cars'], 'relief car')} at the peak"
    cost = f"{day['cost']:,.0f}"
    if day["preference_cost"]:
        cost += f", of which {day['preference_cost']:,.0f} is preferences and not pay"
    if day["saving"] or (method == "optimize" and day["saving"] is not None):
        side = "below" if day["saving"] >= 0 else "above"
        cost += f"; {abs(day['saving']):.1%} {side} matching ({day['matching_cost']:,.0f})"
    if day["lower_bound"] is not None and day["violations"]:
        cost += f"; lower bound {day['lower_bound']:,.0f} for plans with these same violations"
    elif day["gap"] is not None:
        cost += (
            f"; gap {day['gap']:.1%} to the lower bound ({day['lower_bound']:,.0f})"
            if day["gap"]
            else "; proven optimal"
        )
    elif day["lower_bound"] is not None:
        cost += f"; lower bound {day['lower_bound']:,.0f}"
    elif method == "optimize":
        cost += "; no useful lower bound was proven, which says nothing against the plan"
    yield "Cost", cost
    if day["relinking"] and day["lower_bound"] is not None:
        yield "", BOUND_IS_FOR_THESE_BLOCKS
    if day["weak_proof"]:
        yield "Proof", "weak: much of that gap is the proof's and not the plan's. More time would narrow it."
    if changes := day["changes"]:
        listed = (
            f"{len(runs):,} {kind}" if kind == "unchanged" else f"{len(runs):,} {kind} ({some(runs, 15)})"
            for kind, runs in changes.items()
            if runs
        )
        yield "Runs", "; ".join(listed) + ("" if day["recut"] else ", against the day type that it shares runs with")
    if recut := day["recut"]:
        yield "", recut["in_words"]
    if day["trips_left_out"]:
        yield (
            "Left out",
            f"{counted(day['trips_left_out'], 'trip')}: {some(trip['trip_id'] for trip in day['left_out'])}",
        )


def _buses(day: Mapping[str, Any]) -> str:
    pools = Counter[str]()
    for pool in day["bus_pools"]:
        pools[f"{pool['vehicle_type']} at {pool['depot']}".removesuffix(" at ").strip()] += pool["buses"]
    parts = f" ({', '.join(f'{buses:,} {name}' for name, buses in pools.items())})" if len(pools) > 1 else ""
    return f"{day['buses']:,} at the peak{parts}; {day['km']:,.0f} km, of which {day['empty_km']:,.0f} empty"


def show_roster(roster: Mapping[str, Any]) -> None:
    say()
    say(f"Roster of {counted(roster['weeks'], 'week')} from {long_date(roster['start'])} ({roster['start']})")
    bound = f" (lower bound {roster['lower_bound']:,})" if roster["lower_bound"] else ""
    open_lines = f"; open: {some(roster['open_lines'], 15)}" if roster["open_lines"] else ""
    types = ", ".join(f"{count:,} {name}" for name, count in roster["line_types"].items())
    say(f"  Lines    {roster['lines']:,}{bound}{f': {types}' if types else ''}{open_lines}")
    if roster["rotas"]:
        say(f"  Rotas    {len(roster['rotas']):,}, of {some((len(rota) for rota in roster['rotas']), 15)} lines")
    if roster["regular_share"] is not None:
        regular = f"{roster['regular_share']:.0%} of weekday runs have a regular line"
        say(f"  Pattern  {regular}; {roster['steady_share']:.0%} of lines start at steady times")
    for label, prefix in (("A week", "week_"), ("In all", "")):
        money, paid, overtime, guarantee = (
            roster[prefix + key] for key in ("money", "paid_hours", "overtime_hours", "guarantee_hours")
        )
        if paid is None:
            continue
        hours = (
            f"{paid:,.1f} paid hours, with {overtime:,.1f} of weekly overtime and {guarantee:,.1f} of weekly guarantee"
        )
        say(f"  {label:<9}{hours}" + ("" if money is None else f"; pay {money:,.2f}"))
    for note in line_clause_notes(roster):
        say(f"  Clause   {note}")
    if roster["covered_runs"]:
        say(f"  Cover    spare drivers work {counted(roster['covered_runs'], 'run')} for drivers on leave")
    if open_work := [f"{work['run_id']} on {work['date']}" for work in roster["open_work"]]:
        say(f"  Open     {counted(len(open_work), 'run')} with no driver: {some(open_work, 15)}")


def show_verdict(summary: Mapping[str, Any], most: int | None = 20) -> None:
    violations = summary["violations"]
    say()
    say(summary["verdict"])
    for violation in violations[:most]:
        where = [violation["service_id"]] if violation["service_id"] and len(summary["days"]) > 1 else []
        if violation["run_id"]:
            where.append(f"run {violation['run_id']}")
        say(f"  {', '.join([*where, violation['rule']])}: {violation['message']}")
    if most and len(violations) > most:
        say(f"  and {len(violations) - most:,} more, listed in summary.json and the report.")
    for waiver in summary["waivers"]:
        day = f" of {waiver['service_id']}" if len(summary["days"]) > 1 else ""
        say(f"Waived for run {waiver['run_id']}{day}: {waiver['reason']}")
        for violation in waiver["violations"]:
            say(f"  {violation['rule']}: {violation['message']}")
    if summary["not_audited"]:
        say("Not checked:")
    for message in summary["not_audited"]:
        say(f"  {message}")


def show_comparison(comparison: Comparison) -> None:
    for title, rows in [
        ("Rules that differ", comparison.differences),
        ("The week", comparison.week),
        *comparison.tables,
    ]:
        if rows:
            say()
            say(title)
            show_table(["", *comparison.names], rows)
    say()
    for warning in comparison.warnings:
        say(warning)


def show_changes(changes: SignUpChanges) -> None:
    say()
    say("What changed")
    show_table(changes.headings, changes.rows)
    say()
    for day in changes.days:
        say(f"{day.title}: {' '.join(day.notes)}")
    if changes.drivers:
        say(f"Drivers: {changes.drivers_in_words}")
