"""The cards that make wires: GW, GC, GA, GH and CW."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..._support.arguments import Point
from .._errors import MAX_SEGMENTS
from .._reading.cards import Card
from .._reading.expressions import cos_sin

Motion = Callable[[Point], Point]


@dataclass(slots=True)
class Piece:
    """A straight run of equal segments."""

    tag: int
    segments: int
    start: Point
    stop: Point
    radius: float
    line: int

    def node(self, n: float) -> Point:
        """The point that lies n segments from the start."""
        return (
            self.stop if n == self.segments else _between(self.start, self.stop, n / self.segments)
        )

    def part(self, first: int, stop: int) -> "Piece":
        return replace(self, segments=stop - first, start=self.node(first), stop=self.node(stop))

    @property
    def segment_length(self) -> float:
        return math.dist(self.start, self.stop) / self.segments


def _between(a: Point, b: Point, t: float) -> Point:
    return a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1]), a[2] + t * (b[2] - a[2])


def _chain(card: Card, points: list[Point], radius: float, last_radius: float) -> list[Piece]:
    if radius <= 0 or last_radius <= 0:
        raise card.error("the wire's radius must be greater than zero")
    tag, count = card.integer(0), len(points) - 1
    growth = (last_radius / radius) ** (1 / (count - 1)) if count > 1 else 1.0
    return [
        Piece(tag, 1, points[n], points[n + 1], radius * growth**n, card.line) for n in range(count)
    ]


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return (low + high) / 2


def tapered(wire: Piece, source: Card, card: Card) -> list[Piece]:
    """GC. Its first field is 0 in NEC-2; NEC-4's 1 and 2 give segment lengths for the ratio."""
    form, count, length = card.integer(0), wire.segments, math.dist(wire.start, wire.stop)
    ratio, radius, last_radius, first, last = card.values[2:]
    if form not in (0, 1, 2):
        raise card.error(f"its first field must be 0, or NEC-4's 1 or 2, not {form}")
    if radius <= 0 or last_radius <= 0:
        raise card.error("both radii must be greater than zero")
    if form == 0 and ratio <= 0:
        raise card.error("the ratio of segment lengths must be greater than zero")
    if form and not all(0 < given < length for given in (first, last)[:form]):
        raise card.error(f"its segment lengths must lie between 0 and the wire's {length:g}")
    if form == 2:
        slope = math.log1p((last - first) / (length - last))
        steps = math.log(last / first) / slope if slope else length / first - 1
        if steps >= MAX_SEGMENTS:
            raise card.error(f"it makes more than the limit of {MAX_SEGMENTS:,} segments")
        count = max(2, round(steps + 1))
    growth = math.log(ratio) if form == 0 else 0.0
    if form and count > 1:
        growth = _root(lambda g: first / length - _share(1, count, g), -50, 50)
    points = [_between(wire.start, wire.stop, _share(n, count, growth)) for n in range(count)]
    return _chain(source, [*points, wire.stop], radius, last_radius)


def _share(n: int, count: int, growth: float) -> float:
    """The first n terms of a geometric series, as a fraction of all `count`."""
    if abs(growth) < 1e-12:
        return n / count
    if growth > 0:
        return math.exp(growth * (n - count)) * _share(n, count, -growth)
    return math.expm1(growth * n) / math.expm1(growth * count)


def arc(card: Card, count: int) -> list[Piece]:
    bend, first, last, radius = card.values[2:]
    if abs(last - first) > 360.00001:
        raise card.error(f"the arc spans {abs(last - first):g}°, more than a circle")
    turns = (cos_sin(first + (last - first) * n / count) for n in range(count + 1))
    return _chain(card, [(bend * c, 0.0, bend * s) for c, s in turns], radius, radius)


def helix(card: Card, count: int) -> list[Piece]:
    spacing, length, a1, b1, a2, b2, radius = card.values[2:]
    if spacing == 0 or length == 0:
        raise card.error(
            "the turn spacing and the length cannot be zero; for a flat spiral give both tiny "
            "values whose ratio is the number of turns"
        )
    if a1 == a2:
        b1 = b2 = b1 or a1
    b2 = b2 or a2
    points = []
    for n in range(count + 1):
        t = n / count
        c, s = cos_sin(360 * abs(length) * t / spacing)
        x, y = (a1 + (a2 - a1) * t) * c, (b1 + (b2 - b1) * t) * s
        points.append((x, y, length * t) if length > 0 else (y, x, -length * t))
    return _chain(card, points, radius, radius)


def helix_by_turns(card: Card, count: int) -> list[Piece]:
    turns, length, first, last, radius, last_radius, archimedean = card.values[2:]
    last = last or first
    if first <= 0 or last <= 0:
        raise card.error("the helix's radii must be greater than zero")
    if archimedean not in (0, 1):
        card.warn(
            f"its last field, the kind of spiral, should be 0 or 1, and {archimedean:g} is taken "
            f"as {int(archimedean >= 1)}. If that is a wire's radius, this is NEC-2's form of the "
            "card, which the deck's dialect does not have"
        )
    growth = 0.0 if archimedean >= 1 else math.log(last / first) / count
    points = []
    for n in range(count + 1):
        t = _share(n, count, growth)
        c, s = cos_sin(360 * turns * n / count)
        reach = first + (last - first) * t
        points.append((reach * c, reach * s, length * t))
    return _chain(card, points, radius, last_radius or radius)


def catenary(card: Card, count: int) -> list[Piece]:
    """NEC-4's hanging wire or arch, fixed by its height or sag at one place, or by its length."""
    x1, y1, z1, x2, y2, z2, radius, _, place, depth = card.values[2:]
    form, span = card.integer(9), math.hypot(x2 - x1, y2 - y1)
    if form not in (1, 2, 3):
        raise card.error("field 10 must be 1 (a height follows), 2 (a sag) or 3 (a length)")
    if span == 0 or (form != 3 and place in (0, span)):
        raise card.error("the ends must be apart, and the height or sag given away from both")
    # In units of the span, with curvature k: z = (cosh k(x − lowest) − cosh k·lowest) / k.
    rise, place = (z2 - z1) / span, place / span

    def lowest(k: float) -> float:
        return 0.5 - math.asinh(rise * k / (2 * math.sinh(k / 2))) / k

    def height(k: float, x: float) -> float:
        return 2 * math.sinh(k * x / 2) * math.sinh(k * (x / 2 - lowest(k))) / k

    def excess(k: float) -> float:
        if form == 3:
            return math.hypot(2 * math.sinh(k / 2) / k, rise) - place
        wanted = (depth - z1) / span if form == 1 else rise * place - depth / span
        # Beyond its ends, a wire that sags rises above the line through them.
        return (wanted - height(k, place)) * (1 if 0 < place < 1 else -1)

    slack, tight = 50 / max(1, abs(place) if form != 3 else 1), 1e-9
    if form != 3 and excess(tight) > 0:
        slack, tight = -slack, -tight
    if (form == 3 and excess(tight) > 1e-9) or not excess(slack) * slack > 0:
        raise card.error("no wire hangs like this; check its length, height or sag")
    k = _root(excess, *sorted((tight, slack)))
    start, stop = math.sinh(-k * lowest(k)), math.sinh(k * (1 - lowest(k)))
    points = [(x1, y1, z1)]
    for n in range(1, count):
        t = lowest(k) + math.asinh(start + (stop - start) * n / count) / k
        points.append((x1 + t * (x2 - x1), y1 + t * (y2 - y1), z1 + span * height(k, t)))
    return _chain(card, [*points, (x2, y2, z2)], radius, radius)
