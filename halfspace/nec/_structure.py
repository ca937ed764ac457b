"""A finished geometry, and how cards find its segments. Segments are indexed from 0."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate, groupby
from operator import attrgetter

from ._cards import Card, Percent
from ._shapes import Piece

# NEC-2 joins ends that are within this fraction of a segment.
JOIN_TOLERANCE = 1e-3

# A segment, and how far along it: 0.5 for its centre, and 0 or 1 for an end.
Site = tuple[int, float]


class Structure:
    def __init__(self, pieces: list[Piece], cell: int = 0, connect_to_ground: bool = False) -> None:
        self.pieces = pieces
        self.connect_to_ground = connect_to_ground
        *self.starts, size = accumulate([piece.segments for piece in pieces], initial=0)
        self.size = size
        self._by_tag: dict[int, list[int]] = {}
        stop = 0
        for tag, run in groupby(pieces, attrgetter("tag")):
            start, stop = stop, stop + sum([piece.segments for piece in run])
            self._by_tag.setdefault(tag, []).extend(range(start, stop))
        # The number of segments that GR or GX repeated, where NEC-2 would use that symmetry.
        self.cell = cell or size

    def tagged(self, card: Card, tag: int) -> Sequence[int]:
        """The segments with a tag; tag 0 means all."""
        if tag == 0:
            return range(self.size)
        if tag not in self._by_tag:
            raise card.error(f"no wire has tag {tag}")
        return self._by_tag[tag]

    def segment(self, card: Card, tag: int, number: int) -> int:
        segments = self.tagged(card, tag)
        if not 1 <= number <= len(segments):
            owner = f"tag {tag}" if tag else "the model"
            raise card.error(f"there is no segment {number}: {owner} has 1 to {len(segments)}")
        return segments[number - 1]

    def number_in(self, card: Card, tag: int, field: int) -> int:
        """The segment number in a field, which may be a percentage of the way along the tag."""
        value = card.values[field]
        if not isinstance(value, Percent):
            return card.integer(field)
        if not 0 <= value <= 100:
            raise card.error(f"a place along a wire is from 0% to 100%, not {value:g}%")
        return max(1, math.ceil(value * len(self.tagged(card, tag)) / 100 - 1e-9))

    def site(self, card: Card, field: int, nec5: bool) -> Site:
        """The place that a tag field and the field after it name."""
        tag = card.integer(field)
        number = self.number_in(card, tag, field + 1)
        if number < 0 and not nec5:
            raise card.error(
                f"segment {number} is NEC-5's way to name a segment's end; if the deck is "
                "NEC-5's, start it with the line: CM in NEC-5 format"
            )
        if not nec5:
            return self.segment(card, tag, number), 0.5
        if card.name in ("EX", "LD") and card.values[3]:
            raise card.error("in a NEC-5 deck the fourth field must be 0; export it for NEC-2")
        return self.segment(card, tag, abs(number)), float(number > 0)

    def locate(self, segment: int) -> tuple[Piece, int]:
        """A segment's piece, and its index in that piece."""
        n = bisect_right(self.starts, segment) - 1
        return self.pieces[n], segment - self.starts[n]

    def label(self, segment: int) -> tuple[int, int]:
        """The tag and number by which a card would name a segment."""
        tag = self.locate(segment)[0].tag
        return tag, (bisect_left(self._by_tag[tag], segment) if tag else segment) + 1

    def cut(self, first: int, stop: int) -> list[Piece]:
        """The pieces that hold a range of segments, trimmed to it."""
        pieces = []
        while first < stop:
            piece, offset = self.locate(first)
            count = min(piece.segments - offset, stop - first)
            pieces.append(piece.part(offset, offset + count))
            first += count
        return pieces
