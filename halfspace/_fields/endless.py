"""Plane waves on the endless lines behind line ports, in closed form.

A bound wave radiates nothing as it travels. So this only cancels what the drawn line would seem to
radiate from its end, and the pattern is that of the antenna alone.
"""

import math

import numpy as np

from .._green.plane_waves import Wave
from .._mesh.basis import Basis
from .._support.arguments import Complexes, Floats

_MOST_HARMONICS = 30


def overlaps(basis: Basis, wave: Wave, cos: Floats, sin: Floats, centre: Floats) -> Complexes:
    """As (polarisation, direction, feed's unknown), with the phase taken at `centre`."""
    assert basis.feeding is not None
    feeds, (_, amplitudes, gammas), k0 = basis.mesh.feeds, basis.feeding(), basis.stack.k0
    found, (along, across, _) = (
        np.zeros((2, len(cos), len(feeds), 2), complex),
        wave.field().swapaxes(0, 1),
    )
    vectors = k0 * np.stack([wave.kappa * cos, wave.kappa * sin, wave.q], axis=1)
    for n, (feed, gamma) in enumerate(zip(feeds, gammas, strict=True)):
        mouth = feed.line.mouth
        if feed.line.is_slot == (wave.scale is None):
            continue
        if np.isnan(gamma) or wave.stack.layer_at(feed.line.height) != wave.layer:
            continue
        (x, y, _), aside = mouth.direction, (vectors @ mouth.left)[:, None]
        shape = np.exp(1j * aside * feed.strips.mean(axis=1)) @ feed.shares
        phase = np.exp(1j * vectors @ (mouth.at - centre - (0, 0, wave.origin)))
        # A line in air meets its own wave at the horizon, where that has no field along it.
        beats = 1j * (vectors @ mouth.direction)[:, None] + np.array([-gamma, gamma]) + 1e-9 * k0
        field = along * (x * cos + y * sin) + across * (y * cos - x * sin)
        found[:, :, n] = (field * shape * phase)[..., None] * ((1 / beats) @ amplitudes[n])
    return found.reshape(2, len(cos), -1)


def reach(basis: Basis, fastest: float) -> float:
    """The radius of a source with as much detail in azimuth, for waves up to that wavenumber."""
    if basis.feeding is None:
        return 0.0
    ratios = [gamma.imag / fastest for gamma in basis.feeding().gamma if not np.isnan(gamma)]
    each = (4 / max(math.acosh(max(ratio, 1)), 4 / _MOST_HARMONICS) for ratio in ratios)
    return max(each, default=0) / fastest
