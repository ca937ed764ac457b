"""The files that `halfspace run` writes. CSV holds numbers only, and none of the deck's text."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._studies import touchstone as _touchstone
from .._support.errors import ModelError
from .._support.files import write_whole
from ..nec import Results, Run
from ..nec._running.results import NULL_DB, driven_runs, outcome_of, scattering, sweep_over

Columns = dict[str, ArrayLike]


def write(
    results: Results,
    files: dict[str, Path],
    setup: int | None,
    progress: Callable[[int, int], None],
) -> None:
    """Whatever can be refused is tried before the first file is written."""
    texts = {
        files[name]: _csv(results, columns, missing, progress)
        for name, (columns, missing) in _TABLES.items()
        if name in files
    }
    if "touchstone" in files:
        hertz, s = scattering(results, setup)
        _touchstone.require_suffix(files["touchstone"], s.shape[1])
    if "pattern" in files:
        _pattern(results, files["pattern"], setup)
    if "plot" in files:
        from .figure import save_overview

        save_overview(files["plot"], results, setup=setup)
    if "touchstone" in files:
        _touchstone.write(files["touchstone"], hertz, s, results.z0, comments=results.comments)
    for path, text in texts.items():
        write_whole(path, text)


def _pattern(results: Results, path: Path, setup: int | None) -> None:
    runs = driven_runs(results, setup, "--pattern")
    band = sweep_over(results, runs)
    if band and any(outcome_of(run).is_mixed for run in runs):
        raise ModelError(
            "over MININEC's ground, a cliff or a screen, --pattern takes one frequency; give "
            "--frequency, or use --pattern-csv"
        )
    (band or runs[0].solution).write_pattern(path)


def _csv(
    results: Results,
    columns_of: Callable[[Run], Iterable[Columns]],
    missing: str,
    progress: Callable[[int, int], None],
) -> str:
    lines: list[str] = []
    has_wave = any(run.incidence_deg for run in results.runs)
    for n, run in enumerate(results.runs):
        theta, phi = run.incidence_deg or (math.nan, math.nan)
        wave = {"from_theta_deg": theta, "from_phi_deg": phi} if has_wave else {}
        for own in columns_of(run):
            columns = {"frequency_hz": run.frequency, "setup": run.setup, **wave, **own}
            if not lines:
                lines.append(",".join(columns))
            rows = np.column_stack(np.broadcast_arrays(*columns.values())).tolist()
            lines += [
                ",".join([f"{x:.12g}" if math.isfinite(x) else "" for x in row]) for row in rows
            ]
        progress(n + 1, len(results.runs))
    if not lines:
        raise ModelError(missing)
    return "\n".join(lines) + "\n"


def _parts(name: str, values: ArrayLike) -> Columns:
    return {
        f"{name}_real": np.real(np.asarray(values)),
        f"{name}_imag": np.imag(np.asarray(values)),
    }


def _positions(points: np.ndarray) -> Columns:
    return {f"{axis}_m": points[:, n] for n, axis in enumerate("xyz")}


def _sweep_columns(run: Run) -> Iterator[Columns]:
    gain = math.nan if run.max_gain_dbi is None else max(run.max_gain_dbi, NULL_DB)
    for source in run.sources:
        yield {
            "tag": source.tag,
            "segment": source.segment,
            "resistance_ohm": source.impedance.real,
            "reactance_ohm": source.impedance.imag,
            "swr": source.swr,
            "max_gain_dbi": gain,
        }


def _pattern_columns(run: Run) -> Iterator[Columns]:
    for pattern in run.patterns:
        gain, section = pattern.gain_dbi, pattern.cross_section
        yield {
            "theta_deg": pattern.theta_deg,
            "phi_deg": pattern.phi_deg,
            "gain_dbi": math.nan if gain is None else np.maximum(gain, NULL_DB),
            "cross_section_m2": math.nan if section is None else section,
            **_parts("e_theta", pattern.e_theta),
            **_parts("e_phi", pattern.e_phi),
        }


def _current_columns(run: Run) -> Iterator[Columns]:
    along = run.selected_currents or run.currents
    place: Columns = {"tag": along.tag, "segment": along.segment}
    yield place | _positions(along.points) | _parts("current", along.current)


def _field_columns(run: Run) -> Iterator[Columns]:
    for near in run.near_fields:
        columns = _positions(near.points)
        for name, vectors in (("e", near.e), ("h", near.h)):
            for n, axis in enumerate("xyz"):
                columns |= _parts(name + axis, vectors[:, n])
        yield columns


_TABLES = {
    "csv": (_sweep_columns, "--csv needs a source on a wire, and the deck has none"),
    "pattern_csv": (_pattern_columns, "--pattern-csv needs a pattern; add an RP card to the deck"),
    "currents_csv": (_current_columns, "--currents-csv found no currents"),
    "fields_csv": (_field_columns, "--fields-csv needs near fields; add an NE, NH or RP 1 card"),
}
