"""This module tells money from shares in the keys for premiums, which take only shares of the wage."""

from collections.abc import Iterator, Sequence
from typing import Any

from gtfscrew.rules.values import bare_number, money_in

_AS_CLAUSES = {
    "overtime_premium": 'of = "paid_work", over = "8:00"',
    "spread_premium": 'of = "spread", over = "10:00"',
    "night_premium": 'of = "on_duty", between = "22:00 to 5:00"',
    "day_premium": 'of = "work", when = { day = "Sunday" }',
}
_OFTEN_MONEY = ("night_premium", "day_premium")


def advice_on_money(path: Sequence[str], value: object) -> str:
    """Return how to pay this value as money, if the key is a premium and the value could be money, or else ""."""
    amount = money_in(str(value).lower().partition("/")[0].removesuffix("an hour").removesuffix("per hour"))
    if path[:1] != ["pay"] or path[-1] not in _AS_CLAUSES or not (amount := amount or bare_number(value)):
        return ""
    name, keys = path[-1].replace("premium", "rate"), f'pay = "${amount:.2f} an hour", {_AS_CLAUSES[path[-1]]}'
    return f"For money, set it to 0 and add a clause such as clauses.{name} = {{ {keys} }}."


def _ambiguous(settings: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any], str, float]]:
    """Yield the name, the table, the key and the value of each premium whose bare number may have been meant as money.

    Overtime and spread are nearly always paid as a share, so a fraction there is taken at its word.
    """
    tables = {"pay": settings.get("pay", {}), "week": settings.get("week", {})}
    tables |= {
        f"days.{name}.pay": own.get("changes", own).get("pay", {}) for name, own in settings.get("days", {}).items()
    }
    for name, table in tables.items():
        for key in (key for key in _AS_CLAUSES if key in table):
            number = bare_number(table[key])
            if number and round(number, 2) == number and (number >= 1 or key in _OFTEN_MONEY):
                yield name, table, key, number


def ambiguous_premiums(settings: dict[str, Any]) -> Iterator[str]:
    for name, _, key, number in _ambiguous(settings):
        advice = advice_on_money([name.rpartition(".")[2], key], number)
        advice = f'For time and a half, write "50%". {advice}' if number > 1 else advice
        yield (
            f"{name}.{key} has no unit, and is read as {number:.0%} of the wage, so that time is paid "
            f'{1 + number:.0%} in all. If that is meant, write "{number:.0%}". {advice}'
        ).rstrip()


def write_shares(settings: dict[str, Any]) -> None:
    """Turn the ambiguous premiums into percentages, in place, so that a written file is read without a notice."""
    for _, table, key, number in _ambiguous(settings):
        table[key] = f"{number:.0%}"
