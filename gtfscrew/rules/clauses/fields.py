"""This module lays out the form for a clause or a definition: its fields, and the choices in their lists.

The fields come from the keys of the tables, and the choices from the tables of parts and quantities.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Literal, NamedTuple, get_args

from gtfscrew.rules.clauses import line_quantities as lines
from gtfscrew.rules.clauses import quantities
from gtfscrew.rules.clauses.amounts import AMOUNT_KEYS
from gtfscrew.rules.clauses.line_scope import PERIODS
from gtfscrew.rules.clauses.reading import COUNTS_TOWARDS
from gtfscrew.rules.clauses.scope import Vocabulary
from gtfscrew.rules.clauses.tables import Clause, Conditions, Definition
from gtfscrew.rules.clauses.terms import RUN, Part, Quantity

TABLES: dict[str, type[Clause | Definition]] = {"definitions": Definition, "clauses": Clause}
Kind = Literal["switch", "test", "tiers", "quantity", "choice", "words", "phrase"]


class Effect(NamedTuple):
    """An effect is chosen from a list. One of its `keys` states it, and `extras` may go with them."""

    label: str
    keys: tuple[str, ...]
    extras: tuple[str, ...] = ()


_COMBINING = ("greater_of", "counts_towards")
LIMIT_KEYS = ("at_most", "at_least", "average", "total")
_AMOUNT_WITHOUT_START = tuple(key for key in AMOUNT_KEYS if key not in ("over", "under"))
EFFECTS = {
    "clauses": {
        "pay": Effect("It earns an amount", ("pay",), (*AMOUNT_KEYS, *_COMBINING)),
        "tiers": Effect("It earns an amount, in tiers", ("tiers",), (*_AMOUNT_WITHOUT_START, *_COMBINING)),
        "guarantee": Effect("It is paid a least time", ("guarantee",), (*AMOUNT_KEYS, *_COMBINING)),
        "forbid": Effect("It is not allowed", ("forbid",)),
        "require": Effect("It must meet more conditions", ("require",)),
        "dislike": Effect("It is avoided, at a price", ("dislike",), AMOUNT_KEYS),
        "limit": Effect("It is limited in number, share, average or total", LIMIT_KEYS),
        "target": Effect("Lines have a target, with a price for missing it", ("dislike",), LIMIT_KEYS),
    },
    "definitions": {
        "": Effect("How many there are", ()),
        "total": Effect("The total of a quantity", ("total",), ("between",)),
        "most": Effect("The most of a quantity", ("most",), ("between",)),
        "least": Effect("The least of a quantity", ("least",), ("between",)),
    },
}

_AMOUNTS = "30 min, $4.00, 50%, $1.25 an hour or $0.50 each"
_LABELS = {
    "each": ("About each", ""),
    "weeks": ("Weeks in the period", ""),
    "days": ("Or days in it", ""),
    "periods": ("The periods are", "Rolling periods begin in every week. Fixed ones follow one another."),
    "ends_at": ("A stretch ends at a", "A split always ends one."),
    "ends_when": ("Which ends it only if", ""),
    "among": ("Only among", "This tests the whole run or, in a roster, the whole week or period."),
    "when": ("Applies if", ""),
    "unless": ("Unless", ""),
    "require": ("It must have", ""),
    "pay": ("Amount", _AMOUNTS),
    "guarantee": ("Paid at least", "A time such as 8:00, or a share of a quantity such as 75%"),
    "dislike": ("As if it cost", _AMOUNTS),
    "tiers": ("Tiers", "A rate holds up to the next tier. Of flat amounts, the highest tier reached is paid."),
    "of": ("Earned on", "A rate needs a quantity to go by."),
    "at_most": ("At most", "A count such as 8, or a share such as 15% or 1/3"),
    "at_least": ("At least", ""),
    "average": ("On average", ""),
    "total": ("In total", ""),
    "most": ("The most of", ""),
    "least": ("The least of", ""),
    "between": ("Only between", "Two times of day, such as 22:00 to 5:00"),
    "over": ("Only what is over", "Such as 8:00, or 2 for a count"),
    "under": ("Only what falls short of", "Such as 2:30"),
    "round": ("Round the time", "up to 15 min, down to 15 min or nearest 1 min"),
    "round_pay": ("Round the amount", "Such as nearest $0.05"),
    "cap": ("No more than", "Such as 1:00 or $20.00"),
    "greater_of": ("Competes in the group", "Of the clauses that name one group, only the one worth most is paid."),
    "counts_towards": ("Counts towards", "Otherwise it is paid on top of the guarantee."),
    "says": ("The agreement's words", "They are shown with it, and change nothing."),
}
_EFFECT_LABELS = {"clauses": "What follows", "definitions": "What it measures"}
_FIGURES_OF_THE_DAY = ("average", "total")
_ONLY_FOR = dict.fromkeys(("ends_at", "ends_when"), "stretch") | dict.fromkeys(
    ("weeks", "days", "periods"), lines.PERIOD
)
"""These keys go with just one kind of part."""
_RARE = ("over", "under", "between", "round", "round_pay", "cap", *_COMBINING)
"""The form folds these fields away until one of them is used."""
_FORMS_OF_A_DEFINITION = ("{}", "previous_{}", "next_{}", "{}_per_week")

_RANGES = ("{} to {}", "over {} and at most {}", "at least {} and under {}", "over {} and under {}")
COMPARISONS = {
    **dict.fromkeys(
        ("hours", "minutes", "count"), ("over {}", "at least {}", "under {}", "at most {}", "exactly {}", *_RANGES)
    ),
    "clock": (
        *("after {}", "at or after {}", "before {}", "at or before {}", "exactly {}", "{} to {}"),
        *("after {} and at or before {}", "at or after {} and before {}", "after {} and before {}"),
    ),
}
"""These are the phrases that a quantity of each unit can be compared by, with a place for each value."""


def kind_of(section: str, key: str) -> Kind:
    annotation = TABLES[section].model_fields[key].annotation
    if annotation is bool:
        return "switch"
    if Conditions in get_args(annotation):
        return "test"
    if key in ("of", "total", "most", "least"):
        return "quantity"
    if key == "tiers":
        return "tiers"
    return "choice" if _choices(section, key) else "words" if key in ("says", "greater_of") else "phrase"


def _choices(section: str, key: str) -> list[tuple[str, str]]:
    """Return the values that a key can have, each with its label, or none if the key takes any words."""
    if key == "effect":
        return [(name, effect.label) for name, effect in EFFECTS[section].items()]
    # A definition counts or adds up parts, and nothing holds more than one line or period.
    of_lines = [
        part for part in lines.LINE_PARTS if section == "clauses" or part not in (lines.LINE.kind, lines.PERIOD)
    ]
    lists: dict[str, list[tuple[str, str]]] = {
        "each": [
            *((part, part) for part in quantities.PARTS_WITHIN),
            *((part, f"{part} of a roster") for part in of_lines),
        ],
        "periods": [("", "fixed if paid, or else rolling"), *((each, each) for each in PERIODS)],
        "ends_at": [("", "break"), *((part, part) for part in quantities.STRETCH_ENDERS if part != "break")],
        "counts_towards": [("", "nothing"), *((each, each) for each in COUNTS_TOWARDS)],
    }
    return lists.get(key, [])


def label_of(key: str) -> str:
    return _LABELS[key][0] if key in _LABELS else key.replace("_", " ").capitalize()


def keys_in_order(section: str) -> list[str]:
    own = TABLES[section].model_fields
    return [key for key in {**_LABELS, **own} if key in own]


def layout(section: str) -> dict[str, Any]:
    """Return the fields of a clause or a definition in the order of the form, and the effects to choose from."""
    keys = [key for key in keys_in_order(section) if kind_of(section, key) != "switch"]
    keys.insert(keys.index("unless") + 1, "effect")
    fields = [
        {
            "key": key,
            "label": _EFFECT_LABELS[section] if key == "effect" else label_of(key),
            "hint": _LABELS.get(key, ("", ""))[1],
            "kind": "choice" if key == "effect" else kind_of(section, key),
            "choices": _choices(section, key),
            "onlyFor": _ONLY_FOR.get(key),
            "isRare": key in _RARE and section == "clauses",
            "hasAlternatives": key not in _FIGURES_OF_THE_DAY,
        }
        for key in keys
    ]
    return {"fields": fields, "effects": [{"name": name, **each._asdict()} for name, each in EFFECTS[section].items()]}


def subject_of(key: str, part: Part) -> Part:
    """Return the part whose quantities a key speaks of, in a table that is about `part`."""
    if key == "among":
        return lines.among_part(part) if part.days else RUN
    return Part(part.ends_at) if key == "ends_when" and part.ends_at else part


def _built_in(part: Part) -> dict[str, Quantity]:
    return lines.LINE_QUANTITIES[part.kind] if part.days else quantities.quantities_of(part)


def _usable(part: Part, words: Vocabulary) -> Iterator[Quantity]:
    defined = (form.format(name) for name in words.definitions for form in _FORMS_OF_A_DEFINITION)
    for name in dict.fromkeys((*_built_in(part), *defined)):
        with suppress(ValueError):
            yield words.quantity(name, part)


def quantities_offered(section: str, part: Part, words: Vocabulary) -> dict[str, list[dict[str, Any]]]:
    """Return the quantities that each key can name, in a table that is about `part`."""
    offered = {}
    for key in (key for key in TABLES[section].model_fields if kind_of(section, key) in ("test", "quantity")):
        subject = subject_of(key, part)
        needs_number = kind_of(section, key) == "quantity" or key in _FIGURES_OF_THE_DAY
        offered[key] = [
            {
                "name": each.name,
                "label": each.label,
                "unit": each.unit,
                "isDefined": each.name not in _built_in(subject),
            }
            for each in sorted(_usable(subject, words), key=lambda each: each.label.lower())
            if not (needs_number and each.unit == "names")
            and (key != "ends_when" or each.name in quantities.ENDS_A_STRETCH)
        ]
    return offered
