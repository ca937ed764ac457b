"""A sweep's real solves, and the fit of its admittances through them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._equations.circuit import Circuit, network_values
from .._equations.model import Model
from .._model.parts import Parts, SmoothImpedance
from .._results import checks
from .._results.estimate import Estimate
from .._solving import solve
from .._support.arguments import Complexes, Floats
from . import rational as _rational
from .sampler import Sampler

_MOST_WITNESSES = 256
_FAINTEST = 1e-8


class Sample(NamedTuple):
    # Between the terminals.
    admittances: Complexes
    # A number for each wire that follows its current, and so rings when that wire does.
    witnesses: Complexes
    # The solution's coefficients. A long line resonates between any samples, so with networks
    # each terminal's are kept apart.
    currents: Complexes
    estimate: Estimate
    doubts: tuple[str, ...]


def sample(model: Model, frequency: float) -> Sample:
    found = solve.solved(model, frequency)
    per_volt, mesh = found.factors.response.per_volt, model.elements
    # Positive, uneven weights follow a wire's lowest modes and miss none by symmetry.
    mixed = per_volt.T @ np.exp(1j * np.arange(len(per_volt)) ** 2)
    wires = mesh.conductor_of_each_function()
    groups = wires * min(_MOST_WITNESSES, wires.max() + 1) // (wires.max() + 1)
    witnesses = np.zeros(groups.max() + 1, complex)
    np.add.at(witnesses, groups, mixed * (1.5 + np.sin(np.arange(mesh.unknowns) ** 2.0)))
    currents = per_volt if model.parts.networks else found.result.coefficients[None]
    doubts = tuple(checks.doubts(found))
    return Sample(found.circuit.admittances, witnesses, currents, found.error, doubts)


def circuits(model: Model, frequencies: Floats, admittances: Complexes) -> list[Circuit]:
    parts, ends = model.parts, model.elements.geometry.network_ends
    return [
        Circuit(parts, ends, network_values(parts, frequency), each)
        for frequency, each in zip(frequencies.tolist(), admittances, strict=True)
    ]


def is_smooth(parts: Parts) -> bool:
    """A user's own function of frequency may do anything between samples."""
    loads = [load.impedance for load in parts.loads]
    loads += [wire.impedance_per_length or 0 for wire in parts.wires]
    loads += [sheet.sheet_impedance for sheet in parts.sheets]
    return all(isinstance(z, SmoothImpedance) for z in loads if callable(z))


class Admittances(Sampler):
    """`solve` gives the samples at some positions, and solves each only once."""

    def __init__(
        self,
        model: Model,
        frequencies: Floats,
        solve: Callable[[list[int]], list[Sample]],
        rtol: float,
    ) -> None:
        super().__init__(frequencies, rtol)
        self._model, self._solve = model, solve

    def values(self, positions: list[int]) -> Complexes:
        return np.array([sample.admittances.ravel() for sample in self._solve(positions)])

    def attempts(self, positions: list[int], values: Complexes) -> list[tuple[Floats, float, int]]:
        matrices = _square(values)
        whole = _scale(matrices).reshape(values.shape)
        # In a reactive antenna, a conductance is a small part of its admittance.
        root = np.sqrt(np.abs(np.einsum("fii->fi", matrices).real))
        real = (root[:, :, None] * root[:, None, :]).reshape(values.shape)
        # A close fit can see a faint pole; a loose one is not misled by a faint ripple.
        return [
            (np.clip(40 * real, _FAINTEST * whole, whole), self._rtol / 300, 1),
            (np.clip(3 * real, _FAINTEST * whole, whole), self._rtol / 8, 1),
        ]

    def difference(self, first: Complexes, second: Complexes, positions: list[int]) -> Floats:
        """The largest relative difference at each frequency, in Y, in Z and in the resistances."""
        first, second = _square(first), _square(second)
        try:
            pairs = [(first, second), (np.linalg.inv(first), np.linalg.inv(second))]
        except np.linalg.LinAlgError:
            return np.full(len(positions), np.inf)
        worst = np.max([_relative(*pair) for pair in pairs], axis=0)
        if self._model.parts.networks and worst.max() <= self._rtol:
            at_ports = [
                np.array([c.z for c in circuits(self._model, self._frequencies[positions], wires)])
                for wires in (first, second)
            ]
            worst = np.maximum(worst, _relative(*at_ports))
        return worst

    def suspect(self, band: range, x: Floats, known: list[int]) -> int | None:
        """Where a wire's own current is set to peak between samples, as at a narrow resonance."""
        witnesses = np.array([each.witnesses for each in self._solve([band[n] for n in known])])
        after = np.clip(np.searchsorted(known, np.arange(len(x))), 1, len(known) - 1)
        for values in witnesses.T:
            size = np.abs(values)
            if size.max() <= 1e-9 * np.abs(witnesses).max():
                continue
            scale = np.full((len(known), 1), np.median(size) + 1e-6 * size.max())
            fitted, support, _ = _rational.fit(x[known], values[:, None], scale, 1e-3)
            around = np.maximum(np.maximum(size[after - 1], size[after]), scale[0])
            excess = np.abs(fitted.shares(x) @ values[support]) / around
            excess[known] = 0
            if excess.max() > 2.5:
                return int(excess.argmax())
        return None


def _square(values: Complexes) -> Complexes:
    return values.reshape(len(values), -1, round(values.shape[1] ** 0.5))


def _scale(matrices: Complexes) -> Floats:
    """Each element's own size, so that weak coupling is fitted too, down to where it is noise."""
    diagonal = np.sqrt(np.abs(np.einsum("fii->fi", matrices))) + 1e-100
    return np.maximum(np.abs(matrices), _FAINTEST * diagonal[:, :, None] * diagonal[:, None, :])


def _relative(first: Complexes, second: Complexes) -> Floats:
    whole = (np.abs(first - second) / _scale(second)).max(axis=(1, 2))
    real, change = np.einsum("fii->fi", second).real, np.einsum("fii->fi", first - second).real
    return np.maximum(whole, (np.abs(change) / (np.abs(real) + 1e-100)).max(axis=1))
