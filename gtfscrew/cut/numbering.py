"""Numbers for new runs: a series for each kind of day, divided by duty type and depot."""

from collections.abc import Collection
from itertools import count

from gtfscrew.model import DayType
from gtfscrew.rules.schema import Numbering

_SATURDAY, _SUNDAY = 5, 6


def first_number(numbering: Numbering, day: DayType) -> int:
    """Return the day's first run number.

    A timetable that also runs on weekdays is a weekday one, and one for the whole weekend is Saturday's.
    """
    own = {_SATURDAY: numbering.saturday, _SUNDAY: numbering.sunday}.get(min(day.usual_weekdays))
    return numbering.first if own is None else own


class RunNumbers:
    """This hands out numbers that no earlier run had, so that a new run is not mistaken for a dropped one."""

    def __init__(self, numbering: Numbering, first: int, earlier: Collection[str]) -> None:
        self._numbering, self._first = numbering, first
        self._taken = {int(run_id) for run_id in earlier if run_id.isdecimal()}
        self._starts = sorted(
            first + by_type + by_depot
            for by_type in {0, *numbering.type_offsets.values()}
            for by_depot in {0, *numbering.depot_offsets.values()}
        )

    def take(self, duty_type: str, depot: str) -> str:
        """Return the number after the highest of the run's series. A full series runs on into the next one."""
        start = self._first + self._numbering.type_offsets.get(duty_type, 0)
        start += self._numbering.depot_offsets.get(depot, 0)
        end = next((other for other in self._starts if other > start), None)
        own = [number for number in self._taken if start <= number and (end is None or number < end)]
        number = next(number for number in count(max(own, default=start)) if number not in self._taken)
        self._taken.add(number)
        return str(number)
