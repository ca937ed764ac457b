"""Cuts through a pattern and its surface, as numbers, for matplotlib and the page alike."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from .._results.lobe import Lobe, along, direction_in_words, extent_of, in_words
from .._results.pattern import Radiating, stage_of
from .._support.arguments import Floats

_WIDEST_STEP_DEG = 0.25
_MOST_STEPS = 20_000
# A beam this close to the z axis has no azimuth cut worth the name.
_POLAR_DEG = 10
_NOTHING_DB = 100
_MOST_CUTS = 4
# Fewer directions than this do not make a cut.
_FEWEST_ASKED = 5


@dataclass(frozen=True, eq=False)
class Cut:
    """An "elevation" cut at φ = `fixed_deg`, along θ, which is negative on the far side; or an
    "azimuth" cut at θ = `fixed_deg`, along φ."""

    kind: str
    fixed_deg: float
    angle_deg: Floats
    gain_dbi: Floats
    lobe: Lobe
    # The cut holds the main lobe's peak.
    is_through: bool

    @property
    def name(self) -> str:
        return f"{'φ' if self.kind == 'elevation' else 'θ'} = {round(self.fixed_deg, 1) + 0:g}°"

    @property
    def title(self) -> str:
        rise = round(90 - self.fixed_deg, 1)
        above = f", {rise:g}° above the horizon" * (self.kind == "azimuth" and rise > 0)
        return f"{self.kind.capitalize()} cut at {self.name}{above}"

    @property
    def is_empty(self) -> bool:
        return not self.gain_dbi.max() > self.lobe.gain_dbi - _NOTHING_DB

    @property
    def peak(self) -> int:
        """Of equal peaks, the one nearest to the main lobe's."""
        own = self.lobe.phi_deg if self.kind == "azimuth" else self.lobe.theta_deg
        if self.kind == "elevation" and abs(_apart(self.lobe.phi_deg, self.fixed_deg)) > 90:
            own = -own
        equal = np.flatnonzero(self.gain_dbi >= self.gain_dbi.max() - 1e-5)
        return int(equal[np.abs(_apart(self.angle_deg[equal], own)).argmin()])

    @property
    def half_power_deg(self) -> tuple[float, float] | None:
        """The angles on either side of the peak, if the gain falls that far."""
        angle, gain, peak = self.angle_deg, 10 ** (self.gain_dbi / 10), self.peak
        if angle[-1] - angle[0] == 360:
            peak += len(angle)
            angle, gain = np.concatenate([angle - 360, angle, angle + 360]), np.tile(gain, 3)
        else:
            peak, angle, gain = peak + 1, np.pad(angle, 1, "edge"), np.pad(gain, 1)
        weak = np.flatnonzero(gain < gain[peak] / 2)
        if not len(weak):
            return None
        low, high = weak[weak < peak][-1], weak[weak > peak][0]
        first, second = (
            float(np.interp(gain[peak] / 2, gain[pair], angle[pair]))
            for pair in ([low, low + 1], [high, high - 1])
        )
        return first, second

    def figures(self, of_whole_gain: bool = True) -> list[str]:
        """Two short lines."""
        lobe = self.lobe
        main = f"Main lobe: {lobe.gain_dbi:.2f} dBi at {direction_in_words(lobe)}"
        if self.is_empty:
            return ["Nothing is radiated in this cut", main]
        angle, edges = float(self.angle_deg[self.peak]), self.half_power_deg
        where = f"θ = {abs(angle):.1f}°" if self.kind == "elevation" else f"φ = {angle % 360:.1f}°"
        first = f"Peak {self.gain_dbi[self.peak]:.2f} dBi at {where}"
        if edges is not None:
            first += f", beamwidth {edges[1] - edges[0]:.1f}°"
        if not (self.is_through and of_whole_gain):
            return [first, main]
        wanted = ("take-off", "front-to-back", "side lobe")
        rest = ", ".join(f"{name} {value}" for name, value in in_words(lobe) if name in wanted)
        rest = rest.replace("side lobe none", "no side lobe").replace(" -", " −")
        return [first.replace(" -", " −"), rest[0].upper() + rest[1:]]


def cut(
    source: Radiating, lobe: Lobe, kind: str, fixed_deg: float, component: str | None = None
) -> Cut:
    sky = stage_of(source).sky
    quadrant = min(math.ceil(90 / min(sky.resolution_deg / 12, _WIDEST_STEP_DEG)), _MOST_STEPS // 4)
    angle = np.arange(4 * quadrant + 1) * 90 / quadrant
    if kind == "azimuth":
        angle = np.union1d(angle, [lobe.phi_deg])
        theta, phi = along(kind, fixed_deg, 0, angle)
    else:
        # With a sample on the peak, on the cusp at a critical angle, and across leaky beams.
        special = np.array([lobe.theta_deg, *sky.sharp_deg])
        angle = np.union1d(angle - 180, [*special, *-special])
        angle = angle if sky.lower else angle[np.abs(angle) <= 90]
        theta, phi = along(kind, 0, fixed_deg, angle)
    # An azimuth cut that has no far field is refused, or empty, as the far field itself would be.
    held = sky.holds(sky.inward(theta)) | (kind == "azimuth")
    field = source.far_field(sky.inward(theta)[held], phi[held])
    whole, gain = field.gain_dbi, np.full(len(angle), -np.inf)
    gain[held] = whole if component is None else field.partial_gain_dbi(component)
    return Cut(kind, fixed_deg, angle, gain, lobe, bool(abs(whole.max() - lobe.gain_dbi) < 0.005))


def azimuth_theta_deg(lobe: Lobe) -> float:
    """The peak's θ, or for a beam along the z axis, that of its half-power points."""
    if not _is_polar(lobe):
        return lobe.theta_deg
    off_axis = min(round(lobe.elevation_beamwidth_deg / 2, 1), 90)
    return off_axis if lobe.theta_deg < 90 else 180 - off_axis


def chosen(source: Radiating, lobe: Lobe, asked: Iterable[tuple[Floats, Floats]]) -> list[Cut]:
    """The cuts that some grids of θ and φ amount to, and the lobe's for any kind that they lack."""
    wanted: dict[tuple[str, float], float] = {}
    for theta, phi in asked:
        cones, planes = np.unique(np.abs(_apart(theta, 0))), np.unique(phi)
        if len(planes) >= _FEWEST_ASKED and len(cones) <= 2:
            wanted |= {("azimuth", cone): cone for cone in cones.tolist()}
        elif len(cones) >= _FEWEST_ASKED and len(planes) <= 3:
            for plane in planes.tolist():
                wanted.setdefault(("elevation", plane % 180), plane)
    cuts = [
        cut(source, lobe, kind, fixed)
        for (kind, _), fixed in list(wanted.items())[:_MOST_CUTS]
        if kind == "elevation" or stage_of(source).sky.holds(np.array(fixed))
    ]
    cuts = [each for each in cuts if not each.is_empty]
    kinds = [each.kind for each in cuts]
    if not any(each.is_through for each in cuts if each.kind == "elevation"):
        cuts.append(cut(source, lobe, "elevation", lobe.phi_deg))
    if "azimuth" not in kinds and not _is_polar(lobe):
        cuts.append(cut(source, lobe, "azimuth", lobe.theta_deg))
    if len(cuts) < 2:
        cuts.append(cut(source, lobe, "elevation", (cuts[0].fixed_deg + 90) % 360))
    return cuts


def surface(source: Radiating, lobe: Lobe, range_db: float, most: int) -> tuple[Floats, Floats]:
    """Points (3, θ, φ) whose distance is the gain in dB over a floor, up to 1; and their dBi."""
    theta, phi, _ = stage_of(source).sky.grid(3, most)
    theta, phi = np.union1d(theta, [lobe.theta_deg]), np.union1d(phi, [lobe.phi_deg, 360])
    gain = source.far_field(stage_of(source).sky.inward(theta)[:, None], phi).gain_dbi
    gain = np.maximum(gain, lobe.gain_dbi - range_db)
    theta, phi = np.radians(np.meshgrid(theta, phi, indexing="ij"))
    unit = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    return unit * (1 + (gain - lobe.gain_dbi) / range_db), gain


def scale_top(cuts: list[Cut]) -> float:
    """A component that is absent, or only rounding, must not set the scale."""
    peaks = [each.gain_dbi.max() for each in cuts if not each.is_empty]
    return 5 * math.ceil(max(peaks, default=cuts[0].lobe.gain_dbi) / 5 + 0.02)


def clearest_spoke(cuts: list[Cut], levels: Floats, cusps_deg: Sequence[float] = ()) -> float:
    """The angle, between two labelled ones, where the curves keep furthest from these dBi."""
    spokes = np.arange(15, 360, 30) + cuts[0].angle_deg[0]
    near = spokes[:, None] + np.linspace(-12, 12, 25)
    gains = np.array([np.interp(near, c.angle_deg, np.maximum(c.gain_dbi, -999)) for c in cuts])
    clearance = np.abs(gains[..., None] - levels).min(axis=(0, 2, 3))
    lines = [edge for each in cuts for edge in each.half_power_deg or ()]
    for line in [*lines, *cusps_deg, *(-cusp for cusp in cusps_deg)]:
        clearance[np.abs(_apart(spokes, line)) < 12] /= 100
    return float(spokes[clearance.argmax()])


def _is_polar(lobe: Lobe) -> bool:
    return extent_of(lobe).is_axial and abs(90 - lobe.theta_deg) > 90 - _POLAR_DEG


def _apart(first: Floats | float, second: float) -> Floats:
    return (np.asarray(first) - second + 180) % 360 - 180
