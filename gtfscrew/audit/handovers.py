"""This module finds where on a trip the driver of a run event takes over or hands over."""

from collections.abc import Sequence
from typing import NamedTuple

from gtfscrew.clock import MINUTE
from gtfscrew.feed.runs import MID_TRIP, NOT_MID_TRIP, RunEvent
from gtfscrew.feed.stop_times import Call
from gtfscrew.model import Trip

ROUNDING = MINUTE - 1
"""Times may differ by this many seconds and still agree, because many packages give them to the minute."""
_LEEWAY = 15 * MINUTE
"""An event is about the driver, who may be there this long before taking over, or stay this long after handing over."""
_FLAGGED_LEEWAY = 5 * MINUTE
"""An event that is flagged as not in mid-trip may miss the trip's start or end by this much, and still cover it."""


class Handover(NamedTuple):
    time: int
    stop: str = ""
    """The stop is set only if the handover is in mid-trip."""
    is_possible: bool = True


def meets(event: RunEvent, trip: Trip) -> bool:
    overlap = min(event.end, trip.end) - max(event.start, trip.start)
    return overlap > 0 or (trip.end - trip.start <= 2 * MINUTE and overlap >= -ROUNDING) or trip.start == trip.end


def is_whole(event: RunEvent, trip: Trip) -> bool:
    ends = (event.start, event.end, event.start_stop, event.end_stop)
    return ends == (trip.start, trip.end, trip.start_stop, trip.end_stop)


def handover(event: RunEvent, trip: Trip, calls: Sequence[Call], is_start: bool) -> Handover:
    """Return when and where the event's driver takes the trip over, if `is_start`, or else hands it over.

    Drivers change at the departure time, whichever instant near it the events name.
    """
    if is_start:
        time, stop, flag, terminal = event.start, event.start_stop, event.start_flag, Handover(trip.start)
        missed, at_terminal, early, late = time - trip.start, stop == trip.start_stop, _LEEWAY, ROUNDING
    else:
        time, stop, flag, terminal = event.end, event.end_stop, event.end_flag, Handover(trip.end)
        missed, at_terminal, early, late = trip.end - time, stop == trip.end_stop, ROUNDING, _LEEWAY
    if flag == NOT_MID_TRIP and missed <= _FLAGGED_LEEWAY:
        return terminal
    if flag != MID_TRIP and at_terminal and missed <= ROUNDING:
        return terminal
    visits = [call for call in calls[1:-1] if call.stop == stop]
    if timely := [call for call in visits if call.arrival - early <= time <= call.departure + late]:
        nearest = min(timely, key=lambda call: max(call.arrival - time, time - call.departure, 0))
        return Handover(min(nearest.departure, trip.end), stop)
    if missed <= ROUNDING and (at_terminal or (not visits and flag != MID_TRIP)):
        return terminal
    return Handover(min(max(time, trip.start), trip.end), stop, is_possible=False)
