"""The geometry cards, applied in order to a growing list of wires."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from ..._support.arguments import Point
from .._errors import MAX_SEGMENTS, MAX_WIRE_MOVES
from .._reading.cards import Card
from .._reading.dialects import SP_SPHERE, Dialect
from .._reading.expressions import cos_sin
from . import patches as _patches
from . import shapes as _shapes
from .shapes import Motion, Piece
from .structure import Structure


class GeometryCards:
    def __init__(self, dialect: Dialect) -> None:
        self.pieces: list[Piece] = []
        self.patches = _patches.Patches()
        self._dialect = dialect
        # What a GF card brought in, which no later card moves.
        self._stored = Structure([])
        self._segments = 0
        self._moves = 0
        self._first_of_tag: dict[int, int] = {}
        self._awaiting_taper: tuple[Piece, Card] | None = None
        # NEC-2's symmetry: the segments in one cell, and what a ground would do to it.
        self._cell = 0
        self._mirrored_in_z = self._tilted = False

    def add(self, card: Card) -> None:
        if card.name == "GW" and not (self._awaiting_taper or self.patches.unfinished):
            self._wire(card)
            return
        if self._awaiting_taper and card.name != "GC":
            raise self._missing_radius(self._awaiting_taper[1])
        if self.patches.unfinished and card.name != "SC":
            self.patches.finish()
        try:
            self._HANDLERS[card.name](self, card)
        except (OverflowError, ZeroDivisionError) as error:
            raise card.error("its numbers are too large or too small to make a wire") from error

    def finish(self, end: Card) -> Structure:
        if self._awaiting_taper:
            raise self._missing_radius(self._awaiting_taper[1])
        self.patches.finish()
        if self.is_empty:
            raise end.error("there are no wires before it; add a GW card")
        stored, grounded, cell = self._stored, end.integer(0), self._cell
        if grounded:
            cell = 0 if self._tilted else cell * (2 if self._mirrored_in_z else 1)
        return Structure(
            stored.pieces + self.pieces,
            cell=0 if stored.size else cell,
            connect_to_ground=grounded > 0 or stored.connect_to_ground,
            patches=(*stored.patches, *self.patches.all),
        )

    @property
    def is_empty(self) -> bool:
        return not (self.pieces or self.patches.all or self._stored.size or self._stored.patches)

    def start_from(self, card: Card, stored: Structure) -> None:
        if not self.is_empty:
            raise card.error("it must be the first card of its structure")
        self._reserve(card, stored.size)
        self._stored = stored

    @staticmethod
    def _missing_radius(card: Card) -> Exception:
        return card.error("the radius is zero or missing; give one, or follow with a GC card")

    def _reserve(self, card: Card, segments: int) -> None:
        self._segments += segments
        if self._segments > MAX_SEGMENTS:
            raise card.error(
                f"it brings the model to {self._segments:.6g} segments, beyond the limit of "
                f"{MAX_SEGMENTS:,}; use fewer segments or copies"
            )

    def _charge(self, card: Card, pieces: int) -> None:
        self._moves += pieces
        if self._moves > MAX_WIRE_MOVES:
            raise card.error(
                f"the deck moves wires more than the limit of {MAX_WIRE_MOVES:,} times"
            )

    def _extend(self, pieces: Sequence[Piece]) -> None:
        for piece in pieces:
            self._first_of_tag.setdefault(piece.tag, len(self.pieces))
            self.pieces.append(piece)

    def _replace_all(self, card: Card, pieces: list[Piece]) -> None:
        self._charge(card, len(pieces))
        self.pieces, self._first_of_tag = [], {}
        self._extend(pieces)

    def _segment_count(self, card: Card) -> int:
        given = card.values[1]
        count = int(given + 0.5)
        if given < 0:
            raise card.error(f"the number of segments cannot be {given:g}")
        if count == 0:
            card.warn("it has no segments, so is left out, as in NEC-2")
        elif abs(count - given) > 1e-6:
            card.warn(f"{given:g} segments are rounded to {count}")
        self._reserve(card, count)
        self._cell = 0
        return count

    def _wire(self, card: Card) -> None:
        tag, segments, x1, y1, z1, x2, y2, z2, radius = card.values
        start, stop, count = (x1, y1, z1), (x2, y2, z2), int(segments)
        # Most of a large deck is ordinary wires, so they skip the general route below.
        if (
            radius > 0
            and count == segments
            and 0 < count <= MAX_SEGMENTS - self._segments
            and start != stop
            and (whole := int(tag)) == tag
        ):
            self._segments += count
            self._cell = 0
            self._first_of_tag.setdefault(whole, len(self.pieces))
            self.pieces.append(Piece(whole, count, start, stop, radius, card.line))
            return
        count = self._segment_count(card)
        piece = Piece(card.integer(0), count, start, stop, radius, card.line)
        if radius < 0:
            raise card.error(f"the radius must be greater than zero, not {radius:g}")
        if count and start == stop:
            raise card.error("the wire has zero length; move one end or remove the card")
        if count and radius:
            self._extend((piece,))
        elif count:
            self._awaiting_taper = piece, card

    def _taper(self, card: Card) -> None:
        if self._awaiting_taper is None:
            raise card.error("it must follow a GW card whose radius is zero")
        (wire, source), self._awaiting_taper = self._awaiting_taper, None
        pieces = _shapes.tapered(wire, source, card)
        self._reserve(card, len(pieces) - wire.segments)
        self._extend(pieces)

    def _curve(self, card: Card) -> None:
        count = self._segment_count(card)
        if count and card.name == "GH":
            by_turns = self._dialect.helix_by_turns(card)
            self._extend((_shapes.helix_by_turns if by_turns else _shapes.helix)(card, count))
        elif count:
            self._extend((_shapes.arc if card.name == "GA" else _shapes.catenary)(card, count))

    def _patch(self, card: Card) -> None:
        if card.name == "SP" and self._dialect.has(SP_SPHERE, card):
            raise card.error("NEC-5's sphere is not read; draw it in Python with add_surface")
        self.patches.add(card)

    def _move_patches(self, card: Card, motion: Motion) -> None:
        self._charge(card, len(self.patches.all))
        self.patches.move(motion)

    def _scale(self, card: Card) -> None:
        first, last, factor = card.integer(0), card.integer(1), card.values[2]
        if first in _UNITS and not last and not factor:
            unit, factor = _UNITS[first]
            card.warn(
                f"it has no scale, so its {first} is taken to mean that lengths are in {unit}"
            )
        if factor <= 0:
            raise card.error("the scale, its third field, must be greater than zero: GS 0 0 0.3048")

        def motion(point: Point) -> Point:
            return point[0] * factor, point[1] * factor, point[2] * factor

        ranged = 0 < first <= last and self._dialect.scales_by_tag(card)
        if ranged:
            self._cell = 0
        else:
            self._move_patches(card, motion)

        def scaled(piece: Piece) -> Piece:
            if ranged and not first <= piece.tag <= last:
                return piece
            moved = _moved(piece, motion, 0)
            moved.radius *= factor
            return moved

        self._replace_all(card, [scaled(piece) for piece in self.pieces])

    def _move(self, card: Card) -> None:
        step, copies = card.integer(0), card.integer(1)
        if copies < 0:
            raise card.error(f"the number of copies cannot be {copies}")
        chosen, motion = self._chosen(card), _rigid_motion(*card.values[2:8])
        if copies or len(chosen) < len(self.pieces):
            self._cell = 0
        self._tilted = self._tilted or any(card.values[2:4])
        if copies:
            self._copy(card, [self.pieces[n] for n in chosen], motion, step, copies)
            return
        self._charge(card, len(chosen))
        for n in chosen:
            self.pieces[n] = _moved(self.pieces[n], motion, step)
        self._move_patches(card, motion)
        if step:
            self._replace_all(card, self.pieces)

    def _chosen(self, card: Card) -> Sequence[int]:
        """The pieces that a GM card acts on, in any of its three spellings."""
        if any(card.values[9:]):
            return self._nec4_range(card)
        first, last = divmod(round(card.values[8] * 1000), 1000)
        if last:
            self._charge(card, len(self.pieces))
            chosen = [n for n, piece in enumerate(self.pieces) if first <= piece.tag <= last]
            if not chosen:
                raise card.error(f"no wire above it has a tag from {first} to {last}")
            return chosen
        if first and first not in self._first_of_tag:
            raise card.error(f"no wire above it has tag {first}")
        return range(self._first_of_tag[first] if first else 0, len(self.pieces))

    def _nec4_range(self, card: Card) -> Sequence[int]:
        tag, segment, last_tag, last_segment = (card.integer(n) for n in range(8, 12))
        so_far = Structure(self.pieces)
        first = so_far.segment(card, tag, segment or 1)
        last = so_far.size - 1
        if last_tag or last_segment:
            last = so_far.segment(
                card, last_tag, last_segment or len(so_far.tagged(card, last_tag))
            )
        if last < first:
            raise card.error("its range of segments ends before it starts")
        before, inside = so_far.cut(0, first), so_far.cut(first, last + 1)
        self._charge(card, so_far.size)
        self._replace_all(card, before + inside + so_far.cut(last + 1, so_far.size))
        return range(len(before), len(before) + len(inside))

    def _copy(self, card: Card, pieces: list[Piece], motion: Motion, step: int, times: int) -> None:
        if not pieces and not self.patches.all:
            raise card.error("there are no wires above it to copy")
        self._reserve(card, times * sum(piece.segments for piece in pieces))
        self.patches.copy(card, motion, times)
        for _ in range(times):
            pieces = [_moved(piece, motion, step) for piece in pieces]
            self._extend(pieces)

    def _rotate(self, card: Card) -> None:
        count = card.integer(1)
        if count < 1:
            raise card.error(f"its count includes the original, so cannot be {count}")
        self._cell, self._mirrored_in_z, self._tilted = self._segments, False, False
        self._charge(card, len(self.pieces))
        motion = _rigid_motion(0, 0, 360 / count, 0, 0, 0)
        self._copy(card, self.pieces[:], motion, card.integer(0), count - 1)

    def _reflect(self, card: Card) -> None:
        step, planes = card.integer(0), card.integer(1)
        if not 0 <= planes <= 999:
            raise card.error(f"its planes are three digits for x, y and z, like 110, not {planes}")
        self._cell, self._mirrored_in_z, self._tilted = self._segments, planes % 10 > 0, False
        for axis in (2, 1, 0):
            if f"{planes:03}"[axis] == "0":
                continue
            for piece in self.pieces:
                if piece.start[axis] == piece.stop[axis] == 0:
                    raise card.error(
                        f"the wire from line {piece.line} lies in the plane {'xyz'[axis]} = 0, so "
                        "would be doubled; move its card below this one"
                    )
            self._copy(card, self.pieces[:], _MIRRORS[axis], step, 1)
            step *= 2

    _HANDLERS: ClassVar[dict[str, Callable[[Any, Card], None]]] = {
        "GW": _wire,
        "GC": _taper,
        "GA": _curve,
        "GH": _curve,
        "CW": _curve,
        "SP": _patch,
        "SM": _patch,
        "SC": _patch,
        "GS": _scale,
        "GM": _move,
        "GR": _rotate,
        "GX": _reflect,
    }


# What some early versions of NEC-2 take GS 1 and GS 2 for.
_UNITS = {1: ("feet", 0.3048), 2: ("inches", 0.0254)}
_MIRRORS: tuple[Motion, ...] = (
    lambda p: (-p[0], p[1], p[2]),
    lambda p: (p[0], -p[1], p[2]),
    lambda p: (p[0], p[1], -p[2]),
)


def _moved(piece: Piece, motion: Motion, step: int) -> Piece:
    tag = piece.tag + step if piece.tag else 0
    start, stop = motion(piece.start), motion(piece.stop)
    return Piece(tag, piece.segments, start, stop, piece.radius, piece.line)


def _rigid_motion(rx: float, ry: float, rz: float, dx: float, dy: float, dz: float) -> Motion:
    """Turn about x, then y, then z, by degrees; then shift."""
    (cx, sx), (cy, sy), (cz, sz) = cos_sin(rx), cos_sin(ry), cos_sin(rz)

    def motion(point: Point) -> Point:
        x, y, z = point
        y, z = cx * y - sx * z, sx * y + cx * z
        z, x = cy * z - sy * x, sy * z + cy * x
        return cz * x - sz * y + dx, sz * x + cz * y + dy, z + dz

    return motion
