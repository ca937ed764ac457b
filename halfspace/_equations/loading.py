"""What loads, loss in the metal, jackets and crowding add to the matrix, and the power taken."""

import cmath
import math
from itertools import pairwise

import numpy as np

from .._mesh.basis import Basis
from .._mesh.geometry import Geometry
from .._model.parts import Impedance, Parts, Wire, jacket_permittivity
from .._support import arguments as check
from .._support.arguments import Complexes, Floats, Indices
from .._support.constants import C0, EPS0, ETA0, MU0
from .._support.libraries import Sparse, sparse, special
from . import crowding
from .storage import Entries

# Beyond this an impedance is an open circuit, and would only swamp the matrix's digits.
_OPEN_CIRCUIT = 1e12
# Likewise under this, across a slot. It is a reactance, so that a short takes no power.
_SHORT = 1e-6j


def value_at(impedance: Impedance, frequency: float, what: str) -> complex:
    if callable(impedance):
        impedance = check.phasor(impedance(frequency), f"{what} at {frequency:g} Hz")
    return (
        impedance if abs(impedance) < _OPEN_CIRCUIT else impedance / abs(impedance) * _OPEN_CIRCUIT
    )


def lumped(parts: Parts, geometry: Geometry, frequency: float) -> Complexes:
    """The loads' values, in the solvers' units."""
    if not parts.loads:
        return np.zeros(0, complex)
    ohms = np.array(
        [
            value_at(load.impedance, frequency, f"the impedance of load {n}")
            for n, load in enumerate(parts.loads)
        ],
        complex,
    )
    dual = ETA0**2 / np.where(np.abs(ohms) > abs(_SHORT), ohms, _SHORT)
    return np.where(geometry.are_parallel(geometry.loads), dual, ohms)


def skin_impedance(radius: float, conductivity: float, frequency: float) -> complex:
    """The exact internal impedance of a round wire, in Ω/m."""
    k = cmath.sqrt(-2j * math.pi * frequency * MU0 * conductivity)
    x = np.complex128(k * radius)
    ratio = complex(1j + 0.5 / x if abs(x) > 1e6 else special.jve(0, x) / special.jve(1, x))
    return k * ratio / (2 * math.pi * radius * conductivity)


def _series(wire: Wire, frequency: float) -> complex:
    total = 0j
    if wire.conductivity:
        total += skin_impedance(wire.radius, wire.conductivity, frequency)
    if wire.impedance_per_length is not None:
        what = f"the impedance per length of {wire.name}"
        total += value_at(wire.impedance_per_length, frequency, what)
    return total


def _jacket(wire: Wire, omega: float) -> tuple[complex, complex]:
    """The shell's radial impedance times length, filled with the jacket and with vacuum."""
    if wire.jacket is None:
        return 0j, 0j
    empty = math.log(wire.jacket.radius / wire.radius) / (2j * math.pi * omega * EPS0)
    return empty / jacket_permittivity(wire.jacket, omega / C0), empty


def _at_edges(ratio: complex) -> complex:
    """How much more a plane's impedance lowers the logarithm of a flat slot than that of its tube,
    whose radius is that many times the plane's depth: ∫ (J₀²(x) − cos(x/√2))/(x + ratio) dx."""
    x, end = np.arange(0.025, 200, 0.05), 200
    ripple = special.j0(x) ** 2 - np.cos(x / 2**0.5) - 1 / (math.pi * (x + 1))
    ripple *= np.exp(-((2 * x / end) ** 4))
    mean = cmath.log(ratio + 1e-9) / (math.pi * (ratio + 1e-9 - 1))
    return complex(0.05 * (ripple / (x + ratio)).sum() + mean)


class Loading:
    """Between each element's own functions, `_series` is what their currents meet and `_shunt` what
    their charges do. `_own` is the part of both that is the antenna's, and not the medium's.

    The lumped loads are between means over gaps. All is in the solvers' units.
    """

    def __init__(self, parts: Parts, basis: Basis, frequency: float, plane_depth: complex) -> None:
        self._basis, mesh = basis, basis.mesh
        self._lumped = lumped(parts, mesh.geometry, frequency)
        self._means = basis.gap_means(mesh.geometry.loads) if parts.loads else None
        self._smoothing: list[Entries] = []
        self._is_spread = False
        if basis.films.any():
            self._spread()
            blocks = basis.films[:, None, None] * basis.triangles.overlaps()
            self._series[: len(blocks)], self._own[: mesh.drawn] = blocks, blocks[: mesh.drawn]
        self._joints: list[Entries] = []
        if len(
            joints := np.flatnonzero(mesh.excess > 1e-6 * mesh.sizes[mesh.home[: len(mesh.excess)]])
        ):
            # A slot's kernel is 4ε times that of the same metal.
            dual = 4 * basis.stack.around(mesh.centres[mesh.home[joints], 2])
            ohms = -1j * basis.stack.k0 * ETA0 * mesh.excess[joints]
            values = ohms * np.where(mesh.is_magnetic[mesh.home[joints]], dual.real, 1)
            self._joints.append(Entries(joints, joints, values))
        if parts.wires:
            self._of_wires(parts, frequency)
        if plane_depth and mesh.is_magnetic[len(basis.triangles) :].any():
            self._of_narrow_slots(plane_depth)

    def _of_narrow_slots(self, plane_depth: complex) -> None:
        basis, first = self._basis, len(self._basis.triangles)
        radii, which = np.unique(basis.mesh.segments.radius, return_inverse=True)
        shunt = np.array([_at_edges(radius / plane_depth) for radius in radii])[which]
        shunt *= basis.mesh.is_magnetic[first:] * 2j * ETA0 / (math.pi * basis.stack.k0)
        self._spread()
        self._shunt[first:, :2, :2] += shunt[:, None, None] * basis.sinusoids.overlaps()[1]
        self._smooth(shunt, radii[which])

    def _spread(self) -> None:
        """Make room for loads along the elements, which most models do not have."""
        if not self._is_spread:
            blocks = np.zeros((3, self._basis.mesh.elements, 3, 3), complex)
            (self._series, self._shunt, self._own), self._is_spread = blocks, True

    def _of_wires(self, parts: Parts, frequency: float) -> None:
        basis, wires, omega = self._basis, parts.wires, 2 * math.pi * frequency
        segments, first = basis.mesh.segments, len(basis.triangles)
        in_layers = ~basis.mesh.is_magnetic[first:] & (basis.mesh.hosts[first:, 0] < 0)
        crowded = crowding.changes(segments, wires, basis.stack, in_layers)
        coated = any(
            w.conductivity or w.jacket or w.impedance_per_length is not None for w in wires
        )
        if crowded is None and not coated:
            return
        self._spread()
        of_values, of_slopes = basis.sinusoids.overlaps()
        series, shunt = np.zeros((2, len(segments), 1, 1), complex)
        if coated:
            series[:, 0, 0] = np.array([_series(wire, frequency) for wire in wires])[segments.wire]
            filled, empty = np.array([_jacket(wire, omega) for wire in wires])[segments.wire].T
            self._own[first:, :2, :2] = series * of_values + filled[:, None, None] * of_slopes
            shunt[:, 0, 0] = filled - empty / basis.around[first:]
            if (eased := 1j * np.maximum(shunt[:, 0, 0].imag, 0)).any():
                outer = np.array([(w.jacket or w).radius for w in wires])[segments.wire]
                self._smooth(eased, np.sqrt(outer * segments.radius))
        if crowded is not None:
            elastance = crowded[0] / (2j * math.pi * omega * EPS0)
            series[:, 0, 0] += crowded[1] * (1j * omega * MU0 / (2 * math.pi))
            shunt[:, 0, 0] += elastance
            self._smooth(elastance, segments.radius)
        self._series[first:, :2, :2], self._shunt[first:, :2, :2] = (
            series * of_values,
            shunt * of_slopes,
        )

    def _smooth(self, shunt: Complexes, radii: Floats) -> None:
        a, b, weights = crowding.neighbours(self._basis.mesh.segments, shunt, radii)
        steps = (self._mean_charges(a) - self._mean_charges(b)) @ self._basis.mesh.by_piece.T
        weighted = steps.multiply((weights * (shunt[a] + shunt[b]) / -2)[:, None])
        self._smoothing.append(Entries.of(steps.T @ weighted))

    def _mean_charges(self, segments: Indices) -> Sparse:
        mesh = self._basis.mesh
        pieces = mesh.piece_of(2 * segments[:, None] + (0, 1)).ravel()
        slopes = np.outer(1 / mesh.segments.length[segments], (-1, 1)).ravel()
        arrays = slopes, pieces, 2 * np.arange(len(segments) + 1)
        return sparse.csr_array(arrays, shape=(len(segments), 3 * mesh.elements))

    def _entries(self, with_charge: bool) -> list[Entries]:
        found = self._smoothing * with_charge + self._joints
        if self._is_spread:
            rows, columns, places, weights = self._basis.mesh.overlapping
            blocks = self._series + self._shunt if with_charge else self._series
            found.append(Entries(rows, columns, blocks.ravel()[places] * weights))
        if self._means is not None:
            for impedance, (first, last) in zip(
                self._lumped, pairwise(self._means.first), strict=True
            ):
                used, means = self._means.functions[first:last], self._means.values[first:last]
                values = impedance * np.outer(means, means).ravel()
                found.append(Entries(used.repeat(len(used)), np.tile(used, len(used)), values))
        return found

    def add_to(self, triangle: Complexes, with_charge: bool = True) -> Complexes:
        for entries in self._entries(with_charge):
            entries.add_to(triangle)
        return triangle

    def matrix(self, with_charge: bool = True) -> Sparse | None:
        if not (found := self._entries(with_charge)):
            return None
        rows, columns, values = map(np.concatenate, zip(*found, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=2 * (self._basis.mesh.unknowns,))

    def drops(self, coefficients: Complexes) -> Complexes:
        """Across the lumped loads, as (row, load), for coefficients in the solvers' units."""
        if self._means is None:
            return np.zeros((len(coefficients), 0), complex)
        return (self._means.matrix @ coefficients.T).T * self._lumped

    def power(self, coefficients: Complexes) -> float:
        watts, mesh = 0.0, self._basis.mesh
        coefficients = np.asarray(coefficients / mesh.units, complex)
        if self._means is not None:
            watts += self._lumped.real @ np.abs(self._means.matrix @ coefficients) ** 2
        if self._is_spread:
            pieces = mesh.functions.spread(coefficients, mesh.elements)
            watts += np.einsum("ea,eab,eb->", pieces.conj(), self._own.real, pieces).real
        return float(watts) / 2
