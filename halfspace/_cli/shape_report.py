"""What the shape commands solve, print and save. The table is ASCII, for any console."""

import argparse
import math
import os
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from .._model import media as _media
from .._model.antenna import Antenna
from .._model.media import HalfSpace
from .._results import pattern_files as _pattern_files
from .._results.figures import swr
from .._results.solution import Solution
from .._solving.solve import solve
from .._studies import touchstone as _touchstone
from .._studies.sweep import sweep
from .._studies.swept import Sweep
from .._support.constants import C0
from .._support.errors import ModelError
from .._support.files import require_writable
from .._support.units import quantity

_MOST_POINTS = 100_000

Rows = Iterator[tuple[str, str]]


def solve_and_report(
    title: str, antenna: Antenna, dimensions: dict[str, float], args: argparse.Namespace
) -> int:
    medium = HalfSpace(args.eps_r, args.sigma)
    _check_requests(args)
    options = solver_options(args)
    solution = solve(antenna, medium, args.frequency, **options)
    band = None
    if args.sweep:
        first, last = args.sweep
        band = sweep(antenna, medium, np.linspace(first, last, args.points), **options)
    rows = [*model_rows(solution, medium, dimensions), ("", ""), *port_rows(solution)]
    rows += _radiation_rows(solution, medium)
    if args.shape.travelling_wave:
        rows += _spiral_rows(solution, medium)
    blocks = [title, table(rows)]
    if band is not None:
        blocks.append(_band_table(band))
    report = solution.check() if args.check else None
    if report is not None:
        blocks.append(str(report))
    if args.plot is not None:
        from .figure import save_overview

        save_overview(args.plot, solution, band, f"{title}, {material(medium)}")
    if args.pattern is not None:
        solution.write_pattern(args.pattern)
    if args.touchstone is not None:
        f, s = ([args.frequency], solution.s[None]) if band is None else (band.f, band.s)
        warnings = (solution if band is None else band).warnings
        _touchstone.write(args.touchstone, f, s, args.z0, (title, material(medium), *warnings))
    print("\n\n".join(blocks))
    return 1 if report is not None and not report.ok else 0


def _check_requests(args: argparse.Namespace) -> None:
    """Refuse before the solve what would fail after it."""
    if not 2 <= args.points <= _MOST_POINTS:
        raise ModelError(f"--points must be from 2 to {_MOST_POINTS}, not {args.points}")
    check_files(args)
    if args.touchstone is not None:
        require_writable(args.touchstone)
        _touchstone.require_suffix(args.touchstone, 1)


def check_files(args: argparse.Namespace) -> None:
    named = {key: getattr(args, key, None) for key in ("plot", "pattern", "touchstone")}
    for first, second in combinations((key for key, name in named.items() if name), 2):
        if os.path.realpath(getattr(args, first)) == os.path.realpath(getattr(args, second)):
            raise ModelError(f"--{first} and --{second} name the same file; give each its own")
    if args.plot is not None:
        from .figure import checked_format

        checked_format(args.plot)
    if args.pattern is not None:
        _pattern_files.checked_format(args.pattern)


def solver_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those that were given; the rest keep the library's defaults."""
    given = {name: getattr(args, name) for name in ("z0", "refine", "mesh_rtol")}
    return {name: value for name, value in given.items() if value is not None}


def table(rows: Iterable[tuple[str, str]]) -> str:
    rows = list(rows)
    width = max(len(name) for name, _ in rows)
    return "\n".join(f"{name:{width}}  {value}".rstrip() for name, value in rows)


def length(metres: float) -> str:
    return quantity(metres, "m", digits=4).replace("µ", "u")


def material(medium: HalfSpace) -> str:
    return f"eps_r = {medium.eps_r:g}" + (f", sigma = {medium.sigma:g} S/m" if medium.sigma else "")


def _figure(value: float) -> str:
    return f"{value:.2f}" if 1 <= abs(value) < 1e6 else f"{value:.3g}"


def _swr(impedance: complex, z0: float) -> str:
    ratio = float(swr(impedance, z0))
    return _figure(ratio) if 1 <= ratio < math.inf else "-"


def model_rows(solution: Solution, medium: HalfSpace, dimensions: dict[str, float]) -> Rows:
    wavelength = C0 / solution.frequency
    yield "material", material(medium)
    yield "frequency", f"{quantity(solution.frequency, 'Hz')} (lambda0 = {length(wavelength)})"
    for name, metres in dimensions.items():
        yield name, f"{metres / wavelength:.4g} lambda0 = {length(metres)}"
    yield "", "(dimensions given without a unit scale with --frequency)"
    yield "unknowns", str(solution.mesh.unknowns)
    yield "mesh error", f"about {100 * solution.mesh_error:.2g}% of the impedance"


def port_rows(solution: Solution) -> Rows:
    z = solution.impedance
    yield "impedance", f"{_figure(z.real)} {'-' if z.imag < 0 else '+'} j{_figure(abs(z.imag))} ohm"
    yield f"SWR on {solution.z0:g} ohm", _swr(z, solution.z0)


def _radiation_rows(solution: Solution, medium: HalfSpace) -> Rows:
    power = solution.power
    if _media.is_transparent(medium, solution.frequency):
        yield "gain into the dielectric", f"{solution.far_field(180).gain_dbi:.2f} dBi along -z"
    else:
        yield "gain into the dielectric", "none: a lossy material has no far field"
    yield "gain into the air", f"{solution.far_field(0).gain_dbi:.2f} dBi along +z"
    air = 100 * power.air / (power.air + power.dielectric)
    yield "power", f"{100 - air:.2f}% into the dielectric, {air:.2f}% into the air"


def _spiral_rows(solution: Solution, medium: HalfSpace) -> Rows:
    below = _media.is_transparent(medium, solution.frequency)
    theta, axis, into = (180, "-z", "dielectric") if below else (0, "+z", "air")
    field = solution.far_field(theta)
    hand = "right" if abs(field.e_right) > abs(field.e_left) else "left"
    yield "axial ratio", f"{field.axial_ratio_db:.2f} dB along {axis}, {hand}-hand"
    cuts = [solution.axial_ratio_coverage_deg(phi, into=into) for phi in (0, 90)]
    yield "under 3 dB out to", f"{cuts[0]:.1f} deg (phi = 0), {cuts[1]:.1f} deg (phi = 90)"
    if below and medium.eps_r > 1:
        yield "critical angle", f"{medium.critical_angle_deg:.1f} deg"
    try:
        fitted = solution.guided_wavelength(0) * solution.frequency / C0
        yield "guided wavelength", f"{fitted:.3f} lambda0, fitted to the current"
    except ModelError as error:
        yield "guided wavelength", f"none: {error}"
    yield "", f"{math.sqrt(2 / (1 + medium.eps_r)):.3f} lambda0 = lambda0 / sqrt((1 + eps_r) / 2)"


def _band_table(band: Sweep) -> str:
    rows = [("frequency", "R (ohm)", "X (ohm)", f"SWR ({band.z0:g})")]
    rows += [
        (quantity(f, "Hz"), _figure(z.real), _figure(z.imag), _swr(z, band.z0))
        for f, z in zip(band.f, band.impedance, strict=True)
    ]
    return "\n".join("".join(f"{cell:>14}" for cell in row) for row in rows)
