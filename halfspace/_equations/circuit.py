"""The metal seen from its terminals, with the lines, networks and sources connected to them."""

import copy
import math
from contextlib import suppress
from typing import Any

import numpy as np

from .._model.parts import Admittances, Line, Parts
from .._model.sources import OPEN, Sources
from .._model.stated import admittance_matrix, line_loss
from .._support.arguments import Complexes, Floats
from .._support.constants import C0
from .._support.errors import ModelError
from .._support.lazy import cached_property


class Circuit:
    """Nodal equations in the terminals' voltages, the ports' currents and the lines' currents.

    `admittances` are those of the metal alone, between all terminals, and `networks` are from
    `network_values`. Both may have a first axis of frequency, and the results then have it too.
    """

    def __init__(
        self,
        parts: Parts,
        network_ends: list[list[int]],
        networks: list[Complexes],
        admittances: Complexes,
        sources: Sources,
    ) -> None:
        self.sources = sources
        self.admittances, self._parts, self._networks = admittances, parts, networks
        self.ports, self._network_ends = len(parts.ports), network_ends

    def __getitem__(self, which: int) -> "Circuit":
        networks = [values[which] for values in self._networks]
        admittances, sources = self.admittances[which], self.sources.at(which)
        return Circuit(self._parts, self._network_ends, networks, admittances, sources)

    def fed(self, sources: Sources) -> "Circuit":
        if sources is self.sources:
            return self
        other = copy.copy(self)
        other.sources = sources
        vars(other).pop("driven", None)
        return other

    @cached_property
    def _equations(self) -> Complexes:
        """All but the ports' own rows, which depend on what terminates them."""
        (*many, _, terminals), networks = self.admittances.shape, self._parts.networks
        row = terminals + self.ports
        size = row + 2 * sum(isinstance(network, Line) for network in networks)
        matrix = np.zeros((*many, size, size), complex)
        matrix[..., :terminals, :terminals] = self.admittances
        matrix[..., : self.ports, terminals:row] = -np.eye(self.ports)
        for network, ends, value in zip(networks, self._network_ends, self._networks, strict=True):
            if not isinstance(network, Line):
                for i, j in np.ndindex(2, 2):
                    matrix[..., ends[i], ends[j]] += value[..., i, j]
                continue
            # The wave that leaves each end is that which entered the other. This form stays finite
            # at every length and loss, where admittances and the chain matrix do not.
            signs = 1, -1 if network.crossed else 1
            for own, other in ((0, 1), (1, 0)):
                matrix[..., ends[own], row + own] += signs[own] / network.z0
                matrix[..., row + own, ends[own]] += signs[own]
                matrix[..., row + own, ends[other]] -= signs[other] * value
                matrix[..., row + own, row + own], matrix[..., row + own, row + other] = -1, -value
            row += 2
        return matrix

    def terminated(
        self,
        by_voltage: Complexes,
        by_current: Complexes,
        drive: Complexes,
        induced: Complexes | None = None,
    ) -> tuple[Complexes, Complexes]:
        """The terminals' voltages and the ports' currents, each with a column for each case.

        Each port keeps by_voltage × V + by_current × I = drive. `induced` is what a wave drives
        through the terminals when all are shorted.
        """
        terminals, ports = self.admittances.shape[-1], np.arange(self.ports)
        matrix = self._equations.copy()
        matrix[..., terminals + ports, ports] = by_voltage
        matrix[..., terminals + ports, terminals + ports] = by_current
        sides = np.zeros((*matrix.shape[:-1], drive.shape[-1]), complex)
        sides[..., terminals + ports, :] = drive
        if induced is not None:
            sides[..., :terminals, :] = -induced
        try:
            unknowns = np.linalg.solve(matrix, sides)
        except np.linalg.LinAlgError:
            unknowns = np.full_like(sides, np.nan)
        if not np.isfinite(unknowns).all():
            raise ModelError(
                "the ports and networks form a singular circuit, as when a line of no length joins "
                "two sources; remove one source or give the line a length"
            )
        voltages, currents = unknowns[..., :terminals, :], unknowns[..., terminals + ports, :]
        # Rounding must leave no voltage across a shorted port, and no current in an open one.
        own, is_held = voltages[..., : self.ports, :], (by_current == 0)[..., None]
        own[...] = np.where(is_held, drive, own)
        if (is_open := np.abs(by_voltage) <= 1 / OPEN).any():
            currents = np.where(
                is_open[..., None], drive / (by_current + ~is_open)[..., None], currents
            )
        return voltages, currents

    @cached_property
    def driven(self) -> tuple[Complexes, Complexes]:
        """The terminals' voltages and the ports' currents, from its `sources`."""
        by_voltage, by_current, drive = self.sources
        if not self._parts.networks and not by_current.any():
            currents = (self.admittances * drive[..., None, :]).sum(axis=-1)
            return drive + 0 * currents, currents
        voltages, currents = self.terminated(by_voltage, by_current, drive[..., None])
        return voltages[..., 0], currents[..., 0]

    @property
    def impedances(self) -> Complexes:
        return active_impedances(self.driven[0][..., : self.ports], self.driven[1])

    def _each_driven(self, by_voltage: complex, by_current: complex) -> tuple[Complexes, Complexes]:
        ones = np.ones(self.ports, complex)
        voltages, currents = self.terminated(by_voltage * ones, by_current * ones, np.diag(ones))
        return voltages[..., : self.ports, :], currents

    @cached_property
    def y(self) -> Complexes:
        return self._each_driven(1, 0)[1] if self._parts.networks else self.admittances

    @cached_property
    def z(self) -> Complexes:
        if not self._parts.networks:
            with suppress(np.linalg.LinAlgError):
                return np.linalg.inv(self.admittances)
        return self._each_driven(0, 1)[0]

    def s(self, z0: float) -> Complexes:
        voltages, currents = self._each_driven(1, z0)
        return voltages - z0 * currents


def network_values(parts: Parts, frequency: float | Floats) -> list[Complexes]:
    """Each network's admittances, or the factor by which a wave crosses a line."""

    def admittances(y: Admittances) -> Complexes:
        each = [admittance_matrix(y(f) if callable(y) else y) for f in np.ravel(frequency).tolist()]
        return np.reshape(each, (*np.shape(frequency), 2, 2))

    def crossing(line: Line) -> Complexes:
        loss: Any = line.loss_db_per_m
        if callable(loss):
            each = [line_loss(loss(f)) for f in np.ravel(frequency).tolist()]
            loss = np.reshape(each, np.shape(frequency))
        beta = math.tau * frequency / (C0 * line.velocity_factor)
        return np.asarray(np.exp(-(loss * math.log(10) / 20 + 1j * beta) * line.length))

    return [
        crossing(network) if isinstance(network, Line) else admittances(network.y)
        for network in parts.networks
    ]


def active_impedances(voltages: Complexes, currents: Complexes) -> Complexes:
    """V / I, which is infinite at a port held open."""
    return np.divide(
        voltages, currents, out=np.full(currents.shape, np.inf + 0j), where=currents != 0
    )


def accepted(voltages: Complexes, currents: Complexes) -> Floats:
    """The watts into the ports, from the terminals' voltages."""
    return (voltages[..., : currents.shape[-1]] * currents.conj()).real.sum(axis=-1) / 2


def available(voltages: Complexes, currents: Complexes, is_active: np.ndarray, z0: float) -> Floats:
    """The watts that sources of z0 at the active ports must offer, to keep them so."""
    waves = voltages[..., : currents.shape[-1]] + z0 * currents
    return (np.abs(waves * is_active) ** 2).sum(axis=-1) / (8 * z0)
