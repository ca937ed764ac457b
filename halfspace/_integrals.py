"""Families of Sommerfeld integrals at arrays of points, by integration or from tables."""

import math
from functools import partial
from typing import Any

import numpy as np

from . import _media, _tables, _threads
from ._arguments import LARGEST_COORDINATE, Complexes, Floats
from ._constants import C0
from ._errors import ModelError, ToleranceError
from ._kernels import sommerfeld
from ._kernels.sommerfeld import Family
from ._kernels.table import Table
from ._media import Medium, PerfectGround
from ._tables import Range


class Integrals:
    """Integrates at every point. Call it with rows of ρ, z and z′ for an array (point, 3)."""

    def __init__(self, medium: Medium, frequency: float, rtol: float) -> None:
        self.medium, self.frequency, self.rtol = medium, frequency, rtol
        self.k0 = 2 * math.pi * frequency / C0
        self.eps = _media.permittivity(medium, frequency)

    def require_within(self, rho: Range, z: Range, z_source: Range) -> None:
        if rho[0] < 0:
            raise ModelError(f"rho is a distance, and cannot be {rho[0]:g}")
        if max(map(abs, (*rho, *z, *z_source))) > 3 * LARGEST_COORDINATE:
            raise ModelError(f"a point is beyond {LARGEST_COORDINATE:g} m; lengths are in metres")
        if isinstance(self.medium, PerfectGround) and min(z[0], z_source[0]) < 0:
            raise ModelError("there is no field inside a perfect ground; keep heights at 0 or more")

    def __call__(self, family: Family, rho: Floats, z: Floats, z_source: Floats) -> Complexes:
        out = np.empty((len(rho), 3), complex)
        if not len(rho):
            return out
        below, source_below = z < 0, z_source < 0
        if below.all() == below.any() and source_below.all() == source_below.any():
            self._on_sides(family, bool(below[0]), bool(source_below[0]), rho, z, z_source, out)
            return out
        for side in (False, True):
            for source_side in (False, True):
                chosen = np.flatnonzero((below == side) & (source_below == source_side))
                out[chosen] = self(family, rho[chosen], z[chosen], z_source[chosen])
        return out

    def _on_sides(
        self, family: Family, below: bool, source_below: bool,
        rho: Floats, z: Floats, z_source: Floats, out: Complexes,
    ) -> None:  # fmt: skip
        def task(first: int, last: int) -> None:
            here, there = z[first:last], z_source[first:last]
            up, down = np.zeros((2, last - first))
            for height, is_below in ((here, below), (there, source_below)):
                if is_below:
                    down -= height
                else:
                    up += height
            evaluate(np.ascontiguousarray(rho[first:last]), up, down, out[first:last])

        evaluate, step, threads = self._evaluator(family, below, source_below)
        _threads.run(task, _threads.ranges(len(rho), step), threads)

    def _evaluator(self, family: Family, below: bool, source_below: bool) -> tuple[Any, int, int]:
        """What fills out[point, 3] from (ρ, height, depth), the points to a task, and threads."""
        return partial(self._integrate, family, below, source_below), 256, _threads.count()

    def _integrate(
        self, family: Family, below: bool, source_below: bool,
        rho: Floats, up: Floats, down: Floats, out: Complexes,
    ) -> None:  # fmt: skip
        failed = sommerfeld.integrate(
            self.k0, self.eps, family, below, source_below, self.rtol, rho, up, down, out
        )
        if failed >= 0:
            raise ToleranceError(
                f"rtol = {self.rtol:g} cannot be met at ρ = {rho[failed]:g} m, |z| + |z_source| = "
                f"{up[failed] + down[failed]:g} m: either rounding errors are larger, so loosen "
                f"it, or {_tables.TOO_FAR}"
            )


class TabulatedIntegrals(Integrals):
    """Interpolates, for points within the ranges given."""

    def __init__(
        self, medium: Medium, frequency: float, rtol: float, rho: Range, z: Range, z_source: Range
    ) -> None:
        super().__init__(medium, frequency, rtol)
        self.rho, self.z, self.z_source = rho, z, z_source
        self._tables: dict[tuple[Family, bool, bool], Table] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tables": {}}

    def require_within(self, rho: Range, z: Range, z_source: Range) -> None:
        super().require_within(rho, z, z_source)
        asked = ("rho", rho, self.rho), ("z", z, self.z), ("z_source", z_source, self.z_source)
        for name, (low, high), (least, most) in asked:
            slack = 1e-12 * max(abs(least), abs(most))
            if low < least - slack or high > most + slack:
                raise ModelError(
                    f"{name} runs from {low:g} to {high:g} m, outside the table's {least:g} to "
                    f"{most:g} m; make a larger table"
                )

    def _evaluator(self, family: Family, below: bool, source_below: bool) -> tuple[Any, int, int]:
        key = family, below, source_below
        if key not in self._tables:
            box = _tables.corners(self.rho, _side(self.z, below), _side(self.z_source, source_below))
            self._tables[key] = Table(self.k0, self.eps, *key, self.rtol, *box)
        table = self._tables[key]

        def evaluate(rho: Floats, up: Floats, down: Floats, out: Complexes) -> None:
            table.evaluate(rho, up, down, out)
            _tables.raise_on_failure(table)

        return evaluate, 8192, 1


def _side(heights: Range, below: bool) -> Range:
    clip = min if below else max
    return clip(heights[0], 0.0), clip(heights[1], 0.0)
