"""This module tells apart the different runs that have the same number in one roster line."""

from collections.abc import Iterable, Mapping

from gtfscrew.model import Duty, Shift


class RunLabels(dict[tuple[str, str], str]):
    """This maps a service and a run's number to its label, for the runs whose number alone would mislead."""

    def of(self, shift: Shift) -> str:
        return self.get((shift.service_id, shift.duty.run_id), shift.duty.run_id)


def run_labels(shifts: Iterable[Shift], day_names: Mapping[str, str]) -> RunLabels:
    """Return labels such as "3 (Saturday)" for the runs that share their number with other work among these shifts."""
    by_number: dict[str, dict[str, Shift]] = {}
    for shift in shifts:
        by_number.setdefault(shift.duty.run_id, {})[shift.service_id] = shift
    return RunLabels(
        ((service, number), f"{number} ({day_names[service]})")
        for number, own in by_number.items()
        if len(own) > 1 and len({_work(shift.duty) for shift in own.values()}) > 1
        for service in own
    )


def _work(duty: Duty) -> tuple[object, ...]:
    """Return what makes a run the same on two day types, whose trips and blocks may have other ids."""
    return duty.start, duty.end, *((task.start, task.end, task.first_route) for task in duty.tasks)
