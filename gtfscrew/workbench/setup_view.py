"""This module describes the feed and the rules to the page, as JSON."""

from collections import Counter

from gtfscrew.draft.garages import suggested_garages
from gtfscrew.errors import InputError
from gtfscrew.export.pages.outlines import route_outlines
from gtfscrew.result.feed_overview import overview
from gtfscrew.rules.editing import RulesText
from gtfscrew.rules.files import load_rules, presets
from gtfscrew.rules.form import form_of
from gtfscrew.workbench.views import Json
from gtfscrew.workflows.init import likely_preset
from gtfscrew.workflows.workbench.session import Session


def setup(session: Session) -> Json:
    contract = session.contract
    timetable, work, rules, error = contract.preview()
    feed, ends = timetable.feed, Counter(trip.end_stop for block in work.blocks for trip in block.trips)
    try:
        own = RulesText(contract.text).settings
    except InputError:
        own = {}
    try:
        clauses = contract.clause_form(contract.text).shown()
    except InputError:
        clauses = None
    return {
        "feed": feed.name,
        "sections": list(overview(timetable, work, rules or load_rules())),
        "date": str(work.day.date),
        "presets": [(name, load_rules(name).description) for name in presets()],
        "preset": own["extends"] if str(own.get("extends")) in presets() else likely_preset(feed),
        "garages": [stop.id for garage in suggested_garages(feed) if (stop := garage.stop)],
        "stops": [(stop.id, stop.name, stop.lon, stop.lat) for stop in feed.stops.values() if stop.is_platform],
        "outlines": [outline for _, outline in route_outlines(feed, [work])],
        "points": [
            {
                "id": point.id,
                "name": point.name,
                "position": (point.lon, point.lat),
                "isRelief": point.relief,
                "isDepot": point.depot,
                "arrivals": sum(ends[stop] for stop in point.stops),
            }
            for point in work.places.points
        ],
        "rules": {
            "file": str(session.workspace.rules_file),
            "text": contract.text,
            "stamp": contract.stamp,
            "error": error,
            "canDraft": session.workspace.owns_rules,
            "form": form_of(own, rules) if contract.text else [],
            "clauses": clauses,
        },
    }
