"""An antenna's beam outside a lens, by rays and then physical optics."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._fields import lens_rays as _rays
from .._fields.currents import Distribution
from .._fields.lens_gaussian import Gaussian, best_gaussian, forward_square, overlaps
from .._fields.lens_pattern import CapPattern
from .._fields.values import FarField
from .._green import plane_waves as _plane_waves
from .._mesh.loops import pieces_of
from .._model.lens import Lens, coats_of
from .._model.materials import Constants, fixed_at
from .._model.stack import TRANSPARENT_LOSS_TANGENT
from .._support import arguments as check
from .._support import threads as _threads
from .._support.constants import C0
from .._support.errors import ModelError
from .._support.lazy import cached_property
from .lobe import Lobe, Sky, find
from .solved import Solved

# Diameters, in free-space wavelengths.
_SMALLEST, _LARGEST = 5, 400
# The mean phase error over a disc at the usual far-field distance, 2D²/λ.
_MOST_PHASE_ERROR = math.pi / 16
_MOST_REFLECTED = 0.4
_LOUDEST_ECHO = 0.1
_POWER_RTOL = 5e-3
# Of the power: 0.01 dB, the last digit in which a gain is shown.
_CLOSE = 2e-3
# A feed within this many radians of the axis is on it.
_ON_AXIS = 0.01


@dataclass(frozen=True)
class Budget:
    """Where the input power goes, as shares of it.

    `transmitted` leaves the cap, `reflected` is turned back at it, and `side` meets the cylinder.
    `absorbed` is taken by the lens and its coatings. `air` leaves from the antenna's other side,
    `loss` goes to loads and metal, and `substrate` is absorbed or guided away near the antenna.
    """

    transmitted: float
    reflected: float
    side: float
    absorbed: float
    air: float
    loss: float
    substrate: float

    def __repr__(self) -> str:
        return f"Budget({', '.join(f'{name}={x:.4f}' for name, x in asdict(self).items())})"


class Optics:
    """`transmitted` is the rays' share of the input power that leaves the cap."""

    def __init__(self, solved: Solved, lens: Lens, refine: float) -> None:
        self._density = check.real(refine, "refine")
        if not 1 <= self._density <= 8:
            raise ModelError(f"a lens's refine= must be from 1 to 8, not {self._density:g}")
        self.solved, self.lens, self.frequency = solved, lens, solved.frequency
        self._input = solved.flow.input
        _require_a_beam(solved, lens)
        self._own, self._stray = _under(solved, lens)
        self.start, self._spread = _start_of(self._own, lens)
        self.feed = _feed_at(self._own, self.start, lens.radius)
        self.shape = _seen_from(self.start, lens, self.feed.eps, self.frequency)
        self._cap = _rays.trace(self.feed, self.shape, self._density)
        self.transmitted = self._cap.transmitted / self._input

    def far_field(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0) -> FarField:
        theta, phi = _plane_waves.angles(theta_deg, phi_deg)
        field = self._pattern.field(*np.radians([theta.ravel(), phi.ravel()]))
        field *= math.sqrt(self.radiated() / self._watts)
        field, index = field.reshape(2, *theta.shape), np.ones(theta.shape)
        return FarField(theta, phi, field, index, self._input, self.radiated, self.solved.available)

    @cached_property
    def budget(self) -> Budget:
        cap, side, power = self._cap, self._side, self.solved.flow
        absorbed = max(cap.launched - cap.transmitted - cap.reflected, 0)
        rest = max(power.input - power.dissipated - power.air - cap.launched - side, 0)
        watts = cap.transmitted, cap.reflected, side, absorbed, power.air, power.dissipated, rest
        return Budget(*(float(each / power.input) for each in watts))

    @property
    def wavelengths(self) -> float:
        return 2 * self.lens.radius * self.frequency / C0

    @property
    def sky(self) -> Sky:
        resolution = math.degrees(1 / self.wavelengths)
        # About the z axis, the pattern has few harmonics however large the lens.
        around = None if any(self.shape.offset) else max(180 / self._pattern.most, resolution)
        return Sky(resolution, upper=False, azimuth_resolution_deg=around)

    @cached_property
    def _pattern(self) -> CapPattern:
        threads = _threads.count(self.solved.fields.threads)
        return CapPattern(self._cap, self.shape, self.start, self.feed.k0, self._density, threads)

    @cached_property
    def lobe(self) -> Lobe:
        return find(lambda *angles: self.far_field(*angles).gain, self.sky)

    @cached_property
    def gaussian(self) -> Gaussian:
        return best_gaussian(self._pattern)

    def overlaps(self, waist: float, position: check.Floats) -> check.Complexes:
        """With Gaussian beams along x and y, where each beam has unit power."""
        return overlaps(self._pattern, waist, position) / math.sqrt(self._forward)

    @cached_property
    def _forward(self) -> float:
        return forward_square(self._pattern)

    @cached_property
    def _watts(self) -> float:
        return max(self._pattern.power(), 1e-300)

    def radiated(self) -> float:
        """The cap's currents end abruptly, where rays are totally reflected and at the rim. That
        can put a few percent of their power into waves that do not travel, and the true field has
        no such edge. So a pattern that is not close to the rays' power is scaled until it is."""
        rays = self._cap.transmitted
        return min(max(self._watts, (1 - _CLOSE) * rays), (1 + _CLOSE) * rays)

    @cached_property
    def _side(self) -> float:
        return _rays.spilt(self.feed, self.shape, self._density)

    def doubts(self) -> Iterator[str]:
        feed, lens, cap = self.feed, self.shape, self._cap
        spread = self._spread
        if self._stray > _POWER_RTOL:
            yield (
                f"{self._stray:.0%} of the input is fed to elements that are not under the lens, "
                "and adds nothing to the beam; feed only those under the lens"
            )
        if feed.index == 1:
            yield "the lowest medium is air, and so is the lens; solve on the lens's material"
        if self.wavelengths < _SMALLEST:
            yield (
                f"the lens is only {self.wavelengths:.2g} wavelengths across, and rays mislead "
                f"below about {_SMALLEST}; take the beam as a rough guide"
            )
        nearest = math.hypot(lens.radius - math.hypot(*lens.offset), lens.extension)
        error = feed.k0 * feed.index * spread**2 / (2 * nearest)
        if error > _MOST_PHASE_ERROR:
            yield (
                f"the feed is too large to be a point for this lens: its currents lie {spread:.3g} "
                f"m (rms) from their middle, which puts the rays' phase {math.degrees(error):.0f}° "
                "out. Use a larger lens, or a smaller feed"
            )
        reflected, echo = cap.reflected / self._input, abs(cap.echo) / self._input
        if reflected > _MOST_REFLECTED or echo > _LOUDEST_ECHO:
            focused = f", and focuses an echo of {20 * math.log10(echo + 1e-30):.0f} dB on the feed"
            yield (
                f"the cap reflects {reflected:.0%} of the input power"
                f"{focused * (echo > _LOUDEST_ECHO)}. Reflections are not followed, so the "
                "impedance on the flat half-space is doubtful, and the side lobes too; add a "
                "matching coating, or change the extension"
            )
        # Rays that are spaced for the lens miss a lobe only if its source is about as wide.
        if self.solved.fields.regions.stack.has_layers:
            is_whole = self._own is self.solved.fields
            down = self.solved.flow.dielectric if is_whole else self._own.radiator.power(below=True)
            caught = (cap.launched + self._side) / down
            if not abs(caught - 1) < _POWER_RTOL:
                yield (
                    f"the rays hold {caught:.1%} of the power that goes down. The layers leak a "
                    "wave far from the feed, which is then no point, so the beam is unsure; thin "
                    "the layers that guide it"
                )


def _require_a_beam(solved: Solved, lens: Lens) -> None:
    if not isinstance(lens, Lens):
        raise ModelError(f"through() takes an hs.Lens(radius, extension), not {lens!r}")
    medium, frequency = solved.medium, solved.frequency
    if not (stack := solved.fields.regions.stack).is_open(below=True):
        raise ModelError(
            f"the lens is made of the lowest medium, and {medium!r} is not transparent; give it a "
            f"material with a loss tangent of {TRANSPARENT_LOSS_TANGENT:g} at most"
        )
    if not solved.flow.input > 0:
        raise ModelError(f"there is no beam, as the input power is {solved.flow.input:.3g} W")
    across = 2 * lens.radius * frequency / C0
    if across > _LARGEST:
        raise ModelError(
            f"the lens is {across:.3g} wavelengths across, and {_LARGEST} is the most; check that "
            "its radius is in metres"
        )
    if stack.heights and -stack.heights[-1] > lens.extension + 0.01 * lens.radius:
        raise ModelError(
            f"the layers reach {-stack.heights[-1]:g} m below z = 0, into the lens's cap; the "
            f"extension, {lens.extension:g} m, is measured from z = 0 and must include them"
        )


def _under(solved: Solved, lens: Lens) -> tuple[Distribution, float]:
    """The currents on the pieces that reach under the lens, and the share of the input that is
    fed to the others."""
    problem, mesh = solved.problem, solved.problem.mesh
    pieces, apart = pieces_of(mesh), np.hypot(*(mesh.centres[:, :2] + lens.offset).T)
    is_under = np.isin(pieces, pieces[apart < lens.radius])[mesh.home]
    coefficients = solved.fields.coefficients * is_under
    if is_under.all() or not coefficients.any():
        return solved.fields, 0
    terminals, result = problem.terminals, solved.result
    through = terminals.currents(result.coefficients, result.voltages, solved.circuit.admittances)
    watts = (result.voltages * through.conj()).real * (abs(terminals.means.matrix) @ ~is_under > 0)
    return problem.distribution(coefficients), float(watts.clip(0).sum()) / (2 * solved.flow.input)


def _start_of(fields: Distribution, lens: Lens) -> tuple[check.Floats, float]:
    """Where rays start, which is the middle of the currents, and their rms distance from there."""
    radiator, stack = fields.radiator, fields.regions.stack
    points, strength = radiator.points + radiator.centre, np.linalg.norm(radiator.moments, axis=1)
    # A skin's two currents may be large and yet cancel.
    strength = strength * radiator.is_on_metal
    start = points[0] + strength @ (points - points[0]) / strength.sum()
    # Rounding must not cost a feed on the axis its quicker path.
    if stack.k0 * stack.eps[-1].real ** 0.5 * math.hypot(*start[:2] + lens.offset) < _ON_AXIS:
        start[:2] = np.negative(lens.offset)
    # The far field has no rays that go up through the lens.
    start[2] = max(start[2], -lens.extension)
    spread = math.sqrt(strength @ ((points - start) ** 2).sum(axis=1) / strength.sum())
    if (away := math.hypot(*start[:2] + lens.offset, spread)) >= lens.radius:
        raise ModelError(
            f"the antenna does not fit on the lens: its currents lie {away:.3g} m (rms) from the "
            f"axis, and the radius is {lens.radius:g} m. Centre it with offset=, or use a larger "
            "lens"
        )
    return start, spread


def _seen_from(start: check.Floats, lens: Lens, eps: complex, frequency: float) -> Lens:
    """With the origin at the feed, and without the coatings that are only more lens or air."""
    coats = [material for _, material in coats_of(lens, frequency)]
    first = next((n for n, own in enumerate(coats) if own != eps), len(coats))
    last = max((n + 1 for n, own in enumerate(coats) if own != 1), default=0)
    x, y, z = start.tolist()
    return Lens(
        lens.radius + sum(thickness for thickness, _ in lens.coatings[:first]),
        lens.extension + z,
        coatings=[
            (d, fixed_at(own, frequency) if isinstance(own, Constants) else own)
            for d, own in lens.coatings[first:last]
        ],
        offset=(lens.offset[0] + x, lens.offset[1] + y),
    )


def _feed_at(fields: Distribution, start: check.Floats, radius: float) -> _rays.LensFeed:
    radiator, stack = fields.radiator, fields.regions.stack
    furthest = float(np.linalg.norm(radiator.points + radiator.centre - start, axis=1).max())
    # Waves that bounce in the layers seem to come from the feed's images.
    thickness = max((abs(height - start[2]) for height in stack.heights), default=0.0)
    clearance = max(start[2] - stack.heights[-1], 0.0) if stack.heights else 0.0
    field = _FieldOf(fields, stack.k0 * stack.eps[-1].real ** 0.5 * start)
    reach = min(furthest + 2 * thickness, 2 * radius)
    return _rays.LensFeed(field, stack.k0, stack.eps[-1], reach, clearance)


@dataclass(frozen=True)
class _FieldOf:
    """The far field, with its phase taken at a point that is given in radians."""

    currents: Distribution
    point: check.Floats

    def __call__(self, theta_deg: check.Floats, phi_deg: check.Floats) -> check.Complexes:
        theta, phi, field, _ = self.currents.far(theta_deg, phi_deg)
        if not self.point.any():
            return field
        return field * np.exp(-1j * _rays.spherical(*np.radians([theta, phi]))[0] @ self.point)
