"""The mesh's error in what users read: impedances, S-parameters and efficiency."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._equations.circuit import Circuit
from .._equations.factors import Factors
from .._equations.form import Form
from .._equations.problem import Problem
from .._equations.result import FEW_TERMINALS, Result, driven
from .._mesh.loops import pieces_of
from .._mesh.operations import generators_of
from .._mesh.wires.error import floor
from .._model.sources import Sources
from .._support.arguments import Complexes, Floats
from .sheet_errors import Cases, SheetErrors, sheet_errors

# Over this error, `check()` fails a mesh and a solve warns of it, unless told otherwise.
LIMIT = 0.02
# Under this share of what it would have alone, a port's voltage is as good as zero.
_LEAST_VOLTAGE = 0.02
# A coupling under the first is weak, and is drowned if its error is over the second share of it.
_WEAK, _DROWNED = 0.01, 0.3


class Drowned(NamedTuple):
    """Two ports whose coupling, as |S|, is no more than its own error."""

    ports: tuple[int, int]
    coupling: float
    floor: float


@dataclass(frozen=True)
class Estimate:
    """Relative errors: the `total`, what each segment causes, and the part from the `sheets`.

    `sides` says where that part is, by triangle. `curves` is from chords, and `loss` is the error
    in efficiency. What the total has beyond these is quadrature's, which refining cannot lessen.
    """

    total: float
    segments: Floats
    sheets: float = 0.0
    sides: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    curves: float = 0.0
    loss: float = 0.0
    drowned: tuple[Drowned, ...] = ()


def at_ports(circuit: Circuit, z0: float) -> tuple[Complexes, Complexes, np.ndarray]:
    """The terminals' voltages, the ports' currents and which are driven, with a column a case.

    With a few ports, the cases are a watt into each with the others on z0, and then the stated
    drive with the idle ports on z0. Otherwise they are the stated drive and `_more`.
    """
    sources, ones = circuit.sources, np.ones(circuit.ports, complex)
    if not _is_each_way(circuit.ports, circuit.admittances.shape[-1]):
        each = [circuit.driven, *(circuit.fed(more).driven for more in _more(sources, z0))]
        voltages, currents = (np.stack(own, -1) for own in zip(*each, strict=True))
        return voltages, currents, np.ones((circuit.ports, len(each)), bool)
    voltages, currents = circuit.terminated(
        ones, complex(z0) * ones, np.diag(ones) * complex(2 * math.sqrt(z0))
    )
    is_driven, is_active = np.eye(circuit.ports, dtype=bool), sources.is_active
    if is_active.sum() < 2:
        return voltages, currents, is_driven
    own = circuit.terminated(
        np.where(is_active, sources.by_voltage, 1),
        np.where(is_active, sources.by_current, z0),
        sources.drive[..., None],
    )
    return (
        np.concatenate([voltages, own[0]], -1),
        np.concatenate([currents, own[1]], -1),
        np.c_[is_driven, is_active],
    )


def _is_each_way(ports: int, terminals: int) -> bool:
    return ports > 1 and terminals <= FEW_TERMINALS


def _more(sources: Sources, z0: float) -> list[Sources]:
    """If many ports are not all driven, a drive for all, so that the mesh suits any of them."""
    if sources.is_active.all():
        return []
    phases = np.exp(1j * np.arange(sources.drive.shape[-1]) ** 2)
    return [sources._replace(drive=phases * (sources.by_voltage + sources.by_current / z0))]


def cases_of(problem: Problem, result: Result, factors: Factors) -> Cases:
    """Those of `at_ports`, with no more solves than they need."""
    ports, z0, terminals = len(result.currents), problem.model.settings.z0, problem.terminals
    if _is_each_way(ports, len(terminals)):
        voltages, currents, is_driven = at_ports(factors.circuit.fed(problem.sources), z0)
        coefficients = voltages.T @ factors.response.per_volt
    else:
        each = [result, *(driven(problem, factors, more) for more in _more(problem.sources, z0))]
        coefficients = np.array([own.coefficients for own in each])
        voltages = np.array([own.voltages for own in each]).T
        currents = np.array([own.currents for own in each]).T
        is_driven = np.ones(currents.shape, bool)
    drives = voltages
    if terminals.is_parallel.any():
        through = factors.circuit.admittances @ voltages
        drives = np.where(terminals.is_parallel[:, None], through, voltages)
    return Cases(coefficients, drives.T, voltages[:ports].T, currents.T, is_driven.T)


def estimate(problem: Problem, form: Form, cases: Cases, excused: Floats | None = None) -> Estimate:
    """The bilinear form is stationary, so its error over V I is the relative error in Z.

    Between each two cases, an error is set against what is `excused` there too.
    """
    mesh, basis = problem.mesh, problem.basis
    scales = np.maximum(
        np.abs(cases.voltages * cases.currents * cases.is_driven).sum(axis=1), 1e-300
    )
    of_wires, ports = basis.errors(cases.coefficients), cases.voltages.shape[1]
    whole, count = of_wires.sum(axis=1), len(mesh.triangles)
    found = sheet_errors(problem, form, cases) if count else None
    if found is not None:
        whole += found.reactions.diagonal() + found.curves
    if len(scales) > ports > 1:
        scales[-1] = min(scales[-1], _scale_of_voltages(problem, cases, whole))
    if count and len(scales) >= ports > 1:
        # Ports on one conductor are a circuit's, whose S is read even where Z has a zero or a pole.
        s = np.abs(_scattering(problem, cases).diagonal())
        scales[:ports] = np.where(_share_metal(problem), 1 + s * s, scales[:ports])
    if lines := problem.terminals.kinds.lines:
        # A line port is read as S too.
        z0, is_line = problem.model.settings.z0, cases.is_driven[:, lines]
        waves = (
            np.abs(cases.voltages[:, lines]) ** 2 / z0 + np.abs(cases.currents[:, lines]) ** 2 * z0
        )
        scales = np.maximum(scales, (waves * is_line).sum(axis=1) / 2)
    excused = np.zeros((len(scales), len(scales))) if excused is None else excused
    scales = np.hypot(scales, excused.diagonal())
    if len(mesh.segments):
        own = int((cases.is_driven @ np.abs(problem.sources.drive)).argmax()) if ports > 1 else 0
        on_metal = basis.amperes(cases.coefficients[own])[1] * ~mesh.is_magnetic[count:, None]
        whole[own] += floor(basis.sinusoids, on_metal, mesh.extent)
    of_mesh = Estimate(float((whole / scales).max()), (of_wires / scales[:, None]).max(axis=0))
    if found is not None:
        of_mesh = _with_sheets(of_mesh, found, cases, scales, excused, problem)
    return _symmetrical(problem, of_mesh)


def _scattering(problem: Problem, cases: Cases) -> Complexes:
    z0 = problem.model.settings.z0
    waves: Complexes = (cases.voltages - z0 * cases.currents) / complex(2 * math.sqrt(z0))
    return waves[: cases.voltages.shape[1]]


def _share_metal(problem: Problem) -> np.ndarray:
    """Which ports are on the same piece as another."""
    means, mesh = problem.terminals.means, problem.mesh
    first = means.first[: len(problem.parts.ports) + 1]
    is_on_metal = np.diff(first) > 0
    pieces = pieces_of(mesh)[mesh.home[means.functions[first[:-1][is_on_metal]]]]
    is_on_metal[is_on_metal] = np.bincount(pieces)[pieces] > 1
    return is_on_metal


def _scale_of_voltages(problem: Problem, cases: Cases, errors: Floats) -> float:
    """A current source's voltage errs by the geometric mean of its own case and the driven one,
    which is a large part of it where its neighbours all but cancel it."""
    least = math.inf
    for n, port in enumerate(problem.parts.ports):
        if problem.model.drive is None and port.current and errors[n] and errors[-1]:
            alone = abs(cases.voltages[n, n] / cases.currents[n, n] * port.current)
            volts = max(abs(cases.voltages[-1, n]), _LEAST_VOLTAGE * alone)
            least = min(
                least, volts * abs(cases.currents[n, n]) * math.sqrt(errors[-1] / errors[n])
            )
    return least


def _with_sheets(
    of_wires: Estimate,
    found: SheetErrors,
    cases: Cases,
    scales: Floats,
    excused: Floats,
    problem: Problem,
) -> Estimate:
    ports = cases.voltages.shape[1]
    errors, drowned = found.reactions.diagonal() / scales, []
    weights = 1 / scales
    if len(scales) >= ports > 1:
        # These cases are waves of one watt, for which S errs by half the reaction.
        between = np.hypot(2, excused[:ports, :ports])
        in_s = found.reactions[:ports, :ports] / between
        np.fill_diagonal(in_s, 0)
        errors[:ports] = np.maximum(errors[:ports], in_s.max(axis=1))
        weights[:ports] = np.maximum(
            weights[:ports], (in_s.max(axis=1) >= errors[:ports]) / between.max(axis=1)
        )
        s = np.abs(_scattering(problem, cases))
        leaks = found.leaks[:ports, :ports] / 2
        drowned = [
            Drowned((i, j), float(s[i, j]), float(leaks[i, j]))
            for i, j in np.argwhere(np.triu((leaks > _DROWNED * s) & (s < _WEAK), 1)).tolist()
        ]
    watts = np.maximum(cases.watts, 1e-300)
    loss = float((found.loss / watts).max())
    sides = np.maximum(found.sides * weights[:, None], found.lossy_sides / watts[:, None]).max(
        axis=1
    )
    sheets, curves = max(float(errors.max()), loss), float((found.curves / scales).max())
    total = max(of_wires.total, sheets)
    return Estimate(total, of_wires.segments, sheets, sides, curves, loss, tuple(drowned))


def _symmetrical(problem: Problem, found: Estimate) -> Estimate:
    """Each place is refined with its images, so that the finer mesh is as symmetric."""
    segments, sides, count = found.segments, found.sides.ravel(), len(found.sides)
    mirrors = generators_of(problem.mesh) if count else [] if problem.turn else problem.symmetries
    for operation in mirrors:
        segments = np.maximum(segments, segments[operation.elements[count:] - count])
        sides = np.maximum(sides, sides[operation.pieces[: 3 * count]])
    if (turn := problem.turn) is not None:
        for _ in range(turn.order - 1):
            segments = np.maximum(segments, segments[turn.operation.elements[count:] - count])
            sides = np.maximum(sides, sides[turn.operation.pieces[: 3 * count]])
    return replace(found, segments=segments, sides=sides.reshape(-1, 3))
