"""Runs written in a line, audited under a rules file's clauses."""

import re
from dataclasses import replace

from gtfscrew.audit.runs import audit_runs
from gtfscrew.model import Trip
from tests.helpers import places, tasks_from


def run_from(text):
    """Tasks as for `tasks_from`, each of which may end in route=.., bus=.. or activity=.."""
    tasks = []
    for task, part in zip(tasks_from(re.sub(r" \w+=[^ ,]+", "", text)), text.split(","), strict=True):
        given = {"route": "1", "bus": "", "activity": ""} | dict(re.findall(r"(\w+)=(\S+)", part))
        route = given["route"]
        trip = Trip(task.id, task.id, route, task.block, "", task.start, task.end, task.start_point, task.end_point)
        change = {"kind": "other-work", "is_driving": False} if given["activity"] else {"trip": trip}
        legs = tuple(replace(leg, **change) for leg in task.legs)
        names = {"first_route": route, "last_route": route, "vehicle_type": given["bus"], "activity": given["activity"]}
        tasks.append(replace(task, legs=legs, **names))
    return tasks


def audited(rules, *runs, where=None):
    return audit_runs({str(number): run_from(run) for number, run in enumerate(runs, 1)}, where or places(), rules)


def broken(rules, *runs, where=None):
    return {violation.rule for violation in audited(rules, *runs, where=where).violations}


def either_side(text):
    """The text with what is before the bar in each pair of braces, and then with what is after it."""
    return tuple(re.sub(r"\{(.*?)\|(.*?)\}", side, text) for side in (r"\1", r"\2"))
