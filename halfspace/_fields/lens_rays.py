"""Rays from the feed to a lens's cap, and the currents that they leave outside it.

The cap is sampled on rings about the chief ray, which runs from the feed through the sphere's
centre. All the rays of a ring are equally long and meet the cap at one angle, so total reflection
begins on a ring even for a feed off the axis. ψ is the angle from the chief ray at the centre, and
χ the angle round it, from the side that is lowest. Here the origin is at the feed.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .._model.lens import Lens, centre_of, coats_of
from .._support.arguments import Complexes, Floats
from .._support.constants import C0, ETA0
from .._support.libraries import special
from .lens_coats import Coats, crossing, turning_points


@dataclass(frozen=True)
class LensFeed:
    """An antenna as the lens sees it. `field(θ°, φ°)` is R exp(jkR) (E_θ, E_φ) in the lens, without
    the lens's loss, which begins `clearance` under it. It is made within `reach` of the feed."""

    field: Callable[[Floats, Floats], Complexes]
    k0: float
    eps: complex
    reach: float
    clearance: float = 0.0

    @property
    def index(self) -> float:
        return math.sqrt(self.eps.real)

    @property
    def harmonics(self) -> int:
        """How many turns of phase the pattern can have in one turn of direction."""
        return bandwidth(self.k0 * self.index * self.reach)

    def toward(self, directions: Floats) -> Complexes:
        """The field as vectors, shaped (..., 3) like the unit `directions`."""
        x, y, z = np.moveaxis(directions, -1, 0)
        # The horizon belongs to the air.
        theta = np.maximum(np.arctan2(np.hypot(x, y), z), math.pi / 2 + 1e-9)
        phi = np.arctan2(y, x)
        e_theta, e_phi = self.field(np.degrees(theta), np.degrees(phi))[..., None]
        _, along_theta, along_phi = spherical(theta, phi)
        return e_theta * along_theta + e_phi * along_phi


@dataclass(frozen=True)
class Cap:
    """What the rays do at the cap. Powers are in watts.

    `currents[ring, m, :]` is ∫ (η₀J, M) exp(−jmχ) dS over the ring at `psi`, for m from −M to M,
    on the outermost coating.
    `echo` is the complex power that the first reflection returns to the ports, by reciprocity.
    """

    psi: Floats
    currents: Complexes
    launched: float
    transmitted: float
    reflected: float
    echo: complex


def bandwidth(size: float) -> int:
    """The highest order in exp(j × size × cos angle) that is above about 1e-6."""
    return math.ceil(size + 4.5 * size ** (1 / 3) + 4)


def spherical(polar: Floats, azimuth: Floats) -> tuple[Floats, Floats, Floats]:
    """The unit vectors along the radius, the polar angle and the azimuth, shaped (..., 3)."""
    sin, cos, x, y = np.broadcast_arrays(
        np.sin(polar), np.cos(polar), np.cos(azimuth), np.sin(azimuth)
    )
    return (
        np.stack([sin * x, sin * y, cos], axis=-1),
        np.stack([cos * x, cos * y, -sin], axis=-1),
        np.stack([-y, x, 0 * x], axis=-1),
    )


@lru_cache(maxsize=32)
def gauss(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on (0, 1), for a rule of any order."""
    nodes, weights = special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def chief_frame(lens: Lens) -> Floats:
    """Rows: the directions of χ = 0, of χ = 90° and of the chief ray."""
    x, y = lens.offset
    polar = math.pi - math.atan2(math.hypot(x, y), lens.extension)
    chief, lowest, across = spherical(np.array(polar), np.array(math.atan2(-y, -x)))
    return np.array([lowest, across, chief])


def trace(feed: LensFeed, lens: Lens, density: float) -> Cap:
    coats = coats_of(lens, feed.k0 * C0 / math.tau)
    parts = [_band(feed, lens, coats, *rings) for rings in _rings(feed, lens, coats, density)]
    most = max(part.currents.shape[1] for part in parts)
    pads = [(most - part.currents.shape[1]) // 2 for part in parts]
    padded = [
        np.pad(p.currents, ((0, 0), (n, n), (0, 0))) for p, n in zip(parts, pads, strict=True)
    ]
    currents = np.concatenate(padded)
    strength = np.abs(currents).sum(axis=(0, 2))
    strong = strength + strength[::-1] >= 1e-7 * strength.max()
    idle = int(strong.argmax())
    return Cap(
        np.concatenate([part.psi for part in parts]),
        currents[:, idle : most - idle],
        sum(part.launched for part in parts),
        sum(part.transmitted for part in parts),
        sum(part.reflected for part in parts),
        sum(part.echo for part in parts),
    )


def _rings(
    feed: LensFeed, lens: Lens, coats: Coats, density: float
) -> Iterator[tuple[Floats, Floats, Floats, Floats, int]]:
    """ψ, dψ, χ, dχ and the highest harmonic in χ, for each band in which the fields are smooth."""
    radius, distance = lens.radius, float(np.linalg.norm(centre_of(lens)))
    tilt = math.atan2(math.hypot(*lens.offset), lens.extension)
    whole, last = math.pi / 2 - tilt, math.pi / 2 + tilt
    # The rays at the feed's own critical angle, and the first and last to be totally reflected.
    launches = [math.asin(1 / feed.index)]
    for b in turning_points(radius, coats):
        if feed.index * distance > b:
            critical = math.asin(b / (feed.index * distance))
            launches += [critical, math.pi - critical]
    sines = [(angle, distance * math.sin(angle) / radius) for angle in launches]
    kinks = [angle + math.asin(sine) for angle, sine in sines if sine < 1]
    edges = sorted({0, whole, last, *(psi for psi in kinks if psi < last)})
    # The fastest that phase can turn with ψ, on the way to the cap and on from it.
    optical = sum(thickness * abs(eps) ** 0.5 for thickness, eps in coats)
    outer = radius + sum(thickness for thickness, _ in coats)
    rate = feed.k0 * (2 * outer + 4 * optical) + 2 * feed.harmonics
    # Off the axis, rings cross the cusp of the feed's pattern.
    harmonics = math.ceil(density * (feed.harmonics + (48 if tilt else 0)))
    for first, stop in pairwise(edges):
        if stop - first < 1e-9:
            continue
        t, dt = gauss(math.ceil(density * (0.4 * rate * (stop - first) + 24)))
        # Crowding toward both ends takes the square roots out of the kinks.
        psi = first + (stop - first) * t * t * (3 - 2 * t)
        d_psi = (stop - first) * 6 * t * (1 - t) * dt
        if stop <= whole:
            count = 2 * harmonics + 1
            chi = np.arange(count)[None] * (2 * math.pi / count)
            yield psi, d_psi, chi, np.full(chi.shape, 2 * math.pi / count), harmonics
            continue
        # The rim cuts these rings to arcs, whose sharp ends radiate in every harmonic.
        half = np.arccos(np.clip(-1 / (np.tan(psi) * math.tan(tilt)), -1, 1))[:, None]
        lit = (feed.index * radius * np.sin(_incidence(radius, distance, psi)) < outer).any()
        most = bandwidth(feed.k0 * outer) if lit else 0
        u, du = gauss(math.ceil(1.7 * (density * most + harmonics)))
        yield psi, d_psi, half * (2 * u - 1), 2 * half * du, most


def _incidence(radius: float, distance: float, psi: Floats) -> Floats:
    return np.arctan2(distance * np.sin(psi), radius + distance * np.cos(psi))


def _band(
    feed: LensFeed,
    lens: Lens,
    coats: Coats,
    psi: Floats,
    d_psi: Floats,
    chi: Floats,
    d_chi: Floats,
    most: int,
) -> Cap:
    radius, distance, n = lens.radius, float(np.linalg.norm(centre_of(lens))), feed.index
    frame, incidence = chief_frame(lens), _incidence(radius, distance, psi)
    length = np.hypot(radius * np.sin(psi), distance + radius * np.cos(psi))
    ray, p_hat, s_hat = (unit @ frame for unit in spherical((psi - incidence)[:, None], chi))
    launched = feed.toward(ray) / length[:, None, None]
    # From here on, arrays begin with s or p.
    launched = np.array([(launched * s_hat).sum(axis=-1), (launched * p_hat).sum(axis=-1)])
    inside = np.maximum(length[:, None] - feed.clearance / np.maximum(-ray[..., 2], 1e-9), 0)
    arriving = launched * np.exp(
        feed.k0 * ((feed.eps**0.5).imag * inside - 1j * n * length[:, None])
    )
    area = (radius**2 * np.sin(psi) * d_psi)[:, None] * d_chi
    cos_in, b = np.cos(incidence), n * radius * np.sin(incidence)
    flux = area * (n * cos_in / (2 * ETA0))[:, None]
    through = crossing(feed.eps.real, radius, coats, feed.k0, b)
    r, t = through.reflected[..., None], through.passed[..., None]

    outer = radius + sum(thickness for thickness, _ in coats)
    lit, leaving = b < outer, psi - through.advance
    # A tube of rays keeps its power as it widens. Beyond a caustic its width is negative.
    slope = n * radius * cos_in * (1 - radius * cos_in / length)
    widening = (outer / radius) ** 2 * np.sin(leaving) / np.sin(psi) * (1 - through.rate * slope)
    cos_out = np.sqrt(1 - (b[lit, None] / outer) ** 2)
    scale = np.sqrt((widening * n * cos_in)[lit, None] / cos_out + 0j)
    e_s, e_p = t[:, lit] * arriving[:, lit] * scale * area[lit]
    chi = np.broadcast_to(chi, area.shape)[lit]
    _, along, around = (unit @ frame for unit in spherical(leaving[lit, None], chi))
    # J = n × H and M = −n × E, for the wave that leaves.
    electric = -e_p[..., None] * along - (e_s * cos_out)[..., None] * around
    magnetic = e_s[..., None] * along - (e_p * cos_out)[..., None] * around
    return Cap(
        leaving[lit],
        _harmonics(np.concatenate([electric, magnetic], axis=-1), chi, most),
        float((flux * np.abs(launched) ** 2).sum()),
        float((flux * np.abs(t * arriving) ** 2).sum()),
        float((flux * np.abs(r * arriving) ** 2).sum()),
        complex((flux * r * arriving**2).sum()),
    )


def _harmonics(samples: Complexes, chi: Floats, most: int) -> Complexes:
    """Σ samples[ring, point, :] exp(−jmχ), for m from −most to most."""
    if samples.shape[1] == 2 * most + 1 and not chi[:, 0].any():
        return np.fft.fftshift(np.fft.fft(samples, axis=1), axes=1)
    sums = np.empty((len(samples), 2 * most + 1, 6), complex)
    for ring, angles in enumerate(chi):
        waves = np.vander(np.exp(-1j * angles), most + 1, increasing=True).T
        sums[ring, most:] = waves @ samples[ring]
        sums[ring, most::-1] = (waves @ samples[ring].conj()).conj()
    return sums


def spilt(feed: LensFeed, lens: Lens, density: float) -> float:
    """The watts in the rays that meet the cylinder."""
    count = math.ceil(density * (2 * feed.harmonics + 32))
    phi = np.arange(count) * (2 * math.pi / count)
    outward = lens.offset[0] * np.cos(phi) + lens.offset[1] * np.sin(phi)
    to_wall = np.sqrt(lens.radius**2 - math.hypot(*lens.offset) ** 2 + outward**2) - outward
    rim = np.arctan2(lens.extension, to_wall)
    # From a long cylinder, the cusp of the feed's pattern is among them.
    cusp = np.minimum(rim, math.acos(1 / feed.index))
    t, dt = (each[:, None] for each in gauss(count))
    watts = 0.0
    for span in (-cusp, rim - cusp):
        if span.any():
            dip = cusp + span * t * t
            field = feed.toward(spherical(math.pi / 2 + dip, phi)[0])
            solid_angle = np.cos(dip) * np.abs(span) * 2 * t * dt * (2 * math.pi / count)
            watts += float((np.abs(field) ** 2 * solid_angle[..., None]).sum())
    return watts * feed.index / (2 * ETA0)
