"""The wave on an endless line of equal cells, from the reactions of one cell with those after it.

Its current at the jth node is exp(±jθ), where θ is the `step`: γ times the cell's length.
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._green.regions import Regions
from .._green.terms import Accuracy
from .._kernels.fill.assembly import Elements
from .._mesh.discretisation import Group
from .._mesh.feeds import cells_of, functions_of
from .._mesh.functions import Functions
from .._mesh.groups import Bounds, Lanes
from .._mesh.lines import PrintedLine
from .._mesh.regions import Current, facings_of
from .._support.arguments import Complexes, Floats
from .._support.constants import ETA0
from .._support.errors import ModelError
from .form import Form
from .space import Space

# A sum over cells fades out by this share of their number, or by so many nepers of the wave.
_FADED, _NEPERS = 0.52, 1.5
# A beat of fewer radians within that could be taken out only by large weights.
_SLOWEST = 1.0
_LONGEST_STEP = 2.5
# For the line's own figures, cells are this share of a wavelength, and strips grow by this factor
# from an edge, where the thinnest is between these shares of the width.
_SHORT, _GROWTH, _THINNEST = 1 / 50, 3.5, (2e-5, 2e-3)


def window(count: int, step: complex, others: Floats) -> Complexes:
    """Weights that give the limit of a sum over cells, whose terms fall only slowly: first for the
    wave that comes in, and then for that which goes out.

    The first turns in phase only by the step less that of the nearest of the `others` waves. Its
    weights are shaped so that their fading adds nothing at that rate.
    """
    length = (1 / (_FADED * count) ** 4 + (step.real / _NEPERS) ** 4) ** -0.25
    t = np.arange(count) / length
    beat = length * min(step.imag - others, key=abs, default=0)
    lag = -1j * beat / (beat**2 + _SLOWEST**2)
    return np.exp(-(t**4)) * (
        1 + np.outer((1, 0), lag**2 * (16 * t**6 - 12 * t**2) - 8 * lag * t**3)
    )


def weighted(weights: Complexes, step: complex) -> Complexes:
    """The two waves at the inner end of each cell, times those weights."""
    return weights * np.exp(np.outer((step, -step), np.arange(weights.shape[1])))


def summed(blocks: Complexes, weights: Complexes, step: complex) -> Complexes:
    """The reaction for each cell between the wave and its reverse.

    `blocks` are between the first cell and each, as (cell, 2, 2, strip, strip).
    """
    waves, way = weighted(weights, step), cmath.exp(step)
    waves[:, 0] /= 2
    ends = np.array([[[1, way, 1 / way, 1]], [[1, 1 / way, way, 1]]])
    sums = waves @ blocks[: waves.shape[1]].reshape(waves.shape[1], -1)
    ahead, behind = (ends @ sums.reshape(2, 4, -1)).reshape(2, *blocks.shape[3:])
    return ahead + behind.T


def wave(
    reaction: Callable[[Complexes, complex], complex],
    count: int,
    guess: complex,
    others: Floats,
    line: PrintedLine,
) -> tuple[complex, Complexes]:
    """The step at which the reaction vanishes, and the window that was used."""
    step = guess
    for apart in (0.2, 1e-2, 1e-4):
        weights = window(count, step, others)
        # The reaction is nearly a straight line in the step's square.
        steps = [step * (1 - apart), step]
        values = [reaction(weights, each) for each in steps]
        for _ in range(1 if apart > 0.1 else 12):
            slope = (steps[-1] ** 2 - steps[-2] ** 2) / (values[-1] - values[-2] + 1e-300)
            step = 1j * cmath.sqrt(values[-1] * slope - steps[-1] ** 2)
            if abs(step / steps[-1] - 1) < apart**2.5 or not abs(step) < _LONGEST_STEP:
                break
            steps.append(step)
            values.append(reaction(weights, step))
        if not abs(step) < _LONGEST_STEP:
            raise ModelError(
                f"the line of port {line.port} guides no wave that a port could feed, or only one "
                "that dies within a few of its widths; use add_port"
            )
    return step, weights


class Figures(NamedTuple):
    """γ, the impedance and the ohms a metre of the metal, in the solvers' units; and by what share
    the first two change if the line is shorter."""

    gamma: complex
    impedance: complex
    resistance: float
    doubt: float


class FineLine:
    """A line with fine cells, whose current and charge each take their best shape across it."""

    def __init__(self, line: PrintedLine, film_depth: float) -> None:
        self._line, spans = line, line.mouth.spans
        thinnest = np.clip(film_depth / 2 / line.mouth.width or 1, *_THINNEST)
        shares = np.geomspace(thinnest, 0.3, 1 + math.ceil(math.log(0.3 / thinnest, _GROWTH)))
        shares = np.r_[0, shares, 1 - shares[::-1], 1]
        edges = spans[:, :1] + np.ptp(spans, axis=1, keepdims=True) * shares
        self._strips = strips = np.stack([edges[:, :-1], edges[:, 1:]], axis=2).reshape(-1, 2)
        self._length = min(_SHORT * line.wavelength, line.cell)
        count = round(line.reach / self._length)
        self._cells = cells = cells_of(line, strips, self._length, count)
        _, owners = np.unique(cells.cell * len(strips) + cells.strip, return_inverse=True)
        self._functions = functions_of(cells.weights, owners, 0)

    def _laid_out(self, functions: Functions) -> Space:
        every = np.arange(len(self._cells.cell))
        lanes = Lanes.of(functions, every, every, np.array([0, len(every)]))
        corners, own = self._cells.corners[lanes.elements].reshape(-1, 9), lanes.functions
        arrays = lanes.blocks, own.first, own.pieces, own.weights
        return Space(Elements(corners, np.empty((0, 9)), *arrays), [])

    def _blocks(self, form: Form, with_charge: bool) -> Complexes:
        count, members = len(self._strips), self._line.members(self._strips)
        tests = self._laid_out(self._functions[np.arange(2 * count)])
        rows = form.between(tests, self._laid_out(self._functions), with_charge=with_charge)
        close, far = np.split(rows, [2 * count * self._cells.close], axis=1)
        far = far.reshape(count, 2, -1, members.shape[1], 2)[:, :, :, members.argmax(axis=1)]
        both = np.concatenate([close.reshape(count, 2, -1, count, 2), far], axis=2)
        return np.ascontiguousarray(both.transpose(2, 1, 4, 0, 3))

    def figures(
        self, regions: Regions, accuracy: Accuracy, ohms: complex, gamma: complex
    ) -> Figures:
        """`gamma` is a guess."""
        line, corners, length = self._line, self._cells.corners, self._length
        current = Current.MAGNETIC if line.is_slot else Current.ELECTRIC
        facings = facings_of(current, -1 if line.height < 0 else 1)
        group = Group(np.arange(len(corners)), Bounds.of_elements(corners, None), current, facings)
        form = Form(regions, [group], accuracy, 1)
        of_current = self._blocks(form, with_charge=False)
        of_charge = self._blocks(form, with_charge=True) - of_current
        of_charge = of_charge[:, :1, :1] * np.array([[1, -1], [-1, 1]])[..., None, None]
        squares, members = length / np.ptp(self._strips, axis=1), line.members(self._strips)
        of_current[0] += ohms * np.multiply.outer((1 + np.eye(2)) / 6, np.diag(squares))

        def least(
            blocks: Complexes, weights: Complexes, step: complex
        ) -> tuple[complex, Complexes]:
            shapes = np.linalg.solve(summed(blocks, weights, step), members)
            efforts = np.linalg.solve(members.T @ shapes, line.signs)
            return complex(line.signs @ efforts), shapes @ efforts

        def reaction(weights: Complexes, step: complex) -> complex:
            return least(of_current, weights, step)[0] + least(of_charge, weights, step)[0]

        def solved(count: int, guess: complex) -> tuple[complex, complex, Complexes]:
            step, weights = wave(reaction, count, guess, regions.far_reaching * length, line)
            nudge = 1e-3 * step
            change = reaction(weights, step - nudge) - reaction(weights, step + nudge)
            return step, change / (4 * nudge), least(of_current, weights, step)[1]

        step, impedance, shape = solved(len(of_current), gamma * length)
        shorter = solved(3 * len(of_current) // 4, step)[:2]
        doubt = np.abs(np.divide(shorter, (step, impedance)) - 1).max()
        resistance = ohms.real * squares @ np.abs(shape) ** 2 / length
        if (
            regions.stack.is_lossless
            and not (ohms + (regions.stack.plane or 0)).real
            and is_bound(step / length, regions)
        ):
            step, impedance = 1j * step.imag, impedance.real
        return Figures(step / length, impedance, resistance, doubt)


def is_bound(gamma: complex, regions: Regions) -> bool:
    """Whether no wave of the layers is slower, for it to leak into."""
    return bool(gamma.imag > 0.98 * regions.far_reaching.max(initial=0))


def film_depth(ohms: complex, k0: float) -> float:
    """Within this of an edge, a sheet's impedance levels its current off."""
    return 2 * abs(ohms) / (k0 * ETA0)
