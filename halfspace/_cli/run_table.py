"""The table that `halfspace run` prints. It is ASCII, so that any console can show it."""

import cmath
import math
from collections.abc import Callable

from .._support.errors import ModelError
from ..nec import Results, Run, Source
from ..nec._running.results import outcome_of

Row = dict[str, str]


def table(results: Results, unrefined: Results | None, progress: Callable[[int, int], None]) -> str:
    blocks: dict[int, list[Row]] = {}
    for n, run in enumerate(results.runs):
        before = unrefined.runs[n] if unrefined else None
        rows = _source_rows(run, before) if run.sources else _induced_rows(run)
        blocks.setdefault(run.setup, []).extend(rows)
        progress(n + 1, len(results.runs))
    several = len(blocks) > 1
    parts = [f"Setup {setup}\n" * several + _aligned(rows) for setup, rows in blocks.items()]
    notes = f"The deck is read as {results.dialect}'s."
    if any(outcome_of(run).job.near_fields for run in results.runs):
        notes += " It asks for fields at points; --fields-csv FILE writes them."
    return "\n\n".join([*parts, notes])


def _source_rows(run: Run, unrefined: Run | None) -> list[Row]:
    rows = [{"MHz": _megahertz(run)} | _source_cells(source) for source in run.sources]
    for row, source, before in zip(
        rows, run.sources, unrefined.sources if unrefined else (), strict=False
    ):
        row["moved (ohm)"] = f"{abs(source.impedance - before.impedance):.3g}"
    rows[0] |= _field_cells(run)
    try:
        rows[0]["efficiency"] = f"{100 * run.efficiency:#.3g}".rstrip(".") + "%"
    except ModelError:
        rows[0]["efficiency"] = "-"
    return rows


def _source_cells(source: Source) -> Row:
    return {
        "tag": str(source.tag),
        "segment": str(source.segment),
        "R (ohm)": _ohms(source.impedance.real),
        "X (ohm)": _ohms(source.impedance.imag),
        f"SWR ({source.z0:g})": _ohms(source.swr) if math.isfinite(source.swr) else "-",
    }


def _induced_rows(run: Run) -> list[Row]:
    place = {"MHz": _megahertz(run)}
    if run.incidence_deg:
        theta, phi = run.incidence_deg
        place |= {"from theta": f"{theta:g}", "from phi": f"{phi:g}"}
    if chosen := run.selected_currents:
        columns = chosen.tag.tolist(), chosen.segment.tolist(), chosen.current.tolist()
        rows = [place | _current_cells(*cells) for cells in zip(*columns, strict=True)]
    else:
        rows = [place | {"peak current (A)": f"{outcome_of(run).peak_current:.4g}"}]
    rows[0] |= _field_cells(run)
    return rows


def _current_cells(tag: int, segment: int, current: complex) -> Row:
    return {
        "tag": str(tag),
        "segment": str(segment),
        "current (A)": f"{abs(current):.4g}",
        "phase (deg)": f"{math.degrees(cmath.phase(current)):.1f}",
    }


def _field_cells(run: Run) -> Row:
    cells = {}
    if run.max_gain_dbi is not None and run.max_gain_direction_deg:
        theta, phi = run.max_gain_direction_deg
        cells = {"gain (dBi)": f"{run.max_gain_dbi:.2f}", "theta": f"{theta:g}", "phi": f"{phi:g}"}
    if (section := outcome_of(run).peak_cross_section) is not None:
        cells["peak cross-section (m^2)"] = f"{section:.4g}"
    if (strength := outcome_of(run).peak_ground_wave) is not None:
        cells["ground wave (V/m)"] = f"{strength:.4g}"
    return cells


def _megahertz(run: Run) -> str:
    return f"{run.frequency / 1e6:.9g}"


def _ohms(value: float) -> str:
    return f"{value:.2f}" if 0.1 <= abs(value) < 1e6 else f"{value:.3g}"


def _aligned(rows: list[Row]) -> str:
    names = dict.fromkeys(name for row in (max(rows, key=len), *rows) for name in row)
    widths = {name: max(len(name), *(len(row.get(name, "")) for row in rows)) for name in names}
    lines = [
        "  ".join(row.get(name, "").rjust(width) for name, width in widths.items()).rstrip()
        for row in ({name: name for name in widths}, *rows)
    ]
    return "\n".join(lines)
