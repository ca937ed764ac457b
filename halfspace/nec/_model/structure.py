"""A finished geometry, and how cards find its segments. Segments are indexed from 0."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate, chain, groupby
from operator import attrgetter

import numpy as np

from ..._support.arguments import Floats, Indices
from ..._support.lazy import cached_property
from .._reading.cards import Card, Percent
from .._reading.dialects import AT_NODES, OPTION, Dialect
from .patches import Patch
from .shapes import Piece

# NEC-2 joins ends that are within this fraction of a segment.
JOIN_TOLERANCE = 1e-3
# A direction along which a grid's points do not pile up.
SKEW = 0.53, 0.71, 0.46

# A segment, and how far along it: 0.5 for its centre, and 0 or 1 for an end.
Site = tuple[int, float]


class Structure:
    def __init__(
        self,
        pieces: list[Piece],
        cell: int = 0,
        connect_to_ground: bool = False,
        patches: tuple[Patch, ...] = (),
    ) -> None:
        self.pieces, self.patches = pieces, patches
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

    def has_tag(self, tag: int) -> bool:
        return tag == 0 or tag in self._by_tag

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
            if card.has_expressions and value > 0.5 and abs(value - round(value)) > 1e-6:
                card.warn(f"segment {value:g} is rounded to {int(value + 0.5)}")
                return int(value + 0.5)
            return card.integer(field)
        if not 0 <= value <= 100:
            raise card.error(f"a place along a wire is from 0% to 100%, not {value:g}%")
        return max(1, math.ceil(value * len(self.tagged(card, tag)) / 100 - 1e-9))

    def site(self, card: Card, field: int, dialect: Dialect) -> Site:
        """The place that a tag field and the field after it name."""
        tag = card.integer(field)
        number = self.number_in(card, tag, field + 1)
        if not dialect.has(AT_NODES, card if card.name == "EX" else None):
            if number < 0:
                raise card.error(
                    f"segment {number} is NEC-5's way to name a segment's end, but the deck is "
                    f"read as {dialect.name}'s; change that with {OPTION}"
                )
            return self.segment(card, tag, number), 0.5
        end = card.integer(3) if card.name in ("EX", "LD") else 0
        if end not in (0, 1, 2):
            raise card.error(
                f"in NEC-5 the fourth field is the segment's end, 1 or 2, and not {end}; if the "
                f"deck is another program's, say so with {OPTION}"
            )
        return self.segment(card, tag, abs(number)), float(end - 1 if end else number > 0)

    @cached_property
    def piece_ends(self) -> Floats:
        """(piece, end, xyz)"""
        corners = chain.from_iterable([piece.start + piece.stop for piece in self.pieces])
        return np.fromiter(corners, float).reshape(-1, 2, 3)

    @cached_property
    def ends(self) -> Floats:
        """(segment, end, xyz)"""
        ends = self.piece_ends
        if len(ends) == self.size:
            return ends
        counts = np.diff([*self.starts, self.size])
        owner = np.repeat(np.arange(len(counts)), counts)
        steps = np.arange(self.size) - np.array(self.starts)[owner]
        shares = (steps[:, None] + (0, 1)) / counts[owner, None]
        return ends[owner, :1] + shares[..., None] * (ends[:, 1:] - ends[:, :1])[owner]

    @cached_property
    def centres(self) -> Floats:
        return self.ends.mean(axis=1)

    @property
    def corners(self) -> Floats:
        """Of all pieces and patches, as (point, xyz)."""
        of_patches = [corner for patch in self.patches for corner in patch.corners]
        return np.concatenate([self.piece_ends.reshape(-1, 3), np.reshape(of_patches, (-1, 3))])

    def meeting(self, segment: int, end: int) -> list[Site]:
        """All the segments' ends that lie at this one, itself among them."""
        reach = JOIN_TOLERANCE * self.locate(segment)[0].segment_length
        apart = np.abs(self.ends - self.ends[segment, end]).sum(axis=2)
        return [(n, float(side)) for n, side in np.argwhere(apart <= reach).tolist()]

    @cached_property
    def labels(self) -> Indices:
        """The tags, and the numbers within them, of all segments."""
        return np.array([self.label(n) for n in range(self.size)], np.intp).reshape(-1, 2).T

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
