"""The antenna under plane waves."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._fields import far
from .._fields.currents import Distribution, SurfaceCurrent
from .._fields.values import NearField, ScatteredField, WireCurrent
from .._green import plane_waves
from .._model.sources import OPEN, ByPort, behind, impedances_of
from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError
from .._support.lazy import cached_property
from .elements import Station


class Incident(NamedTuple):
    """Plane waves, as arrays of one shape."""

    theta_deg: Floats
    phi_deg: Floats
    e_theta: Complexes
    e_phi: Complexes


def incident(
    theta_deg: ArrayLike, phi_deg: ArrayLike, e_theta: ArrayLike, e_phi: ArrayLike
) -> Incident:
    waves = check.broadcast(
        "theta_deg, phi_deg, e_theta and e_phi",
        *plane_waves.angles(theta_deg, phi_deg),
        check.phasors(e_theta, "e_theta").copy(),
        check.phasors(e_phi, "e_phi").copy(),
    )
    return Incident(*waves)


def loads_of(station: Station, load: ByPort) -> Complexes:
    hertz = np.array([station.problem.frequency])
    return impedances_of(load, "load", len(station.problem.parts.ports), hertz, hertz).values[0]


def lit(station: Station, waves: Incident, load: ByPort | None) -> "Reception":
    return Reception(
        [Lit(station, waves, None if load is None else loads_of(station, load))], False
    )


class Lit:
    """Waves on one station, whose ports end in `loads`. What 1 V/m induces may be known."""

    def __init__(
        self,
        station: Station,
        waves: Incident,
        loads: Complexes | None,
        known: Complexes | None = None,
    ) -> None:
        self._known = known
        self.station, self.waves, self._circuit = station, waves, station.factors.circuit
        strength = np.abs(waves.e_theta) ** 2 + np.abs(waves.e_phi) ** 2
        self.flux = station.arrival_index(waves.theta_deg) * strength / (2 * ETA0)
        if not self.flux.all():
            raise ModelError("the incident wave has no field; give e_theta or e_phi a value")
        self.loads = np.zeros(self._circuit.ports, complex) if loads is None else loads
        if loads is None and self._circuit.ports:
            self.loads[0] = np.conj(self._source_impedance())

    def only(self, which: Any) -> "Lit":
        waves = Incident(*(np.asarray(values[which]) for values in self.waves))
        return Lit(self.station, waves, self.loads)

    def _first_open(self) -> tuple[Complexes, Complexes]:
        by_voltage, by_current, _ = behind(0, self.loads)
        by_voltage[0], by_current[0] = 0, 1
        return by_voltage, by_current

    def _source_impedance(self) -> complex:
        """Looking into the first port, with the others on their loads."""
        drive = np.eye(len(self.loads), 1, dtype=complex)
        return complex(self._circuit.terminated(*self._first_open(), drive)[0][0, 0])

    @cached_property
    def _induced(self) -> Complexes:
        """The shorted terminals' currents."""
        theta, phi, e_theta, e_phi = self.waves
        known = self._known
        by_theta, by_phi = self.station.induced(theta, phi) if known is None else known
        return by_theta * e_theta.ravel() + by_phi * e_phi.ravel()

    def _terminated(
        self, by_voltage: Complexes, by_current: Complexes
    ) -> tuple[Complexes, Complexes]:
        drive = np.zeros((len(self.loads), self.flux.size), complex)
        return self._circuit.terminated(by_voltage, by_current, drive, self._induced)

    def _by_port(self, columns: Complexes) -> Complexes:
        return columns[: len(self.loads)].T.reshape(*self.flux.shape, len(self.loads))

    @cached_property
    def open_circuit(self) -> Complexes:
        ones = np.ones_like(self.loads)
        return -self._by_port(self._terminated(0 * ones, ones)[0])

    @cached_property
    def _on_loads(self) -> tuple[Complexes, Complexes]:
        return self._terminated(*behind(0, self.loads)[:2])

    @property
    def through_loads(self) -> Complexes:
        return self._by_port(self._on_loads[1])

    @cached_property
    def area(self) -> Floats:
        if not len(self.loads):
            raise ModelError("an effective area needs a port; add one with add_port")
        voltage = self._by_port(self._terminated(*self._first_open())[0])[..., 0]
        return np.abs(voltage) ** 2 / (8 * self._source_impedance().real * self.flux)

    @cached_property
    def currents(self) -> Distribution:
        """Of one wave."""
        (problem, factors), (theta, phi, e_theta, e_phi) = self.station, self.waves
        by_theta, by_phi = far.incident(problem.basis, problem.regions, theta.ravel(), phi.ravel())
        coefficients = factors.solve(by_theta * e_theta.item() + by_phi * e_phi.item())[0]
        if len(problem.terminals):
            voltages = self._on_loads[0][:, 0]
            already = problem.terminals.voltages(coefficients, 0 * voltages)
            coefficients += (voltages - already) @ factors.response.per_volt
        return problem.distribution(coefficients)


class Reception:
    """What plane waves deliver, with each port's source replaced by its load.

    Results have the shape of the directions, after a sweep's frequency. Those of ports have one
    more axis, the port. Index it, as in `reception[3]`, for one wave's currents and fields.
    """

    def __init__(self, each: Sequence[Lit], is_swept: bool) -> None:
        self._each, self._is_swept = each, is_swept
        self._shape = (len(each),) * is_swept + each[0].flux.shape

    def __repr__(self) -> str:
        return f"<Reception of waves of shape {self._shape}>"

    def __getitem__(self, which: Any) -> "Reception":
        if not self._is_swept:
            return Reception([self._each[0].only(which)], False)
        first, *rest = (which or (slice(None),)) if isinstance(which, tuple) else (which,)
        if first is Ellipsis:
            first, rest = slice(None), [first, *rest]
        numbers = np.arange(len(self._each))[first]
        if numbers.ndim > 1 or not numbers.size:
            raise ModelError("pick one frequency or a list of them first, as in reception[0, 3]")
        each = [self._each[n].only(tuple(rest)) for n in numbers.ravel().tolist()]
        return Reception(each, numbers.ndim == 1)

    def _all(self, read: Callable[[Lit], Any]) -> Any:
        found = np.array([read(each) for each in self._each])
        return found if self._is_swept else found[0]

    @property
    def theta_deg(self) -> Floats:
        return self._all(lambda each: each.waves.theta_deg)

    @property
    def phi_deg(self) -> Floats:
        return self._all(lambda each: each.waves.phi_deg)

    @property
    def load(self) -> Complexes:
        return self._all(lambda each: np.where(each.loads == OPEN, np.inf, each.loads))

    @property
    def open_circuit_voltage(self) -> Complexes:
        """With every port open. It drives `load_current` = (z + load)⁻¹ × itself."""
        return self._all(lambda each: each.open_circuit)

    @property
    def load_current(self) -> Complexes:
        """Positive along the wire."""
        return self._all(lambda each: each.through_loads)

    @property
    def load_power(self) -> Floats:
        return self._all(lambda each: np.abs(each.through_loads) ** 2 * each.loads.real / 2)

    @property
    def effective_area(self) -> Floats:
        """In m²: the power available at the first port over the incident power per area."""
        return self._all(lambda each: each.area)

    @property
    def _currents(self) -> Distribution:
        if len(self._each) * self._each[0].flux.size != 1:
            raise ModelError(
                f"this holds waves of shape {self._shape}; pick one, as in reception[0]"
            )
        return self._each[0].currents

    def current(self, wire: int = 0, distance: ArrayLike | None = None) -> WireCurrent:
        """As `Solution.current`."""
        return self._currents.along(wire, distance)

    def surface_current(self) -> SurfaceCurrent:
        """As `Solution.surface_current`."""
        return self._currents.on_sheets()

    def far_field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> ScatteredField:
        """The field that the metal scatters."""
        return ScatteredField(*self._currents.far(theta_deg, phi_deg), self._each[0].flux.item())

    def near_field(self, points: ArrayLike) -> NearField:
        """The field that the metal scatters, without the incident wave or its reflection."""
        return self._currents.near(points)
