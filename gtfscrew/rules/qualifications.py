"""This module defines the keys of [qualifications], and reads which of them a driver's record names."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations

from gtfscrew.errors import suggest
from gtfscrew.rules.values import Drivers, Names, Section

MOST_QUALIFICATIONS = 60
_SEPARATOR = re.compile(r"[,;|\n]")
_NOTHING = ("", "-", "none")


class Qualification(Section):
    routes: Names = ()
    vehicle_types: Names = ()
    activities: Names = ()
    drivers: Drivers | None = None


def _plain(name: str) -> str:
    return " ".join(name.casefold().replace("_", " ").replace("-", " ").split())


def named_in(text: str, known: Collection[str]) -> list[str]:
    """Return the qualifications that a cell of the staff lists. Those that are `known` are spelled as they are there.

    Spaces separate names only where every word is a known name, so that "not artic" grants nothing.
    """
    names, found = {_plain(name): name for name in known}, []
    for part in map(str.strip, _SEPARATOR.split(text)):
        if _plain(part) in names:
            found.append(names[_plain(part)])
        elif all(_plain(word) in names for word in part.split()):
            found += [names[_plain(word)] for word in part.split()]
        elif part.casefold() not in _NOTHING:
            found.append(part)
    return list(dict.fromkeys(found))


def qualification_contradictions(
    qualifications: Mapping[str, Qualification], vehicle_types: Collection[str]
) -> Iterator[str]:
    if len(qualifications) > MOST_QUALIFICATIONS:
        yield f"qualifications can hold at most {MOST_QUALIFICATIONS} tables, not {len(qualifications)}"
        return
    for one, other in combinations(qualifications, 2):
        if _plain(one) == _plain(other):
            yield f"qualifications.{other} and qualifications.{one} are one name in a list of staff. Rename one"
    for name, own in qualifications.items():
        if _SEPARATOR.search(name) or _plain(name) in _NOTHING:
            yield f"qualifications.{name}: a list of staff could not name it. Use a word without , ; or |"
        if not (own.routes or own.vehicle_types or own.activities):
            yield f"qualifications.{name} needs routes, vehicle_types or activities, to say what work it is for"
        for kind in (kind for kind in own.vehicle_types if kind not in vehicle_types):
            advice = suggest(kind, vehicle_types) if vehicle_types else f"Add [vehicle_types.{kind}]."
            yield f"qualifications.{name}.vehicle_types: there is no vehicle type '{kind}'. {advice}"
