"""What the plots share: axes, units and colours. matplotlib is imported only on use."""

import importlib
import itertools
import math
import textwrap
from typing import Any, NamedTuple

from .._model import media as _media
from .._model.dispersion import Debye, Measured, Messier
from .._model.materials import Material, law_of, varies
from .._results.solution import Solution
from .._support.errors import ModelError
from .._support.units import ohms as ohms
from .._support.units import quantity as quantity
from .._support.units import unit_for as unit_for

MATERIAL = "#e9dfc9"
_NAMES_OF_LAWS: dict[type, str] = {
    Debye: "a Debye material",
    Messier: "Messier's soil",
    Measured: "a tabulated material",
}
_SHADES = MATERIAL, "#cfe3cf", "#cfdcec", "#ecd3d0", "#ddd2e8"
GUIDE = "0.35"
PORT = "#d62728"
LOAD = "#ff7f0e"
LINK = "#8c564b"
BODIES = ("#4daf7c", "#d9a441", "#8e7cc3", "#5fb4c9")
METAL = "#c9ccd1"

_KINDS = {"rectilinear": "ordinary 2-D", "polar": "polar", "3d": "3-D"}


class Stratum(NamedTuple):
    top: float
    bottom: float
    name: str
    colour: str

    @property
    def face(self) -> float:
        """The height at which it is drawn as a plane."""
        return self.top if math.isfinite(self.top) else self.bottom


def require_matplotlib() -> None:
    require_library("matplotlib", "plots need")


def require_library(name: str, need: str) -> None:
    try:
        importlib.import_module(name)
    except ImportError as error:
        raise ImportError(f"{need} {name}; install it with: pip install {name}") from error


def axes(ax: Any, projection: str = "rectilinear") -> Any:
    """The user's axes, if they are of the right kind, or those of a new figure."""
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if getattr(ax, "name", None) != projection:
        raise ModelError(
            f"this plot needs one set of {_KINDS[projection]} axes; leave out ax=, or make them "
            f"with figure.add_subplot(projection={projection!r})"
        )
    return ax


def require(value: object, kind: type, plot: str) -> None:
    if not isinstance(value, kind):
        maker = "hs.solve" if kind is Solution else "hs.sweep"
        raise ModelError(
            f"plot.{plot} takes the {kind.__name__} from {maker}, not a {type(value).__name__}"
        )


def length_unit(size: float) -> tuple[float, str]:
    """As `unit_for`, but 0.3 m reads better than 300 mm."""
    return unit_for(10 * size if size < 1 else size, "m")


def printable(text: object, most: int) -> str:
    """A user's words on one line, cut short if need be."""
    words = "".join(c if c.isprintable() else " " for c in str(text)[: 10 * most]).strip()
    return words if len(words) <= most else words[: most - 1] + "…"


def wrapped(text: str) -> str:
    return textwrap.fill(text, 52, max_lines=3, placeholder=" …")


def strata(medium: _media.Medium | None) -> list[Stratum]:
    """The materials from the top down, but for air. Before a solve, all that is known is z = 0."""
    if medium is None:
        return [Stratum(0, -math.inf, "z < 0", MATERIAL)]
    rows = _media.strata(medium)
    bottoms = [*(top for top, _ in rows[1:]), -math.inf]
    shades = itertools.cycle(_SHADES)
    colours: dict[str, str] = {"perfect ground": METAL}
    found = []
    for (top, material), bottom in zip(rows, bottoms, strict=True):
        if (name := _name_of(material)) is not None:
            colours[name] = colours.get(name) or next(shades)
            found.append(Stratum(top, bottom, name, colours[name]))
    return found


def described(stratum: Stratum) -> str:
    if math.isfinite(stratum.top - stratum.bottom):
        return f"{quantity(stratum.top - stratum.bottom, 'm', 4)} of {stratum.name}"
    if stratum.top == math.inf:
        return f"{stratum.name} above z = {quantity(stratum.bottom, 'm', 4)}"
    return stratum.name


def material_name(medium: _media.Medium) -> str | None:
    """What to call the lowest material, or None if it is air."""
    return _name_of(_media.strata(medium)[-1][1])


def _name_of(material: _media.Filling) -> str | None:
    if isinstance(material, _media.PerfectGround):
        return "perfect ground"
    if not isinstance(material, Material) or material == Material(1):
        return None
    if varies(material):
        return _NAMES_OF_LAWS.get(type(law_of(material)), "a material that varies with frequency")
    name = f"εᵣ = {material.eps_r:g}"
    if material.sigma:
        name += f", σ = {material.sigma:g} S/m"
    return name + (f", tan δ = {material.loss_tangent:g}" if material.loss_tangent else "")
