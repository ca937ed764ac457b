"""Resonances and bandwidth, found between the frequencies of a sweep."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._results.figures import swr
from .._support.arguments import Complexes, Floats
from .._support.units import quantity

_MOST_SOLVES = 30
Choice = Callable[[Complexes], int]


@dataclass(frozen=True)
class Bandwidth:
    """The SWR is within its limit from `low` to `high`, and is `least_swr` at `best`, in hertz.

    If it never is, `low` and `high` are both `best`.
    """

    low: float
    high: float
    best: float
    least_swr: float

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def fraction(self) -> float:
        """The width over the middle frequency."""
        return 2 * self.width / (self.high + self.low)

    def __repr__(self) -> str:
        least = f"least SWR {self.least_swr:.3g} at {quantity(self.best, 'Hz', 5)}"
        return f"<Bandwidth: {span_in_words(self)}; {least}>"


def span_in_words(band: Bandwidth) -> str:
    if not band.width:
        return "none"
    ends = " to ".join(quantity(end, "Hz", 5) for end in (band.low, band.high))
    return f"{quantity(band.width, 'Hz', 3)} ({100 * band.fraction:.3g}%), {ends}"


class Trace:
    """An impedance at rising frequencies, to which `solve` adds points where they are too few.

    Near a resonance it follows a circle. Those through the three points on either side of a step
    must agree before either is believed.
    """

    def __init__(
        self, f: Floats, z: Complexes, solve: Callable[[float], complex], rtol: float
    ) -> None:
        self._f, self._z, self._solve, self._rtol = f, z, solve, max(rtol, 1e-5)

    def resonances(self) -> list[tuple[float, complex, bool]]:
        """Each zero of the reactance: its frequency, its impedance, and whether X is rising."""
        inductive, f = self._z.imag > 0, self._f
        return [
            (*self._crossing(f[n], f[n + 1], lambda z: z.imag > 0), bool(inductive[n + 1]))
            for n in np.flatnonzero(np.diff(inductive))
        ]

    def bandwidth(self, z0: float, limit: float) -> Bandwidth:
        # A narrow match may lie wholly within a step, and is then near a resonance.
        n = int(swr(self._z, z0).argmin())
        steps = {n - 1, n, *np.flatnonzero(np.diff(self._z.imag > 0)).tolist()}
        spans = [(self._f[n], self._f[n + 1]) for n in sorted(steps) if 0 <= n < len(self._f) - 1]
        found = [self._find(*span, lambda z: int(swr(z, z0).argmin())) for span in spans]
        best, z = min(found, key=lambda point: float(swr(point[1], z0)))
        least = float(swr(z, z0))
        if least > limit:
            return Bandwidth(best, best, best, least)
        self._add(best, z)
        f, poor = self._f, self._f[swr(self._z, z0) > limit]
        low, high = float(f[0]), float(f[-1])
        if (below := poor[poor < best]).size:
            low = self._crossing(below[-1], f[f > below[-1]][0], lambda z: swr(z, z0) > limit)[0]
        if (above := poor[poor > best]).size:
            high = self._crossing(f[f < above[0]][-1], above[0], lambda z: swr(z, z0) > limit)[0]
        return Bandwidth(low, high, best, least)

    def _add(self, frequency: float, z: complex) -> None:
        if np.abs(self._f - frequency).min() > 1e-12 * frequency:
            n = np.searchsorted(self._f, frequency)
            self._f, self._z = np.insert(self._f, n, frequency), np.insert(self._z, n, z)

    def _crossing(
        self, low: float, high: float, side: Callable[[Complexes], np.ndarray]
    ) -> tuple[float, complex]:
        return self._find(low, high, lambda z: int((side(z) != side(z[:1])).argmax() or len(z) - 1))

    def _find(self, low: float, high: float, choose: Choice) -> tuple[float, complex]:
        """The point that `choose` picks from a run of impedances between two frequencies."""
        for _ in range(_MOST_SOLVES):
            knots = self._f[(low <= self._f) & (self._f <= high)]
            run = np.unique(np.linspace(knots[:-1], knots[1:], 65))
            for _ in range(4):
                z, other = self._circles(run)
                n = choose(z)
                frequency, value, doubt = float(run[n]), complex(z[n]), abs(z[n] - other[n])
                run = np.linspace(run[max(n - 1, 0)], run[min(n + 1, len(run) - 1)], 65)
            # Circles agree at the points that they share, so look within the step too.
            step = min(int(np.searchsorted(knots, frequency, "right")), len(knots) - 1)
            start, stop = knots[step - 1 : step + 1]
            inside = float(np.clip(frequency, 0.9 * start + 0.1 * stop, 0.1 * start + 0.9 * stop))
            doubt = max(doubt, abs(np.subtract(*self._circles(np.array([inside])))[0]))
            if len(self._f) > 4 and doubt <= self._rtol * abs(value.real):
                return frequency, value
            self._add(inside, self._solve(inside))
        # No circle follows a jump, so only what was solved is believed.
        within = (low <= self._f) & (self._f <= high)
        n = choose(self._z[within])
        return float(self._f[within][n]), complex(self._z[within][n])

    def _circles(self, run: Floats) -> tuple[Complexes, Complexes]:
        f, z = self._f, self._z
        if len(f) < 4:
            line = np.interp(run, f, z)
            return line, line
        step = np.clip(np.searchsorted(f, run, "right") - 1, 0, len(f) - 2)
        before = np.where(step > 0, step - 1, 3)
        after = np.where(step < len(f) - 2, step + 2, step - 2)
        ends = (run - f[step]) / (f[step + 1] - f[step])
        curves = []
        for third in (before, after):
            at = (f[third] - f[step]) / (f[step + 1] - f[step])
            # The ratio of two linear functions that passes through all three points.
            first = (1 - ends) * at * (z[third] - z[step + 1])
            second = ends * (at - 1) * (z[third] - z[step])
            share = np.divide(second, first + second, out=ends + 0j, where=first + second != 0)
            curves.append(z[step] + share * (z[step + 1] - z[step]))
        return curves[0], curves[1]
