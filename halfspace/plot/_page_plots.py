"""The page's panels, and its flat plots. Importing this imports plotly."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from plotly import graph_objects as go

from .._results.beam import Beam
from .._results.figures import swr
from .._studies.match import Bandwidth
from .._studies.swept import Sweep
from .._support.arguments import Floats
from . import _axes, _band, _cuts, _lens, _page_solids
from ._band import Gains
from ._cuts import Cut
from ._overview import SWR_LIMIT, Overview
from ._scene import Scene

_RANGE_DB = 30
_BEAM_RANGE_DB = 50
_COLOURS = (
    "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd",
    "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf",
)  # fmt: skip


class Tile(NamedTuple):
    name: str
    title: str
    figure: Any
    notes: Sequence[str] = ()
    is_solid: bool = False


def panels(overview: Overview) -> Iterator[Tile]:
    solution, beam, sweep = overview.solution, overview.beam, overview.sweep
    scene, leads = Scene(solution), overview.has_idle_ports
    if sweep is not None and leads:
        yield _s_parameters(sweep)
    title = (
        "Slots and their voltage" if scene.slots and not scene.is_mixed else "Model and its current"
    )
    notes = [f"Distant wires not shown: {scene.hidden}"] * bool(scene.hidden)
    yield Tile("model", title, _page_solids.model(scene), notes, True)
    inside = ", inside the lens" * (beam is not None)
    if overview.lobe is not None:
        figure = _page_solids.pattern(solution, overview.lobe, _RANGE_DB)
        yield Tile("pattern", f"Pattern{inside}", figure, is_solid=True)
    if beam is not None:
        yield Tile("lens", "Lens", _page_solids.lens(beam.lens, scene), is_solid=True)
        figure = _page_solids.pattern(beam, beam.main_lobe(), _BEAM_RANGE_DB)
        yield Tile("beam", "Beam", figure, is_solid=True)
        yield _beam_cuts(beam)
    for n, cut in enumerate(overview.cuts):
        figure = _polar(cut, _cuts.scale_top(overview.cuts))
        yield Tile(f"cut{n}", f"{cut.title}{inside} (dBi)", figure, cut.figures())
    if sweep is None:
        return
    if overview.band is not None:
        f, z = _band.rising(sweep, _band.first_driven(sweep), "page")
        traces, notes = {"resistance": z.real, "reactance": z.imag}, [_band.idle(sweep)] * leads
        yield Tile("swr", f"SWR on {sweep.z0:g} Ω", _swr(f, swr(z, sweep.z0), overview.band), notes)
        yield Tile("impedance", "Impedance", _against_frequency(f, traces, "Ω"), notes)
        yield Tile("smith", f"Smith chart, on {sweep.z0:g} Ω", _smith(f, z, sweep.z0), notes)
    if not leads:
        yield _s_parameters(sweep)
    if overview.gains is not None:
        yield Tile("gain", f"Gain{inside}", _gains(overview.gains), [overview.gains.title])


def _s_parameters(sweep: Sweep) -> Tile:
    decibels, note = _band.s_traces(sweep, None)
    figure = _against_frequency(np.unique(sweep.f), decibels, "dB")
    return Tile("s", "S-parameters", figure, [note] * bool(note))


def _figure(traces: list[Any], **layout: Any) -> Any:
    legend = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
    margin = {"l": 55, "r": 25, "t": 30, "b": 45}
    plain = {"template": "plotly_white", "colorway": _COLOURS, "legend": legend, "margin": margin}
    return go.Figure(traces, plain | layout)


def _polar(cut: Cut, top: float) -> Any:
    floor, is_elevation = top - _RANGE_DB, cut.kind == "elevation"
    label = "θ = %{customdata[1]:.1f}°" if is_elevation else "φ = %{customdata[1]:.1f}°"
    curve = go.Scatterpolar(
        r=np.maximum(cut.gain_dbi, floor),
        theta=cut.angle_deg,
        customdata=np.column_stack([np.maximum(cut.gain_dbi, -200), np.abs(cut.angle_deg)]),
        hovertemplate=f"%{{customdata[0]:.2f}} dBi<br>{label}<extra></extra>",
        mode="lines",
    )
    traces, peak = [curve], max(cut.gain_dbi[cut.peak], floor)
    if edges := cut.half_power_deg:
        style = {"mode": "lines", "line": {"width": 1, "color": "#9ecae1"}, "hoverinfo": "skip"}
        reach = max(peak - 3.01, floor)
        traces.append(
            go.Scatterpolar(r=[reach, floor, reach], theta=[edges[0], 0, edges[1]], **style)
        )
    half = cut.angle_deg[-1] - cut.angle_deg[0] < 360
    around: dict[str, Any] = {"dtick": 30, "gridcolor": "#dde1e6", "linecolor": "#aab"}
    if is_elevation:
        far_side = {x: f"{n}°" for n in range(30, 180, 30) for x in (f"{360 - n}°", f"−{n}°")}
        around |= {"rotation": 90, "direction": "clockwise", "labelalias": far_side}
    rings = top - np.array([5, 15, 25])
    outward = {"range": (floor, top), "tickvals": rings, "tickangle": 0}
    outward |= {"gridcolor": "#dde1e6", "showline": False, "tickfont": {"color": "#777"}}
    if not half:
        spoke = _cuts.clearest_spoke([cut], rings)
        outward |= dict.fromkeys(("angle", "tickangle"), 90 - spoke if is_elevation else spoke)
    polar = {"angularaxis": around, "radialaxis": outward, "sector": (0, 180 if half else 360)}
    return _figure(traces, polar=polar, showlegend=False, margin=dict.fromkeys("lrtb", 38))


def _against_frequency(f: Floats, traces: dict[str, Floats], unit: str) -> Any:
    hertz, name = _axes.unit_for(f[-1], "Hz")
    style = {
        "mode": "lines+markers" if len(f) < 12 else "lines",
        "hovertemplate": f"%{{y:.4g}} at %{{x:.7~g}} {name}",
    }
    lines = [go.Scatter(x=f / hertz, y=y, name=label, **style) for label, y in traces.items()]
    axes = {"xaxis": {"title": f"Frequency ({name})"}, "yaxis": {"title": unit}}
    return _figure(lines, showlegend=True, **axes)


def _swr(f: Floats, ratios: Floats, band: Bandwidth) -> Any:
    hertz, top = _axes.unit_for(f[-1], "Hz")[0], _band.swr_top(ratios, SWR_LIMIT)
    figure = _against_frequency(f, {"SWR": ratios}, "SWR").update_layout(showlegend=False)
    figure.update_yaxes(type="log", range=(0, np.log10(top)))
    if top <= _band.SWR_TICKS[-1]:
        figure.update_yaxes(tickvals=_band.SWR_TICKS)
    figure.add_scatter(x=[band.best / hertz], y=[band.least_swr], mode="markers", name="least")
    if band.width:
        figure.add_vrect(band.low / hertz, band.high / hertz, fillcolor="green", opacity=0.1)
    return figure.update_shapes(line_width=0)


def _smith(f: Floats, z: Any, z0: float) -> Any:
    words = [f"{_axes.quantity(x, 'Hz')}<br>{_axes.ohms(y)}" for x, y in zip(f, z, strict=True)]
    real, imag = z.real / z0, z.imag / z0
    traces = [go.Scattersmith(real=real, imag=imag, text=words, mode="lines", showlegend=False)]
    for n in (0, -1):
        end = {"real": real[[n]], "imag": imag[[n]], "text": [words[n]], "mode": "markers"}
        traces.append(go.Scattersmith(**end, name=_axes.quantity(f[n], "Hz"), marker_size=8))
    smith = {"realaxis": {"tickangle": 0}, "domain": {"y": (0.07, 1)}}
    return _figure(traces, smith=smith).update_traces(hoverinfo="text")


def _gains(gains: Gains) -> Any:
    traces = {"gain": np.maximum(gains.gain_dbi, -200)}
    if gains.axial_ratio_db is None:
        return _against_frequency(gains.f, traces, "dBi").update_layout(showlegend=False)
    ratio = traces["axial ratio"] = np.minimum(gains.axial_ratio_db, 100)
    figure = _against_frequency(gains.f, traces, "dBi")
    figure.data[1].update(yaxis="y2", line_dash="dash")
    twin = {"title": "Axial ratio (dB)", "overlaying": "y", "side": "right", "showgrid": False}
    twin |= {"range": (0, _band.axial_ratio_top(ratio)), "tickmode": "auto"}
    return figure.update_layout(yaxis2=twin, margin_r=55)


def _beam_cuts(beam: Beam) -> Tile:
    angle = np.linspace(-1, 1, 801) * _lens.span_of(beam, None, "page")
    (co, cross), turn, name = _lens.polarisation(beam)
    top = beam.main_lobe().gain_dbi + 2
    floor, traces = top - _BEAM_RANGE_DB, []
    for phi, colour in zip((0, 90), _COLOURS, strict=False):
        field = beam.far_field(*_lens.about_axis(beam, angle * np.exp(1j * np.radians(phi))))
        for part, dash, label in ((co, "solid", ""), (cross, "dash", ", cross-polar")):
            gain = np.maximum(field.partial_gain_dbi(part, turn), floor - 9)
            if gain.max() > floor:
                line = {"color": colour, "dash": dash}
                traces.append(go.Scatter(x=angle, y=gain, name=f"φ = {phi}°{label}", line=line))
    across, up = (
        {"title": "Angle from the beam's axis (°)"},
        {"title": "dBi", "range": (floor, top)},
    )
    return Tile("beam-cuts", f"Beam, {name}", _figure(traces, xaxis=across, yaxis=up))
