"""The mesh's error over a band, from the few frequencies at which it is likely to be greatest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._model import media
from .._results.estimate import Estimate, at_ports, cases_of, estimate
from .._results.sheet_errors import Cases
from .._results.solved import Solved
from .._support.arguments import Floats
from .band import Band
from .fitting import FEWEST, Fit

# A resonance that is off by a share of its frequency counts as an error this many times as large.
_SHIFT = 10
_MOST_PEAKS = 3
# Two frequencies have much the same error if the answers between them differ by under this share.
_ALIKE = 0.15
# A frequency whose error is expected to be under this share of the worst waits for the last mesh.
_LESSER = 0.7


class Judged(NamedTuple):
    position: int
    estimate: Estimate


class Judge:
    """It remembers, from mesh to mesh, where the error was. If it `is_lenient`, an error counts for
    less where the answer is moving fast."""

    def __init__(self, is_lenient: bool) -> None:
        self._is_lenient = is_lenient
        # By position: the error when it was last judged, and what it should be by now.
        self._measured: dict[int, float] = {}
        self._expected: dict[int, float] = {}
        self._slopes: Floats = np.zeros(0)
        self._travel: Floats = np.zeros(0)

    def ahead(self, fit: Fit) -> Iterator[list[Judged]]:
        """From solves where the last mesh was worst, before any are spent on the band.

        The first list may show that the mesh will not do. The second has all that are in doubt.
        """
        if not (expected := self._expected):
            return
        falling = sorted(expected, key=lambda n: -expected[n])
        found = self._more(fit, [], falling[:1])
        rivals = [n for n in falling if expected[n] > _LESSER * expected[falling[0]]]
        found = self._more(fit, found, [max(rivals, key=lambda n: abs(n - falling[0]))])
        fall = max(each.estimate.total / (expected[each.position] + 1e-300) for each in found)
        self._expected = {n: error * min(fall, 1) for n, error in expected.items()}
        for _ in range(2):
            self._expected |= {n: error.total for n, error in found}
            yield found
            found = self._more(fit, found, falling)

    def _more(self, fit: Fit, known: list[Judged], positions: list[int]) -> list[Judged]:
        found = list(known)
        for n in (n for n in positions if self._is_in_doubt(n, found)):
            solved = fit.solved(n)
            cases = cases_of(solved.problem, solved.result, solved.factors)
            found.append(self._judged(n, solved, cases))
        return found

    def _is_in_doubt(self, position: int, known: list[Judged]) -> bool:
        """Unless one like it is known, or was better than the worst even on a coarser mesh."""
        worst = max((each.estimate.total for each in known), default=0)
        return not any(
            abs(self._travel[n] - self._travel[position]) < _ALIKE
            and (n in dict(known) or error < worst)
            for n, error in self._measured.items()
        )

    def over(self, band: Band, fit: Fit, known: list[Judged]) -> list[Judged]:
        """With those that are `known` on this mesh."""
        self._slopes, rates = _slopes(band)
        steps = np.diff(np.log(band.rising)) * np.maximum(rates[1:], rates[:-1]).clip(1)
        self._travel, found = np.append(0, steps.cumsum()), list(known)
        suspects = dict.fromkeys([*_suspects(rates, len(band.rising)), *_densest(band)])
        for n in (n for n in suspects if self._is_in_doubt(n, found)):
            kept = fit.samples[n].solved if n in fit.samples else None
            problem = kept.problem if kept else band.problem(n)
            fitted = band.fitted(n, problem)
            cases = cases_of(problem, fitted.result, fitted.factors)
            found.append(self._judged(n, kept or fitted, cases))
        self._expected = {n: error.total for n, error in found}
        return found

    def _judged(self, position: int, solved: Solved, cases: Cases) -> Judged:
        excused = self._slopes[position] / _SHIFT * self._is_lenient
        found = estimate(solved.problem, solved.factors.form, cases, excused)
        self._measured[position] = found.total
        return Judged(position, found)


def _densest(band: Band) -> list[int]:
    """Where each material's wave is shortest."""
    if not media.is_dispersive(medium := band.model.held or band.model.medium):
        return []
    needed = media.cells_needed(media.permittivities(medium, band.rising)) * band.rising[:, None]
    return list(needed.argmax(axis=0).tolist())


def _slopes(band: Band) -> tuple[Floats, Floats]:
    """How fast the reactions between the cases change with ln f, and the most beside their size."""
    voltages, currents, is_driven = at_ports(band.circuit, band.model.settings.z0)
    voltages = voltages[:, : band.circuit.ports]
    if len(band.rising) < 2:
        return np.zeros((1, *2 * voltages.shape[-1:])), np.zeros(1)
    steps = [np.gradient(each, np.log(band.rising), axis=0) for each in (voltages, currents)]
    slopes = np.abs(currents.swapaxes(1, 2) @ steps[0] - voltages.swapaxes(1, 2) @ steps[1])
    sizes = np.abs(voltages * currents * is_driven).sum(axis=1) + 1e-300
    return slopes, (slopes.diagonal(axis1=1, axis2=2) / sizes).max(axis=1)


def _suspects(rates: Floats, count: int) -> list[int]:
    """The error acts like a shift in frequency, so it follows the rate at which results change."""
    if count < FEWEST:
        return list(range(count))
    peaks = 1 + np.flatnonzero((rates[1:-1] > rates[:-2]) & (rates[1:-1] >= rates[2:]))
    peaks = peaks[rates[peaks] > 0.7 * rates[-1]]
    # A higher frequency has the coarser mesh.
    chosen = peaks[np.argsort(-rates[peaks] * (count + peaks))[:_MOST_PEAKS]].tolist()
    return list(dict.fromkeys([*(chosen or [count // 2]), count - 1, 0]))
