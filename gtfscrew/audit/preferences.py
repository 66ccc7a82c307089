"""This module counts what is legal in a duty, but goes against a scheduler's preferences."""

from collections.abc import Sequence
from itertools import pairwise

from gtfscrew.audit.breaks import MealBreaks
from gtfscrew.model import Gap, Places, Task, pieces_of
from gtfscrew.rules.schema import Rules


def is_whole_outing(piece: Sequence[Task]) -> bool:
    """Return whether the piece covers all of a bus's time out of the depot, from pull-out to pull-in."""
    return piece[-1].outing_start is not None and piece[0].start <= piece[-1].outing_start


def drawbacks(
    tasks: tuple[Task, ...], gaps: Sequence[Gap], meals: MealBreaks, places: Places, rules: Rules
) -> dict[str, int]:
    """Count how often the duty goes against each preference, whether or not that has a price."""
    preferences, pieces = rules.preferences, pieces_of(tasks, gaps)
    splits = [gap for gap in gaps if gap.kind == "split"]
    spare_times = [
        after.start - before.end - gap.travel
        for (before, after), gap in zip(pairwise(tasks), gaps, strict=True)
        if before.block != after.block and not after.activity
    ]
    has_timely_meal = any(
        rest.start - meals.start <= preferences.meal_latest
        and rest.end - rules.meals.min_part - meals.start >= preferences.meal_earliest
        for rest in meals.rests
    )
    return {
        "short_piece": sum(
            piece[-1].end - piece[0].start < preferences.short_piece_under and not is_whole_outing(piece)
            for piece in pieces
        ),
        "extra_piece": max(0, len(pieces) - preferences.extra_piece_over),
        "long_stretch": sum(stretch > preferences.long_stretch_over for stretch in meals.stretch_lengths()),
        "mistimed_meal": int(meals.end - meals.start > preferences.meal_latest and not has_timely_meal),
        "bus_alone": sum(
            piece[-1].stands_after >= preferences.bus_alone_for for piece in pieces if not piece[-1].activity
        ),
        "tight_change": sum(spare < preferences.tight_change_under for spare in spare_times),
        "split_away": sum(not places[gap.place].depot for gap in splits) if rules.depots else 0,
        "late_split": int(bool(splits) and meals.end > preferences.late_split_after),
    }
