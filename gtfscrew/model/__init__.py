"""These frozen values flow from stage to stage, under the trade's names. Times are seconds of the service day."""

from gtfscrew.model.blocks import Block, ChangedLink, CrewFigures, Outing, Placement, Pool, Relinking
from gtfscrew.model.duties import Attendance, ClausePay, Counted, Cut, Duty, Gap, Pay, Repeat, Waiver, pieces_of, timetables_of
from gtfscrew.model.findings import Notice, Violation
from gtfscrew.model.places import ANY_DEPOT, NO_WAY, Journey, Places, Point, Ride
from gtfscrew.model.rosters import EXTRABOARD, REGULAR_DAYS, VACATION_RELIEF, Line, Roster, Shift, Standby, are_numbered
from gtfscrew.model.tasks import OTHER_WORK, Leg, LegKind, Task, Work, routes_of
from gtfscrew.model.timetable import DayType, LeftOut, RiderTrip, Route, Stop, Trip, fresh_id, main_route

__all__ = [
    "ANY_DEPOT",
    "EXTRABOARD",
    "NO_WAY",
    "OTHER_WORK",
    "REGULAR_DAYS",
    "VACATION_RELIEF",
    "Attendance",
    "Block",
    "ChangedLink",
    "ClausePay",
    "Counted",
    "CrewFigures",
    "Cut",
    "DayType",
    "Duty",
    "Gap",
    "Journey",
    "LeftOut",
    "Leg",
    "LegKind",
    "Line",
    "Notice",
    "Outing",
    "Pay",
    "Placement",
    "Places",
    "Point",
    "Pool",
    "Relinking",
    "Repeat",
    "Ride",
    "RiderTrip",
    "Roster",
    "Route",
    "Shift",
    "Standby",
    "Stop",
    "Task",
    "Trip",
    "Violation",
    "Waiver",
    "Work",
    "are_numbered",
    "fresh_id",
    "main_route",
    "pieces_of",
    "routes_of",
    "timetables_of",
]
