"""This module reads the phrases of a clause, such as "over 6:00" and "$1.25 an hour". Nothing in them is evaluated.

Each function raises ValueError with a message that says how to write the phrase.
"""

import math
import re
from typing import Literal, NamedTuple

from gtfscrew.clock import DAY, HOUR, short_time
from gtfscrew.rules.clauses.terms import Condition, Quantity, Rounding
from gtfscrew.rules.values import MONEY, NUMBER, bare_number, duration, money_in, time_of_day

_BOUNDS = {
    **dict.fromkeys(("over", "more than", "longer than", "later than", "above", "after", ">"), ("low", True)),
    **dict.fromkeys(("at least", "at or after", "no less than", "no earlier than", "from", ">="), ("low", False)),
    **dict.fromkeys(("under", "less than", "fewer than", "shorter than", "earlier than"), ("high", True)),
    **dict.fromkeys(("below", "before", "<"), ("high", True)),
    **dict.fromkeys(("at most", "at or before", "no more than", "no later than", "up to", "by"), ("high", False)),
    "<=": ("high", False),
}
_BOUND = re.compile(f"({'|'.join(sorted(_BOUNDS, key=len, reverse=True))}) ?(.+)")
_RANGE = re.compile(r"(?:between |from )?(\d.*?) ?(?:to|and|-|\u2013) ?(\d.*)")
_BASIS = re.compile(r"(.+?) ?(?:(an hour|per hour|/ ?h(?:our|r)?)|(each))")
_ROUNDING = re.compile(r"(up|down|nearest|to the nearest)(?: to)?(?: the next| the)? (.+)")
_LIKELY_HOURS = 14
"""Even for a short time within a run, such as a gap, a bare number up to this may have been meant as hours."""
_TWELVE_HOUR = re.compile(r"(\d\d?)(?:[:.]([0-5]\d))? ?([ap])\.?m\.?")


class Price(NamedTuple):
    """A price is money or seconds of pay: once, for each second of a quantity, or for each one of a count."""

    value: float
    is_money: bool
    basis: Literal["flat", "hourly", "each"]


def _words(phrase: object) -> str:
    return " ".join(str(phrase).lower().split())


def read_value(phrase: object, quantity: Quantity) -> float:
    """Return a single value of this quantity: seconds, or a count."""
    text = _words(phrase)
    if quantity.unit == "count":
        if not re.fullmatch(r"\d{1,6}(\.\d+)?", text):
            raise ValueError(f'{quantity.name} is a count, so "{phrase}" does not fit. Write a number, such as 2')
        return float(text)
    if "%" in text or MONEY.fullmatch(text):
        example = '"20:00"' if quantity.unit == "clock" else '"6:00" or "30 min"'
        raise ValueError(f'{quantity.name} is a time, so "{phrase}" does not fit. Write a time, such as {example}')
    if quantity.unit == "clock" and re.search(r"[ap]\.?m\.?$|noon|midnight", text):
        raise ValueError(f'"{phrase}" is not on the 24-hour clock. Write {_on_the_clock(text)}')
    try:
        seconds = time_of_day(text) if quantity.unit == "clock" else duration(text, _LIKELY_HOURS, longest=math.inf)
    except ValueError as error:
        raise ValueError(f"{text} {error}" if str(error).startswith(("is ", "would ")) else error) from None
    if (number := bare_number(text)) and quantity.unit == "clock":
        raise ValueError(f'{text} is not a time of day. Write hours and minutes with a colon, such as "6:30"')
    if number and (quantity.unit == "hours" or (quantity.measure and quantity.measure.each.days)):
        raise ValueError(f'{text} has no unit. Write "{number:g}h" for hours, or "{number:g} min" for minutes')
    return seconds


def _on_the_clock(text: str) -> str:
    """Return how to write a time of the 12-hour clock.

    >>> _on_the_clock("7pm"), _on_the_clock("12:30 a.m.")
    ('"19:00"', '"0:30", or "24:30" for that time in the night that follows')
    """
    if not (match := _TWELVE_HOUR.fullmatch({"noon": "12pm", "midnight": "12am"}.get(text, text))):
        return '"20:00", or "25:00" for 1 a.m. in that night'
    hour, minutes = int(match[1]) % 12 + 12 * (match[3] == "p"), match[2] or "00"
    at_night = f', or "{hour + 24}:{minutes}" for that time in the night that follows'
    return f'"{hour}:{minutes}"{at_night * (hour < 6)}'


def read_comparison(phrase: object, quantity: Quantity) -> Condition:
    """Return the condition that a phrase puts on a quantity.

    >>> read_comparison("over 4:00 and at most 5:30", Quantity("work", "hours"))[1:5]
    (14400, 19800, True, False)
    """
    text, bounds = _words(phrase), dict[str, float | bool]()
    if match := _RANGE.fullmatch(text):
        bounds = {"low": read_value(match[1], quantity), "high": read_value(match[2], quantity)}
    elif _BOUND.match(text):
        for part in re.split(r",? (?:and|but) |, ", text):
            if not (match := _BOUND.fullmatch(part)) or (side := _BOUNDS[match[1]])[0] in bounds:
                raise ValueError(f'"{phrase}" cannot be read. Write two bounds as "over 4:00 and at most 5:30"')
            bounds |= {side[0]: read_value(match[2], quantity), f"excludes_{side[0]}": side[1]}
    elif text.startswith("exactly ") or (quantity.unit == "count" and text[:1].isdigit()):
        bounds = dict.fromkeys(("low", "high"), read_value(text.removeprefix("exactly "), quantity))
    else:
        value = text if text[:1].isdigit() else {"count": "2", "clock": "20:00"}.get(quantity.unit, "6:00")
        ways = ("after", "before") if quantity.unit == "clock" else ("over", "under")
        choices = ", ".join(f'"{way} {value}"' for way in (*ways, "at least", "at most"))
        raise ValueError(f'"{phrase}" does not say how to compare. Write {choices} or "exactly {value}"')
    return _checked(Condition(quantity)._replace(**bounds), phrase)  # type: ignore[arg-type]


def _checked(condition: Condition, phrase: object) -> Condition:
    low, high = condition.low, condition.high
    if low > high or (low == high and (condition.excludes_low or condition.excludes_high)):
        fix = "Put the lower value first"
        if condition.quantity.unit == "clock":
            fix = f'Times after midnight go on past 24:00, so write "{short_time(int(high) + DAY)}"'
        raise ValueError(f'nothing is "{phrase}". {fix}')
    return condition


def read_window(phrase: object) -> tuple[int, int]:
    """Return two times of day. The time between them may pass midnight, and recurs every day."""
    if not (match := _RANGE.fullmatch(_words(phrase))):
        raise ValueError(f'"{phrase}" is not two times of day. Write them as "22:00 to 5:00"')
    begin, end = (int(read_value(time, Quantity("between", "clock"))) for time in match.groups())
    if begin == end:
        raise ValueError(f'"{phrase}" holds no time. Give two different times of day')
    return begin % DAY, begin % DAY + ((end - begin) % DAY or DAY)


def _with_units(number: float, per: str, may_be_money: bool) -> str:
    """Return the ways to write a bare number as a price."""
    ways = [f'"${number:.2f}{per}" for money'] * may_be_money
    ways += [f'"{100 * number:g}%" for a share of the wage'] * (number <= 1 and per != " each")
    ways += [f'"{100 * number - 100:g}%" for {number:g} times the wage'] * (1 < number <= 2 and per != " each")
    ways += [f'"{number:g}%" for a share of the wage'] * (number > 2 and per == " an hour")
    ways += [f'"{number:g}h" for hours'] * (not per)
    ways += [f'"{number:g} min{per}" for minutes'] * (per != " an hour")
    return ", or ".join(filter(None, (", ".join(ways[:-1]), ways[-1])))


def read_price(phrase: object, of: Quantity | None = None, may_be_money: bool = True) -> Price:
    """Return a price, which must say whether it is time, money or a share of the wage.

    The other arguments only decide what is offered in place of a bare number.

    >>> [tuple(read_price(text)) for text in ("1:00", "$4.00", "50%", "10 min each")]
    [(3600, False, 'flat'), (4.0, True, 'flat'), (0.5, False, 'hourly'), (600, False, 'each')]
    """
    text = _words(phrase)
    basis: Literal["flat", "hourly", "each"] = "flat"
    if match := _BASIS.fullmatch(text):
        text, basis = match[1], "hourly" if match[2] else "each"
    if match := re.fullmatch(f"{NUMBER} ?%", text):
        return Price(float(match[1].replace(",", ".")) / 100, False, "hourly")
    if (money := money_in(text)) is not None:
        value, is_money = money, True
    elif number := bare_number(text):
        likely = basis if of is None else "each" if of.unit == "count" else "hourly"
        per = {"flat": "", "hourly": " an hour", "each": " each"}[likely]
        raise ValueError(f"{text} has no unit. Write {_with_units(number, per, may_be_money)}")
    else:
        try:
            value, is_money = duration(text), False
        except ValueError:
            forms = '"30 min", "1:00", "$4.00", "$1.25 an hour", "$0.50 each" or "50%"'
            raise ValueError(f'"{phrase}" is not a time, money or a share. Write it as {forms}') from None
    return Price(value / HOUR if basis == "hourly" else value, is_money, basis)


def currency_in(phrase: object) -> str:
    """Return the currency of a price as it was written, or "" if the price is not money."""
    match = re.search(MONEY.pattern, " ".join(str(phrase).split()), re.I)
    return match[0].strip("0123456789., ") if match else ""


def read_rounding(phrase: object) -> tuple[Rounding, bool]:
    """Return a rounding, and whether its step is money."""
    if not (match := _ROUNDING.fullmatch(_words(phrase))):
        raise ValueError(f'"{phrase}" is no rounding. Write "up to 15 min", "down to 15 min" or "nearest 1 min"')
    step = read_price(match[2])
    if step.basis != "flat" or not step.value:
        raise ValueError(f'"{match[2]}" is no step to round to. Write a time or money above 0')
    return Rounding(
        step.value, "up" if match[1] == "up" else "down" if match[1] == "down" else "nearest"
    ), step.is_money


def read_count_or_share(phrase: object) -> tuple[Literal["count", "share"], float]:
    text = _words(phrase)
    if (match := re.fullmatch(f"{NUMBER} ?%", text)) and (share := float(match[1].replace(",", "."))) <= 100:
        return "share", share / 100
    if (match := re.fullmatch(r"(\d{1,3})/([1-9]\d{0,2})", text)) and int(match[1]) <= int(match[2]):
        return "share", int(match[1]) / int(match[2])
    if re.fullmatch(r"\d{1,6}", text):
        return "count", int(text)
    raise ValueError(f'"{phrase}" is neither a count nor a share. Write a whole number such as 8, or "15%" or "1/3"')
