"""Arcs as chords, and the outlines of tracks. Points are complex numbers here."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .._support.arguments import Complexes, Floats

# To a turn. A disc then lacks 0.01% of its area.
CHORDS = 256
# How far a chord may stray, as a share of its curve's size.
SAG = 1e-4
# A track that turns by more has doubled back, and gets no mitre.
_HAIRPIN = math.radians(178)


def xy(points: Any) -> Floats:
    return np.ascontiguousarray(points, complex).view(float).reshape(-1, 2)


def turning(start: float, sweep: float) -> Complexes:
    """Points along an arc of the unit circle. A whole turn closes exactly."""
    count = max(math.ceil(CHORDS * abs(sweep) / math.tau - 1e-6), 32 if abs(sweep) > 0.02 else 2)
    points = np.exp(1j * (start + sweep / count * np.arange(count + 1)))
    if abs(sweep) == math.tau:
        points[-1] = points[0]
    return points


def between(start_deg: float, stop_deg: float) -> Complexes:
    """The unit circle, anticlockwise. Angles a whole turn apart give all of it."""
    sweep = (stop_deg - start_deg) % 360
    if abs(stop_deg - start_deg) > 180 and min(sweep, 360 - sweep) < 1e-9:
        return turning(math.radians(start_deg), math.tau)
    return turning(math.radians(start_deg), math.radians(sweep))


def arc(start: complex, stop: complex, centre: complex, sweep: float) -> Complexes:
    """It keeps its ends, so its radius changes if they differ in theirs."""
    unit = turning(cmath.phase(start - centre), sweep)
    points = centre + unit * np.linspace(abs(start - centre), abs(stop - centre), len(unit))
    points[0], points[-1] = start, stop
    return points


@dataclass(frozen=True)
class Leg:
    """A line, or an arc that turns through `sweep`, with its half-width at each end."""

    start: complex
    stop: complex
    halves: tuple[float, float] = (0.0, 0.0)
    sweep: float = 0.0

    @classmethod
    def bulging(
        cls, start: complex, stop: complex, bulge: float, halves: tuple[float, float] = (0, 0)
    ) -> "Leg":
        """A bulge is an arc's height over half its chord. Programs leave noise in a line's."""
        return cls(start, stop, halves, 4 * math.atan(bulge) if abs(bulge) > 1e-6 else 0.0)

    @property
    def centre(self) -> complex:
        return (
            self.start + self.stop + 1j * (self.stop - self.start) / math.tan(self.sweep / 2)
        ) / 2

    def heading(self, end: int) -> complex:
        chord = self.stop - self.start
        return chord / abs(chord) * cmath.exp(1j * self.sweep * (end - 0.5))

    def points(self) -> list[complex]:
        if not self.sweep:
            return [self.start, self.stop]
        return arc(self.start, self.stop, self.centre, self.sweep).tolist()

    def backward(self) -> "Leg":
        return Leg(self.stop, self.start, self.halves[::-1], -self.sweep)

    def right_side(self) -> list[complex]:
        if not self.sweep:
            right = -1j * self.heading(0)
            return [self.start + right * self.halves[0], self.stop + right * self.halves[1]]
        centre = self.centre
        unit = turning(cmath.phase(self.start - centre), self.sweep)
        outward = math.copysign(1, self.sweep) * np.linspace(*self.halves, len(unit))
        return (centre + unit * np.maximum(abs(self.start - centre) + outward, 0)).tolist()


def track(
    legs: Sequence[Leg],
    *,
    closed: bool = False,
    rounded: bool = False,
    blunt: bool = False,
) -> Floats:
    """A ring that winds round all that a track covers, once for each time that it does.

    Ends are flush or `rounded`. Corners are mitred, but with `blunt` an acute one is cut off half
    a width beyond its vertex, as masks are.
    """
    ring: list[complex] = []
    for run in (list(legs), [each.backward() for each in reversed(legs)]):
        side = run[0].right_side()
        for before, after in pairwise(run):
            onward = after.right_side()
            side[-1:] = _corner(before, after, side[-1], onward[0], blunt) + onward[1:]
        if closed:
            side[-1:] = _corner(run[-1], run[0], side[-1], side[0], blunt)
            # The two sides are joined by a cut of no width.
            side = [run[0].start, side[-1], *side[1:], run[0].start]
        elif rounded:
            cap = turning(cmath.phase(run[-1].heading(1)) - math.pi / 2, math.pi)[1:-1]
            side += (run[-1].stop + run[-1].halves[1] * cap).tolist()
        ring += side
    return xy(ring)


def _corner(
    before: Leg, after: Leg, arriving: complex, leaving: complex, blunt: bool
) -> list[complex]:
    """The points that take a track's right side from one leg to the next."""
    first, second = before.heading(1), after.heading(0)
    turn, half = cmath.phase(second / first), before.halves[1]
    if abs(turn) > math.pi - 1e-9:
        turn = math.pi
    if half != after.halves[0]:
        return [arriving, leaving] if turn >= 0 else [arriving, before.stop, leaving]
    run_on = half * math.tan(turn / 2)
    if blunt and run_on > half:
        return [arriving + first * half, leaving - second * half]
    if turn > _HAIRPIN:
        return [arriving, leaving]
    plain = not (before.sweep or after.sweep) and before.halves[0] == half == after.halves[1]
    room = min(abs(before.stop - before.start), abs(after.stop - after.start))
    if abs(turn) < 1e-9 or (plain and -run_on <= room / 2):
        return [arriving + first * run_on]
    # An inner side that finds no room to turn goes by way of the middle, inside the metal.
    return [arriving, arriving + first * run_on if turn > 0 else before.stop, leaving]
