"""This module lists the parts of a duty's pay under a scheduler's headings, rounded so that they add up."""

from gtfscrew.model import Pay, whole_parts

_TIME_HEADINGS = {
    "platform": "Platform",
    "other_work": "Other work",
    "allowances": "Sign-on and off",
    "travel": "Travel",
    "waiting": "Paid waiting",
    "guarantee": "Guarantee",
    "overtime_premium": "Overtime premium",
    "spread_premium": "Spread premium",
    "night_premium": "Night premium",
    "split_premium": "Split premium",
    "day_premium": "Day premium",
}
_OTHER_HEADINGS = (
    *("Run", "Type", "Depot", "Routes", "Sign on", "Sign off", "Spread", "Work", "Driving", "Overtime"),
    *("Paid time", "Wages", "Fixed cost", "Pay", "Runs", "Pieces", "Cost", "Violations"),
)
_TAKEN = {heading.lower() for heading in (*_TIME_HEADINGS.values(), *_OTHER_HEADINGS)}


def clause_heading(name: str) -> str:
    """Return a clause's name as a heading that cannot be taken for one of the figures beside it.

    >>> clause_heading("late_bonus"), clause_heading("overtime")
    ('Late bonus', 'Overtime (clause)')
    """
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:] + " (clause)" * (words.lower() in _TAKEN)


def time_parts(pay: Pay) -> list[tuple[str, int]]:
    """Return each part of the paid time, with its heading, in whole seconds."""
    headings = [*(_TIME_HEADINGS[part] for part in pay.times), *map(clause_heading, pay.clause_times)]
    return list(zip(headings, whole_parts([*pay.times.values(), *pay.clause_times.values()]), strict=True))


def money_parts(pay: Pay) -> list[tuple[str, float]]:
    """Return each part of the money, with its heading."""
    clauses = [(clause_heading(name), money) for name, money in pay.clause_sums.items()]
    return [("Wages", pay.wages), *clauses, ("Fixed cost", pay.duty_cost)]
