"""The variants of the matching that are tried when the rules name none."""

from gtfscrew.rules.schema import Variant

_VARIANT_TASKS = 12_000
"""Variants times tasks is held to this, which is a second or two of matching."""


def default_variants(tasks: int) -> list[Variant]:
    """Return the variants that won on real feeds, the most frequent winner first. Larger days get fewer."""
    rows = [
        (300, 4, True, ()),
        (300, 0, True, ()),
        (240, 0, True, ()),
        (270, 4, True, ()),
        (300, 4, False, ()),
        (180, 4, True, ()),
        (240, 4, False, ()),
        (180, 0, False, ()),
        (210, 0, True, ("night",)),
        (0, 0, False, ("morning",)),
    ]
    keys = ("anchor", "gamma", "vehicle_first", "periods")
    variants = [Variant.model_validate(dict(zip(keys, row, strict=True))) for row in rows]
    return variants[: max(2, min(len(variants), _VARIANT_TASKS // max(tasks, 1)))]
