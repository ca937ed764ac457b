"""The page's figures that turn: the model, a lens and a pattern. Importing this imports plotly."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

import numpy as np
from plotly import graph_objects as go

from .._mesh.mesh import elements_of
from .._model.lens import Lens
from .._model.sheets import rings_of
from .._results.lobe import Lobe
from .._results.pattern import Radiating, stage_of
from .._support.arguments import Floats
from . import _axes, _cuts
from ._scene import Scene, label_of, top_of_scale, wire_name

_MOST_NAMES = 12
_MOST_POINTS = 40_000
_DASHES = {"line": "dash", "crossed line": "dashdot", "network": "dot"}
_EYE = np.array([1.15, -1.45, 0.85])


def model(scene: Scene) -> Any:
    low, high = scene.bounds([0, 1, 2])
    scale, unit = _axes.length_unit(float((high - low).max()))
    traces = [
        *_sheets(scene, scale),
        *_wires(scene, scale),
        *_bodies(scene, scale),
        *_marks(scene, scale),
    ]
    planes = [(s.face, _axes.described(s), s.colour) for s in scene.strata]
    planes = [plane for plane in planes if low[2] < plane[0] < high[2]]
    planes += [(0, "metal plane", _axes.METAL)] * scene.slots
    for height, name, colour in planes:
        # A little low, or it would flicker through metal that lies in it.
        height = height - 1e-3 * scene.size * (1 + (name != "metal plane"))
        corners = np.array([(x, y, height) for x in (low[0], high[0]) for y in (low[1], high[1])])
        style = {"color": colour, "opacity": 0.45, "name": name, "showlegend": True}
        traces.append(_mesh(corners / scale, np.array([(0, 1, 2), (1, 3, 2)]), **style))
    figure = _boxed(traces, low / scale, high / scale, unit, from_above=scene.plane == (0, 1))
    return figure.update_scenes(annotations=_names(scene, scale))


def lens(shape: Lens, scene: Scene) -> Any:
    """With the antenna on its flat face."""
    scale, unit = _axes.length_unit(shape.radius)
    turn, tilt = np.linspace(0, 2 * np.pi, 73), np.linspace(0, np.pi / 2, 25)
    outer = shape.radius + sum(thickness for thickness, _ in shape.coatings)
    traces = []
    shells = [(shape.radius, "lens", "#c9b37e")] + [(outer, "coating", "#6baed6")] * any(
        shape.coatings
    )
    for radius, name, colour in shells:
        rho, z = radius * np.cos(tilt), -shape.extension - radius * np.sin(tilt)
        if name == "lens":
            rho, z = np.append([0, radius], rho), np.append([0, 0], z)
        x, y = np.outer(rho, np.cos(turn)), np.outer(rho, np.sin(turn))
        points = np.array([x - shape.offset[0], y - shape.offset[1], z[:, None] + 0 * x]) / scale
        style = {"colorscale": [(0, colour), (1, colour)], "showscale": False, "opacity": 0.35}
        traces.append(go.Surface(**_xyz(points), name=name, showlegend=True, **style))
    outlines = [
        *scene.wires.values(),
        *(ring for s in scene.antenna.sheets for ring in rings_of(s) or [s.vertices]),
    ]
    traces.append(_lines(outlines, scale, name="antenna", line={"color": _axes.PORT, "width": 5}))
    centre = -np.array([*shape.offset, (shape.extension + outer) / 2])
    half = 1.05 * np.array([outer, outer, (shape.extension + outer) / 2])
    return _boxed(traces, (centre - half) / scale, (centre + half) / scale, unit, from_above=False)


def pattern(source: Radiating, lobe: Lobe, range_db: float) -> Any:
    points, gain = _cuts.surface(source, lobe, range_db, _MOST_POINTS)
    theta = np.degrees(np.arctan2(np.hypot(*points[:2]), points[2]))
    phi = np.degrees(np.arctan2(points[1], points[0])) % 360
    surface = go.Surface(
        **_xyz(points),
        surfacecolor=gain.astype("f4"),
        # plotly.js looks a surface's custom data up by column first.
        customdata=np.stack([gain.T, theta.T, phi.T], axis=-1).round(2).astype("f4"),
        hovertemplate="%{customdata[0]:.2f} dBi<br>θ = %{customdata[1]:.1f}°, "
        "φ = %{customdata[2]:.1f}°<extra></extra>",
        colorscale="Turbo",
        cmin=lobe.gain_dbi - range_db,
        cmax=lobe.gain_dbi,
        colorbar={"title": "dBi", "len": 0.7, "thickness": 14},
        lighting={"ambient": 0.8, "diffuse": 0.4, "specular": 0.05},
        contours={name: {"highlight": False} for name in "xyz"},
    )
    arms = [np.outer([0, 1.2], axis) for axis in np.eye(3)]
    axes = _lines(arms, 1, line={"color": "#333", "width": 3}, showlegend=False)
    names = go.Scatter3d(
        **_xyz(1.28 * np.eye(3)), mode="text", text=[*"xyz"], showlegend=False, hoverinfo="skip"
    ).update(textposition="middle center", textfont={"size": 16})
    hidden = {"visible": False, "range": (-1.35, 1.35), "showspikes": False}
    view = {f"{name}axis": hidden for name in "xyz"}
    camera = {"eye": _xyz(0.68 * _EYE), "center": {"z": 0 if stage_of(source).sky.lower else 0.15}}
    return _figure([surface, axes, names], view | {"aspectmode": "cube", "camera": camera})


def _xyz(points: Floats) -> dict[str, Any]:
    """From points whose first axis is (x, y, z)."""
    return dict(zip("xyz", points, strict=True))


def _joined(paths: Iterable[Floats], gap: float = np.nan) -> Floats:
    return np.concatenate([np.concatenate([path, np.full_like(path[:1], gap)]) for path in paths])


def _lines(paths: Iterable[Floats], scale: float, **style: Any) -> Any:
    points = _joined(paths) / scale
    return go.Scatter3d(**_xyz(points.T), mode="lines", **{"hoverinfo": "skip", **style})


def _mesh(points: Floats, triangles: Any, **style: Any) -> Any:
    corners = dict(zip("ijk", triangles.T.astype("i4"), strict=True))
    flat = {"lighting": {"ambient": 1, "diffuse": 0, "specular": 0}, "hoverinfo": "skip"}
    return go.Mesh3d(**_xyz(points.T), **corners, **flat | style)


def _colours(name: str, top: float, label: str, place: float) -> dict[str, Any]:
    """A square-root scale keeps the weak currents apart."""
    from plotly.colors import get_colorscale

    steps = [(share**2, colour) for share, colour in get_colorscale(name)]
    bar = {"title": label, "len": 0.45, "thickness": 14, "y": place}
    return {"colorscale": steps, "cmin": 0, "cmax": top or 1, "colorbar": bar, "showscale": True}


def _wires(scene: Scene, scale: float) -> Iterator[Any]:
    paths = scene.paths()
    if not paths:
        return
    sizes = _joined((each for _, each in paths.values() if each is not None), 0)
    symbol, unit = scene.quantities()[0]
    multiple, unit = _axes.unit_for(sizes.max(), unit)
    sizes = sizes / multiple
    line = _colours(
        "Viridis", sizes.max(), f"{symbol} ({unit})", 0.7 if scene.antenna.sheets else 0.5
    )
    # plotly reads tags in its text, and entities too.
    names = [escape(wire_name(scene.parts.wires[n]), quote=False) for n in paths]
    yield _lines(
        (points for points, _ in paths.values()),
        scale,
        line=line | {"color": sizes, "width": 8 if len(paths) < 20 else 4},
        text=np.repeat(names, [len(points) + 1 for points, _ in paths.values()]).tolist(),
        customdata=sizes.astype("f4"),
        hoverinfo=None,
        hovertemplate=f"%{{text}}<br>%{{customdata:.3g}} {unit}<extra></extra>",
        showlegend=False,
    )


def _sheets(scene: Scene, scale: float) -> Iterator[Any]:
    corners, sizes = scene.triangles()
    if sizes is None:
        return
    symbol, unit = scene.quantities()[1]
    top = top_of_scale(corners, sizes)
    multiple, unit = _axes.unit_for(top, unit)
    style = _colours("Plasma", top / multiple, f"{symbol} ({unit})", 0.22 if scene.wires else 0.5)
    points, triangles = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    triangles = triangles.reshape(-1, 3)
    yield _mesh(
        points / scale, triangles, intensity=sizes / multiple, intensitymode="cell", **style
    )
    edges = np.unique(np.sort(triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)), axis=0)
    yield _lines(points[edges], scale, name="mesh", line={"color": "#d8d8d8", "width": 1})


def _bodies(scene: Scene, scale: float) -> Iterator[Any]:
    if (
        scene.solution is None
        or (skins := (mesh := elements_of(scene.solution.mesh)).skins) is None
    ):
        return
    corners, owners = mesh.triangles.corners[skins.electric], skins.hosts[skins.electric, 1]
    for n, body in enumerate(scene.parts.bodies):
        points, triangles = np.unique(
            corners[owners == n].reshape(-1, 3), axis=0, return_inverse=True
        )
        # A little small, or it would flicker through metal that is printed on it.
        points += (points.mean(axis=0) - points) * 5e-3
        style = {"color": _axes.BODIES[n % len(_axes.BODIES)], "opacity": 0.3, "showlegend": True}
        yield _mesh(
            points / scale,
            triangles.reshape(-1, 3),
            name=escape(label_of(body), quote=False),
            **style,
        )


def _marks(scene: Scene, scale: float) -> Iterator[Any]:
    links = scene.links()
    for kind, dash in _DASHES.items():
        if ends := [link.ends for link in links if link.kind == kind]:
            yield _lines(
                ends, scale, name=kind, line={"color": _axes.LINK, "dash": dash, "width": 4}
            )
    for name, places, marker in (
        ("load", scene.loads, {"color": _axes.LOAD, "symbol": "square"}),
        ("port", scene.ports, {"color": _axes.PORT}),
    ):
        if len(places):
            yield go.Scatter3d(
                **_xyz(places.T / scale),
                mode="markers",
                marker=marker | {"size": 5 if len(places) < 20 else 2.5},
                name=name,
                text=[f"{name} {n}" for n in range(len(places))],
                hoverinfo="text",
            )


def _names(scene: Scene, scale: float) -> list[dict[str, Any]]:
    """Those that have room. The pointer finds the others."""
    shown: dict[str, Floats] = {}
    for name, at in scene.names().items():
        if all(np.linalg.norm(at - other) > scene.size / 8 for other in shown.values()):
            shown[name] = at
        if len(shown) > _MOST_NAMES:
            return []
    style = {"showarrow": False, "xanchor": "left", "xshift": 5, "bgcolor": "rgba(255,255,255,.7)"}
    return [
        _xyz(at / scale) | style | {"text": escape(name, quote=False)} for name, at in shown.items()
    ]


def _boxed(traces: list[Any], low: Floats, high: Floats, unit: str, from_above: bool) -> Any:
    view: dict[str, Any] = {
        f"{name}axis": {
            "title": f"{name} ({unit})",
            "range": ends,
            "tickvals": _ticks(*ends, float((high - low).max())),
            "showspikes": False,
        }
        for name, ends in zip("xyz", zip(low, high, strict=True), strict=True)
    }
    sides = (high - low) / np.linalg.norm(high - low) * 1.5
    eye = np.array([0.45, -1.25, 1.45]) if from_above else _EYE
    view |= {"aspectmode": "manual", "aspectratio": _xyz(sides)}
    return _figure(traces, view | {"camera": {"eye": _xyz(eye), "center": {"z": -0.12}}})


def _ticks(low: float, high: float, longest: float) -> Floats:
    """Round numbers, away from the corners, where two axes' would meet."""
    low, high = low + longest / 12, high - longest / 12
    decade = 10 ** np.floor(np.log10(0.3 * longest))
    step = decade * max(n for n in (1, 2, 5) if n * decade <= 0.3 * longest or n == 1)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step


def _figure(traces: list[Any], view: dict[str, Any]) -> Any:
    legend = {"orientation": "h", "x": 0, "y": 0, "yanchor": "top"}
    margin = dict.fromkeys("lrtb", 0)
    layout = {"scene": view, "legend": legend, "margin": margin, "template": "plotly_white"}
    return go.Figure(traces, layout)
