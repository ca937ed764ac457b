"""What all the ports send and receive at once, by reciprocity, at one frequency or many."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._equations.circuit import accepted, available
from .._equations.factors import Factors
from .._equations.problem import Problem
from .._equations.result import driven
from .._fields import far
from .._fields.values import FarField
from .._green import plane_waves
from .._model.sources import behind
from .._model.stack import CONDUCTOR
from .._support import threads
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError
from .solved import Solved

_VALUES_AT_ONCE = 200_000


class Station(NamedTuple):
    """An antenna at one frequency."""

    problem: Problem
    factors: Factors

    def induced(self, theta_deg: Floats, phi_deg: Floats) -> Complexes:
        """The shorted terminals' currents for 1 V/m, as (θ or φ, terminal, direction)."""
        problem, response = self.problem, self.factors.response
        theta, phi = np.radians(theta_deg).ravel(), np.radians(phi_deg).ravel()
        found = np.empty((2, len(response.per_volt), len(theta)), complex)
        step = 8 * max(_VALUES_AT_ONCE // (8 * problem.mesh.unknowns), 1)
        for first, last in threads.ranges(len(theta), step):
            both = far.excitation(
                problem.basis, problem.regions, theta[first:last], phi[first:last]
            )
            for n, sides in enumerate(both):
                found[n, :, first:last] = problem.terminals.induced(response, sides)
        return found

    def arrival_index(self, theta_deg: Floats) -> Floats:
        """The refractive index where each wave comes from."""
        theta, stack = np.radians(theta_deg), self.problem.stack
        below, eps = plane_waves.is_below(theta), stack.eps
        if eps[-1] == CONDUCTOR and below.any():
            raise ModelError(
                "no wave arrives through a perfect ground; keep theta_deg to 90 or less"
            )
        if eps[0] == CONDUCTOR and not below.all():
            raise ModelError("no wave arrives through the conductor above; keep theta_deg over 90")
        return plane_waves.refractive_index(stack, theta)


class Sighted(NamedTuple):
    """Stations, each with what waves from some directions have `induced` in it."""

    stations: Sequence[Station]
    induced: Sequence[Complexes]
    theta_deg: Floats
    phi_deg: Floats

    @staticmethod
    def of(station: Station, theta_deg: ArrayLike, phi_deg: ArrayLike) -> "Sighted":
        theta, phi = plane_waves.angles(theta_deg, phi_deg)
        plane_waves.refractive_index(station.problem.stack, np.radians(theta))
        return Sighted([station], [station.induced(theta, phi)], theta, phi)


def effective_lengths(sighted: Sighted) -> Complexes:
    """(station, θ or φ, ..., port)"""
    stations, induced, theta, _ = sighted
    ports = len(stations[0].problem.parts.ports)
    found, ones = np.empty((len(stations), 2, theta.size, ports), complex), np.ones(ports, complex)
    for n, station in enumerate(stations):
        station.arrival_index(theta)
        each = np.eye(len(station.problem.terminals), dtype=complex)
        weights = station.factors.circuit.terminated(0 * ones, ones, 0 * each[:ports], each)[0]
        found[n] = induced[n].swapaxes(1, 2) @ -weights[:ports].T
    return found.reshape(len(stations), 2, *theta.shape, ports)


def element_patterns(sighted: Sighted, loads: Complexes, leading: tuple[int, ...]) -> FarField:
    """`loads` are (station, port). The results have the axes `leading`, for the stations."""
    stations, induced, theta, phi = sighted
    count, ports = loads.shape
    field = np.empty((2, count, ports, theta.size), complex)
    index, powers = np.empty((count, *theta.shape)), np.empty((2, count, ports))
    for n, (problem, factors) in enumerate(stations):
        index[n] = plane_waves.refractive_index(problem.stack, np.radians(theta))
        by_voltage, by_current, drive = behind(1, loads[n])
        voltages, currents = (
            each.T for each in factors.circuit.terminated(by_voltage, by_current, np.diag(drive))
        )
        radiation = -1j * problem.stack.k0 * ETA0 / (4 * np.pi)
        np.matmul(voltages * radiation, induced[n], out=field[:, n])
        is_own, z0 = np.eye(ports, dtype=bool), problem.model.settings.z0
        powers[:, n] = accepted(voltages, currents), available(voltages, currents, is_own, z0)
    shape, column = (*leading, ports, *theta.shape), (*leading, ports) + (1,) * theta.ndim
    return FarField(
        np.broadcast_to(theta, shape),
        np.broadcast_to(phi, shape),
        field.reshape(2, *shape),
        index.reshape(*leading, 1, *theta.shape),
        powers[0].reshape(column),
        partial(_radiated, stations, loads, column),
        powers[1].reshape(column),
    )


def _radiated(stations: Sequence[Station], loads: Complexes, shape: tuple[int, ...]) -> Floats:
    watts = [
        Solved.of(*station, driven(*station, behind(voltages, own))).flow.radiated()
        for station, own in zip(stations, loads, strict=True)
        for voltages in np.eye(len(own), dtype=complex)
    ]
    return np.reshape(watts, shape)
