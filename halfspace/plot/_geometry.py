"""The model, flat if it lies in a plane and otherwise in three dimensions."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._model.antenna import Antenna
from .._model.sheets import rings_of
from .._results.solution import Solution
from .._support.arguments import Floats
from . import _axes
from ._scene import Scene, label_of, shadow_of, top_of_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NUMBERED_PORTS = 12
_MOST_DESCRIBED = 5
_MOST_NAMES = 40
_MOST_OUTLINED_TRIANGLES = 4000
_LINK_STYLES = {"line": "--", "crossed line": "-.", "network": ":"}


def geometry(antenna: Antenna | Solution, *, ax: "Axes | None" = None) -> "Axes":
    """Wires and sheets, with ports, loads, lines and tags. A solution's show their current.

    A model in a plane of constant x, y or z is drawn flat, unless `ax` is 3-D. Short wires far
    from the rest, such as decks use to end a line on, are left out, and the title counts them.
    """
    scene = Scene(antenna)
    plane = None if getattr(ax, "name", None) == "3d" else scene.plane
    drawn = _axes.axes(ax, "3d" if plane is None else "rectilinear")
    view = _View(drawn, scene, [0, 1, 2] if plane is None else list(plane))
    view.bodies()
    view.sheets()
    view.wires()
    view.marks()
    titles = [*view.frame(), *view.surroundings()]
    if scene.hidden:
        titles.append(f"Distant wires not shown: {scene.hidden}")
    entries = drawn.get_legend_handles_labels()[1]
    columns = 3 if sum(sorted(map(len, entries))[-3:]) < 45 else 2
    if entries:
        style = {"fontsize": "small", "frameon": False, "columnspacing": 1.2}
        drawn.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, **style)
    drawn.set_title("\n".join(titles), pad=14 + 13 * -(-len(entries) // columns), fontsize="medium")
    return drawn


class _View:
    def __init__(self, ax: Any, scene: Scene, shown: list[int]) -> None:
        self._ax, self._scene, self._shown, self._solid = ax, scene, shown, len(shown) == 3
        low, high = scene.bounds(shown)
        self._scale, self._unit = _axes.length_unit(float((high - low).max()))
        self._low, self._high = low / self._scale, high / self._scale

    def _placed(self, points: Floats) -> Floats:
        return points[..., self._shown] / self._scale

    def _collect(self, kind: str, shapes: Any, **style: Any) -> Any:
        from matplotlib import collections
        from mpl_toolkits.mplot3d import art3d  # type: ignore[import-untyped]

        if self._solid:
            made = getattr(art3d, f"{kind}3DCollection")(shapes, **style)
            self._ax.add_collection3d(made)
            return made
        return self._ax.add_collection(getattr(collections, f"{kind}Collection")(shapes, **style))

    def _colour(self, shapes: Any, sizes: Floats, top: float, of_sheets: bool) -> None:
        """A square-root scale keeps the weak currents apart."""
        from matplotlib.colors import PowerNorm

        symbol, unit = self._scene.quantities()[of_sheets]
        scale, unit = _axes.unit_for(top, unit)
        colours = "plasma" if of_sheets else "viridis"
        shapes.set(array=sizes / scale, cmap=colours, norm=PowerNorm(0.5, 0, top / scale or 1))
        style = {"shrink": 0.7, "extend": "max" if sizes.max() > top else "neither"}
        if of_sheets and self._scene.wires:
            style |= {"location": "bottom", "pad": 0.04, "aspect": 30}
        else:
            style["pad"] = 0.1 if self._solid else 0.03
        self._ax.figure.colorbar(shapes, ax=self._ax, label=f"{symbol} ({unit})", **style)

    def bodies(self) -> None:
        for n, body in enumerate(self._scene.parts.bodies):
            colour, faces = _axes.BODIES[n % len(_axes.BODIES)], body.faces()
            if self._solid:
                shapes = [
                    _keyholed(rings_of(f)) / self._scale for f in faces if f.triangles is None
                ]
                shapes += [
                    t / self._scale
                    for f in faces
                    if f.triangles is not None
                    for t in f.vertices[f.triangles]
                ]
            else:
                shapes = [_keyholed(shadow_of(body, self._shown)) / self._scale]
            style = {"facecolors": colour, "edgecolors": colour, "linewidths": 0.4, "zorder": 0.5}
            self._collect("Poly", shapes, alpha=0.2 if self._solid else 0.4, **style)
            if n < _MOST_DESCRIBED:
                # Matplotlib would read dollars as mathematics, and hide a leading underscore.
                label = " " + label_of(body).replace("$", r"\$")
                self._ax.plot(*[[]] * len(self._shown), "s", color=colour, alpha=0.5, label=label)

    def wires(self) -> None:
        paths = self._scene.paths().values()
        if not paths:
            return
        pieces = self._placed(np.concatenate([_pieces(points) for points, _ in paths]))
        style = {"linewidths": 2.2 if len(paths) < 20 else 1.2, "capstyle": "round", "zorder": 3}
        if self._scene.solution is None:
            self._collect("Line", pieces, colors="C0", **style)
            return
        sizes = np.concatenate([_pieces(each).mean(1) for _, each in paths if each is not None])
        # The strongest go on top.
        order = sizes.argsort()
        self._colour(
            self._collect("Line", pieces[order], **style), sizes[order], sizes.max(), False
        )

    def sheets(self) -> None:
        def fill_of(corners: Floats) -> str:
            return "w" if self._scene.slots and not corners[:, 2].any() else "#b7d3ea"

        for rings in self._scene.polygons():
            placed, fill = [self._placed(ring) for ring in rings], fill_of(rings[0])
            self._collect("Poly", [_keyholed(placed)], facecolors=fill, linewidths=0, zorder=1)
            closed = [np.vstack([ring, ring[:1]]) for ring in placed]
            self._collect("Line", closed, colors="C0", linewidths=1, zorder=2)
        corners, sizes = self._scene.triangles()
        if not len(corners):
            return
        width = 0.2 if len(corners) <= _MOST_OUTLINED_TRIANGLES else 0
        style = {"linewidths": width, "zorder": 1}
        if sizes is None:
            fills = list(map(fill_of, corners))
            self._collect("Poly", self._placed(corners), facecolors=fills, edgecolors="C0", **style)
            return
        shapes = self._collect("Poly", self._placed(corners), edgecolors=(1, 1, 1, 0.35), **style)
        self._colour(shapes, sizes, top_of_scale(corners, sizes), True)

    def marks(self) -> None:
        from ._labels import Labels

        ax, scene, named = self._ax, self._scene, set()
        for kind, ends in scene.links():
            label = None if kind in named else kind
            style = {"color": _axes.LINK, "linestyle": _LINK_STYLES[kind], "linewidth": 1.3}
            ax.plot(*self._within(self._placed(ends)).T, label=label, zorder=4, **style)
            named.add(kind)
        ports, loads = self._placed(scene.ports), self._placed(scene.loads)
        if (seen := loads[self._holds(loads)]).size:
            style = {"color": _axes.LOAD, "markersize": 7 if len(seen) < 20 else 3, "mec": "w"}
            ax.plot(*seen.T, "s", label="load", zorder=5, markeredgewidth=0.5, **style)
        if (seen := ports[self._holds(ports)]).size:
            style = {"color": _axes.PORT, "markersize": 6 if len(seen) < 50 else 3, "mec": "w"}
            ax.plot(*seen.T, "o", label="port", zorder=6, markeredgewidth=0.5, **style)
        labels = Labels(ax, np.concatenate([ports, loads]))
        if 1 < len(ports) <= _MOST_NUMBERED_PORTS:
            for number in np.flatnonzero(self._holds(ports)):
                labels.add(ports[number], str(number), _axes.PORT)
        if len(names := scene.names()) <= _MOST_NAMES:
            for name, at in names.items():
                labels.add(self._placed(at), name, "0.2")

    def _holds(self, places: Floats) -> Any:
        return ((self._low <= places) & (places <= self._high)).all(axis=1)

    def _within(self, ends: Floats) -> Floats:
        """A line to a wire that is out of view stops at the frame."""
        if self._holds(ends).all():
            return ends
        near, far = ends if self._holds(ends)[0] else ends[::-1]
        room = np.where(far > near, self._high - near, near - self._low)
        share = (room / np.maximum(np.abs(far - near), 1e-300 + room)).min()
        return np.array([near, near + max(share, 0) * (far - near)])

    def frame(self) -> list[str]:
        ax, low, high = self._ax, self._low, self._high
        for name, axis, ends in zip("xyz", self._shown, zip(low, high, strict=True), strict=False):
            ax.set(**{f"{name}label": f"{'xyz'[axis]} ({self._unit})", f"{name}lim": ends})
        if self._solid:
            ax.set_box_aspect(high - low, zoom=0.85)
            for name, side in zip("xyz", (high - low) / (high - low).max(), strict=True):
                ax.locator_params(name, nbins=4 if side > 0.7 else 3)
            # Off the round angles, so that radials do not hide behind a mast.
            ax.view_init(elev=24, azim=-52)
            ax.computed_zorder = False
            return []
        ax.set_aspect("equal")
        for name, side in zip("xy", (high - low) / (high - low).max(), strict=True):
            ax.locator_params(name, nbins=round(5 * side), steps=[1, 2, 5, 10])
        if self._scene.is_mixed and self._shown == [0, 1]:
            return ["Slots, and what is beside them, seen along z"]
        if self._scene.parts.bodies:
            return ["Seen along z"]
        (normal,) = {0, 1, 2} - set(self._shown)
        place = self._scene.points[0, normal] / self._scale + 0
        what = "Slots in" if self._scene.slots else "In"
        return [f"{what} the plane {'xyz'[normal]} = {place:.4g} {self._unit}"]

    def surroundings(self) -> list[str]:
        """Draws the materials that are in view, and gives a line on the others."""
        ax, scene, low, high = self._ax, self._scene, self._low, self._high
        unseen, named = list[str](), set[str]()
        for stratum in scene.strata:
            top, bottom, face = np.divide([*stratum[:2], stratum.face], self._scale)
            words = _axes.described(stratum)
            if 2 not in self._shown or not low[-1] < face < high[-1]:
                unseen += [] if scene.solution is None else [words]
                continue
            # The layers of a long stack go by their materials.
            label = words if len(scene.strata) <= _MOST_DESCRIBED else stratum.name
            label = "_" * (label in named or len(named) >= _MOST_DESCRIBED) + label
            named.add(label)
            if self._solid:
                self._plane(face, stratum.colour, label if scene.solution else "surface, z = 0")
            else:
                span = max(bottom, low[1]), min(top, high[1])
                ax.axhspan(*span, color=stratum.colour, zorder=0, linewidth=0, label=label)
        if scene.slots and self._solid:
            self._plane(0, _axes.METAL, "metal plane")
        elif scene.slots:
            ax.axhspan(low[1], high[1], color=_axes.METAL, zorder=0, label="metal plane")
        return [_axes.wrapped(f"With {'; '.join(unseen)}")] if unseen else []

    def _plane(self, height: float, colour: str, label: str) -> None:
        x, y = np.meshgrid(*np.transpose([self._low, self._high])[:2])
        style = {"color": colour, "alpha": 0.5, "shade": False, "edgecolor": "0.6", "lw": 0.5}
        self._ax.plot_surface(x, y, 0 * x + height, zorder=0, label=label, **style)


def _pieces(values: Floats) -> Floats:
    return np.stack([values[:-1], values[1:]], axis=1)


def _keyholed(rings: list[Floats]) -> Floats:
    """One polygon, which runs out to each hole and round it the other way."""

    def turning(ring: Floats) -> Floats:
        points = np.pad(ring - ring[0], ((0, 0), (0, 3 - ring.shape[1])))
        return np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0)

    outline = rings[0]
    parts = [outline, outline[:1]]
    for hole in rings[1:]:
        backward = hole[::-1] if turning(hole) @ turning(outline) > 0 else hole
        parts += [backward, backward[:1], outline[:1]]
    return np.concatenate(parts)
