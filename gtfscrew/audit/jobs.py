"""This module tells driving, rest and other work apart by the words of an event.

TODS leaves job_type and event_type as free text.
"""

import re
from collections.abc import Collection, Iterable
from functools import cache
from typing import Literal

from gtfscrew.feed.runs import RunEvent
from gtfscrew.reading.tables import same_text

EventCategory = Literal["rest", "routine", "work"]
"""An event is rest, routine or work.

Routine is what the rules derive for every duty, such as signing on or pulling out.
"""

_DRIVES = re.compile(
    r"operat|opérat|operad|driv|engineer|motor|chauff|conducteur|conductrice|fahrer|führer|autista|pilot|captain"
)
_DOES_NOT_DRIVE = re.compile(
    r"conductor|collector|guard|inspector|attendant|trainee|student|learner|assistant|instructor|supervisor|"
    r"cleaner|mechanic|security|steward|host|deckhand|escort|monitor|schaffner|begleit|cobrador"
)
_AS_PASSENGER = re.compile(r"passenger\b(?! (?:service|trip))|cushion|\bride\b|travel")
_REST = re.compile(r"(?:break|lunch|meal|split|swing|off|unpaid|layover|recovery|rest|pause|repas|descanso)+s?")
_BESIDE_REST = re.compile(
    r"paid|duty|time|period|shift|gap|scheduled|comfort|coffee|min|minutes?|and|or|driver|operator|s"
)
"""Only these words may stand beside a word for rest. With any other, as in "lunch relief", the event may be work."""
_EMPTY_MOVE = re.compile(r"pull|dead")
_ROUTINE = re.compile(
    r"sign|report|(?:check|clock|book).?(?:in|out|on|off)|(?:pre|post).?trip|inspection|pull|dead|travel|"
    r"\bmove\b|walk|\bride\b|^relief$"
)


def driving_jobs(events: Iterable[RunEvent], named: Collection[str]) -> set[str]:
    """Return the job types that drive: those that the rules name, or else those that sound like driving.

    If no job on a trip sounds like it, return all that are not known to be something else. A blank job type is always
    included.
    """
    jobs = {event.job for event in events if event.trip_id or event.block_id} - {""}
    if named:
        return {""} | {job for job in jobs if same_text(job) in map(same_text, named)}
    possible = {job for job in jobs if not _DOES_NOT_DRIVE.search(same_text(job))}
    return {""} | ({job for job in possible if _DRIVES.search(same_text(job))} or possible)


def drives(event: RunEvent, jobs: Collection[str]) -> bool:
    kind = same_text(event.kind)
    if category_of(kind) == "rest" or (_AS_PASSENGER.search(kind) and not _DRIVES.search(kind)):
        return False
    return event.job in jobs if event.job else not _DOES_NOT_DRIVE.search(kind)


@cache
def category_of(event_type: str) -> EventCategory:
    """Return whether an event type is rest, routine or work. What cannot be recognised is work."""
    kind = same_text(event_type)
    words = [word for word in re.findall(r"[^\W\d_]+", kind) if not _BESIDE_REST.fullmatch(word)]
    if words and all(map(_REST.fullmatch, words)):
        return "rest"
    return "routine" if _ROUTINE.search(kind) and not re.search(r"stand.?by|directed|spare|cover", kind) else "work"


def is_empty_move(event_type: str) -> bool:
    kind = same_text(event_type)
    return bool(_EMPTY_MOVE.search(kind)) and not _AS_PASSENGER.search(kind)
