"""What --plot saves: a picture, or a page for a browser."""

import io
import math
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import plot
from .._results.beam import Beam
from .._results.solution import Solution
from .._studies.swept import Sweep
from .._support.files import require_writable, write_whole
from ..plot import _axes, _band, _far_field, _page, _scene
from ..plot._cuts import Cut
from ..plot._overview import Overview, Subject, is_page

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg")
_MOST_WIRES = 8
_RANGE_DB = 30

# The projection of a panel's axes, and what draws on them when given ax=.
Panel = tuple[str | None, Callable[..., object]]


def checked_format(path: str | os.PathLike[str]) -> str:
    """The format that a name asks for, if it can be drawn and written. With no suffix, PNG."""
    if is_page(path):
        _page.require_page(path)
        return "html"
    _axes.require_matplotlib()
    require_writable(path)
    suffix = os.path.splitext(path)[1].lower().removeprefix(".") or "png"
    if suffix not in _FORMATS:
        raise ValueError(
            f"cannot draw to {os.fspath(path)!r}; end the name in .png, .svg, .pdf or .html"
        )
    return suffix


def save_overview(
    path: str | os.PathLike[str],
    subject: Subject,
    sweep: Sweep | None = None,
    title: str = "",
    *,
    beam: Beam | None = None,
    setup: int | None = None,
) -> None:
    """The model, its current and its pattern, and any band or beam."""
    kind = checked_format(path)
    if kind == "html":
        plot.page(path, beam or subject, sweep, title=title, setup=setup)
        return
    picture = io.BytesIO()
    _picture(Overview(beam or subject, sweep, title, setup)).savefig(picture, format=kind, dpi=110)
    write_whole(path, picture.getvalue())


def _picture(overview: Overview) -> "Figure":
    # A bare Figure, unlike pyplot's, needs no display and leaves no global state.
    from matplotlib.figure import Figure

    panels = list(_panels(overview))
    rows = 1 if len(panels) < 4 else 2 if len(panels) < 9 else math.ceil(len(panels) / 4)
    # Rows share the panels out evenly, so that no cell is blank.
    shares = np.array_split(np.arange(len(panels)), rows)
    figure = Figure(figsize=(5.4 * len(shares[0]), 5 * rows + 0.6), layout="constrained")
    for row, share in zip(figure.subfigures(rows, 1, squeeze=False).flat, shares, strict=True):
        for cell, n in zip(row.subfigures(1, len(share), squeeze=False).flat, share, strict=True):
            projection, draw = panels[n]
            draw(ax=cell.add_subplot(projection=projection))
    solution = overview.solution
    facts = f"At {_axes.quantity(solution.frequency, 'Hz')}"
    if np.isfinite(solution.impedance) and solution.impedance:
        facts += f": {_axes.ohms(solution.impedance)}, SWR {solution.swr:.3g} on {solution.z0:g} Ω"
    if count := len(overview.warnings):
        facts += f". Solved with {count} warning{'s' * (count > 1)}"
    heading = f"{_axes.printable(overview.title, min(50 * len(shares[0]), 110))}\n{facts}".strip()
    figure.suptitle(heading, parse_math=False, usetex=False)
    return figure


def _panels(overview: Overview) -> Iterator[Panel]:
    solution, beam, sweep, lobe = overview.solution, overview.beam, overview.sweep, overview.lobe
    if sweep is not None and overview.has_idle_ports:
        yield None, partial(plot.s_parameters, sweep)
    yield "3d" if _scene.Scene(solution).plane is None else None, partial(plot.geometry, solution)
    if solution.antenna.wires and beam is None:
        yield None, partial(_currents, solution)
    if lobe is not None and beam is None:
        yield "3d", partial(_far_field.draw_surface, solution, lobe, _RANGE_DB)
    for cut in overview.cuts:
        yield "polar", partial(_cut, solution, cut, " inside the lens" * (beam is not None))
    if beam is not None:
        yield from ((None, partial(f, beam)) for f in (plot.lens, plot.beam_cuts, plot.beam_map))
    elif lobe is not None and (into := _circular_side(solution, lobe.theta_deg, lobe.gain_dbi)):
        yield None, partial(plot.axial_ratio, solution, into=into)
    if sweep is None:
        return
    if overview.band is not None:
        yield from (
            (None, partial(f, sweep, _band.first_driven(sweep)))
            for f in (plot.swr, plot.impedance, plot.smith)
        )
    if len(sweep.antenna.ports) > 1 and not overview.has_idle_ports:
        yield None, partial(plot.s_parameters, sweep)
    if overview.gains is not None:
        yield None, partial(_band.draw_gains, overview.gains)


def _cut(solution: Solution, cut: Cut, where: str, ax: "Axes") -> None:
    _far_field.draw_cuts(solution, [cut], None, _RANGE_DB, ax)
    ax.title.set_text(ax.get_title() + where)


def _currents(solution: Solution, ax: "Axes") -> None:
    wires, count = _scene.busiest_wires(solution, _MOST_WIRES), len(solution.antenna.wires)
    plot.current(solution, wires, ax=ax)
    if len(wires) < count:
        ax.set_title(f"The {len(wires)} busiest of {count} wires", pad=20, fontsize="medium")


def _circular_side(solution: Solution, theta_deg: float, peak_dbi: float) -> str | None:
    """The main lobe's side, if the field on its z axis is strong and near to circular."""
    field = solution.far_field(180 if theta_deg > 90 else 0)
    if field.axial_ratio_db < _band.CIRCULAR_DB and field.gain_dbi > peak_dbi - 10:
        return "dielectric" if theta_deg > 90 else "air"
    return None
