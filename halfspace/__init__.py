"""Method of moments for antennas on, above, inside and through a material's surface."""

import importlib as _importlib
import typing as _typing

from . import _compiled  # noqa: F401  (first, to explain an import from the bare source)
from ._support.lazy import without_collecting as _without_collecting

with _without_collecting():
    from . import green, shapes, solids
    from ._fields.currents import SurfaceCurrent
    from ._fields.power import Power
    from ._fields.values import FarField, NearField, ScatteredField, WireCurrent
    from ._mesh.mesh import Mesh
    from ._model.antenna import Antenna
    from ._model.lens import Lens
    from ._model.materials import Material
    from ._model.media import FreeSpace, HalfSpace, Layers, PerfectGround
    from ._model.parts import Gap, Jacket, Node, ParallelRLC, SeriesRLC
    from ._results.beam import Beam
    from ._results.checks import Report
    from ._results.lobe import Lobe
    from ._results.port_lines import PortLine
    from ._results.reception import Reception
    from ._results.solution import Solution
    from ._solving.linear_system import LinearSystem
    from ._solving.solve import solve
    from ._studies.match import Bandwidth
    from ._studies.pulse import PulseResponse
    from ._studies.sweep import solve_many, sweep
    from ._studies.swept import Sweep
    from ._support.errors import ModelError, ModelWarning, ToleranceError

if _typing.TYPE_CHECKING:
    from . import drawings, nec, plot
    from ._saving import load, save
else:

    def __getattr__(name: str) -> _typing.Any:
        if name in ("load", "save"):
            return getattr(_importlib.import_module("._saving", __name__), name)
        if name not in ("drawings", "nec", "plot"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _importlib.import_module(f".{name}", __name__)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.1.0"
__all__ = [
    "Antenna",
    "Bandwidth",
    "Beam",
    "FarField",
    "FreeSpace",
    "Gap",
    "HalfSpace",
    "Jacket",
    "Layers",
    "Lens",
    "LinearSystem",
    "Lobe",
    "Material",
    "Mesh",
    "ModelError",
    "ModelWarning",
    "NearField",
    "Node",
    "ParallelRLC",
    "PerfectGround",
    "PortLine",
    "Power",
    "PulseResponse",
    "Reception",
    "Report",
    "ScatteredField",
    "SeriesRLC",
    "Solution",
    "SurfaceCurrent",
    "Sweep",
    "ToleranceError",
    "WireCurrent",
    "drawings",
    "green",
    "load",
    "nec",
    "plot",
    "save",
    "shapes",
    "solids",
    "solve",
    "solve_many",
    "sweep",
]
