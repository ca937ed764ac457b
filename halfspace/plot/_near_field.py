"""The near field on a plane."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .._model.antenna import parts_of
from .._model.sheets import Sheet, rings_of
from .._results.solution import Solution
from .._support import arguments as check
from .._support.constants import C0
from .._support.errors import ModelError, ModelWarning
from . import _axes
from ._scene import shadow_of, shapes_of, shows_openings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Extent = float | tuple[float, float] | None

_FIELDS = ("e", "ex", "ey", "ez", "h", "hx", "hy", "hz")
_MOST_SAMPLES = 2000


def field_map(
    solution: Solution,
    *,
    x: Extent = None,
    y: Extent = None,
    z: Extent = None,
    field: str = "e",
    samples: int = 80,
    range_db: float = 50,
    ax: "Axes | None" = None,
) -> "Axes":
    """The size of "e", "h" or a component such as "ez", in decibels, on `samples`² points.

    Give one of x, y and z as a number, which fixes the plane, and the others as (low, high). By
    default the plane is that of constant y through the antenna's middle, and the ranges reach
    half a wavelength past the metal. The inside of a wire or a perfect ground is left blank.
    """
    _axes.require(solution, Solution, "field_map")
    if field not in _FIELDS:
        raise ModelError(f"field= must be one of {', '.join(_FIELDS)}, not {field!r}")
    if check.count(samples, "samples", least=2) > _MOST_SAMPLES:
        raise ModelError(f"samples counts along each side; give {_MOST_SAMPLES} at most")
    range_db = check.positive(range_db, "range_db")
    normal, extents = _plane(solution, (x, y, z))
    across, up = (axis for axis in range(3) if axis != normal)
    jumps = [0.0, *_interfaces(solution)]
    edges = [_edges(extents[axis], samples, jumps * (axis == 2)) for axis in (across, up)]
    points = np.full((samples, samples, 3), extents[normal][0])
    points[..., across], points[..., up] = np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in edges))
    _axes.require_matplotlib()
    level = _level_db(solution, points, field)
    # The few points that graze a wire would otherwise take up the whole scale.
    top = float(np.ceil(np.percentile(level.compressed(), 99.8)))

    drawn = _axes.axes(ax)
    scale, unit = _axes.length_unit(max(float(np.ptp(e)) for e in edges))
    style = {"cmap": "magma", "vmin": top - range_db, "vmax": top, "rasterized": True}
    image = drawn.pcolormesh(edges[0] / scale, edges[1] / scale, level, **style)
    name = field.capitalize()
    label = f"|{name}|, peak (dB re 1 {'V/m' if name[0] == 'E' else 'A/m'})"
    drawn.figure.colorbar(image, ax=drawn, label=label, extend="both", shrink=0.85)
    drawn.set(xlim=edges[0][[0, -1]] / scale, ylim=edges[1][[0, -1]] / scale, aspect="equal")
    drawn.set(xlabel=f"{'xyz'[across]} ({unit})", ylabel=f"{'xyz'[up]} ({unit})")
    drawn.set_title(f"In the plane {'xyz'[normal]} = {extents[normal][0] / scale + 0:.4g} {unit}")
    _draw_model(drawn, solution, [across, up], scale)
    return drawn


def _plane(solution: Solution, given: tuple[Extent, ...]) -> tuple[int, list[check.Floats]]:
    """Which coordinate is fixed, and each one's value or range."""
    values = {n: check.reals(v, "xyz"[n]) for n, v in enumerate(given) if v is not None}
    fixed = [n for n, value in values.items() if value.ndim == 0]
    fixed = fixed or [n for n in (1, 0, 2) if n not in values][:1]
    if len(fixed) != 1:
        raise ModelError("give one of x, y and z as a number, and the others as (low, high)")
    wires = np.concatenate(shapes_of(solution.antenna))
    low, high = wires.min(axis=0), wires.max(axis=0)
    margin = C0 / solution.frequency / 2
    extents = []
    for n in range(3):
        if n == fixed[0]:
            extents.append(np.ravel(values.get(n, (low[n] + high[n]) / 2)))
            continue
        ends = (min(low[n], 0), max(high[n], 0)) if n == 2 else (low[n], high[n])
        extent = values.get(n, np.array([ends[0] - margin, ends[1] + margin]))
        if extent.shape != (2,) or not extent[0] < extent[1]:
            raise ModelError(f"{'xyz'[n]} must be a number or (low, high), not {given[n]!r}")
        extents.append(extent)
    return fixed[0], extents


def _edges(extent: check.Floats, samples: int, jumps: list[float]) -> check.Floats:
    """The field jumps at an interface, so no cell may straddle one, if there are cells enough."""
    low, high = extent
    inner = sorted({jump for jump in jumps if low < jump < high})[: samples - 1]
    counts = [0]
    for n, jump in enumerate(inner):
        even = round(samples * (jump - low) / (high - low))
        counts.append(min(max(even, counts[-1] + 1), samples - len(inner) + n))
    return np.interp(np.arange(samples + 1), [*counts, samples], [low, *inner, high])


def _level_db(solution: Solution, points: check.Floats, field: str) -> np.ma.MaskedArray:
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", ".*(are inside a wire|of a body's skin|on a body's skin)", ModelWarning
        )
        vectors = getattr(solution.near_field(points), field[0])
    whole = np.linalg.norm(vectors, axis=-1)
    size = np.abs(vectors[..., "xyz".index(field[1])]) if field[1:] else whole
    if not size.max() > 1e-10 * whole.max():
        raise ModelError(
            f"{field!r} is zero all over this plane, by symmetry or inside a conductor; choose "
            "another field or plane"
        )
    return np.ma.masked_array(20 * np.log10(np.maximum(size, 1e-16 * whole.max())), whole == 0)


def _interfaces(solution: Solution) -> list[float]:
    heights = {height for stratum in _axes.strata(solution.medium) for height in stratum[:2]}
    heights |= {0.0} if shows_openings(solution.antenna) else set()
    return [float(height) for height in heights if np.isfinite(height)]


def _draw_model(ax: Any, solution: Solution, shown: list[int], scale: float) -> None:
    """The wires and the sheets' edges as seen square on to the plane, and the interfaces."""
    antenna, gap = solution.antenna, np.full((1, 3), np.nan)
    paths = [*antenna.wires, *(edge for sheet in antenna.sheets for edge in _rims(sheet))]
    if shown[1] == 2 and shows_openings(antenna):
        # In section an opening would look like metal.
        paths = [path for path in paths if path[:, 2].any()]
    joined = np.concatenate([gap, *(part for path in paths for part in (path, gap))])
    ax.plot(*(joined[:, shown].T / scale), color="#19c3e6", linewidth=1.2)
    for ring in (ring for body in parts_of(antenna).bodies for ring in shadow_of(body, shown)):
        ax.plot(*ring.T / scale, color="w", linewidth=0.8)
    ports = np.reshape([port.at for port in antenna.ports], (-1, 3))
    ax.plot(*(ports[:, shown].T / scale), "o", color="#19c3e6", markersize=3)
    if shown[1] != 2:
        return
    low, high = np.multiply(ax.get_ylim(), scale)
    for height in _interfaces(solution):
        if low < height < high:
            ax.axhline(height / scale, color="w", linewidth=0.7, linestyle="--", zorder=1.5)
    names = [s.name for s in _axes.strata(solution.medium) if s.top > low and s.bottom < high]
    if names:
        box = {"facecolor": "w", "alpha": 0.8, "linewidth": 0}
        ax.text(0.03, 0.03, "\n".join(names), transform=ax.transAxes, fontsize="small", bbox=box)


def _rims(sheet: Sheet) -> list[check.Floats]:
    """A polygon's rings; a surface's free edges, or all its edges if it is closed."""
    if sheet.triangles is None:
        return [np.vstack([ring, ring[:1]]) for ring in rings_of(sheet)]
    pairs = np.sort(sheet.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    edges, uses = np.unique(pairs, axis=0, return_counts=True)
    return list(sheet.vertices[edges[uses != 2] if (uses != 2).any() else edges])
