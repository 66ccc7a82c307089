"""This module turns the pieces of TODS 1.0 and runcut.txt into an event for each trip that they hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtfscrew.errors import InputError
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.runs import MID_TRIP, NOT_MID_TRIP, Package, Piece, RunEvent
from gtfscrew.feed.stop_times import Call
from gtfscrew.model import Block, Trip


class BrokenPiece(ValueError):
    """The trips of a piece cannot be worked out. The message says why."""


def with_services(package: Package, feed: Feed) -> Package:
    """Return the package with a service for every piece, since TODS 1.0 gives no dates.

    A piece holds when its trips run. A piece without trips holds when the other pieces of its run do.
    """

    def service_of(piece: Piece) -> str:
        trips = [feed.trips[end.trip_id] for end in (piece.first, piece.last) if end.trip_id in feed.trips]
        return piece.service_id or (trips[0].service if trips else "")

    of_run = {piece.run_id: service for piece in reversed(package.pieces) if (service := service_of(piece))}
    if package.pieces and not of_run:
        raise InputError(f"{package.file} names no trip of the feed. Check that these runs belong to this feed.")
    # A run that has only events, and no trip, takes the service of the first run that has one.
    usual = next(reversed(of_run.values()), "")
    pieces = (each._replace(service_id=service_of(each) or of_run.get(each.run_id, usual)) for each in package.pieces)
    return replace(package, pieces=tuple(pieces))


class PieceReader:
    """This class finds the trips of one day's pieces in that day's blocks."""

    def __init__(self, pieces: Sequence[Piece], blocks: Sequence[Block], feed: Feed) -> None:
        self.feed = feed
        self.blocks = {block.id: block.trips for block in blocks}
        self.block_of = {trip.id: block.id for block in blocks for trip in block.trips}
        self.by_name: dict[str, list[Trip]] = {}
        self.of_feed_block: dict[str, list[Trip]] = {}
        for trip in sorted((trip for block in blocks for trip in block.trips), key=lambda trip: (trip.start, trip.end)):
            self.of_feed_block.setdefault(trip.block, []).append(trip)
            for name in {trip.id, trip.source_id}:
                self.by_name.setdefault(name, []).append(trip)
        self.starts = Counter(piece.first[:2] for piece in pieces)
        self.ends = Counter(piece.last[:2] for piece in pieces)

    def events(self, piece: Piece) -> Iterator[RunEvent]:
        """Yield the piece's events, with one for each of its trips.

        A trip that does not run on this day gets one too, so that the audit names it.
        """
        plain = RunEvent(piece.where, piece.service_id, piece.run_id, 0, 0, kind="Trip")
        yield from (event._replace(service_id=piece.service_id, run_id=piece.run_id) for event in piece.events)
        if not_running := {end.trip_id for end in (piece.first, piece.last)} - {""} - self.by_name.keys():
            yield from (plain._replace(trip_id=trip) for trip in sorted(not_running))
            return
        trips = self._trips(piece)
        for trip in trips:
            start = self._call(trip, piece, is_start=True) if trip is trips[0] else None
            end = self._call(trip, piece, is_start=False) if trip is trips[-1] else None
            if trip.start < trip.end and (start.departure if start else trip.start) >= (
                end.departure if end else trip.end
            ):
                continue  # The piece starts where this trip ends, or ends where this trip starts.
            yield plain._replace(
                trip_id=trip.id,
                block_id=self.block_of[trip.id],
                start=start.departure if start else trip.start,
                end=end.departure if end else trip.end,
                start_stop=start.stop if start else trip.start_stop,
                end_stop=end.stop if end else trip.end_stop,
                start_flag=MID_TRIP if start else NOT_MID_TRIP,
                end_flag=MID_TRIP if end else NOT_MID_TRIP,
            )

    def _trips(self, piece: Piece) -> Sequence[Trip]:
        first, last = (self.by_name.get(end.trip_id, [None])[0] for end in (piece.first, piece.last))
        if any(end.trip_id in self.feed.departures for end in (piece.first, piece.last)):
            raise BrokenPiece("it names a frequency template, and so no one departure")
        if first and last and last.start < first.start:
            last = self.by_name[piece.last.trip_id][-1]
        named = first or last
        block = self.blocks.get(self.block_of[named.id] if named else piece.block_id, ())
        if first and last and last not in block:
            if not first.block or first.block != last.block:
                raise BrokenPiece(f"trips {first.id} and {last.id} are not in one block")
            block = tuple(self.of_feed_block[first.block])
        if named and not (first and last) and (piece.last if first else piece.first).time is None:
            raise BrokenPiece("one of its ends has neither a trip nor a time")
        begin = block.index(first) if first else sum(trip.start < (piece.first.time or 0) for trip in block)
        end = block.index(last) + 1 if last else sum(trip.end <= (piece.last.time or 0) for trip in block)
        if first and last and end <= begin:
            raise BrokenPiece(f"its last trip, {last.id}, runs before its first")
        return block[begin:end]

    def _call(self, trip: Trip, piece: Piece, is_start: bool) -> Call | None:
        """Return the call in mid-trip at which the piece starts or ends, or None if it does so at the terminal."""
        end = piece.first if is_start else piece.last
        if end.sequence is None and not end.stop_id:
            return None
        calls = self.feed.calls(trip)
        terminal = calls[0 if is_start else -1]
        found = [call for call in calls if call.stop == end.stop_id or call.sequence == end.sequence]
        if not found:
            raise BrokenPiece(f"trip {trip.id} has no timed stop {end.stop_id or f'at position {end.sequence}'}")
        if (time := end.time) is not None:
            call = min(found, key=lambda call: (abs(call.departure - time), call is not terminal))
        else:
            # On a loop the stop alone does not tell, but another piece that takes over there does.
            inner = [call for call in found if call in calls[1:-1]]
            partners = (self.ends if is_start else self.starts)[end[:2]] - (piece.first[:2] == piece.last[:2])
            call = terminal if terminal in found and not (inner and partners) else (inner or found)[0]
        return None if call is terminal else call
