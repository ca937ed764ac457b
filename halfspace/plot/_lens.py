"""A lens in section, and its beam."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._model.lens import coats_of
from .._results.beam import Beam
from .._results.pattern import stage_of
from .._support import arguments as check
from .._support.arguments import Floats
from .._support.errors import ModelError
from . import _axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Under this axial ratio, "co-polar" means a hand.
_CIRCULAR_DB = 6
_COATING = "#9ecae1"
_FATES = {"transmitted": "C0", "totally reflected": "C3", "meets the side": "0.4"}


def beam_cuts(
    beam: Beam,
    phi_deg: ArrayLike = (0, 90),
    *,
    span_deg: float | None = None,
    range_db: float = 50,
    ax: "Axes | None" = None,
) -> "Axes":
    """Co- and cross-polar gain against the angle from the beam's axis, toward each φ.

    The co-polar part is the linear or circular polarisation that the peak has.
    """
    span, range_db = span_of(beam, span_deg, "beam_cuts"), check.positive(range_db, "range_db")
    cuts = check.reals(phi_deg, "phi_deg").ravel()
    if not 1 <= len(cuts) <= 10:
        raise ModelError(f"phi_deg must be one angle or a list of up to 10, not {len(cuts)}")
    angle = np.linspace(-span, span, 801)
    field = beam.far_field(*about_axis(beam, angle * np.exp(1j * np.radians(cuts))[:, None]))
    parts, turn, name = polarisation(beam)
    co, cross = (field.partial_gain_dbi(part, turn) for part in parts)
    top = 5 * math.ceil(beam.main_lobe().gain_dbi / 5 + 0.1)
    floor = top - range_db

    drawn = _axes.axes(ax)
    for n, phi in enumerate(cuts):
        drawn.plot(angle, np.maximum(co[n], floor - 9), f"C{n}", label=f"φ = {phi:g}°")
        if cross[n].max() > floor:
            label = f"φ = {phi:g}°, cross-polar"
            drawn.plot(angle, np.maximum(cross[n], floor - 9), f"C{n}--", lw=1, label=label)
    drawn.set(xlim=(-span, span), ylim=(floor, top), title=f"Beam, {name}")
    drawn.set(xlabel="Angle from the beam's axis (°)", ylabel="Gain (dBi)")
    drawn.grid(alpha=0.3)
    drawn.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=3, fontsize="small")
    return drawn


def beam_map(
    beam: Beam,
    component: str | None = None,
    *,
    span_deg: float | None = None,
    range_db: float = 40,
    ax: "Axes | None" = None,
) -> "Axes":
    """Gain over the angles from −z toward x and y. `component` is "co" or "cross" for one part."""
    span, range_db = span_of(beam, span_deg, "beam_map"), check.positive(range_db, "range_db")
    if component not in (None, "co", "cross"):
        raise ModelError(f"component= must be 'co', 'cross' or None, not {component!r}")
    x, y, z = stage_of(beam).gaussian.axis
    centre = math.degrees(math.acos(min(-z, 1))) * np.exp(1j * math.atan2(y, x))
    steps = np.linspace(-span, span, 201)
    angles = centre + steps + 1j * steps[:, None]
    field = beam.far_field(180 - np.abs(angles), np.angle(angles, deg=True))
    gain, kind = field.gain_dbi, "Gain"
    if component is not None:
        parts, turn, name = polarisation(beam)
        gain = field.partial_gain_dbi(parts[component == "cross"], turn)
        kind = f"{component.capitalize()}-polar gain, for a beam {name}"
    top = beam.main_lobe().gain_dbi

    drawn = _axes.axes(ax)
    gain = np.maximum(gain, top - range_db)
    shown = drawn.pcolormesh(
        angles.real, angles.imag, gain, vmin=top - range_db, vmax=top, rasterized=True
    )
    if gain.min() < top - 3 < gain.max():
        drawn.contour(angles.real, angles.imag, gain, [top - 3], colors="k", linewidths=0.8)
    drawn.figure.colorbar(shown, ax=drawn, label="dBi", shrink=0.85)
    drawn.set(xlabel="Angle from −z toward x (°)", ylabel="Angle from −z toward y (°)")
    drawn.set(aspect="equal", title=kind)
    return drawn


def lens(beam: Beam, *, ax: "Axes | None" = None) -> "Axes":
    """The section through the axis and the feed, with rays as dark as the feed makes them."""
    _require(beam, "lens")
    drawn, shape, optics = _axes.axes(ax), beam.lens, stage_of(beam)
    scale, unit = _axes.length_unit(shape.radius)
    # In the section, points are complex numbers: across + j z, from the axis.
    radius, centre = shape.radius / scale, -1j * shape.extension / scale
    x, y = optics.shape.offset
    feed = complex(math.hypot(x, y), optics.start[2]) / scale
    top = 1j * max(optics.solved.problem.stack.heights, default=0) / scale
    arc, outer = np.exp(1j * np.linspace(-math.pi, 0, 181)), radius
    for n, (thickness, _) in enumerate(shape.coatings):
        inner, outer = outer, outer + thickness / scale
        shell = centre + np.concatenate([inner * arc, outer * arc[::-1]])
        drawn.fill(
            shell.real, shell.imag, fc=_COATING, ec=_axes.GUIDE, lw=0.3, label="coating" * (not n)
        )
    body = np.concatenate([[top - radius], centre + radius * arc, [top + radius]])
    material = f"εᵣ = {optics.feed.eps.real:g}"
    drawn.fill(body.real, body.imag, fc=_axes.MATERIAL, ec=_axes.GUIDE, lw=0.8, label=material)

    launch = np.linspace(-87, 87, 59)
    phi = math.degrees(math.atan2(y, x))
    gains = beam.solution.far_field(180 - np.abs(launch), phi + 180 * (launch < 0)).gain
    coats = [(d / scale, eps.real**0.5) for d, eps in coats_of(shape, beam.frequency)]
    shells, fates = [(radius, optics.feed.index), *coats], set()
    for angle, strength in zip(launch, gains / max(gains.max(), 1e-300), strict=True):
        fate, path = _ray(feed, math.radians(angle), centre, shells)
        drawn.plot(path.real, path.imag, c=_FATES[fate], lw=0.9, alpha=0.12 + 0.88 * strength**0.5)
        fates.add(fate)
    for fate, colour in _FATES.items():
        if fate in fates:
            drawn.plot([], [], c=colour, lw=0.9, label=fate)
    drawn.plot(feed.real, feed.imag, "o", c="k", ms=4, label="feed")
    highest = max(top.imag, feed.imag) + 0.15 * radius
    drawn.set(xlim=(-1.5 * outer, 1.5 * outer), ylim=(centre.imag - 1.7 * outer, highest))
    drawn.set(aspect="equal", xlabel=f"From the axis, toward φ = {phi:.4g}° ({unit})")
    drawn.set(ylabel=f"z ({unit})", title=f"Lens: {beam.transmitted:.0%} transmitted")
    drawn.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, fontsize="small")
    return drawn


def _ray(
    feed: complex, angle: float, centre: complex, shells: list[tuple[float, float]]
) -> tuple[str, check.Complexes]:
    """What becomes of the ray at an angle from −z, and its corners. Each shell has a thickness and
    an index, and the first is the lens."""
    heading, radius, path = complex(math.sin(angle), -math.cos(angle)), 0.0, [feed]
    if heading.real:
        wall = feed + heading * (math.copysign(shells[0][0], angle) - feed.real) / heading.real
        if wall.imag > centre.imag:
            return "meets the side", np.array([feed, wall])
    for (thickness, index), (_, beyond) in pairwise([*shells, (0, 1)]):
        radius, seen = radius + thickness, (centre - path[-1]) / heading
        path.append(path[-1] + heading * (seen.real + math.sqrt(max(radius**2 - seen.imag**2, 0))))
        normal = (path[-1] - centre) / radius
        sine = index / beyond * (heading / normal).imag
        if abs(sine) >= 1:
            return "totally reflected", np.array(path)
        heading = normal * complex(math.sqrt(1 - sine**2), sine)
    return "transmitted", np.array([*path, path[-1] + 3 * radius * heading])


def _require(beam: object, plot: str) -> None:
    if not isinstance(beam, Beam):
        raise ModelError(
            f"plot.{plot} takes the Beam from solution.through(lens), not a {type(beam).__name__}"
        )


def span_of(beam: Beam, span_deg: float | None, plot: str) -> float:
    """By default, wide enough for the main lobe and its first few side lobes."""
    _require(beam, plot)
    if span_deg is not None:
        return min(check.positive(span_deg, "span_deg"), 180)
    spread = 2 / (stage_of(beam).feed.k0 * beam.waist)
    return min(math.degrees(max(3 * spread, 5 / stage_of(beam).wavelengths)), 90)


def about_axis(beam: Beam, angles_deg: np.ndarray) -> tuple[Floats, Floats]:
    """θ and φ of angles (toward x) + j (toward y) from −z, once −z is turned to the beam's axis."""
    size, bearing = np.radians(np.abs(angles_deg)), np.angle(angles_deg)
    axis = stage_of(beam).gaussian.axis
    across = np.stack([np.cos(bearing), np.sin(bearing), 0 * bearing], axis=-1)
    across -= (axis - (0, 0, 1)) * (across @ axis / (1 - axis[2]))[..., None]
    x, y, z = np.moveaxis(np.cos(size)[..., None] * axis + np.sin(size)[..., None] * across, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def polarisation(beam: Beam) -> tuple[tuple[str, str], float, str]:
    """The co- and cross-polar components, the angle from x of a linear one, and it in words."""
    lobe = beam.main_lobe()
    peak = beam.far_field(lobe.theta_deg, lobe.phi_deg)
    if peak.axial_ratio_db < _CIRCULAR_DB:
        hands = ("right", "left") if abs(peak.e_right) > abs(peak.e_left) else ("left", "right")
        return hands, 0.0, f"polarised {hands[0]}-hand"
    x, y = peak.co_cross()
    turn = math.degrees(math.atan2(2 * (x * y.conjugate()).real, abs(x) ** 2 - abs(y) ** 2)) / 2
    return ("co", "cross"), turn, f"polarised {round(turn) % 180}° from x"
