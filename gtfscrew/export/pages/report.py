"""This module writes report.html, a single page that holds the plan as data and the script that draws it."""

from typing import Any

from gtfscrew.audit.week_pay import WeekPay
from gtfscrew.export.pages.outlines import route_outlines
from gtfscrew.export.pages.rendering import render
from gtfscrew.export.tables.duties import route_names
from gtfscrew.model import Cut, Duty, Places, Roster, Shift
from gtfscrew.result.clause_figures import applies_to, clause_figures, words_of
from gtfscrew.result.day_names import day_label, long_date
from gtfscrew.result.events import events_of
from gtfscrew.result.headings import DRAWBACKS, Day, drawback_meanings, saving_rows
from gtfscrew.result.line_clause_figures import line_clause_notes, pay_columns
from gtfscrew.result.line_weeks import LineWeek
from gtfscrew.result.pay_parts import clause_heading, money_parts, time_parts
from gtfscrew.result.result import Result
from gtfscrew.result.run_labels import run_labels
from gtfscrew.rules.schema import Rules


class TextTable(dict[str, int]):
    """This numbers each distinct text on first use, so that a page stores it once and refers to it by number."""

    def __missing__(self, text: str) -> int:
        self[text] = len(self)
        return self[text]


def report_page(result: Result) -> str:
    summary, texts = result.summary, TextTable()
    days = [
        {
            "label": day_label(figures),
            "title": long_date(figures["date"]),
            "drawbacks": drawbacks_shown(result.rules_of(cut)),
            "clauses": clauses_shown(figures),
            "savings": saving_rows(figures["relinking"]) if figures["relinking"] else None,
        }
        | _day(result, cut, texts)
        for cut, figures in zip(result.cuts, summary["days"], strict=True)
    ]
    data = {
        "summary": summary,
        "days": days,
        "outlines": [
            (result.feed.routes[route].name, points)
            for route, points in route_outlines(result.feed, (cut.work for cut in result.cuts))
        ],
        "roster": _roster(result.roster, result) if result.roster else None,
        "texts": list(texts),
    }
    return render("report.html", feed=result.feed.name, data=data)


def drawbacks_shown(rules: Rules) -> list[dict[str, str]]:
    """Return the preferences, and the clauses that dislike something."""
    meanings = drawback_meanings(rules.preferences)
    shown = (preference for preference in DRAWBACKS if rules.depots or preference != "split_away")
    return [
        {"key": preference, "label": DRAWBACKS[preference], "meaning": meanings[preference]} for preference in shown
    ] + [
        {"key": term.key, "label": clause_heading(term.name), "meaning": words_of(term) or "disliked by a clause"}
        for term in rules.terms
        if term.effect == "dislike"
    ]


def clauses_shown(figures: Day) -> list[dict[str, Any]]:
    return [figure._asdict() for figure in clause_figures(figures)]


def duty_data(result: Result, duty: Duty, places: Places, rules: Rules, texts: TextTable) -> dict[str, Any]:
    """Return a duty in the compact form that scripts/plan.js unpacks."""
    events = []
    for event in events_of(duty, places, rules):
        trip = event.leg.trip if event.leg and event.kind == "trip" else None
        kind = event.journey.means if event.journey else event.kind
        words = [kind, result.stops[event.start_stop].name, result.stops[event.end_stop].name]
        words += [event.task.block_name] if event.task else []
        words += [result.feed.routes[trip.route].name, trip.headsign] if trip else []
        if event.kind != "move":
            events.append([event.start, event.end, *(texts[word] for word in words)])
    pay, terms = duty.pay, [term for term in rules.terms if applies_to(term, duty)]
    return {
        "run": duty.run_id,
        "type": duty.type,
        "group": duty.tasks[0].group,
        "depot": duty.tasks[0].depot,
        "routes": route_names(result, duty),
        "qualifications": duty.qualifications,
        "start": duty.start,
        "end": duty.end,
        "work": duty.work,
        "driving": duty.driving,
        "overtime": duty.overtime,
        "unpaidBreaks": duty.unpaid_breaks,
        "pay": [(texts[heading], time) for heading, time in time_parts(pay) if time],
        "guarantee": pay.guarantee + sum(pay.clauses[term.name].time for term in terms if term.effect == "guarantee"),
        "drawbacks": [preference for preference, times in duty.drawbacks.items() if times]
        + [term.key for term in terms if term.effect == "dislike"],
        "clauses": [term.key for term in terms if term.effect != "dislike"],
        "money": pay.money,
        "moneyParts": [(texts[heading], money) for heading, money in money_parts(pay) if money],
        "pieces": [(piece[0].start, piece[-1].end, texts[piece[0].block_name]) for piece in duty.piece_tasks],
        "events": events,
    }


def _day(result: Result, cut: Cut, texts: TextTable) -> dict[str, Any]:
    places, rules = cut.work.places, result.rules_of(cut)
    duties = [duty_data(result, duty, places, rules, texts) for duty in cut.duties]
    outings: dict[tuple[str, int], list[int]] = {}
    ordered = sorted(
        (task for task in cut.work.tasks if not task.activity), key=lambda task: (task.block, task.position)
    )
    for number, task in enumerate(ordered):
        outings.setdefault((task.block, task.position - number), [task.start, task.end])[1] = task.end
    points = [(point.lon, point.lat, point.name, point.depot) for point in places.points if point.relief or point.depot]
    return {"duties": duties, "outings": list(outings.values()), "points": points, "links": _links(cut, texts)}


def _links(cut: Cut, texts: TextTable) -> list[list[int | None]]:
    return [
        [
            link.arrival,
            link.layover,
            *map(
                texts.__getitem__, (link.trip, link.stop, link.old_block, link.old_next, link.new_block, link.new_next)
            ),
        ]
        for link in (cut.relinking.links if cut.relinking else ())
    ]


def _roster(roster: Roster, result: Result) -> dict[str, Any]:
    columns = pay_columns(result.rules)
    lines = [
        {
            "id": own.line.id,
            "employee": f"{own.line.employee_id} {own.line.employee_name}".strip(),
            "weeks": [_week(week) for week in own.distinct],
            "order": own.order,
            "labels": {f"{day} {run}": label for (day, run), label in run_labels(own.shifts, result.day_names).items()},
            "paid": round(sum(own.each(lambda week: week.pay.paid))),
            "clauses": [column.cell(WeekPay.total(own.each(lambda week: week.pay))) for column in columns],
        }
        for own in result.line_weeks
    ]
    return {
        "dates": [f"{date:%a} {date.day} {date:%b}" for date in roster.dates],
        "lines": lines,
        "clauses": [column._asdict() for column in columns],
        "notes": line_clause_notes(result.summary["roster"]),
    }


def _week(week: LineWeek) -> dict[str, Any]:
    entries = [(day, entry) for day, own in enumerate(week.days) for entry in own]
    return {
        "shifts": [(day, own.service_id, own.duty.run_id) for day, own in entries if isinstance(own, Shift)],
        "standbys": [(day, own.start, own.end) for day, own in entries if not isinstance(own, Shift)],
        "leave": week.leave,
    }
