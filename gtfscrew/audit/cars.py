"""This module works out which relief car each driver takes, and how many cars are out at the peak.

Cars serve only points that nobody reaches another way, and the relieving driver there meets the bus as it arrives. So
in a legal plan, a car is always waiting for the driver who is relieved.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from gtfscrew.clock import short_time
from gtfscrew.errors import counted, some
from gtfscrew.model import Duty, Journey, Places, Violation
from gtfscrew.rules.schema import Rules


class Drive(NamedTuple):
    car: int
    brought_by: str
    """This is the run that left the car at a street stop. It is empty if the car is taken from a depot."""


class Cars(NamedTuple):
    drives: dict[tuple[str, Journey], Drive]
    """This gives the car for each journey by car, keyed by the run id and the journey."""
    peak: int
    unpaired: list[str]
    """These runs find no car waiting at a street stop."""


class _ParkedCar(NamedTuple):
    since: int
    car: int
    run_id: str
    block: str
    """This is the block that the car's driver went on to drive."""


def relief_cars(duties: Sequence[Duty], places: Places) -> Cars:
    journeys = [(journey, duty) for duty in duties for journey in duty.journeys if journey.means == "car"]
    journeys.sort(key=lambda pair: (pair[0].start, pair[0].end, pair[1].run_id))
    parked: dict[str, list[_ParkedCar]] = {point.id: [] for point in places.points}
    drives, unpaired, new_cars = {}, [], count(1)
    for journey, duty in journeys:
        left = next((task.block for task in reversed(duty.tasks) if task.end <= journey.start), "")
        taken = next((task.block for task in duty.tasks if task.start >= journey.end), "")
        at_depot = places[journey.origin].depot
        if waiting := [each for each in parked[journey.origin] if each.since <= journey.start]:
            # On the street, a driver takes the car that brought their relief, or else the one that has stood longest.
            chosen = min(waiting, key=lambda each: (each.car,) if at_depot else (each.block != left, each.since))
            parked[journey.origin].remove(chosen)
            drive = Drive(chosen.car, "" if at_depot else chosen.run_id)
        else:
            drive = Drive(next(new_cars), "")
            if not at_depot:
                unpaired.append(duty.run_id)
        drives[duty.run_id, journey] = drive
        parked[journey.destination].append(_ParkedCar(journey.end, drive.car, duty.run_id, taken))
    return Cars(drives, next(new_cars) - 1, unpaired)


def car_violations(duties: Sequence[Duty], places: Places, rules: Rules, service_id: str) -> Iterator[Violation]:
    """Yield a violation if more relief cars are out at once than `travel.cars` allows."""
    most = rules.travel.cars
    if most is None:
        return
    drives = [(journey, duty.run_id) for duty in duties for journey in duty.journeys if journey.means == "car"]
    changes = [(journey.start, 1, run_id) for journey, run_id in drives if places[journey.origin].depot]
    changes += [(journey.end, -1, run_id) for journey, run_id in drives if places[journey.destination].depot]
    out, peak, without = 0, 0, []
    for time, change, run_id in sorted(changes):
        out += change
        peak = max(peak, out)
        if change > 0 and out > most:
            without.append(f"{run_id} at {short_time(time)}")
    if without:
        text = (
            f"these runs need {counted(peak, 'relief car')} at once, and the limit is {most}. No car is left for run "
            f"{some(without)}. Move those reliefs to other times or to a depot, or raise the limit."
        )
        yield Violation(service_id, "", "travel.cars", peak - most, text)
