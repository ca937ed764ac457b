"""The mesh's error over a band, from the few frequencies at which it is likely to be greatest."""

from typing import NamedTuple

import numpy as np

from .._equations.problem import Problem
from .._equations.result import FEW_TERMINALS
from .._results.estimate import Estimate, at_ports, cases_of, estimate
from .._support.arguments import Floats
from .band import Band
from .fitting import FEWEST, Fit

# A resonance that is off by a share of its frequency counts as an error this many times as large.
_SHIFT = 10
_MOST_PEAKS = 3


class Judged(NamedTuple):
    position: int
    estimate: Estimate


def judged(band: Band, fit: Fit, is_lenient: bool) -> list[Judged]:
    """If it `is_lenient`, an error counts for less where the answer is moving fast."""
    is_few = len(band.circuit.admittances[0]) <= FEW_TERMINALS
    slopes, rates = _slopes(band, is_few)
    found = []
    for n in _suspects(rates, len(band.rising)):
        solved = fit.samples[n].solved if n in fit.samples else None
        problem = solved.problem if solved else Problem(band.model, float(band.rising[n]))
        cases = cases_of(
            problem, band.fitted(n, problem).result, band.response(n) if is_few else None
        )
        form = solved.factors.form if solved else problem.form()
        found.append(Judged(n, estimate(problem, form, cases, slopes[n] / _SHIFT * is_lenient)))
    return found


def _slopes(band: Band, each_way: bool) -> tuple[Floats, Floats]:
    """How fast the reactions between the cases change with ln f, and the most beside their size."""
    voltages, currents, is_driven = at_ports(band.model, band.circuit, each_way)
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
    return sorted({0, count - 1, *(chosen or [count // 2])})
