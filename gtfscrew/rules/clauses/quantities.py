"""This module lists the parts that a clause may be about, and the quantities that each has.

A quantity with a measure needs no code. One without is worked out in kernel/clauses and in audit/parts.py.
"""

from gtfscrew.rules.clauses.terms import Condition, Measure, Part, Quantity, Unit

SPAN, TASK = Part("span"), Part("task")
"""Only built-in measures use these parts. The spans of a run are its time on duty, cut at its breaks."""
_IS_BREAK = Quantity("is_break", "count")
_LENGTH = Quantity("length", "minutes", "length")

GAPS = ("gap", "break", "split")
_SMALL_PARTS = ("gap", "break", "trip", "layover")
PARTS_WITHIN: dict[str, tuple[str, ...]] = {
    "run": ("half", "piece", "stretch", "split", *_SMALL_PARTS),
    "half": ("piece", "stretch", *_SMALL_PARTS),
    "piece": _SMALL_PARTS,
    "stretch": _SMALL_PARTS,
    **dict.fromkeys((*GAPS, "trip", "layover"), ()),
}
PLACES = ("place", "start_place", "end_place")
GAP_KINDS = ("wait", "break", "split")
STRETCH_ENDERS = ("break", "gap", "split", "layover")
BETWEEN_TRIPS = "layover"
"""A stretch that ends at layovers is made of trips and layovers alone."""


def _total(name: str, unit: Unit, label: str, part: Part, of: str = "length") -> Quantity:
    return Quantity(name, unit, label, Measure(part, "total", Quantity(of, unit)))


def _count(name: str, label: str, kind: str) -> Quantity:
    return Quantity(name, "count", label, Measure(Part(kind)))


_TIMES = (Quantity("begins", "clock", "beginning"), Quantity("ends", "clock", "end"))
_NUMBER = Quantity("number", "count", "number in the run")
_ROUTES = Quantity("routes", "names", "route")
_ENDS = (Quantity("start_place", "names", "starting place"), Quantity("end_place", "names", "finishing place"))
_ON_DUTY = _total("on_duty", "hours", "time on duty", SPAN)
ON_DUTY_LESS_BREAKS = Quantity(
    "on_duty_less_breaks",
    "hours",
    "time on duty less breaks",
    Measure(SPAN, "total", _LENGTH, when=((Condition(_IS_BREAK, high=0),),)),
)
_OF_TRIPS = (
    _ROUTES,
    _total("trip_time", "hours", "time on trips", Part("trip")),
    _total("trips", "count", "number of trips", Part("trip"), "finishes"),
    _total("route_changes", "count", "number of changes of route", Part("layover"), "route_changes"),
)
_OF_TASKS_AND_GAPS = (
    Quantity("depot", "names", "depot"),
    Quantity("bus_type", "names", "type of bus"),
    Quantity("activity", "names", "work without a bus"),
    _ON_DUTY,
    ON_DUTY_LESS_BREAKS,
    _total("driving", "hours", "driving", TASK, "driving"),
    _total("platform", "hours", "platform time", TASK, "platform"),
    _total("activity_time", "minutes", "time on work without a bus", TASK, "activity_time"),
    _count("breaks", "number of breaks", "break"),
    _total("break_time", "minutes", "time in breaks", Part("break")),
    Quantity("longest_break", "minutes", "longest break", Measure(Part("break"), "most", _LENGTH)),
)
_OF_PIECES = (
    _count("pieces", "number of pieces", "piece"),
    Quantity("longest_piece", "hours", "longest piece", Measure(Part("piece"), "most", _LENGTH)),
    Quantity("shortest_piece", "hours", "shortest piece", Measure(Part("piece"), "least", _LENGTH)),
    _total("vehicle_changes", "count", "number of changes of bus", Part("gap"), "vehicle_changes"),
    _total("travel", "minutes", "travel", SPAN, "travel"),
)
_LONG_PART = (_LENGTH._replace(unit="hours"), *_TIMES, _NUMBER, *_OF_TRIPS, *_OF_TASKS_AND_GAPS)
ENDS_A_STRETCH = ("length", "begins", "ends", "place", "kind", "route_changes", "vehicle_changes", "travel")
"""These quantities do not depend on anything earlier in the run, so a proof knows for certain where a stretch ends."""
_GAP = (
    _LENGTH,
    *_TIMES,
    _NUMBER,
    Quantity("place", "names", "place"),
    Quantity("kind", "names", "kind"),
    Quantity("begins_after_sign_on", "hours", "time from sign-on to its beginning"),
    Quantity("ends_after_sign_on", "hours", "time from sign-on to its end"),
    Quantity("worked_before", "hours", "time on duty before it, less breaks"),
    Quantity("travel", "minutes", "travel"),
    Quantity("route_changes", "count", "number of changes of route"),
    Quantity("vehicle_changes", "count", "number of changes of bus"),
)

_LISTS: dict[str, tuple[Quantity, ...]] = {
    "run": (
        Quantity("type", "names", "type"),
        Quantity("day", "names", "day"),
        Quantity("line_type", "names", "type of roster line"),
        Quantity("sign_on", "clock", "sign-on"),
        Quantity("sign_off", "clock", "sign-off"),
        Quantity("spread", "hours", "spread"),
        Quantity("work", "hours", "work"),
        Quantity("paid_work", "hours", "paid work"),
        Quantity("base_time", "hours", "paid time before premiums"),
        Quantity("route_count", "count", "number of routes"),
        _count("splits", "number of splits", "split"),
        _total("split_time", "hours", "time in splits", Part("split")),
        *_ENDS,
        *_OF_TRIPS,
        *_OF_TASKS_AND_GAPS,
        *_OF_PIECES,
    ),
    "half": (*_LONG_PART, *_ENDS, *_OF_PIECES),
    "piece": (*_LONG_PART, *_ENDS),
    "stretch": _LONG_PART,
    "stretch between layovers": (_LENGTH._replace(unit="hours"), _NUMBER, *_OF_TRIPS),
    **dict.fromkeys(GAPS, _GAP),
    "trip": (_LENGTH, *_TIMES, _ROUTES),
    "layover": (_LENGTH, *_TIMES, Quantity("route_changes", "count", "number of changes of route")),
}
QUANTITIES = {part: {quantity.name: quantity for quantity in own} for part, own in _LISTS.items()}
OTHER_NAMES = {
    "sign_on": ("start", "starts", "start_time", "report", "report_time", "begins"),
    "sign_off": ("end", "end_time", "finish", "finishes", "finish_time", "ends"),
    "begins": ("start", "starts", "start_time"),
    "ends": ("end_time", "finish", "finishes", "finish_time"),
    "work": ("working_time", "work_time", "worked", "hours", "duration"),
    "length": ("duration", "time", "minutes"),
    "base_time": ("paid", "paid_time", "pay", "pay_time"),
    "split_time": ("swing", "swing_time", "intervening_time"),
    "breaks": ("meal", "meals", "meal_breaks"),
    "depot": ("garage", "division"),
    "bus_type": ("vehicle", "vehicle_type"),
    "routes": ("line", "lines"),
}
"""Contracts use these words, whose spelling alone would suggest the wrong quantity."""


def quantities_of(part: Part) -> dict[str, Quantity]:
    return QUANTITIES["stretch between layovers" if part.ends_at == BETWEEN_TRIPS else part.kind]


def parts_within(part: Part) -> tuple[str, ...]:
    return ("trip", "layover") if part.ends_at == BETWEEN_TRIPS else PARTS_WITHIN[part.kind]
