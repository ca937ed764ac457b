"""Results against frequency."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._model.sources import idle_words
from .._results import figures as _figures
from .._results.solution import Solution
from .._studies.match import Bandwidth, span_in_words
from .._studies.swept import Sweep, band_of, matched
from .._support import arguments as check
from .._support.errors import ModelError
from . import _axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CIRCLES = (0.2, 0.5, 1, 2, 5)
SWR_TICKS = (1, 1.5, 2, 3, 5, 10, 20, 50, 100)
_MOST_TRACES = 10
# Under this axial ratio, somewhere in the band, the antenna may be meant to be circular.
CIRCULAR_DB = 15


class Gains(NamedTuple):
    title: str
    f: check.Floats
    gain_dbi: check.Floats
    axial_ratio_db: check.Floats | None = None


def impedance(sweep: Sweep, port: int = 0, *, ax: "Axes | None" = None) -> "Axes":
    """Resistance and reactance against frequency, with every port at its stated value."""
    f, z = rising(sweep, port, "impedance")
    drawn, hertz, marker = _against_frequency(ax, f, f"Impedance{_at(sweep, port)} (Ω)")
    drawn.set_title(idle(sweep), fontsize="medium")
    drawn.axhline(0, color=_axes.GUIDE, linewidth=0.8)
    drawn.plot(f / hertz, z.real, "-", marker=marker, label="resistance")
    drawn.plot(f / hertz, z.imag, "--", marker=marker, label="reactance")
    _legend(drawn)
    return drawn


def swr(sweep: Sweep, port: int = 0, *, limit: float = 2, ax: "Axes | None" = None) -> "Axes":
    """That impedance's SWR, with the best match and the band in which it is within `limit`.

    If ports are idle, a second curve has them on z0.
    """
    f, z = rising(sweep, port, "swr")
    if check.real(limit, "limit") <= 1:
        raise ModelError(f"limit must be more than 1, not {limit:g}")
    ratios, band = _figures.swr(z, sweep.z0), matched_band(sweep, port, limit)
    drawn, hertz, marker = _against_frequency(ax, f, f"SWR{_at(sweep, port)} on {sweep.z0:g} Ω")
    top = swr_top(ratios, limit)
    drawn.plot(f / hertz, np.minimum(ratios, 1e3 * top), marker=marker, label="_swr")
    for label, other in _on_z0(sweep, port):
        shown = _figures.swr(other, sweep.z0)
        drawn.plot(f / hertz, np.minimum(shown, 1e3 * top), "--", marker=marker, label=label)
        _legend(drawn)
    drawn.axhline(limit, color=_axes.GUIDE, linewidth=0.8)
    drawn.set(yscale="log", ylim=(1, top))
    if top <= SWR_TICKS[-1]:
        ticks = [tick for tick in SWR_TICKS if tick <= top]
        drawn.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        drawn.minorticks_off()
    best, within = band_words(sweep, band)
    if band.width:
        drawn.axvspan(band.low / hertz, band.high / hertz, color="C2", alpha=0.15, linewidth=0)
    drawn.plot(band.best / hertz, min(band.least_swr, top), "o", color="C0", clip_on=False)
    title = f"Least SWR {best}\nUnder {limit:g}: {within}\n{idle(sweep)}"
    drawn.set_title(title.strip(), fontsize="medium")
    return drawn


def s_parameters(sweep: Sweep, port: int | None = None, *, ax: "Axes | None" = None) -> "Axes":
    """|S| in decibels: all of it for up to three ports, or the column for a wave into `port`."""
    _axes.require(sweep, Sweep, "s_parameters")
    traces, title = s_traces(sweep, port)
    f = np.unique(sweep.f)
    drawn, hertz, marker = _against_frequency(ax, f, f"|S| on {sweep.z0:g} Ω (dB)")
    for name, decibels in traces.items():
        drawn.plot(f / hertz, decibels, marker=marker, label=name)
    drawn.set_title(title, fontsize="medium")
    _legend(drawn)
    return drawn


def gain(
    sweep: Sweep,
    theta_deg: float | None = None,
    phi_deg: float | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Gain against frequency in one direction, by default the main lobe's at the best match.

    If the polarisation comes near to circular, the axial ratio is on a twin axis.
    """
    _axes.require(sweep, Sweep, "gain")
    if theta_deg is None:
        lobe = Solution(band_of(sweep).fitted(int(sweep.swr[once(sweep)].argmin())), ()).main_lobe()
        theta_deg, phi_deg = lobe.theta_deg, lobe.phi_deg if phi_deg is None else phi_deg
    direction = check.real(theta_deg, "theta_deg"), check.real(phi_deg or 0, "phi_deg")
    return draw_gains(gains_toward(sweep, *direction), ax)


def gains_toward(sweep: Sweep, theta_deg: float, phi_deg: float, realised: bool = False) -> Gains:
    field = sweep.far_field(theta_deg, phi_deg)
    ratio = field.axial_ratio_db[once(sweep)]
    title = f"{toward(theta_deg, phi_deg)}\n{idle(sweep)}".strip()
    title = title.replace("Toward", "Realised, toward") if realised else title
    gain_dbi = field.realised_gain_dbi if realised else field.gain_dbi
    circular = ratio if ratio.min() < CIRCULAR_DB else None
    return Gains(title, np.unique(sweep.f), gain_dbi[once(sweep)], circular)


def toward(theta_deg: float, phi_deg: float) -> str:
    return f"Toward θ = {round(theta_deg, 1):g}°, φ = {round(phi_deg, 1):g}°"


def draw_gains(gains: Gains, ax: Any) -> "Axes":
    drawn, hertz, marker = _against_frequency(ax, gains.f, "Gain (dBi)")
    floored = np.maximum(gains.gain_dbi, max(gains.gain_dbi.max(), -200) - 60)
    drawn.plot(gains.f / hertz, floored, marker=marker, label="gain")
    drawn.ticklabel_format(axis="y", useOffset=False)
    drawn.set_title(gains.title, fontsize="medium")
    if gains.axial_ratio_db is not None:
        twin = drawn.twinx()
        ratio = np.minimum(gains.axial_ratio_db, 100)
        twin.plot(gains.f / hertz, ratio, "--", color="C1", marker=marker, label="axial ratio")
        twin.set_ylabel("Axial ratio (dB), dashed", color="C1")
        twin.set_ylim(0, axial_ratio_top(ratio))
        drawn.yaxis.label.set_color("C0")
    return drawn


def axial_ratio_top(ratios_db: check.Floats) -> float:
    return float(np.clip(1.1 * ratios_db.max(), 3, CIRCULAR_DB + 3))


def once(sweep: Sweep) -> check.Indices:
    """Where its frequencies are, in rising order and each once."""
    return np.unique(sweep.f, return_index=True)[1]


def best_index(sweep: Sweep) -> int:
    return int(_figures.swr(sweep.impedances[:, first_driven(sweep)], sweep.z0).argmin())


def matched_band(sweep: Sweep, port: int, limit: float) -> Bandwidth:
    """With no warning of a band that the sweep cuts short, as `band_words` says so."""
    if len(once(sweep)) > 1:
        return band_of(sweep).trace(port).bandwidth(sweep.z0, limit)
    only = float(sweep.f[0])
    return Bandwidth(only, only, only, float(_figures.swr(sweep.impedances[0, port], sweep.z0)))


def band_words(sweep: Sweep, band: Bandwidth) -> tuple[str, str]:
    cut_short = band.width and (band.low == sweep.f.min() or band.high == sweep.f.max())
    span = f"at least {span_in_words(band)}" if cut_short else span_in_words(band)
    return f"{band.least_swr:.3g} at {_axes.quantity(band.best, 'Hz', 5)}", span


def swr_top(ratios: check.Floats, limit: float) -> float:
    """High enough for the whole curve, unless that would flatten its dip."""
    finite = ratios[np.isfinite(ratios)]
    wanted = min(finite.max(), 10 * finite.min()) if finite.size else 100
    wanted = max(wanted, 1.4 * limit)
    return float(next((tick for tick in SWR_TICKS if tick >= wanted), wanted))


def s_traces(sweep: Sweep, port: int | None) -> tuple[dict[str, check.Floats], str]:
    """Named with ports from 1, as is the custom; and a title."""
    s = np.abs(sweep.s[once(sweep)])
    count = s.shape[1]
    if port is None and count <= 3:
        pairs = [(i, j) for j in range(count) for i in range(j, count)]
        # A network need not be reciprocal.
        pairs += [(j, i) for i, j in pairs if not np.allclose(s[:, i, j], s[:, j, i], 1e-3, 1e-9)]
    else:
        port = check.index(port or 0, count, "port")
        strongest = np.argsort(-s[:, :, port].max(axis=0))[:_MOST_TRACES]
        pairs = [(int(i), port) for i in sorted(strongest)]
    comma = "," * (count > 9)
    traces = {f"S{i + 1}{comma}{j + 1}": 20 * np.log10(s[:, i, j] + 1e-10) for i, j in pairs}
    return traces, f"The {_MOST_TRACES} strongest of {count}" * (count > _MOST_TRACES)


def idle(sweep: Sweep) -> str:
    """How the ports that have no source are ended, if there are any."""
    return idle_words(band_of(sweep).circuit.sources).replace(", with", "With")


def _on_z0(sweep: Sweep, port: int) -> list[tuple[str, check.Complexes]]:
    """The impedance with the idle ports on z0, and its label, unless that is the sweep's own."""
    other = matched(sweep)
    return [] if idle(other) == idle(sweep) else [(idle(other), rising(other, port, "")[1])]


def first_driven(sweep: Sweep) -> int:
    return int(band_of(sweep).circuit.sources.is_active.argmax())


def _at(sweep: Sweep, port: int) -> str:
    return f" at port {port}" if len(sweep.antenna.ports) > 1 else ""


def _against_frequency(ax: Any, f: check.Floats, label: str) -> tuple[Any, float, str]:
    """The axes, the hertz in their unit, and a marker if the frequencies are few."""
    hertz, unit = _axes.unit_for(f[-1], "Hz")
    drawn = _axes.axes(ax)
    drawn.set(xlabel=f"Frequency ({unit})", ylabel=label)
    drawn.ticklabel_format(axis="x", useOffset=False)
    drawn.locator_params("x", nbins=6)
    drawn.grid(alpha=0.3)
    return drawn, hertz, "." if len(f) < 12 else ""


def _legend(ax: Any) -> None:
    style = {"fontsize": "small", "frameon": False, "columnspacing": 1.2}
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=5, **style)


def smith(
    sweep: Sweep, port: int = 0, *, z0: float | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The same two on a Smith chart, normalised to `z0` or else to the sweep's own."""
    f, z = rising(sweep, port, "smith")
    z0 = sweep.z0 if z0 is None else check.positive(z0, "z0")
    drawn = _axes.axes(ax)
    smith_grid(drawn, z0)
    drawn.title.set_text(f"{drawn.get_title()}\n{idle(sweep)}".strip())
    locus = reflection(z / z0)
    (line,) = drawn.plot(locus.real, locus.imag, marker="." if len(f) < 12 else "")
    for n, marker in {0: "o", len(f) - 1: "s"}.items():
        label = _axes.quantity(f[n], "Hz")
        drawn.plot(locus[n].real, locus[n].imag, marker, color=line.get_color(), label=label)
    for label, other in _on_z0(sweep, port):
        drawn.plot(reflection(other / z0).real, reflection(other / z0).imag, "--", label=label)
    drawn.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, fontsize="small")
    return drawn


def reflection(normalised: Any) -> Any:
    return (normalised - 1) / (normalised + 1)


def smith_grid(ax: Any, z0: float) -> None:
    """Circles of constant resistance and reactance."""
    run = np.tan(np.linspace(0, np.pi / 2, 200))
    text = {"fontsize": "x-small", "color": _axes.GUIDE, "ha": "center", "va": "center"}
    for value in (0, *_CIRCLES):
        style = {"color": "0.8" if value else _axes.GUIDE, "linewidth": 0.7, "zorder": 0}
        for sign in (1, -1):
            for curve in (value + 1j * sign * run, run + 1j * sign * value):
                ax.plot(reflection(curve).real, reflection(curve).imag, **style)
            if value:
                rim = 1.1 * reflection(1j * sign * value)
                ax.text(rim.real, rim.imag, f"{'+' if sign > 0 else '−'}j{value:g}", **text)
        if value:
            ax.text(reflection(value), -0.05, f"{value:g}", **text)
    ax.set(aspect="equal", title=f"Normalised to {z0:g} Ω")
    ax.update_datalim([(-1.08, -1.08), (1.08, 1.08)])
    ax.set_axis_off()


def rising(sweep: Sweep, port: int, plot: str) -> tuple[check.Floats, check.Complexes]:
    _axes.require(sweep, Sweep, plot)
    port = check.index(port, len(sweep.antenna.ports), "port")
    f, first = np.unique(sweep.f, return_index=True)
    z = sweep.impedances[first, port]
    if not (band_of(sweep).circuit.sources.is_active[port] and np.isfinite(z).all() and z.any()):
        raise ModelError(
            f"port {port} is shorted or open, or only loaded, so it has no impedance to plot; give "
            "it a voltage, or plot sweep.z yourself"
        )
    return f, z
