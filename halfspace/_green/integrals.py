"""Families of Sommerfeld integrals at arrays of points, by integration or from tables."""

import copy
from itertools import product
from typing import Any

import numpy as np

from .._kernels.green import sommerfeld
from .._kernels.green.spectrum import Family
from .._kernels.green.table import Table
from .._model import media
from .._model.media import Medium
from .._model.stack import CONDUCTOR, Stack
from .._support import threads
from .._support.arguments import LARGEST_COORDINATE, Complexes, Floats
from .._support.errors import ModelError, ToleranceError
from .half_space import Interface
from .kinds import surroundings_of
from .surroundings import Integral
from .terms import TOO_FAR, Range, box, raise_on_failure

# The family, the observer's and the source's layers, and which of their integrals.
Kind = tuple[Family, int, int, int]


class Integrals:
    """Integrates at every point. Call it with rows of ρ, z and z′ for an array (point, 3)."""

    def __init__(self, medium: Medium, frequency: float, rtol: float) -> None:
        self.rtol, self.stack = rtol, media.stack_of(medium, frequency)
        self.surroundings = surroundings_of(self.stack)

    def of_half_space(self) -> "Integrals":
        """Free space needs no integrals, but has a U, V and W like any other half-space."""
        if self.stack.heights:
            return self
        other = copy.copy(self)
        other.stack = Stack(self.stack.k0, (0.0,), 2 * self.stack.eps)
        other.surroundings = Interface(other.stack)
        return other

    def require_within(self, rho: Range, z: Range, z_source: Range) -> None:
        if rho[0] < 0:
            raise ModelError(f"rho is a distance, and cannot be {rho[0]:g}")
        if max(map(abs, (*rho, *z, *z_source))) > 3 * LARGEST_COORDINATE:
            raise ModelError(f"a point is beyond {LARGEST_COORDINATE:g} m; lengths are in metres")
        for height in (*z, *z_source):
            if self.stack.eps[layer := self.stack.layer_at(height)] == CONDUCTOR:
                limit = f"{self.stack.heights[-bool(layer)]:g} or {'more' if layer else 'less'}"
                raise ModelError(
                    f"there is no field inside a perfect ground; keep heights at {limit}"
                )

    def __call__(self, family: Family, rho: Floats, z: Floats, z_source: Floats) -> Complexes:
        if not len(rho):
            return np.empty((0, 3), complex)
        layers, source_layers = self._layers(z), self._layers(z_source)
        if len(layers) > 1 or len(source_layers) > 1:
            out = np.empty((len(rho), 3), complex)
            here, there = self.stack.layers_at(z), self.stack.layers_at(z_source)
            for layer, source_layer in product(layers, source_layers):
                chosen = np.flatnonzero((here == layer) & (there == source_layer))
                out[chosen] = self(family, rho[chosen], z[chosen], z_source[chosen])
            return out
        parts = []
        for n, integral in enumerate(self.surroundings.integrals(family, *layers, *source_layers)):
            parts.append(np.empty((len(rho), 3), complex))
            kind = family, layers[0], source_layers[0], n
            self._fill(kind, integral, rho, z, z_source, parts[-1])
        return sum(parts[1:], parts[0]) if parts else np.zeros((len(rho), 3), complex)

    def _layers(self, heights: Floats) -> list[int]:
        distinct = heights if heights.strides[0] else heights[:1]
        first, last = (self.stack.layer_at(float(end)) for end in (distinct.max(), distinct.min()))
        return list(range(first, last + 1))

    def _fill(
        self,
        kind: Kind,
        integral: Integral,
        rho: Floats,
        z: Floats,
        z_source: Floats,
        out: Complexes,
    ) -> None:
        up, down = _travels(integral, z, z_source)

        def task(first: int, last: int) -> None:
            rows = rho[first:last], up[first:last], down[first:last]
            failed = sommerfeld.integrate(integral.integrand, self.rtol, *rows, out[first:last])
            if failed >= 0:
                at = ", ".join(f"{row[first + failed]:g}" for row in (rho, z, z_source))
                raise ToleranceError(
                    f"rtol = {self.rtol:g} cannot be met at (rho, z, z_source) = ({at}): either "
                    f"rounding errors are larger, so loosen it, or {TOO_FAR}"
                )

        threads.run(task, threads.ranges(len(rho), 256), threads.count())


class TabulatedIntegrals(Integrals):
    """Interpolates, for points within the ranges given."""

    def __init__(
        self, medium: Medium, frequency: float, rtol: float, rho: Range, z: Range, z_source: Range
    ) -> None:
        super().__init__(medium, frequency, rtol)
        self.rho, self.z, self.z_source = rho, z, z_source
        self._tables: dict[Kind, Table] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tables": {}}

    def __copy__(self) -> "TabulatedIntegrals":
        other = object.__new__(TabulatedIntegrals)
        vars(other).update(vars(self))
        return other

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

    def table(self, kind: Kind, integral: Integral) -> Table:
        if kind not in self._tables:
            heights = self._within(self.z, kind[1]), self._within(self.z_source, kind[2])
            corners = box(self.rho, integral.travel, *heights)
            self._tables[kind] = Table(integral.integrand, self.rtol, *corners)
        return self._tables[kind]

    def _within(self, heights: Range, layer: int) -> Range:
        low, high = np.clip(heights, self.stack.bottom(layer), self.stack.top(layer)).tolist()
        return low, high

    def _fill(
        self,
        kind: Kind,
        integral: Integral,
        rho: Floats,
        z: Floats,
        z_source: Floats,
        out: Complexes,
    ) -> None:
        table = self.table(kind, integral)
        up, down = _travels(integral, z, z_source)
        # In pieces, so that Ctrl-C need not wait.
        for first, last in threads.ranges(len(rho), 16384):
            table.evaluate(rho[first:last], up[first:last], down[first:last], out[first:last])
            raise_on_failure([table])


def _travels(integral: Integral, z: Floats, z_source: Floats) -> list[Floats]:
    """Heights that were broadcast stay so, which the tables are quicker for."""
    here, there = (heights if heights.strides[0] else heights[:1] for heights in (z, z_source))
    return [
        np.broadcast_to(np.maximum(c + p * here + q * there, 0), z.shape)
        for c, p, q in integral.travel
    ]
