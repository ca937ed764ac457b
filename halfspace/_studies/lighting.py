"""What plane waves induce over a band. Their excitation is smooth in frequency, like Z."""

from collections.abc import Callable

import numpy as np

from .._equations.problem import Problem
from .._fields import far
from .._green import plane_waves
from .._support import threads
from .._support.arguments import Complexes, Floats
from .fitting import Stretch
from .reduced import Positions

# The next frequency must be foreseen this closely, twice running.
_CLOSE = 1e-6
# With fewer frequencies, or fewer products of a direction and an unknown, little would be saved.
_FEWEST, _LEAST_WORK = 30, 20_000
_VALUES_AT_ONCE = 1_000_000


def induced(
    stretch: Stretch, axis: Positions, problem_at: Callable[[int], Problem], angles: Floats
) -> Complexes | None:
    """As `Station.induced`, with the stretch's position first, if a polynomial will serve.

    `angles` are (θ or φ, direction), in radians.
    """
    band, response, basis, _ = stretch
    if basis is None or axis.materials.size or len(band) < _FEWEST:
        return None
    if basis.shape[1] * angles.shape[1] < _LEAST_WORK:
        return None
    mesh = problem_at(band.start).mesh
    middle = mesh.centres.mean(axis=0)
    found = np.empty((len(band), 2, response.per_volt.shape[1], angles.shape[1]), complex)
    for first, last in threads.ranges(angles.shape[1], max(_VALUES_AT_ONCE // len(basis), 1)):
        theta, phi = angles[:, first:last]
        away = np.sin(theta) * (middle[0] * np.cos(phi) + middle[1] * np.sin(phi))

        def delay(n: int, theta: Floats = theta, away: Floats = away) -> Complexes:
            stack = problem_at(n).stack
            return np.exp(1j * stack.k0 * plane_waves.refractive_index(stack, theta) * away)

        used: list[int] = []
        known = np.empty((len(band) // 3, 2, len(basis), last - first), complex)
        hits = 0
        while hits < 2:
            if len(used) == len(known):
                return None
            n = axis.spread_over(band, used, 1)[0]
            known[len(used)] = _projected(problem_at(n), basis, theta, phi) / delay(n)
            if len(used) > 2:
                right = known[len(used)]
                missed = axis.mixed(used, np.array([n]), known[: len(used)])[0] - right
                hits = (hits + 1) * bool((_sizes(missed) <= _CLOSE * _sizes(right).max()).all())
            used.append(n)
        for start, stop in threads.ranges(len(band), 8):
            at = np.array(band[start:stop])
            own = response.per_volt[start:stop, None] @ axis.mixed(used, at, known[: len(used)])
            delays = np.array([delay(n) for n in at.tolist()])
            found[start:stop, ..., first:last] = own * delays[:, None, None]
    return found


def _projected(problem: Problem, basis: Floats, theta: Floats, phi: Floats) -> Complexes:
    found = np.empty((2, len(basis), len(theta)), complex)
    for first, last in threads.ranges(
        len(theta), 8 * max(_VALUES_AT_ONCE // basis[0].size // 8, 1)
    ):
        both = far.excitation(problem.basis, problem.regions, theta[first:last], phi[first:last])
        # The units, and the sign with which a magnetic current receives.
        both *= problem.mesh.units.conj()
        found[..., first:last] = (basis @ both.swapaxes(1, 2).copy().view(float)).view(complex)
    return found


def _sizes(values: Complexes) -> Floats:
    """For each direction."""
    return np.sqrt((values.real**2 + values.imag**2).sum(axis=(0, 1)))
