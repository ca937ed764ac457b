"""The mesh's error in the port impedances."""

import math
from dataclasses import dataclass

import numpy as np

from .._equations.factors import Factors
from .._equations.problem import Problem
from .._equations.result import FEW_TERMINALS, Result
from .._mesh.wires.error import floor
from .._support.arguments import Floats
from .._support.errors import ModelError

# Over this error, `check()` fails a mesh and a solve warns of it, unless told otherwise.
LIMIT = 0.02
# Under this share of what it would have alone, a port's voltage is as good as zero.
_LEAST_VOLTAGE = 0.02


@dataclass(frozen=True)
class Estimate:
    """The relative error that each segment causes, that of the sheets, and the whole.

    What the whole has beyond those is quadrature's, which refining does not lessen.
    """

    segments: Floats
    sheets: float
    total: float


def estimate(problem: Problem, factors: Factors, result: Result) -> Estimate:
    """For the ports as they are driven and, if there are a few, for each with the others open.

    The bilinear form is stationary, so its error over V I is the relative error in Z.
    """
    basis, coefficients, currents = problem.basis, result.coefficients, result.currents
    voltages = result.voltages[: len(currents)]
    cases, scales = [coefficients], [float(np.abs(voltages * currents).sum())]
    if len(currents) > 1 and len(problem.terminals) <= FEW_TERMINALS:
        try:
            ones = np.ones(len(currents), complex)
            each = factors.circuit.terminated(0 * ones, ones, np.diag(ones))[0]
        except ModelError:
            each = np.zeros((len(problem.terminals), 0), complex)
        cases += list(each.T @ factors.response.per_volt)
        scales += np.abs(each.diagonal()).tolist()
    of_wires, of_sheets = basis.errors(np.array(cases))
    scale = np.maximum(scales, 1e-300)
    whole = of_wires.sum(axis=1) + of_sheets
    for n, port in enumerate(problem.parts.ports if len(cases) > 1 and whole[0] else ()):
        if port.current and whole[n + 1]:
            # A current source's voltage errs by the geometric mean of its own case and the driven
            # one, which is a large part of it where its neighbours all but cancel it.
            volts = max(abs(voltages[n]), _LEAST_VOLTAGE * scale[n + 1] * abs(port.current))
            scale[0] = min(scale[0], volts * math.sqrt(whole[0] / whole[n + 1]))
    of_wires, of_sheets = of_wires / scale[:, None], of_sheets / scale
    count = len(basis.triangles)
    on_metal = basis.amperes(coefficients)[1] * ~basis.mesh.is_magnetic[count:, None]
    whole[0] += floor(basis.sinusoids, on_metal, basis.mesh.extent)
    total = float((whole / scale).max())
    segments = of_wires.max(axis=0)
    # A segment is refined with its images, so that the finer mesh is as symmetric.
    for operation in problem.symmetries:
        segments = np.maximum(segments, segments[operation.elements[count:] - count])
    return Estimate(segments, float(of_sheets.max()), total)
