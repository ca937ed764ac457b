"""`halfspace lens`: a feed on a lens, and its beam."""

import argparse
import math
from dataclasses import asdict, replace

from .. import shapes
from .._model.lens import Lens
from .._model.media import HalfSpace
from .._results.beam import Beam
from .._solving.solve import solve
from .._support.constants import C0
from .._support.errors import ModelError
from . import shape, shape_report
from .shape_report import Rows, length
from .units import Length, parse_length

SUMMARY = "solve a feed on a lens, and give its beam"
DESCRIPTION = (
    "Solve a feed on an extended hemispherical lens, and give its beam. Dimensions are in "
    "free-space wavelengths, and so scale with --frequency, unless they have a unit, as in 13.7mm."
)

_SILICON = 11.7
_EXTENSIONS = {"elliptical": Lens.elliptical, "hyperhemispherical": Lens.hyperhemispherical}
_FEEDS = ("twin-slot", "spiral", "bow-tie", "dipole")
_BUDGET = {
    "transmitted": "in the beam",
    "reflected": "reflected at the cap",
    "side": "onto the lens's side",
    "absorbed": "absorbed in the lens",
    "air": "backward, into the air",
    "loss": "lost in the feed",
    "substrate": "absorbed near the feed",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--feed",
        choices=_FEEDS,
        default=_FEEDS[0],
        help="the last three as their own commands make them, and the bow-tie solid "
        "(default: %(default)s)",
    )
    shape.add_solver_arguments(parser, _SILICON)
    lens = parser.add_argument_group("the lens, in free-space wavelengths or with a unit")
    shape.add_length(lens, "--diameter", "12", "of the cap, under any coating")
    lens.add_argument(
        "--extension",
        type=_extension,
        default="elliptical",
        metavar="L",
        help=f"the cylinder's length, or {' or '.join(_EXTENSIONS)} (default: %(default)s)",
    )
    lens.add_argument(
        "--coating",
        type=_coating,
        action="append",
        metavar="L:E",
        help="a thickness and permittivity, such as 165um:3.42, or matched for a quarter wave; "
        "repeat it for each layer, from the cap outward",
    )
    lens.add_argument(
        "--offset",
        type=parse_length,
        nargs=2,
        default=[Length(0), Length(0)],
        metavar=("X", "Y"),
        help="the feed's place, from the axis",
    )
    shape.add_file_arguments(parser.add_argument_group("output"))


def execute(args: argparse.Namespace) -> int:
    medium, wavelength = HalfSpace(args.eps_r, args.sigma), C0 / args.frequency
    lens = _lens(args, medium, wavelength)
    shape_report.check_files(args)
    antenna, dimensions = _feed(args.feed, medium.eps_r, wavelength)
    solution = solve(antenna, medium, args.frequency, **shape_report.solver_options(args))
    beam = solution.through(lens)
    title = f"A {args.feed.replace('twin-', 'twin ')} on a lens"
    dimensions |= {"lens diameter": 2 * lens.radius, "extension": lens.extension}
    dimensions |= {
        f"offset in {x}": size for x, size in zip("xy", lens.offset, strict=True) if size
    }
    for n, (thickness, eps_r) in enumerate(lens.coatings, 1):
        dimensions[f"coating {n}, eps_r {eps_r:.4g}"] = thickness
    rows = [*shape_report.model_rows(solution, medium, dimensions), ("", "")]
    rows += [*shape_report.port_rows(solution), *_beam_rows(beam), ("", ""), *_budget_rows(beam)]
    if args.plot is not None:
        from .figure import save_overview

        heading = f"{title}, {shape_report.material(medium)}"
        save_overview(args.plot, solution, None, heading, beam=beam)
    if args.pattern is not None:
        beam.write_pattern(args.pattern)
    print(f"{title}\n\n{shape_report.table(rows)}")
    return 0


def _extension(text: str) -> str | Length:
    try:
        return text if text in _EXTENSIONS else parse_length(text)
    except argparse.ArgumentTypeError as error:
        raise argparse.ArgumentTypeError(f"{error}; or say {' or '.join(_EXTENSIONS)}") from None


def _coating(text: str) -> tuple[Length, float] | None:
    """None is the matching layer."""
    if text == "matched":
        return None
    thickness, _, eps_r = text.partition(":")
    try:
        return parse_length(thickness), float(eps_r)
    except (argparse.ArgumentTypeError, ValueError):
        raise argparse.ArgumentTypeError(
            f"expected 'matched', or a thickness and permittivity such as 165um:3.42, not {text!r}"
        ) from None


def _lens(args: argparse.Namespace, medium: HalfSpace, wavelength: float) -> Lens:
    radius = args.diameter.metres(wavelength) / 2
    if not radius > 0:
        raise ModelError(f"--diameter must be greater than zero, not {args.diameter.value:g}")
    if isinstance(args.extension, Length):
        bare = Lens(radius, args.extension.metres(wavelength))
    else:
        bare = _EXTENSIONS[args.extension](radius, medium)
    matched = Length(medium.eps_r**-0.25 / 4), math.sqrt(medium.eps_r)
    layers = [layer or matched for layer in args.coating or ()]
    x, y = (each.metres(wavelength) for each in args.offset)
    coatings = [(thickness.metres(wavelength), eps_r) for thickness, eps_r in layers]
    return replace(bare, coatings=coatings, offset=(x, y))


def _feed(name: str, eps_r: float, wavelength: float) -> shape.Built:
    if name != "twin-slot":
        return shape.SHAPES[name].usual(wavelength, *["--solid"] * (name == "bow-tie"), eps_r=eps_r)
    # On silicon, 0.28 and 0.16 λ₀ make the pattern nearly round. The length follows the wave along
    # a slot, and the spacing the wave in the lens.
    along = wavelength * math.sqrt((1 + _SILICON) / (1 + eps_r))
    size, spacing = 0.28 * along, 0.16 * wavelength * math.sqrt(_SILICON / eps_r)
    antenna = shapes.twin_slot(size, spacing, width=0.02 * along, gap=0.02 * along)
    return antenna, {"slot length": size, "slot spacing": spacing, "slot width": 0.02 * along}


def _beam_rows(beam: Beam) -> Rows:
    lobe = beam.main_lobe()
    toward = f"at theta = {lobe.theta_deg:.1f} deg, phi = {lobe.phi_deg:.1f} deg"
    yield "gain", f"{lobe.gain_dbi:.2f} dBi {toward if lobe.theta_deg < 179.95 else 'along -z'}"
    yield "directivity", f"{beam.directivity_dbi:.2f} dBi"
    yield "beamwidths", f"{lobe.elevation_beamwidth_deg:.1f} and {lobe.cross_beamwidth_deg:.1f} deg"
    yield "highest side lobe", f"{lobe.side_lobe_db:.1f} dB"
    yield "aperture efficiency", f"{beam.aperture_efficiency:.1%}"
    yield "Gaussicity", f"{beam.gaussicity:.1%}"
    yield "Gaussian waist", f"radius {length(beam.waist)}, at z = {length(beam.waist_position[2])}"
    yield "Gaussian coupling", f"{beam.gaussian_coupling:.1%} of the input power"


def _budget_rows(beam: Beam) -> Rows:
    shares = [(name, share) for name, share in asdict(beam.budget).items() if share >= 1e-3]
    for n, (name, share) in enumerate(shares):
        yield "" if n else "power", f"{share:5.1%} {_BUDGET[name]}"
