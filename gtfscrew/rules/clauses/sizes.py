"""This module refuses an agreement that is larger than the solver can hold."""

from collections.abc import Iterator, Sequence

from gtfscrew.rules.clauses.quantities import PLACES
from gtfscrew.rules.clauses.terms import Term

MOST_CLAUSES = 100
MOST_LISTS = 31
"""The kernel gives each list of names one bit of a signed 32-bit number: one number for each kind of list below."""

_KINDS_OF_LIST = {
    **dict.fromkeys(PLACES, "places"),
    "routes": "routes",
    **dict.fromkeys(("depot", "bus_type", "activity"), "depots, types of bus and activities"),
}


def excesses(terms: Sequence[Term]) -> Iterator[str]:
    """Yield a sentence for each limit that the clauses pass, naming the clause with which they pass it."""
    if len(terms) > MOST_CLAUSES:
        fix = (
            "Join clauses that have the same effect, with a list of tables under `when`, or set enabled = false on some"
        )
        yield f"{terms[MOST_CLAUSES].key}: {len(terms)} clauses are enabled, and at most {MOST_CLAUSES} can be. {fix}"
    lists: dict[str, set[tuple[str, tuple[str, ...]]]] = {kind: set() for kind in _KINDS_OF_LIST.values()}
    for term in terms:
        for condition in term.conditions():
            if kind := _KINDS_OF_LIST.get(name := condition.quantity.name):
                lists[kind].add((kind if name in PLACES else name, condition.names))
                if len(lists[kind]) > MOST_LISTS:
                    fix = "Put names that are treated alike in one list, and repeat a list in the same order"
                    yield f"{term.key}: with this, the clauses have over {MOST_LISTS} different lists of {kind}. {fix}"
