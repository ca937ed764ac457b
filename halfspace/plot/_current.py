"""The current along the wires."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._model.antenna import parts_of
from .._results.solution import Solution
from .._support.errors import ModelError
from . import _axes
from ._scene import sampled, wire_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def current(
    solution: Solution, wire: int | Sequence[int] | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Magnitude, and unwrapped phase on a twin axis, along one wire, several or all end to end."""
    _axes.require(solution, Solution, "current")
    parts = parts_of(solution.antenna)
    every = range(len(parts.wires))
    if not every:
        raise ModelError("the antenna has no wires; plot.geometry shows the current on its sheets")
    numbers = np.ravel(every if wire is None else wire).tolist()
    if not numbers:
        raise ModelError("wire= is empty; give a wire's number, or leave it out for all")
    wires = [sampled(solution, number) for number in numbers]
    is_voltage, *others = {parts.wires[number].is_slot for number in numbers}
    if others:
        raise ModelError("slots have voltages and metal has currents; choose one kind with wire=")
    starts = np.cumsum([0, *(each.distance[-1] for each in wires)])
    metres, length_unit = _axes.length_unit(starts[-1])
    largest = max(np.abs(each.current).max() for each in wires)
    amperes, current_unit = _axes.unit_for(largest, "V" if is_voltage else "A")
    rows: list[np.ndarray] = []
    for start, each in zip(starts, wires, strict=False):
        size = np.abs(each.current)
        # Where there is no current, as at a free end, its phase is only rounding.
        flowing = size > 1e-9 * largest
        phase = np.full(len(size), np.nan)
        phase[flowing] = np.degrees(np.unwrap(np.angle(each.current[flowing])))
        rows.append(np.array([(start + each.distance) / metres, size / amperes, phase]))
        rows.append(np.full((3, 1), np.nan))
    distance, magnitude, phase = np.concatenate(rows[:-1], axis=1)

    drawn = _axes.axes(ax)
    drawn.plot(distance, magnitude, color="C0")
    drawn.set_ylabel(f"|{'V' if is_voltage else 'I'}| ({current_unit})", color="C0")
    stated = parts.wires
    names = [wire_name(stated[number]) for number in numbers]
    kind = "slots" if is_voltage else "wires"
    along = names[0] if len(wires) == 1 else f"{len(wires)} {kind}, end to end"
    drawn.set_xlabel(f"Distance along {along} ({length_unit})", parse_math=False, usetex=False)
    drawn.set_xlim(0, starts[-1] / metres)
    drawn.set_ylim(bottom=0)
    drawn.grid(alpha=0.3)
    twin = drawn.twinx()
    twin.plot(distance, phase, "--", color="C1", linewidth=1.2)
    twin.set_ylabel("Phase (°), dashed", color="C1")
    low, high = twin.get_ylim()
    if high - low < 180:
        twin.set_ylim((low + high) / 2 - 90, (low + high) / 2 + 90)
    if len(wires) > 1:
        _mark_wires(drawn, names, starts / metres)
    return drawn


def _mark_wires(ax: Any, names: list[str], starts: np.ndarray) -> None:
    """Shade every other wire, and name those with room for it."""
    lengths, above = np.diff(starts), ax.get_xaxis_transform()
    bands = list(zip(starts[1:-1:2], lengths[1::2], strict=True))
    ax.broken_barh(bands, (0, 1), transform=above, color="0.93", linewidth=0, zorder=0)
    style = {"ha": "center", "va": "bottom", "parse_math": False, "usetex": False}
    for name, start, length in zip(names, starts, lengths, strict=False):
        room = 40 * length / starts[-1]
        # "wire 12" and "tag 12" can go by their numbers.
        for text in (name, name.removeprefix("wire ").removeprefix("tag ")):
            if len(text) <= room:
                ax.text(start + length / 2, 1.01, text, transform=above, **style)
                break
