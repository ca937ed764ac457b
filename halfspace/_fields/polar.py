"""Integrating a pattern over the polar angle, through kinks and sharp lobes."""

import math
from collections.abc import Callable
from itertools import compress, pairwise

import numpy as np

from .._green.regions import Ridge
from .._mesh.wires.basis import gauss_rule
from .._support.arguments import Floats

_ORDER = 12
_MOST_HALVINGS = 40
_TOLERANCE = 2e-6
# A ridge is found by halving if it is wider than this share of the pattern's other lobes.
_NARROW = 0.03
# The radians left out on each side of a sealed ridge, which hold all but 1e-4 of its power.
_HOLE = 2e-6


def integral_over_polar_angle(
    pattern: Callable[[Floats], Floats],
    stretches: list[tuple[float, float]],
    size: float,
    height: float,
    ridges: list[Ridge] | None,
) -> float:
    """∫ pattern sin θ dθ over stretches (kink, end), by θ = kink + (end − kink) t².

    The pattern's phases change by `size` in a radian, and by `height` more near a kink. Layers make
    lobes narrower than that. So with them panels are graded toward the `ridges`, and then halved
    wherever they are rough.
    """
    rows = []
    marks, holes = _marks(ridges or [], _NARROW / (size + height + 4))
    for kink, end in stretches:
        panels = math.ceil(1 + (size * abs(end - kink) + height) / 4)
        edges = (
            np.concatenate([[0], 0.25 ** np.arange(4, 0, -1), np.arange(1, panels + 1)]) / panels
        )
        shares = (marks - kink) / (end - kink)
        edges = np.union1d(edges, np.sqrt(shares[(shares > 0) & (shares < 1)]))
        middles = kink + (end - kink) * ((edges[1:] + edges[:-1]) / 2) ** 2
        kept = np.abs(middles[:, None] - holes).min(axis=1, initial=np.inf) > _HOLE
        rows += [(kink, end - kink, a, b - a) for a, b in compress(pairwise(edges), kept)]
    nodes, weights = gauss_rule(_ORDER)
    last_terms = np.polynomial.legendre.legvander(2 * nodes - 1, _ORDER - 1)[:, -2:]
    open_panels, total = np.array(rows), 0.0
    for _ in range(_MOST_HALVINGS):
        kink, span, start, width = open_panels.T[..., None]
        t = start + width * nodes
        polar = kink + span * t * t
        terms = pattern(polar.ravel()).reshape(t.shape) * np.sin(polar)
        terms *= np.abs(span) * 2 * t * width * weights
        rough = np.abs(terms @ last_terms).sum(axis=1) > _TOLERANCE * (total + terms.sum())
        if ridges is None or not 0 < rough.sum() < 5000 + len(rows):
            break
        total += float(terms[~rough].sum())
        terms = terms[rough]
        halves = open_panels[rough] * (1, 1, 1, 0.5)
        open_panels = np.concatenate([halves, halves + halves[:, 3:] * (0, 0, 1, 0)])
    return total + float(terms.sum())


def _marks(ridges: list[Ridge], widest: float) -> tuple[Floats, Floats]:
    """Where panels should end round the narrow ridges, and the angles of those to be left out."""
    marks = []
    for angle, width, is_sealed in ridges:
        step = _HOLE if is_sealed else width
        while step < widest:
            marks += [angle - step, angle + step]
            step *= 4
    return np.array(marks), np.array([ridge.angle for ridge in ridges if ridge.is_sealed])
