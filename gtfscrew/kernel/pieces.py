"""The part of the duty kernel that follows the number and the length of pieces."""

from gtfscrew.compiling.jit import helper
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.records import NEVER


@helper
def start_piece(rules: Record, label: Record, task: Record) -> None:
    label.pieces = min(label.pieces + 1, rules.pieces_counted)
    label.piece_from = task.start
    label.piece_start = task.start if rules.long_piece < NEVER else 0


@helper
def is_short(rules: Record, label: Record, last: Record) -> bool:
    """Say whether the piece is short if it ends with `last`. A whole outing never is, as no cut could lengthen it."""
    return last.end - label.piece_from < rules.short_piece_under and label.piece_from > last.outing_start


@helper
def shortest_piece(rules: Record, label: Record, last: Record) -> int:
    """Return the length of the duty's shortest piece, if the current one ends with `last`."""
    if rules.spare_outings and label.piece_from <= last.outing_start:
        return label.shortest_piece
    return min(label.shortest_piece, last.end - label.piece_from)


@helper
def end_piece(rules: Record, label: Record, last: Record) -> None:
    """End the current piece with `last`. Calling this twice does no harm."""
    if is_short(rules, label, last):
        label.cost += rules.short_piece
    label.shortest_piece = shortest_piece(rules, label, last)
    label.piece_from, label.piece_start = -NEVER, 0
