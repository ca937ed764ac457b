"""`halfspace spiral`, `bow-tie` and `dipole`: their options, and the antennas that those state."""

import argparse
import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .. import shapes
from .._model.antenna import Antenna, parts_of
from .._model.media import HalfSpace
from .._solving.solve import solve
from .._support.constants import C0
from .._support.errors import ModelError
from . import shape_report
from .units import Length, parse_frequency, parse_length

# An antenna, and its main dimensions in metres.
Built = tuple[Antenna, dict[str, float]]

_SPIRAL_START_RAD = 2.6
SCALING = (
    "Dimensions are in free-space wavelengths, so --frequency scales the antenna with it, and on "
    "a lossless material the results stay the same. To hold a dimension fixed, give it a unit, as "
    "in 0.35mm. To hold them all while the frequency moves, use --sweep."
)


@dataclass(frozen=True)
class Shape:
    summary: str
    eps_r: float
    add_sizes: Callable[[Any], None]
    # From the options and the wavelength.
    build: Callable[[argparse.Namespace, float], Built]
    travelling_wave: bool = False

    def usual(self, wavelength: float, *options: str, eps_r: float) -> Built:
        """As its command would build it with these options."""
        parser = argparse.ArgumentParser()
        parser.set_defaults(eps_r=eps_r)
        self.add_sizes(parser)
        return self.build(parser.parse_args(options), wavelength)


def add_solver_arguments(parser: argparse.ArgumentParser, eps_r: float) -> None:
    # Before Python 3.14, argparse takes a value such as -5cm for an unknown option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # noqa: SLF001
    parser.add_argument(
        "--frequency",
        type=parse_frequency,
        default="300GHz",
        metavar="F",
        help="such as 14.2MHz; scales each dimension that has no unit (default: %(default)s)",
    )
    parser.add_argument(
        "--eps-r",
        type=float,
        default=eps_r,
        metavar="E",
        help="relative permittivity of the material in z < 0 (default: %(default)g)",
    )
    parser.add_argument(
        "--sigma",
        type=float,
        default=_default(HalfSpace, "sigma"),
        metavar="S",
        help="its conductivity in S/m (default: %(default)g)",
    )
    parser.add_argument(
        "--z0",
        type=float,
        default=_default(solve, "z0"),
        metavar="OHMS",
        help="reference for SWR and S (default: %(default)g)",
    )
    mesh = parser.add_mutually_exclusive_group()
    mesh.add_argument(
        "--mesh-rtol",
        type=float,
        metavar="TOL",
        help="refine the mesh until the impedance's estimated relative error is under this",
    )
    mesh.add_argument(
        "--refine",
        type=float,
        metavar="N",
        help="fix the mesh, at N times its first density (default: refine where it is needed)",
    )


def add_file_arguments(group: Any) -> None:
    group.add_argument(
        "--plot", metavar="FILE", help="draw the results to a .png, .svg, .pdf or .html"
    )
    group.add_argument(
        "--pattern", metavar="FILE", help="write the far field to GRASP's .cut or FEKO's .ffe"
    )


def add_arguments(parser: argparse.ArgumentParser, shape: Shape) -> None:
    add_solver_arguments(parser, shape.eps_r)
    sizes = parser.add_argument_group("dimensions, in free-space wavelengths or with a unit")
    shape.add_sizes(sizes)
    add_length(sizes, "--height", "0", "above the surface; negative to bury it")
    output = parser.add_argument_group("output")
    add_file_arguments(output)
    output.add_argument(
        "--check", action="store_true", help="also test the solution, and exit with 1 if it fails"
    )
    output.add_argument(
        "--sweep",
        type=parse_frequency,
        nargs=2,
        metavar=("FROM", "TO"),
        help="also give the impedance over a band, with the antenna as sized for --frequency",
    )
    output.add_argument(
        "--points", type=int, default=21, metavar="N", help="in the sweep (default: %(default)s)"
    )
    output.add_argument("--touchstone", metavar="FILE", help="write S11 to a name like band.s1p")


def execute(args: argparse.Namespace) -> int:
    wavelength = C0 / args.frequency
    antenna, dimensions = args.shape.build(args, wavelength)
    if height := args.height.metres(wavelength):
        antenna, dimensions["height"] = antenna.moved((0, 0, height)), height
    title = args.shape.summary
    if "solid" in args:
        title = f"a {'solid' if args.solid else 'wire-grid'} bow-tie on a dielectric"
    return shape_report.solve_and_report(title[0].upper() + title[1:], antenna, dimensions, args)


def _default(function: Callable[..., object], argument: str) -> Any:
    return inspect.signature(function).parameters[argument].default


def add_length(group: Any, option: str, default: str | None, purpose: str) -> None:
    note = "" if default is None else f" (default: {default})"
    group.add_argument(option, type=parse_length, default=default, metavar="L", help=purpose + note)


def _spiral_sizes(group: Any) -> None:
    add_length(group, "--spiral-constant", "0.0153", "growth of the arms' radius per radian")
    group.add_argument(
        "--stop-rad",
        type=float,
        default=36.5,
        metavar="ANGLE",
        help=f"the arms wind from {_SPIRAL_START_RAD} radians to this (default: %(default)g)",
    )
    add_length(group, "--radius", "0.006", "of the wire; a quarter of a strip's width")
    add_length(group, "--gap", "0.02", "width of the feed")


def _spiral(args: argparse.Namespace, wavelength: float) -> Built:
    rate, radius, gap = (
        x.metres(wavelength) for x in (args.spiral_constant, args.radius, args.gap)
    )
    antenna = shapes.archimedean_spiral(
        rate, start_rad=_SPIRAL_START_RAD, stop_rad=args.stop_rad, radius=radius, gap=gap
    )
    return antenna, {"diameter": 2 * rate * args.stop_rad, "wire radius": radius, "feed gap": gap}


def _bow_tie_sizes(group: Any) -> None:
    add_length(group, "--half-length", "0.3", "from the feed to either end")
    group.add_argument(
        "--flare-deg",
        type=float,
        default=_default(shapes.bow_tie, "flare_deg"),
        metavar="ANGLE",
        help="full angle (default: %(default)g)",
    )
    add_length(group, "--gap", None, "width of the feed (default: in proportion to the length)")
    group.add_argument("--solid", action="store_true", help="a metal sheet, not a grid of wires")
    add_length(group, "--radius", None, "of the wires (default: such that they act as a plate)")


def _bow_tie(args: argparse.Namespace, wavelength: float) -> Built:
    half = args.half_length.metres(wavelength)
    sizes = {"feed_length": args.gap, "radius": args.radius}
    given = {name: size.metres(wavelength) for name, size in sizes.items() if size is not None}
    if args.solid and "radius" in given:
        raise ModelError("a --solid bow-tie has no wires; leave out --radius")
    make = shapes.solid_bow_tie if args.solid else shapes.bow_tie
    antenna = make(half, flare_deg=args.flare_deg, **given)
    width = 2 * half * math.tan(math.radians(args.flare_deg) / 2)
    metal = {"feed gap": antenna.ports[0].width or 0.0}
    if not args.solid:
        metal = {"wire radius": parts_of(antenna).wires[0].radius}
    return antenna, {"half-length": half, "width": width, **metal}


def _dipole_sizes(group: Any) -> None:
    add_length(group, "--length", None, "end to end (default: 0.47 / sqrt((1 + eps_r) / 2))")
    add_length(group, "--radius", "0.001", "of the wire; a quarter of a strip's width")
    add_length(group, "--gap", None, "width of the feed (default: ten radii)")


def _dipole(args: argparse.Namespace, wavelength: float) -> Built:
    resonant = Length(0.47 / math.sqrt((1 + HalfSpace(args.eps_r).eps_r) / 2))
    length, radius = (args.length or resonant).metres(wavelength), args.radius.metres(wavelength)
    gap = None if args.gap is None else args.gap.metres(wavelength)
    return shapes.dipole(length, radius=radius, gap=gap), {"length": length, "wire radius": radius}


SHAPES = {
    "spiral": Shape(
        "the two-arm spiral of Nakano et al. (1998)", 12.8, _spiral_sizes, _spiral, True
    ),
    "bow-tie": Shape("a bow-tie on a dielectric, solid or of wires", 4, _bow_tie_sizes, _bow_tie),
    "dipole": Shape("a centre-fed dipole on a dielectric", 2.55, _dipole_sizes, _dipole),
}
