"""The main lobe of a pattern that is given as a function of direction."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from .._support.arguments import Floats, Indices
from .._support.console import Printable
from .._support.errors import ModelError, warn

# The gain, as a ratio, at θ from 0° to 180° and φ from 0° to 360°. The angles broadcast.
Gain = Callable[[Floats, Floats], Floats]

_WIDEST_STEP_DEG = 1.5
_MOST_DIRECTIONS = 2_000_000
_MOST_CANDIDATES = 300
# Four samples to a lobe miss its top by under 0.7 dB each way, so a ridge never dips this far.
_DIP = 10**-0.1
# Gains this close are equal, so that rounding does not choose among lobes.
_TIE = 1e-9
_TWIN_DB = 0.05
_ON_AXIS_DEG = 0.01
_FAINTEST = 1e-10


@dataclass(frozen=True)
class Sky:
    """Where a pattern exists, and how fine it is.

    `resolution_deg` is the narrowest lobe that there can be, from null to null: λ/D for a source
    of size D. `azimuth_resolution_deg` may give a wider one in φ. At each θ of `cusps_deg` the
    pattern may have a sharp crest, and `ridges_deg` sample the still narrower beams of leaky waves.
    """

    resolution_deg: float
    upper: bool = True
    lower: bool = True
    cusps_deg: tuple[float, ...] = ()
    azimuth_resolution_deg: float | None = None
    ridges_deg: tuple[float, ...] = ()

    @property
    def sharp_deg(self) -> tuple[float, ...]:
        """Each θ that any sampling of the pattern needs."""
        return *self.cusps_deg, *self.ridges_deg

    def only(self, into: str | None) -> "Sky":
        if not (self.upper or self.lower):
            raise ModelError("there is no far field, with metal or loss both above and below")
        if into is None:
            return self
        if into not in ("dielectric", "air"):
            raise ModelError(f"into= must be 'dielectric' or 'air', not {into!r}")
        if not (self.upper if into == "air" else self.lower):
            raise ModelError(f"there is no far field in the {into} here; leave out into=")
        return replace(self, upper=into == "air", lower=into == "dielectric")

    def holds(self, theta_deg: Floats) -> np.ndarray:
        """The horizon belongs to the upper half."""
        return np.where(np.cos(np.radians(theta_deg)) < -1e-12, self.lower, self.upper)

    def inward(self, theta_deg: Floats) -> Floats:
        """With the horizon moved just below itself, if only the lower half is open."""
        return theta_deg if self.upper else np.where(theta_deg == 90, 90 + 1e-9, theta_deg)

    def masked(self, gain: Gain) -> Gain:
        """The gain in every direction: zero where there is no far field."""

        def everywhere(theta: Floats, phi: Floats) -> Floats:
            theta, phi = np.broadcast_arrays(self.inward(theta), phi)
            held, values = self.holds(theta), np.zeros(theta.shape)
            if held.any():
                values[held] = gain(theta[held], phi[held])
            return values

        return everywhere

    def grid(self, widest_deg: float, most: int) -> tuple[Floats, Floats, bool]:
        """θ and φ with four samples to a lobe, or `most` in all; and whether those sufficed."""
        first, last = 0 if self.upper else 90, 180 if self.lower else 90
        finest = np.array([self.resolution_deg, self.azimuth_resolution_deg or self.resolution_deg])
        per_quadrant = 90 / np.minimum(finest / 4, widest_deg)
        excess = max(per_quadrant.prod() * 4 * (last - first) / 90 / most, 1)
        down, around = np.ceil(per_quadrant / math.sqrt(excess)).astype(int)
        theta = np.linspace(first, last, down * (last - first) // 90 + 1)
        cusps = [cusp for cusp in self.sharp_deg if first < cusp < last]
        return np.union1d(theta, cusps), np.arange(4 * around) * 90 / around, excess == 1


@dataclass(frozen=True)
class Extent:
    # The beam covers the z axis, so that azimuth says little of it.
    is_axial: bool = False
    has_back: bool = True


@dataclass(frozen=True)
class Lobe(Printable):
    """The peak of a pattern, and the figures that are measured from it.

    Beamwidths are between half-power points, or up to a ground, and 360° if there are none:
    `elevation_` in the vertical plane, `azimuth_` in φ at the peak's θ, and `cross_` in the plane
    through the peak at right angles to the vertical one. The back is the opposite direction, or
    where that has no far field, φ + 180° at the same θ. `side_lobe_db` is the highest other lobe
    over the peak, or −inf; a twin of the main lobe behind it is not counted.
    """

    gain_dbi: float
    theta_deg: float
    phi_deg: float
    elevation_beamwidth_deg: float
    azimuth_beamwidth_deg: float
    cross_beamwidth_deg: float
    front_to_back_db: float
    side_lobe_db: float
    _extent: Extent = field(default=Extent(), repr=False)

    @property
    def takeoff_deg(self) -> float:
        """Above the horizon, and negative below it."""
        return 90 - self.theta_deg

    def __repr__(self) -> str:
        return f"<Lobe: {'; '.join(f'{name} {value}' for name, value in in_words(self))}>"


def extent_of(lobe: Lobe) -> Extent:
    return lobe._extent  # noqa: SLF001


def in_words(lobe: Lobe) -> list[tuple[str, str]]:
    """The figures that mean something for this lobe, in words."""
    extent = extent_of(lobe)
    rows = [("gain", f"{lobe.gain_dbi:.2f} dBi at {direction_in_words(lobe)}")]
    if not extent.is_axial and lobe.theta_deg < 90:
        rows.append(("take-off", f"{lobe.takeoff_deg:.1f}°"))
    other = f"{lobe.azimuth_beamwidth_deg:.1f}° in azimuth"
    if extent.is_axial:
        other = f"{lobe.cross_beamwidth_deg:.1f}° across"
    rows.append(("beamwidth", f"{lobe.elevation_beamwidth_deg:.1f}° in elevation, {other}"))
    if extent.has_back:
        rows.append(("front-to-back", f"{round(lobe.front_to_back_db, 1) + 0:.1f} dB"))
    side = f"{round(lobe.side_lobe_db, 1) + 0:.1f} dB" if lobe.side_lobe_db > -math.inf else ""
    return [*rows, ("side lobe", side or "none")]


def direction_in_words(lobe: Lobe) -> str:
    return f"θ = {lobe.theta_deg:.1f}°, φ = {round(lobe.phi_deg, 1) % 360:.1f}°"


def along(cut: str, theta_deg: float, phi_deg: float, angle_deg: Floats) -> tuple[Floats, Floats]:
    """θ and φ at angles from a direction, on its "elevation", "azimuth" or "cross" cut."""
    if cut == "azimuth":
        return np.full(np.shape(angle_deg), theta_deg), (phi_deg + angle_deg) % 360
    if cut == "elevation":
        return _folded(theta_deg + angle_deg, np.full(np.shape(angle_deg), phi_deg))
    theta, angle = math.radians(theta_deg), np.radians(angle_deg)
    out, side, up = math.sin(theta) * np.cos(angle), np.sin(angle), math.cos(theta) * np.cos(angle)
    turn = np.degrees(np.arctan2(side, out))
    return np.degrees(np.arctan2(np.hypot(out, side), up)), (phi_deg + turn) % 360


def find(gain: Gain, sky: Sky) -> Lobe:
    """Search the whole sky on a grid, climb each peak that could be the highest, and measure."""
    gain = sky.masked(gain)
    theta, phi, resolved = sky.grid(_WIDEST_STEP_DEG, _MOST_DIRECTIONS)
    if not resolved:
        warn(
            f"the pattern has lobes as narrow as {sky.resolution_deg:.2g}°, too many to search "
            "them all, so a higher one may have been missed; look near it with far_field"
        )
    bands = np.array_split(theta, math.ceil(len(theta) * len(phi) / 200_000))
    grid = _Grid(theta, phi, np.concatenate([gain(band[:, None], phi) for band in bands]))
    if not grid.values.max() > 0:
        raise ModelError("there is no main lobe, as nothing is radiated in these directions")
    peaks = grid.peaks()
    peak, down, around = _highest(gain, grid, peaks)
    if min(down, 180 - down) < _ON_AXIS_DEG:
        down, around = 180.0 * (down > 90), 0.0
    if around > 360 - _ON_AXIS_DEG:
        around = 0.0

    angles = _search_angles(min(grid.steps) / 2, down, np.array(sky.sharp_deg))
    edges = {
        cut: _half_power(gain, peak, cut, down, around, angles)
        for cut in ("elevation", "azimuth", "cross")
    }
    elevation, azimuth, cross = (min(sum(pair), 360.0) for pair in edges.values())
    axial = edges["elevation"][0] >= down or edges["elevation"][1] >= 180 - down
    both = sky.upper and sky.lower
    # The back, and the two other places where symmetry puts a twin.
    behind = np.array([[180 - down, down, 180 - down], (around + np.array([180, 180, 0])) % 360])
    levels = gain(*behind)
    twins = behind[:, np.abs(_decibels(levels / peak)) < _TWIN_DB]
    others = grid.apart_from(peaks, [(down, around), *twins.T])
    side = _highest(gain, grid, others)[0] if len(others) else 0.0
    return Lobe(
        float(_decibels(peak)),
        down,
        around,
        elevation,
        azimuth,
        cross,
        float(-_decibels(levels[0 if both else 1] / peak)) + 0,
        float(_decibels(min(side / peak, 1))),
        Extent(axial, both or not axial),
    )


def _decibels(ratio: Floats | float) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def _folded(theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Past a pole, θ comes back on the far side."""
    signed = np.where(np.abs(theta) > 180, (theta + 180) % 360 - 180, theta)
    return np.abs(signed), (phi + 180 * (signed < 0)) % 360


class _Grid:
    """`values[θ, φ]`. Its cells are named by their flat index."""

    def __init__(self, theta: Floats, phi: Floats, values: Floats) -> None:
        self.theta, self.phi, self.values = theta, phi, values
        self.steps = float(np.diff(theta).max()), float(phi[1])

    def directions(self, cells: Indices) -> tuple[Floats, Floats]:
        return self.theta[cells // len(self.phi)], self.phi[cells % len(self.phi)]

    def peaks(self) -> Indices:
        """The local maxima, highest first. Of a level ring about the z axis, only φ = 0."""
        values = self.values
        ring = np.maximum(np.maximum(np.roll(values, 1, 1), np.roll(values, -1, 1)), values)
        around = ring.copy()
        around[1:] = np.maximum(around[1:], ring[:-1])
        around[:-1] = np.maximum(around[:-1], ring[1:])
        is_peak = (values >= around * (1 - _TIE)) & (values > _FAINTEST * values.max())
        is_peak[np.ptp(values, axis=1) <= _TIE * values.max(axis=1), 1:] = False
        cells = np.flatnonzero(is_peak)
        return cells[_ranked(values.flat[cells], *self.directions(cells))]

    def apart_from(self, peaks: Indices, lobes: list[tuple[float, float]]) -> Indices:
        """Those peaks that a dip parts from the lobes in these directions, highest first."""
        own = [self._summit(*direction) for direction in lobes]
        found: list[int] = []
        while len(peaks) and len(found) < _MOST_CANDIDATES:
            level = self.values.flat[peaks[0]]
            if found and level < _DIP**2 * self.values.flat[found[0]]:
                break
            labels = self._areas(level * _DIP)
            # What is joined at this level is joined at any lower one.
            joined = np.isin(labels[peaks], labels[own]) & (labels[peaks] > 0)
            decided = self.values.flat[peaks] >= level * (1 - 0.02)
            found += peaks[decided & ~joined].tolist()
            peaks = peaks[~(decided | joined)]
        return np.array(found, np.intp)

    def _summit(self, theta: float, phi: float) -> int:
        """The highest of the four cells round a direction."""
        rows = np.clip(np.searchsorted(self.theta, theta) - np.arange(2), 0, len(self.theta) - 1)
        columns = (int(phi / self.steps[1]) + np.arange(2)) % len(self.phi)
        cells = (rows[:, None] * len(self.phi) + columns).ravel()
        return int(cells[self.values.flat[cells].argmax()])

    def _areas(self, level: float) -> Indices:
        """For each cell, a number for its connected area above a level, or else 0."""
        from scipy import ndimage

        above = self.values >= level
        labels, count = ndimage.label(np.hstack([above, above[:, :1]]), np.ones((3, 3)))
        names = np.arange(count + 1)
        for first, second in np.unique(labels[:, [0, -1]], axis=0):
            names[names == names[second]] = names[first]
        return names[labels[:, :-1]].ravel()


def _ranked(gains: Floats, theta: Floats, phi: Floats) -> Indices:
    """Highest first. Among equals: nearest the horizon, then above it, then the least φ."""
    level = np.minimum(gains, gains.max() * (1 - 1000 * _TIE))
    return np.lexsort((phi.round(2) % 360, theta > 90, np.abs(theta - 90).round(2), -level))


def _offset(theta: Floats, phi: Floats, down: Floats, side: Floats) -> tuple[Floats, Floats]:
    """Move by small angles: along cones, which cusps follow, but straight on near a pole."""
    polar = np.minimum(theta, 180 - theta)
    sign = np.where(theta > 90, -1, 1)
    flat = polar + sign * down + 1j * side
    near = polar <= 2 * np.abs(side)
    sine = np.maximum(np.sin(np.radians(theta)), 1e-12)
    return _folded(
        np.where(near, 90 - sign * (90 - np.abs(flat)), theta + down),
        phi + np.where(near, np.angle(flat, deg=True), side / sine),
    )


def _highest(gain: Gain, grid: _Grid, cells: Indices) -> tuple[float, float, float]:
    """The gain, θ and φ of the highest summit above these cells."""
    cells = cells[:_MOST_CANDIDATES]
    (theta, phi), best = grid.directions(cells), grid.values.flat[cells]
    down, side = np.reshape(np.meshgrid([-1.0, 0, 1], [-1.0, 0, 1]), (2, -1))
    for halvings in range(1, 8):
        kept = best >= best.max() * _DIP ** (2 * 0.4 ** (halvings - 1))
        theta, phi, best = theta[kept], phi[kept], best[kept]
        steps = np.array(grid.steps) / 2**halvings
        tried = _offset(theta[:, None], phi[:, None], down * steps[0], side * steps[1])
        values = gain(*tried)
        choice = np.arange(len(best)), values.argmax(axis=1)
        better = values[choice] > best * (1 + _TIE)
        theta, phi, best = np.where(
            better, [tried[0][choice], tried[1][choice], values[choice]], [theta, phi, best]
        )
    first = _ranked(best, theta, phi)[0]
    return _polished(gain, best[first], theta[first], phi[first], min(grid.steps) / 8)


def _polished(
    gain: Gain, level: float, theta: Floats, phi: Floats, step: float
) -> tuple[float, float, float]:
    """The simplex method follows a slanting ridge, on which a shrinking grid stalls."""
    from scipy.optimize import minimize

    def loss(move: Floats) -> float:
        return -float(gain(*_offset(theta, phi, move[:1], move[1:]))[0]) / level

    simplex = step * np.eye(3, 2, -1)
    options = {"initial_simplex": simplex, "xatol": step / 200, "fatol": 1e-8, "maxfev": 400}
    found = minimize(loss, simplex[0], method="Nelder-Mead", options=options)  # type: ignore[call-overload]
    if -found.fun > 1 + 10 * _TIE:
        level, (theta, phi) = -found.fun * level, _offset(theta, phi, *found.x)
    return float(level), float(theta), float(phi)


def _search_angles(step: float, theta: float, cusps: Floats) -> Floats:
    """From 0° to 360°, with those at which a cut meets a cusp, as that may be a fine notch."""
    cosines = np.cos(np.radians(cusps)) / math.cos(math.radians(theta))
    across = np.degrees(np.arccos(cosines[np.abs(cosines) <= 1]))
    met = np.concatenate([cusps - theta, cusps + theta, across])
    return np.union1d(np.linspace(0, 360, math.ceil(360 / step) + 1), np.append(met, -met) % 360)


def _half_power(
    gain: Gain, peak: float, cut: str, theta: float, phi: float, search: Floats
) -> list[float]:
    """How far the lobe reaches backward and forward along a cut: 360° if it has no end."""
    reaches = []
    for sign in (-1, 1):
        angles = search
        for _ in range(4):
            weak = np.flatnonzero(gain(*along(cut, theta, phi, sign * angles)) < peak / 2)
            if not len(weak):
                break
            angles = np.linspace(angles[max(weak[0] - 1, 0)], angles[weak[0]], 21)
        reaches.append(float(angles[10] if len(weak) else angles[-1]))
    return reaches
