"""The far field, in cuts and in three dimensions."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._results.beam import Beam
from .._results.lobe import Lobe, direction_in_words
from .._results.pattern import Radiating, stage_of
from .._results.solution import Solution
from .._support import arguments as check
from .._support.errors import ModelError
from . import _axes, _cuts
from ._cuts import Cut

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEP_DEG = 0.25
_HIGHEST_AXIAL_RATIO_DB = 12
_STYLES = ("-", "--", "-.", ":")
_AXES_DEG = np.array([(90.0, 90, 0), (0, 90, 0)])
_MOST_FACES = 15_000
_PARTS = {None: "Gain", "theta": "θ gain", "phi": "φ gain", "co": "Co-polar gain"}
_PARTS |= {"cross": "Cross-polar gain", "left": "Left-hand gain", "right": "Right-hand gain"}


def pattern(
    solution: Solution | Beam,
    phi_deg: ArrayLike | None = None,
    *,
    component: str | None = None,
    range_db: float = 30,
    ax: "Axes | None" = None,
) -> "Axes":
    """Gain against θ on polar axes, with +z up, each φ on the right and φ + 180° on the left.

    By default the planes are the main lobe's and the one at right angles to it. `component` is one
    of `partial_gain_dbi`'s, for that part of the gain alone. A lossy or perfect ground has no far
    field, so only the air is shown.
    """
    lobe = _lobe_of(solution, "pattern")
    planes = _planes([lobe.phi_deg, (lobe.phi_deg + 90) % 180] if phi_deg is None else phi_deg)
    cuts = [_cuts.cut(solution, lobe, "elevation", phi, component) for phi in planes.tolist()]
    return draw_cuts(solution, cuts, component, range_db, ax)


def elevation(
    solution: Solution | Beam,
    phi_deg: float | None = None,
    *,
    component: str | None = None,
    range_db: float = 30,
    ax: "Axes | None" = None,
) -> "Axes":
    """One plane of `pattern`, by default the main lobe's, with its peak and beamwidth."""
    lobe = _lobe_of(solution, "elevation")
    phi = lobe.phi_deg if phi_deg is None else check.real(phi_deg, "phi_deg")
    cut = _cuts.cut(solution, lobe, "elevation", phi, component)
    return draw_cuts(solution, [cut], component, range_db, ax)


def azimuth(
    solution: Solution | Beam,
    theta_deg: float | None = None,
    *,
    component: str | None = None,
    range_db: float = 30,
    ax: "Axes | None" = None,
) -> "Axes":
    """Gain against φ as seen from +z, by default at the main lobe's θ, with its figures."""
    lobe = _lobe_of(solution, "azimuth")
    theta = _cuts.azimuth_theta_deg(lobe) if theta_deg is None else theta_deg
    cut = _cuts.cut(solution, lobe, "azimuth", check.real(theta, "theta_deg"), component)
    return draw_cuts(solution, [cut], component, range_db, ax)


def pattern_3d(
    solution: Solution | Beam, *, range_db: float = 30, ax: "Axes | None" = None
) -> "Axes":
    """The gain as a surface, whose distance from the centre spans `range_db` below the peak."""
    lobe = _lobe_of(solution, "pattern_3d")
    return draw_surface(solution, lobe, check.positive(range_db, "range_db"), ax)


def _lobe_of(source: Radiating, plot: str) -> Lobe:
    if not isinstance(source, Beam):
        _axes.require(source, Solution, plot)
    return source.main_lobe()


def draw_surface(source: Radiating, lobe: Lobe, range_db: float, ax: Any) -> "Axes":
    points, gain = _cuts.surface(source, lobe, range_db, _MOST_FACES)
    drawn = _axes.axes(ax, "3d")
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

    def corners(grid: check.Floats) -> check.Floats:
        four = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)
        return four.reshape(-1, *four.shape[2:])

    faces = Poly3DCollection(corners(np.moveaxis(points, 0, -1)), antialiased=False, linewidths=0)
    limits = lobe.gain_dbi - range_db, lobe.gain_dbi
    faces.set(array=corners(gain).mean(axis=1), cmap="turbo", clim=limits, rasterized=True)
    drawn.add_collection3d(faces)
    drawn.computed_zorder = False
    faces.set_zorder(2)
    # Each axis is drawn from where it leaves the surface.
    for name, axis, theta, phi in zip("xyz", np.eye(3), *_AXES_DEG, strict=True):
        ratio = stage_of(source).sky.masked(lambda *at: source.far_field(*at).gain)(theta, phi)
        level = max((10 * math.log10(ratio + 1e-100) - limits[0]) / range_db, 0)
        layer = 1 if name == "y" else 3
        drawn.plot(*np.outer(axis, [level, 1.12]), color="0.2", linewidth=1, zorder=layer)
        drawn.text(*1.21 * axis, name, ha="center", va="center", zorder=layer)
    lowest = -1 if stage_of(source).sky.lower else -0.5
    drawn.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(lowest, lowest + 2))
    drawn.set_box_aspect((1, 1, 1), zoom=1.25)
    drawn.view_init(elev=24, azim=-52)
    drawn.set_axis_off()
    drawn.set_title(
        f"Peak {lobe.gain_dbi:.2f} dBi at {direction_in_words(lobe)}", fontsize="medium"
    )
    drawn.figure.colorbar(faces, ax=drawn, label="Gain (dBi)", shrink=0.7, pad=0.02)
    return drawn


def draw_cuts(
    source: Radiating, cuts: list[Cut], component: str | None, range_db: float, ax: Any
) -> "Axes":
    """All of one kind. The figures are those of the highest."""
    range_db, top = check.positive(range_db, "range_db"), _cuts.scale_top(cuts)
    drawn, floor = _axes.axes(ax, "polar"), top - range_db
    for n, cut in enumerate(cuts):
        floored = np.maximum(cut.gain_dbi, floor)
        drawn.plot(np.radians(cut.angle_deg), floored, _STYLES[n % 4], label=cut.name, zorder=3)
    best = max(cuts, key=lambda cut: round(cut.gain_dbi.max(), 3))
    if not best.is_empty:
        colour, peak = f"C{cuts.index(best)}", best.gain_dbi[best.peak]
        drawn.plot(np.radians(best.angle_deg[best.peak]), peak, "o", c=colour, ms=4, clip_on=False)
        for edge in np.radians(best.half_power_deg or []):
            drawn.plot([edge, edge], [floor, peak - 3.01], c=colour, linewidth=0.6, alpha=0.6)

    half = best.kind == "elevation" and not stage_of(source).sky.lower
    if best.kind == "azimuth":
        drawn.set_thetagrids(np.arange(0, 360, 30))
    else:
        drawn.set(theta_zero_location="N", theta_direction=-1)
        ticks = np.arange(-90, 91, 30) if half else np.arange(-150, 181, 30)
        drawn.set_thetagrids(ticks, [f"{abs(tick)}°" for tick in ticks])
        drawn.set_thetalim(np.radians(best.angle_deg[[0, -1]]))
    drawn.set_ylim(floor, top)
    step = next((step for step in (1, 2, 5, 10, 20) if range_db <= 4 * step), range_db / 4)
    rings = np.arange(top, floor, -step)[::-1]
    drawn.set_yticks(rings)
    drawn.tick_params(axis="y", labelsize="small", labelcolor=_axes.GUIDE)
    drawn.grid(alpha=0.5)
    if not half:
        _label_rings(
            drawn, cuts, rings, stage_of(source).sky.cusps_deg * (best.kind == "elevation")
        )
    title = best.title if len(cuts) == 1 else "Elevation cuts"
    title += f"\n{_PARTS[component]} (dBi)"
    if isinstance(source, Solution) and best.kind == "elevation":
        if half:
            title += f", over {_axes.material_name(source.medium) or 'a conductor'}"
        else:
            _mark_material(drawn, source)
    drawn.set_title(title, fontsize="medium", y=0.82 if half else None)
    # A legend's title, unlike free text, is given room by the layout.
    drawn.legend(
        title="\n".join(best.figures(component is None)),
        loc="upper center",
        bbox_to_anchor=(0.5, 0.17 if half else -0.08),
        ncols=3 if len(cuts) == 1 else 2,
        columnspacing=1.2,
        fontsize="small",
        frameon=False,
    ).get_title().set_multialignment("center")
    return drawn


def _label_rings(ax: Any, cuts: list[Cut], rings: check.Floats, cusps: tuple[float, ...]) -> None:
    middles = rings - 0.17 * np.diff(ax.get_ylim())[0] / len(rings)
    spoke = np.radians(_cuts.clearest_spoke(cuts, middles, cusps))
    ax.set_yticklabels([])
    for ring, middle in zip(rings, middles, strict=True):
        text = f"{ring:g}".replace("-", "−")
        ax.text(spoke, middle, text, ha="center", va="center", size="small", color=_axes.GUIDE)


def _mark_material(ax: Any, solution: Solution) -> None:
    floor, top = ax.get_ylim()
    for stratum in _axes.strata(solution.medium):
        # Only the outermost materials reach the far field.
        for end, first in ((stratum.bottom, math.pi / 2), (stratum.top, -math.pi / 2)):
            if math.isinf(end):
                half = first + np.linspace(0, math.pi, 181)
                ax.fill_between(
                    half, floor, top, color=stratum.colour, zorder=0, label=stratum.name
                )
    for cusp in stage_of(solution).sky.cusps_deg:
        edge, critical = math.radians(cusp), min(cusp, 180 - cusp)
        label = f"critical angle, {critical:.1f}°"
        ax.plot([-edge, -edge, edge, edge], [top, floor, floor, top], ":", c="0.2", label=label)


def axial_ratio(
    solution: Solution,
    phi_deg: ArrayLike = (0, 90),
    *,
    into: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Axial ratio against the angle from −z, or from +z `into="air"`; negative at φ + 180°.

    `into` defaults to "dielectric" where that has a far field.
    """
    _axes.require(solution, Solution, "axial_ratio")
    both, cuts = stage_of(solution).sky.lower, _planes(phi_deg)
    into = ("dielectric" if both else "air") if into is None else into
    if into not in ("dielectric", "air"):
        raise ModelError(f"into= must be 'dielectric' or 'air', not {into!r}")
    if into == "dielectric" and not both:
        raise ModelError("a lossy or perfect ground has no far field; use into='air'")
    sides = [
        cusp for cusp in stage_of(solution).sky.cusps_deg if (cusp > 90) == (into == "dielectric")
    ]
    critical = min(sides[0], 180 - sides[0]) if sides else None
    angle = _angles(90, critical)[1:-1]
    theta = np.abs(angle) if into == "air" else 180 - np.abs(angle)
    ratios = solution.far_field(theta, cuts[:, None] + 180 * (angle < 0)).axial_ratio_db

    drawn = _axes.axes(ax)
    for n, (phi, ratio) in enumerate(zip(cuts, ratios, strict=True)):
        drawn.plot(angle, np.minimum(ratio, 100), _STYLES[n % 4], label=f"φ = {phi:g}°")
    drawn.axhline(3, color=_axes.GUIDE, linewidth=0.8)
    if critical is not None:
        label = f"critical angle, {critical:.1f}°"
        drawn.vlines([-critical, critical], 0, 100, _axes.GUIDE, ":", label=label)
    if ratios.min() > _HIGHEST_AXIAL_RATIO_DB:
        note = f"Over {_HIGHEST_AXIAL_RATIO_DB} dB throughout: nearly linear"
        drawn.text(0.5, 0.5, note, transform=drawn.transAxes, ha="center")
    drawn.set(xlim=(-90, 90), xticks=range(-90, 91, 30), ylabel="Axial ratio (dB)")
    drawn.set(ylim=(0, _HIGHEST_AXIAL_RATIO_DB), yticks=range(0, _HIGHEST_AXIAL_RATIO_DB + 1, 3))
    drawn.set_xlabel(f"Angle from {'+z' if into == 'air' else '−z'}, in the {into} (°)")
    drawn.grid(alpha=0.3)
    drawn.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=3, fontsize="small")
    return drawn


def _planes(phi_deg: ArrayLike) -> check.Floats:
    cuts = check.reals(phi_deg, "phi_deg").ravel()
    if not 1 <= len(cuts) <= 36:
        raise ModelError(f"phi_deg must be one angle or a list of up to 36, not {len(cuts)}")
    return cuts


def _angles(last: float, kink: float | None) -> check.Floats:
    """From −last to last, with a sample on the cusp that a pattern has at the critical angle."""
    even = np.linspace(-last, last, round(2 * last / _STEP_DEG) + 1)
    return even if kink is None else np.union1d(even, [-kink, kink])
