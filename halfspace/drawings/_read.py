"""From a file of any kind to an antenna."""

import importlib
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from .._model.antenna import Antenna
from .._support import arguments as check
from .._support.errors import ModelError, warn
from ._drawing import Drawing, Refusal

# For each format: the module here that reads it, its suffixes, and which choices it takes.
_FORMATS = {
    "GDSII": ("_gds", r"gds|gds2|gdsii", ("layer", "cell")),
    "DXF": ("_dxf", r"dxf", ("layer",)),
    "Gerber": ("_gerber", r"gbr|ger|gtl|gbl|gp?\d+", ()),
    "STL": ("_stl", r"stl", ()),
    "a Gmsh mesh": ("_gmsh", r"msh", ("layer",)),
}
_METRES = {
    **{"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "nm": 1e-9},
    **{"ft": 0.3048, "in": 0.0254, "inch": 0.0254, "mil": 25.4e-6},
}


def read(
    path: str | os.PathLike[str],
    *,
    layer: Any = None,
    unit: float | str | None = None,
    cell: str | None = None,
    **sheet: Any,
) -> Antenna:
    """The metal in a GDSII, DXF, Gerber, STL or Gmsh file, as an antenna with no ports.

    `layer` picks a layer or Gmsh's physical group, or a list of them; GDSII's is a number or
    (layer, datatype). `unit` is one drawing unit, in metres or as a name such as "mm", and
    overrides the file's. `cell` picks a GDSII cell. Other keywords go to `add_sheet`.
    """
    name = os.fsdecode(path)
    metres = None if unit is None else _metres(unit)
    drawing = _drawing(name, {"layer": layer, "cell": cell})
    if (metres := metres or drawing.metres) is None:
        raise ModelError(f'{name} does not say its unit of length; give it, as in unit="mm"')
    antenna, label = Antenna(), sheet.pop("name", None) or os.path.basename(name)
    for n, (outline, *holes) in enumerate(drawing.polygons):
        own = label if len(drawing.polygons) == 1 else f"sheet {n} of {label}"
        antenna.add_sheet(metres * outline, [metres * hole for hole in holes], name=own, **sheet)
    if drawing.surface is not None:
        vertices, triangles = drawing.surface
        antenna.add_surface(metres * vertices, triangles, name=label, **sheet)
    for doubt in drawing.doubts:
        warn(f"{name} {doubt}")
    return antenna


def _drawing(name: str, choices: dict[str, Any]) -> Drawing:
    kind = _kind(name)
    module, _, taken = _FORMATS[kind]
    for choice in choices.keys() - taken:
        if choices[choice] is not None:
            raise ModelError(f"{name} is {kind}, which has no {choice}s; leave out {choice}=")
    try:
        reader = importlib.import_module(f".{module}", __package__)
    except ImportError as error:
        raise ImportError(
            f'{kind} needs {error.name}; install it with: pip install "halfspace-mom[drawings]"'
        ) from error
    if not (data := Path(name).read_bytes()):
        raise ModelError(f"{name} is empty")
    try:
        # Coordinates are checked for what overflow would leave.
        with np.errstate(all="ignore"):
            return reader.read(data, *(choices[choice] for choice in taken))
    except Refusal as refusal:
        raise ModelError(f"{name} {refusal}") from None
    except Exception as error:
        # Damage fails in whatever way it happens to, here and in the libraries.
        cause = f" ({error})" if str(error) else ""
        raise ModelError(f"{name} is damaged, or is not {kind}{cause}; export it again") from error


def _kind(name: str) -> str:
    suffix = os.path.splitext(name)[1][1:].lower()
    for kind, (_, suffixes, _) in _FORMATS.items():
        if re.fullmatch(suffixes, suffix):
            return kind
    # Every program for boards has suffixes of its own.
    if os.path.isfile(name):
        with open(name, "rb") as file:
            if re.search(rb"[%*]\s*FS[LTD]?[AI]\w*X\d\dY\d\d", file.read(1 << 16)):
                return "Gerber"
    raise ModelError(f"{name} must end in .gds, .dxf, .gbr, .stl or .msh, to say what it holds")


def _metres(unit: float | str) -> float:
    if not isinstance(unit, str):
        return check.positive(unit, "unit=")
    if unit.strip() not in _METRES:
        raise ModelError(
            f"unit={unit!r} is not known; give a length in metres, or one of m, cm, mm, um, nm, "
            "ft, in and mil"
        )
    return _METRES[unit.strip()]
