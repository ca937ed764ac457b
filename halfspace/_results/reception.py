"""The antenna under plane waves."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._equations.factors import Factors
from .._equations.problem import Problem
from .._fields import far
from .._fields.currents import Distribution, SurfaceCurrent
from .._fields.values import NearField, ScatteredField, WireCurrent
from .._green import plane_waves
from .._model.stack import CONDUCTOR
from .._support import arguments as check
from .._support import threads
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError
from .._support.lazy import cached_property
from .._support.shown import Shown

_VALUES_AT_ONCE = 200_000


class Incident(NamedTuple):
    """Plane waves, as arrays of one shape."""

    theta_deg: Floats
    phi_deg: Floats
    e_theta: Complexes
    e_phi: Complexes


def lit(
    problem: Problem,
    factors: Factors,
    theta_deg: ArrayLike,
    phi_deg: ArrayLike,
    e_theta: ArrayLike,
    e_phi: ArrayLike,
    load: ArrayLike | None,
) -> "Reception":
    waves = check.broadcast(
        "theta_deg, phi_deg, e_theta and e_phi",
        *plane_waves.angles(theta_deg, phi_deg),
        check.phasors(e_theta, "e_theta").copy(),
        check.phasors(e_phi, "e_phi").copy(),
    )
    return Reception(problem, factors, Incident(*waves), load)


def arrival_index(problem: Problem, theta: Floats) -> Floats:
    """The refractive index where each wave comes from."""
    below, eps = plane_waves.is_below(theta), problem.stack.eps
    if eps[-1] == CONDUCTOR and below.any():
        raise ModelError("no wave arrives through a perfect ground; keep theta_deg to 90 or less")
    if eps[0] == CONDUCTOR and not below.all():
        raise ModelError("no wave arrives through the conductor above; keep theta_deg over 90")
    return plane_waves.refractive_index(problem.stack, theta)


class Reception:
    """What plane waves deliver, with each port's source replaced by its load.

    Results have the shape of the directions, and those of ports have one more axis, the port.
    Index it, as in `reception[3]`, for one wave's currents and scattered fields.
    """

    def __init__(
        self, problem: Problem, factors: Factors, waves: Incident, load: ArrayLike | None
    ) -> None:
        self._problem, self._factors, self._waves = problem, factors, waves
        index = arrival_index(problem, np.radians(waves.theta_deg))
        self._flux = index * (np.abs(waves.e_theta) ** 2 + np.abs(waves.e_phi) ** 2) / (2 * ETA0)
        if not self._flux.all():
            raise ModelError("the incident wave has no field; give e_theta or e_phi a value")
        self._load = self._loads(load)

    theta_deg: Shown[Floats] = Shown("_waves.theta_deg")
    phi_deg: Shown[Floats] = Shown("_waves.phi_deg")
    load: Shown[Complexes] = Shown("_load")

    def __repr__(self) -> str:
        return f"<Reception of waves of shape {self._flux.shape}>"

    def __getitem__(self, which: Any) -> "Reception":
        waves = Incident(*(np.asarray(values[which]) for values in self._waves))
        return Reception(self._problem, self._factors, waves, self._load)

    def _loads(self, load: ArrayLike | None) -> Complexes:
        ports = len(self._problem.parts.ports)
        if load is None:
            loads = np.zeros(ports, complex)
            if ports:
                loads[0] = np.conj(self._source_impedance(loads))
            return loads
        loads = check.phasors(load, "load")
        if loads.shape not in ((), (ports,)):
            raise ModelError(f"load must be one impedance, or one for each of the {ports} ports")
        return loads * np.ones(ports)

    def _first_open(self, loads: Complexes) -> tuple[Complexes, Complexes]:
        first = np.arange(len(loads)) == 0
        return np.where(first, 0j, 1), np.where(first, 1, loads)

    def _source_impedance(self, loads: Complexes) -> complex:
        """Looking into the first port, with the others on their loads."""
        drive = np.eye(len(loads), 1, dtype=complex)
        return complex(self._factors.circuit.terminated(*self._first_open(loads), drive)[0][0, 0])

    def _excitation(self, chosen: slice = slice(None)) -> Complexes:
        theta, phi, e_theta, e_phi = (values.flat[chosen] for values in self._waves)
        problem = self._problem
        both = far.excitation(problem.basis, problem.regions, np.radians(theta), np.radians(phi))
        return both[0] * e_theta[:, None] + both[1] * e_phi[:, None]

    @cached_property
    def _induced(self) -> Complexes:
        """The shorted terminals' currents."""
        terminals, response = self._problem.terminals, self._factors.response
        induced = np.zeros((len(terminals), self._flux.size), complex)
        step = max(_VALUES_AT_ONCE // self._problem.mesh.unknowns, 1)
        for first, last in threads.ranges(self._flux.size, step):
            induced[:, first:last] = terminals.induced(
                response, self._excitation(slice(first, last))
            )
        return induced

    def _terminated(
        self, by_voltage: Complexes, by_current: Complexes
    ) -> tuple[Complexes, Complexes]:
        drive = np.zeros((len(self._load), self._flux.size), complex)
        return self._factors.circuit.terminated(by_voltage, by_current, drive, self._induced)

    def _by_port(self, columns: Complexes) -> Complexes:
        return columns[: len(self._load)].T.reshape(*self._flux.shape, len(self._load))

    open_circuit_voltage: Shown[Complexes] = Shown(
        "_open_circuit", "With every port open. It drives `load_current` = (z + load)⁻¹ × itself."
    )
    load_current: Shown[Complexes] = Shown("_through_loads", "Positive along the wire.")
    effective_area: Shown[Floats] = Shown(
        "_area", "In m²: the power available at the first port over the incident power per area."
    )

    @cached_property
    def _open_circuit(self) -> Complexes:
        ones = np.ones_like(self._load)
        return -self._by_port(self._terminated(0 * ones, ones)[0])

    @cached_property
    def _through_loads(self) -> Complexes:
        return self._by_port(self._terminated(np.ones_like(self._load), self._load)[1])

    @property
    def load_power(self) -> Floats:
        return np.abs(self.load_current) ** 2 * self._load.real / 2

    @cached_property
    def _area(self) -> Floats:
        if not len(self._load):
            raise ModelError("an effective area needs a port; add one with add_port")
        voltage = self._by_port(self._terminated(*self._first_open(self._load))[0])[..., 0]
        return np.abs(voltage) ** 2 / (8 * self._source_impedance(self._load).real * self._flux)

    @cached_property
    def _currents(self) -> Distribution:
        if self._flux.size != 1:
            raise ModelError(
                f"this holds waves of shape {self._flux.shape}; pick one, as in reception[0]"
            )
        problem, factors = self._problem, self._factors
        coefficients = factors.solve(self._excitation())[0]
        if len(problem.terminals):
            voltages = self._terminated(np.ones_like(self._load), self._load)[0][:, 0]
            already = problem.terminals.voltages(coefficients, 0 * voltages)
            coefficients += (voltages - already) @ factors.response.per_volt
        return problem.distribution(coefficients)

    def current(self, wire: int = 0, distance: ArrayLike | None = None) -> WireCurrent:
        """As `Solution.current`."""
        return self._currents.along(wire, distance)

    def surface_current(self) -> SurfaceCurrent:
        """As `Solution.surface_current`."""
        return self._currents.on_sheets()

    def far_field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> ScatteredField:
        """The field that the metal scatters."""
        return ScatteredField(*self._currents.far(theta_deg, phi_deg), self._flux.item())

    def near_field(self, points: ArrayLike) -> NearField:
        """The field that the metal scatters, without the incident wave or its reflection."""
        return self._currents.near(points)
