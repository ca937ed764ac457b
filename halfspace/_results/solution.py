"""A solved antenna."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._fields.currents import SurfaceCurrent
from .._fields.power import Power
from .._fields.values import FarField, NearField, WireCurrent
from .._mesh.mesh import Mesh
from .._model.antenna import Antenna, antenna_of
from .._model.lens import Lens
from .._model.media import Medium
from .._model.sources import ByPort, drive_of, idle_words, on_z0
from .._support import arguments as check
from .._support.arguments import Complexes
from .._support.console import Printable
from .._support.errors import warn
from .._support.shown import Shown
from .._support.units import ohms, quantity
from . import checks as _checks
from . import figures as _analysis
from .beam import Beam
from .elements import Sighted, Station, effective_lengths, element_patterns
from .pattern import Radiating, stage_of
from .port_lines import PortLine, of_ports
from .reception import Reception, incident, lit, loads_of
from .solved import Solved


class Solution(Radiating[Solved], Printable):
    """The currents with every port at its stated value, and all that follows from them.

    `coefficients` are the basis functions' currents. `warnings` holds what was warned of.
    """

    def __repr__(self) -> str:
        drive = self._stage.problem.sources.drive
        shown = int(np.argmax(drive != 0))
        found = ohms(complex(self.impedances[shown]))
        if len(drive) > 1:
            found += f" at {f'port {shown}, the first driven,' if shown else 'the first'}"
            found += f" of {len(drive)} ports{idle_words(self._stage.problem.sources)}"
        found += f", mesh error {_checks.percent(self.mesh_error)}, {self.mesh.unknowns} unknowns"
        said = "".join(f"\n  warning: {message}" for message in self.warnings)
        return f"<Solution at {quantity(self.frequency, 'Hz')}: {found}{said}>"

    medium: Shown[Medium] = Shown("_stage.medium")
    mesh: Shown[Mesh] = Shown("_stage.problem.model.mesh")
    z0: Shown[float] = Shown("_stage.problem.model.settings.z0")
    coefficients: Shown[Complexes] = Shown("_stage.result.coefficients")
    port_voltages: Shown[Complexes] = Shown("_stage.port_voltages")
    port_currents: Shown[Complexes] = Shown("_stage.result.currents")
    impedances: Shown[Complexes] = Shown(
        "_stage.impedances", "V / I at each port, with every port at its stated value."
    )
    mesh_error: Shown[float] = Shown(
        "_stage.error.total", "The estimated relative error that the mesh leaves in the impedances."
    )
    z: Shown[Complexes] = Shown("_stage.circuit.z", "The open-circuit matrix, (port, port).")
    y: Shown[Complexes] = Shown("_stage.circuit.y", "The short-circuit matrix, (port, port).")

    @property
    def antenna(self) -> Antenna:
        """A copy of what was solved. After `driven`, its ports state the voltages across them."""
        parts = self._stage.problem.model.parts
        if self._stage.problem.model.drive is not None:
            each = zip(parts.ports, self._stage.port_voltages.tolist(), strict=True)
            ports = tuple(replace(port, voltage=volts, current=None) for port, volts in each)
            parts = replace(parts, ports=ports)
        return antenna_of(parts)

    @property
    def impedance(self) -> complex:
        """V / I at the first port, with every port at its stated value."""
        return complex(self.impedances[0])

    @property
    def swr(self) -> float:
        """Of `impedance`, on a line of impedance `z0`."""
        return float(_analysis.swr(self.impedance, self.z0))

    @property
    def s(self) -> Complexes:
        """The scattering matrix for the reference impedance `z0`, (port, port)."""
        return self._stage.circuit.s(self.z0)

    @property
    def port_lines(self) -> tuple[PortLine | None, ...]:
        """For each port its line, or None if it is not a line port."""
        problem = self._stage.problem
        return of_ports(
            problem.model, problem.waves if problem.mesh.feeds else None, self.frequency
        )

    @property
    def power(self) -> Power:
        return Power(self._stage.flow)

    def current(self, wire: int = 0, distance: ArrayLike | None = None) -> WireCurrent:
        """The current on a wire, at the mesh's nodes or at given distances along it.

        For a slot it is the voltage across it.
        """
        return self._stage.fields.along(wire, distance)

    def surface_current(self) -> SurfaceCurrent:
        """The current on the sheets, at the centre of each of the mesh's triangles."""
        return self._stage.fields.on_sheets()

    def through(self, lens: Lens, *, refine: float = 1) -> "Beam[Solution]":
        """The beam outside a lens made of the lowest medium. `refine` samples it more densely."""
        return Beam(self, lens, refine)

    def near_field(self, points: ArrayLike) -> NearField:
        """E and H at points shaped (..., 3). An interface counts as just above itself."""
        return self._stage.fields.near(points)

    def receive(
        self,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike = 0,
        *,
        e_theta: ArrayLike = 1,
        e_phi: ArrayLike = 0,
        load: ByPort | None = None,
    ) -> Reception:
        """Plane waves that arrive from (θ, φ), with these fields in V/m at the origin.

        `load` is one impedance for all ports or one for each, and may be infinite or a function of
        frequency. By default the first port has a conjugate match and the others are shorted.
        """
        return lit(self._station, incident(theta_deg, phi_deg, e_theta, e_phi), load)

    @property
    def _station(self) -> Station:
        return Station(self._stage.problem, self._stage.factors)

    def driven(self, voltages: ByPort, source_impedance: ByPort = 0) -> "Solution":
        """The solution with these sources in place of the stated ones, with no new fill.

        Each voltage is behind its `source_impedance`, which is given as `receive`'s `load` is. The
        result's `port_voltages`, `impedances` and power are at the antenna, after that impedance.
        """
        hertz, ports = np.array([self.frequency]), len(self._stage.result.currents)
        found = self._stage.driven_by(drive_of(voltages, source_impedance, ports, hertz, hertz))
        new = [each for each in _checks.doubts(found) if each not in self.warnings]
        for message in new:
            warn(message)
        return Solution(found, (*self.warnings, *new))

    def element_patterns(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0, load: ByPort | None = None
    ) -> FarField:
        """Each port's far field, with the port as a first axis: for 1 V behind its `load`, with
        the others ended in theirs. That is `z0` by default."""
        loads = loads_of(self._station, self.z0 if load is None else load)
        return element_patterns(Sighted.of(self._station, theta_deg, phi_deg), loads[None], ())

    def effective_length(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> Complexes:
        """In metres, as (2, ..., port): `receive`'s `open_circuit_voltage` for 1 V/m along θ, and
        then along φ."""
        return effective_lengths(Sighted.of(self._station, theta_deg, phi_deg))[0]

    def axial_ratio_coverage_deg(
        self, phi_deg: float = 0, *, limit_db: float = 3, into: str = "dielectric"
    ) -> float:
        """The angle from −z (from +z `into="air"`) where the axial ratio first passes a limit."""
        phi_deg, limit_db = check.real(phi_deg, "phi_deg"), check.positive(limit_db, "limit_db")
        return _analysis.coverage_deg(
            lambda theta_deg: self.far_field(theta_deg, phi_deg).axial_ratio_db, limit_db, into
        )

    def guided_wavelength(self, wire: int = 0) -> float:
        """In metres, fitted to the current on a wire."""
        length = self.current(wire).distance[-1]
        geometry = self._stage.problem.mesh.geometry
        breaks = [gap.centre for gap in geometry.wire_gaps if gap.wire == wire]
        breaks += geometry.topology.routes[wire].junctions
        return _analysis.fitted_wavelength(self.current(wire, np.linspace(0, length, 4001)), breaks)

    def check(self) -> _checks.Report:
        """Test the solution against what physics demands of it. Print the result."""
        return _checks.report(self._stage, self.warnings)


def detached(solution: Solution) -> Solution:
    """The same, without holding on to the factorised matrix."""
    return Solution(stage_of(solution).detached(), solution.warnings)


def matched(solution: Solution) -> Solution:
    """With the idle ports on z0, unless other sources have been given."""
    solved = stage_of(solution)
    if (
        solved.problem.model.drive is not None
        or (sources := solved.problem.sources).is_active.all()
    ):
        return solution
    drive = on_z0(sources, solution.z0, np.array([solved.frequency]))
    return Solution(replace(solved.driven_by(drive), known_error=solved.error), solution.warnings)
